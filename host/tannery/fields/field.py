"""Arithmetic of GF(q) on arrays of integers in the polynomial basis."""

import math
from functools import cache, cached_property
from typing import Any

import numpy as np

from tannery.core.arrays import Array
from tannery.core.errors import TanneryError, integer
from tannery.core.limits import MAX_FIELD_ORDER

# The primitive polynomials of degrees 1 to 16 that galois and MATLAB use for RS and BCH codes.
# They are listed because galois takes seconds to start.
_BINARY_POLYNOMIALS = (
    *(0x3, 0x7, 0xB, 0x13, 0x25, 0x43, 0x89, 0x11D),
    *(0x211, 0x409, 0x805, 0x1053, 0x201B, 0x4443, 0x8003, 0x1100B),
)


class Field:
    """GF(p^m). In characteristic 2, `add` and `subtract` also take device arrays."""

    def __init__(self, characteristic: int, degree: int) -> None:
        self.characteristic = characteristic
        self.degree = degree
        self.order: int = characteristic**degree
        self.dtype = np.dtype(np.uint8 if self.order <= 256 else np.uint16)
        if characteristic == 2:
            self.polynomial = _BINARY_POLYNOMIALS[degree - 1]
            cycle = _binary_powers(self.polynomial)
        else:
            cycle = _powers_from_galois(self.order)
        # The logarithm of 0 is so large that any sum with it reads a 0 from `powers`.
        self.powers = np.zeros(4 * self.order, self.dtype)
        self.powers[: 2 * len(cycle)] = np.tile(cycle, 2)
        self.logarithms = np.full(self.order, 2 * len(cycle), np.int32)
        self.logarithms[cycle] = np.arange(len(cycle))

    def __repr__(self) -> str:
        return f"GF({self.order})"

    def add(self, a: Array, b: Array) -> Array:
        return a ^ b if self.characteristic == 2 else self._by_digit(a, b, 1)

    def subtract(self, a: Array, b: Array) -> Array:
        return a ^ b if self.characteristic == 2 else self._by_digit(a, b, -1)

    def negative(self, a: Array) -> Array:
        return a if self.characteristic == 2 else self._by_digit(0, a, -1)

    def multiply(self, a: Array, b: Array) -> np.ndarray:
        return self.powers.take(self.logarithms.take(a) + self.logarithms.take(b))

    def inverse(self, a: Array) -> np.ndarray:
        """The inverse of 0 is taken as 0."""
        return self._inverses.take(a)

    def generator_power(self, exponent: Array) -> np.ndarray:
        return self.powers[np.asarray(exponent, np.int64) % (self.order - 1)]

    def sum(self, a: np.ndarray) -> np.ndarray:
        """Along the last axis."""
        if self.characteristic == 2:
            return np.bitwise_xor.reduce(a, axis=-1)
        p = self.characteristic
        places = [p**i for i in range(self.degree)]
        digits = ((a // place % p).sum(-1, dtype=np.int64) % p * place for place in places)
        return np.asarray(sum(digits), self.dtype)

    def outer(self, column: np.ndarray, row: np.ndarray) -> np.ndarray:
        if len(column) < self.order:
            return self.multiply(column[:, None], row)
        # Copying whole rows out of a table of multiples is far quicker than multiplying.
        return self.multiply(np.arange(self.order)[:, None], row).take(column, axis=0)

    def matmul(self, a: np.ndarray, b: np.ndarray) -> np.ndarray:
        if len(a) * b.size <= 2**14:
            return self.sum(self.multiply(a[:, None, :], b.T))
        product = np.zeros((len(a), b.shape[1]), self.dtype)
        for column, row in zip(a.T, b, strict=True):
            product = self.add(product, self.outer(column, row))
        return product

    @cached_property
    def _inverses(self) -> np.ndarray:
        inverses = self.generator_power(-self.logarithms)
        inverses[0] = 0
        return inverses

    def _by_digit(self, a: Array, b: Array, sign: int) -> np.ndarray:
        a, b, p = np.asarray(a, np.int32), np.asarray(b, np.int32), self.characteristic
        places = [p**i for i in range(self.degree)]
        total = sum((a // place + sign * (b // place)) % p * place for place in places)
        return np.asarray(total, self.dtype)


def _binary_powers(polynomial: int) -> np.ndarray:
    powers = [1]
    for _ in range((1 << (polynomial.bit_length() - 1)) - 2):
        doubled = powers[-1] << 1
        powers.append(min(doubled, doubled ^ polynomial))
    return np.array(powers)


def _powers_from_galois(order: int) -> np.ndarray:
    import galois

    generator = galois.GF(order, compile="python-calculate").primitive_element
    powers = [generator**0]
    for _ in range(order - 2):
        powers.append(powers[-1] * generator)
    return np.array([int(power) for power in powers])


_field = cache(Field)


def finite_field(q: Any) -> Field:
    order = integer("q", q, 2, MAX_FIELD_ORDER)
    prime = next((p for p in range(2, math.isqrt(order) + 1) if order % p == 0), order)
    degree = round(math.log(order, prime))
    if prime**degree != order:
        raise TanneryError(f"q must be a prime power, such as {1 << order.bit_length()}, not {q}")
    return _field(prime, degree)


def binary_field_for(length: int) -> Field:
    """The smallest GF(2^m) with `length` nonzero elements."""
    return finite_field(1 << length.bit_length())
