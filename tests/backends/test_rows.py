"""The operations on short rows, against plain Python. The lengths lie round each vector's width."""

import functools

import numpy as np
import pytest

from tannery.backends import select_backend
from tannery.fields import finite_field

LENGTHS = (1, 7, 16, 18, 32, 33, 64, 65, 200)


@pytest.mark.parametrize("order", [4, 1024])
def test_errata_distance(order, backend, rng):
    field = finite_field(order)
    engine = select_backend(backend, field)
    for rows, length in [(0, 5), *((70, own) for own in LENGTHS)]:
        a, b = (rng.choice([0, 1, order // 2], (rows, length)).astype(field.dtype) for _ in "ab")
        for erased in (None, rng.random(a.shape) < 0.3):
            unknown = np.zeros(a.shape, bool) if erased is None else erased
            expected = [
                sum(1 if e else 2 * int(x != y) for x, y, e in zip(*row, strict=True))
                for row in zip(a, b, unknown, strict=True)
            ]
            arrays = (None if own is None else engine.to_device(own) for own in (a, b, erased))
            assert engine.errata_distance(*arrays).tolist() == expected


@pytest.mark.parametrize("bits", [3, 8, 10, 16])
@pytest.mark.parametrize("shuffled", [False, True])
def test_join_digits(bits, shuffled, backend, rng):
    field, digits = finite_field(2**bits), rng.integers(0, 2, (9, 3 * bits + 5), np.uint8)
    places = rng.permutation(digits.shape[1]) if shuffled else np.arange(digits.shape[1])
    positions, engine = places[5:].reshape(3, bits), select_backend(backend, field)
    expected = [
        [functools.reduce(lambda a, i: 2 * a + int(row[i]), own, 0) for own in positions]
        for row in digits
    ]
    assert engine.join_digits(field, engine.to_device(digits), positions).tolist() == expected


@pytest.mark.parametrize("order", [2, 64, 1024])
def test_table_rows(order, backend, rng):
    field = finite_field(order)
    engine = select_backend(backend, field)
    words = rng.integers(0, order, (5, 30)).astype(field.dtype)
    words[0, 0] = words[-1, -1] = order - 1
    for length in LENGTHS:
        table = rng.integers(0, order, (order, length)).astype(field.dtype)
        expected = [[int(value) for index in word for value in table[index]] for word in words]
        assert engine.table_rows(table, engine.to_device(words)).tolist() == expected
