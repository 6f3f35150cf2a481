"""Binary narrow-sense BCH codes, their extensions, and Hamming codes."""

from functools import cached_property

import numpy as np

from tannery.backends.tables import AlgebraicCode, SyndromeTable
from tannery.codes.constituents.base import MAX_CHECKS, Constituent, SystematicForm
from tannery.codes.constituents.syndrome_table import build_table
from tannery.core.errors import TanneryError, integer
from tannery.core.expressions import Call, constructor
from tannery.core.limits import MAX_CONSTITUENT_LENGTH, require_memory
from tannery.fields import Field, binary_field_for, finite_field

# Up to this redundancy a table gives the same answers as Berlekamp-Massey, and sooner.
_MOST_TABLE_BITS = 19


class Bch(Constituent):
    distance_source = "the BCH bound"

    def __init__(self, call: Call, n: int, k: int, extended: bool) -> None:
        super().__init__(call, finite_field(2), n, k)
        self.extended = extended
        self.locator_field = binary_field_for(n - extended)
        by_redundancy = designs(self.locator_field, n - extended)
        if n - extended - k not in by_redundancy:
            possible = sorted(
                (n - extended - r for r in by_redundancy), key=lambda other: abs(other - k)
            )
            raise TanneryError(
                f"no {call.name} code has n = {n} and k = {k}; "
                f"the nearest k are {', '.join(map(str, sorted(possible[:3])))}"
            )
        self._distance, self._roots = by_redundancy[n - extended - k]

    @property
    def distance(self) -> int:
        return self._distance + self.extended

    @cached_property
    def kernel(self) -> AlgebraicCode | SyndromeTable:
        if self.n - self.k <= _MOST_TABLE_BITS:
            return build_table(self.field, self.parity_check, self.distance, complete=False)
        return self.algebraic_kernel()

    def algebraic_kernel(self) -> AlgebraicCode:
        field = self.locator_field
        locators = field.generator_power(np.arange(self.n - self.extended)[::-1])
        if not self.extended:
            return AlgebraicCode(field, locators, locators, self.distance - 1, binary=True)
        # The overall parity is check 0, in which the locator 0 takes part alone.
        ones = np.ones(self.n, field.dtype)
        return AlgebraicCode(field, np.pad(locators, (0, 1)), ones, self.distance - 1, binary=True)

    @cached_property
    def form(self) -> SystematicForm:
        redundancy, field = len(self._roots), self.locator_field
        require_memory(4 * redundancy * self.n, "the encoder")
        coefficients = np.ones(1, field.dtype)
        for root in field.generator_power(self._roots):
            coefficients = np.pad(coefficients, (0, 1)) ^ field.multiply(
                np.pad(coefficients, (1, 0)), root
            )
        generator = int("".join(map(str, coefficients.tolist())), 2)

        remainder, size = generator ^ 1 << redundancy, -(-redundancy // 8)
        remainders = []
        for _ in range(self.k):
            remainders.append(remainder.to_bytes(size))
            remainder = min(remainder << 1, remainder << 1 ^ generator)
        packed = np.frombuffer(b"".join(reversed(remainders)), np.uint8).reshape(self.k, size)
        matrix = np.unpackbits(packed, axis=1)[:, -redundancy:].T
        if self.extended:
            matrix = np.vstack([matrix, 1 ^ np.bitwise_xor.reduce(matrix)])
        return SystematicForm.message_first(matrix)


def designs(field: Field, n: int, enough: int = MAX_CHECKS) -> dict[int, tuple[int, np.ndarray]]:
    """By redundancy: the largest designed distance, and the exponents of the generator's roots."""
    period = field.order - 1
    is_root = np.zeros(period + 1, bool)
    found, distance = {}, 1
    while distance < min(period, enough):
        is_root[(distance << np.arange(field.degree)) % period] = True
        while is_root[distance]:
            distance += 1
        roots = np.flatnonzero(is_root)
        if len(roots) >= n or distance > MAX_CHECKS:
            break
        found[len(roots)] = distance, roots
    return found


@constructor
def bch(n: int, k: int) -> Bch:
    """A binary BCH code, shortened if n is not 2^m - 1. It is decoded to half its distance."""
    n = integer("n", n, 3, MAX_CONSTITUENT_LENGTH - 1)
    k = integer("k", k, 1, n - 1)
    return Bch(Call("bch", n, k), n, k, extended=False)


@constructor
def ebch(n: int, k: int) -> Bch:
    """`bch(n - 1, k)` followed by an overall parity bit."""
    n = integer("n", n, 4, MAX_CONSTITUENT_LENGTH)
    k = integer("k", k, 1, n - 1)
    return Bch(Call("ebch", n, k), n, k, extended=True)


@constructor
def hamming(m: int) -> Bch:
    """The binary Hamming code of length 2^m - 1, in cyclic form."""
    m = integer("m", m, 2, 16)
    return Bch(Call("hamming", m), 2**m - 1, 2**m - 1 - m, extended=False)
