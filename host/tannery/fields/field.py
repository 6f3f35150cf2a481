"""Arithmetic of GF(q) on arrays of integers in the polynomial basis.

The base-p digits of an element are its coefficients. Addition works on the digits, and
multiplication uses tables of logarithms and powers of a primitive element α. Codes get their
`Field` from `finite_field`, which builds each one only once.
"""

import math
from functools import cache, cached_property
from typing import Any

import numpy as np

from tannery.core.arrays import Array
from tannery.core.errors import TanneryError, integer
from tannery.core.limits import MAX_FIELD_ORDER
from tannery.fields import polynomials


class Field:
    """GF(p^m). In characteristic 2, `add` and `subtract` also take device arrays."""

    def __init__(self, characteristic: int, degree: int, poly: int | None) -> None:
        """`poly` is None for the default polynomial."""
        self.characteristic = characteristic
        self.degree = degree
        self.order: int = characteristic**degree
        self.dtype = np.dtype(np.uint8 if self.order <= 256 else np.uint16)
        self.polynomial, cycle = polynomials.powers_of_generator(characteristic, degree, poly)
        # The arguments, besides q, that name this field in a code's expression.
        self.keywords = {} if poly is None else {"poly": polynomials.spelled(poly, characteristic)}
        # a b = powers[log a + log b]. The table holds two periods, so the sum needs no reduction.
        # log 0 is set to 2 (q - 1), so that any sum with it reads from the zeros that follow.
        self.powers = np.zeros(4 * self.order, self.dtype)
        self.powers[: 2 * len(cycle)] = np.tile(cycle, 2)
        self.logarithms = np.full(self.order, 2 * len(cycle), np.int32)
        self.logarithms[cycle] = np.arange(len(cycle))

    def __repr__(self) -> str:
        return f"GF({self.order}{''.join(f', poly={poly!r}' for poly in self.keywords.values())})"

    def require_same_field(self, name: str, value: Any) -> None:
        """Refuses a galois array over another field, in which its integers mean other elements."""
        while isinstance(value, list | tuple) and value:
            value = value[0]
        # In galois, the class of an array is its field.
        gf = type(value)
        if not hasattr(gf, "irreducible_poly") or gf.degree == 1:
            return
        poly = polynomials.spelled(int(gf.irreducible_poly), gf.characteristic)
        if (gf.order, poly) != (self.order, self.polynomial):
            ours = polynomials.spelled(self.polynomial, self.characteristic)
            raise TanneryError(
                f"{name} is over the GF({gf.order}) of the polynomial {poly!r}, and the code over "
                f"the GF({self.order}) of {ours!r}: build it with q={gf.order}, poly={poly!r}"
            )

    def add(self, a: Array, b: Array) -> Array:
        return a ^ b if self.characteristic == 2 else self._add_digitwise(a, b, 1)

    def subtract(self, a: Array, b: Array) -> Array:
        return a ^ b if self.characteristic == 2 else self._add_digitwise(a, b, -1)

    def negative(self, a: Array) -> Array:
        return a if self.characteristic == 2 else self._add_digitwise(0, a, -1)

    def multiply(self, a: Array, b: Array) -> np.ndarray:
        return self.powers.take(self.logarithms.take(a) + self.logarithms.take(b))

    def inverse(self, a: Array) -> np.ndarray:
        """The inverse of 0 is taken as 0."""
        return self._inverses.take(a)

    def generator_power(self, exponent: Array) -> np.ndarray:
        return self.powers[np.asarray(exponent, np.int64) % (self.order - 1)]

    def sum(self, a: np.ndarray) -> np.ndarray:
        """Adds the field elements along the last axis."""
        if self.characteristic == 2:
            return np.bitwise_xor.reduce(a, axis=-1)
        p = self.characteristic
        places = [p**i for i in range(self.degree)]
        digits = ((a // place % p).sum(-1, dtype=np.int64) % p * place for place in places)
        return np.asarray(sum(digits), self.dtype)

    def outer(self, column: np.ndarray, row: np.ndarray) -> np.ndarray:
        """Returns the outer product of two vectors."""
        if len(column) < self.order:
            return self.multiply(column[:, None], row)
        # Copying whole rows out of a table of multiples is far quicker than multiplying.
        return self.multiply(np.arange(self.order)[:, None], row).take(column, axis=0)

    def matmul(self, a: np.ndarray, b: np.ndarray) -> np.ndarray:
        # A small product is formed in one step. A large one is summed from outer products, which
        # avoids a temporary array with three axes.
        if len(a) * b.size <= 2**14:
            return self.sum(self.multiply(a[:, None, :], b.T))
        product = np.zeros((len(a), b.shape[1]), self.dtype)
        for column, row in zip(a.T, b, strict=True):
            product = self.add(product, self.outer(column, row))
        return product

    def with_roots(self, roots: np.ndarray) -> np.ndarray:
        """The coefficients of the product of (x - root), the highest first."""
        coefficients = np.ones(1, self.dtype)
        for root in roots:
            lower = self.multiply(np.pad(coefficients, (1, 0)), root)
            coefficients = self.subtract(np.pad(coefficients, (0, 1)), lower)
        return coefficients

    @cached_property
    def _inverses(self) -> np.ndarray:
        inverses = self.generator_power(-self.logarithms)
        inverses[0] = 0
        return inverses

    def _add_digitwise(self, a: Array, b: Array, sign: int) -> np.ndarray:
        """Returns a + sign * b, computed modulo p in each base-p digit."""
        a, b, p = np.asarray(a, np.int32), np.asarray(b, np.int32), self.characteristic
        places = [p**i for i in range(self.degree)]
        total = sum((a // place + sign * (b // place)) % p * place for place in places)
        return np.asarray(total, self.dtype)


_field = cache(Field)


def finite_field(q: Any, poly: Any = None) -> Field:
    """Returns GF(q). If `q` is None, `poly` must be binary, and its degree gives the order."""
    if q is None:
        return binary_field_for(1, poly)
    order = integer("q", q, 2, MAX_FIELD_ORDER)
    prime = next((p for p in range(2, math.isqrt(order) + 1) if order % p == 0), order)
    degree = round(math.log(order, prime))
    if prime**degree != order:
        raise TanneryError(f"q must be a prime power, such as {1 << order.bit_length()}, not {q}")
    return _field(prime, degree, polynomials.unless_default(poly, prime, degree))


def binary_field_for(length: int, poly: Any = None) -> Field:
    """The GF(2^m) of `poly`, or else the smallest with `length` nonzero elements."""
    bits = length.bit_length() if poly is None else polynomials.as_number(poly).bit_length() - 1
    return finite_field(1 << bits, poly)
