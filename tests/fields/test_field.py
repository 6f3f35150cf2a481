from functools import partial

import galois
import numpy as np
import pytest

from helpers import galois_field
from tannery.backends import host_backend
from tannery.fields import finite_field, invert_in_place, row_reduce


def test_polynomials_are_those_of_galois():
    for m in range(2, 17):
        assert finite_field(2**m).polynomial == int(galois.matlab_primitive_poly(2, m))


@pytest.mark.parametrize("q", [2, 16, 256, 1024, 7, 9])
def test_arithmetic_agrees_with_galois(q, rng):
    field, oracle = finite_field(q), galois_field(q)
    a, b = rng.integers(0, q, (2, 200)).astype(field.dtype)
    x, y = oracle(a), oracle(b)
    np.testing.assert_array_equal(field.multiply(a, b), x * y)
    np.testing.assert_array_equal(field.add(a, b), x + y)
    np.testing.assert_array_equal(field.subtract(a, b), x - y)
    np.testing.assert_array_equal(field.inverse(a[a > 0]), x[a > 0] ** -1)
    assert field.sum(a) == int(x.sum())


@pytest.mark.parametrize("q", [2, 16, 9])
def test_row_reduction_agrees_with_galois(q, rng):
    field = finite_field(q)
    matrix = field.matmul(rng.integers(0, q, (9, 6)), rng.integers(0, q, (6, 14)))
    np.testing.assert_array_equal(
        row_reduce(field, matrix)[0], galois_field(q)(matrix).row_reduce()
    )


@pytest.mark.parametrize("q", [2, 256])
def test_inversion_in_place_keeps_the_row_operations(q, rng):
    field = finite_field(q)
    matrix = field.matmul(rng.integers(0, q, (300, 270)), rng.integers(0, q, (270, 500)))
    matrix[:, 100:260] = 0
    reduced, pivots = row_reduce(field, matrix)
    held = matrix.T.astype(field.dtype, order="C")
    found, order = invert_in_place(field, held, partial(host_backend(field).product, field))
    assert len(pivots) == 270
    np.testing.assert_array_equal(found, pivots)
    combined = field.matmul(held[pivots].T, matrix[order[:270]])
    combined[270:] = field.add(combined[270:], matrix[order[270:]])
    np.testing.assert_array_equal(combined, reduced)
