"""Binary narrow-sense BCH codes, their extensions, and Hamming codes.

The generator polynomial has the roots α, α², ..., α^(d-1) and their conjugates, for a designed
distance d. Codes with few checks are decoded by a syndrome table, and the others by
Berlekamp-Massey. Both are bounded-distance decoders.
"""

from functools import cached_property
from typing import Any

import numpy as np

from tannery.backends.binary import MAX_RADIUS, BinaryCode
from tannery.backends.syndrome_table import build_table
from tannery.backends.tables import AlgebraicCode, SyndromeTable
from tannery.codes.constituents.base import MAX_CHECKS, Constituent, SystematicForm
from tannery.core.errors import TanneryError, brief, integer
from tannery.core.expressions import Call, constructor, frozen
from tannery.core.limits import MAX_CONSTITUENT_LENGTH, require_memory
from tannery.fields import Field, binary_field_for, finite_field

# Up to this redundancy a table gives the same answers as Berlekamp-Massey, and sooner.
_MOST_TABLE_BITS = 19


class Bch(Constituent):
    distance_source = "the BCH bound"

    def __init__(self, call: Call, n: int, k: int, extended: bool, locator_field: Field) -> None:
        super().__init__(call, finite_field(2), n, k)
        self.extended, self.locator_field = extended, locator_field
        by_redundancy = designs(locator_field, n - extended)
        if n - extended - k not in by_redundancy:
            raise TanneryError(self._why_there_is_none(by_redundancy))
        self._distance, self._roots = by_redundancy[n - extended - k]

    def _why_there_is_none(self, by_redundancy: dict[int, tuple[int, np.ndarray]]) -> str:
        length, name, bits = self.n - self.extended, self.call.name, self.locator_field.degree
        redundancy, most = length - self.k, max(by_redundancy, default=0)
        if most < redundancy and most + bits < length:  # another code would have fitted
            largest = MAX_CHECKS - 1 + self.extended  # that of a BCH code is odd
            return (
                f"{name} codes are limited to a designed distance of {largest:,}, so with "
                f"n = {self.n} k must be at least {length - most}, not {self.k}"
            )
        nearest = sorted(by_redundancy, key=lambda other: abs(other - redundancy))[:3]
        listed = ", ".join(str(length - other) for other in sorted(nearest, reverse=True))
        larger = (m for m in range(bits + 1, 17) if redundancy % m == 0)
        fitting = [m for m in larger if redundancy in designs(finite_field(2**m), length)]
        return (
            f"no {name} code has n = {self.n} and k = {self.k} with m = {bits}; "
            + (f"the nearest k are {listed}" if nearest else "n must be above m")
            + "".join(f"; m={m} has one" for m in fitting)
        )

    @property
    def distance(self) -> int:
        return self._distance + self.extended

    @cached_property
    def kernel(self) -> AlgebraicCode | SyndromeTable:
        if self.n - self.k <= _MOST_TABLE_BITS:
            return build_table(self.field, self.parity_check, self.distance, complete=False)
        return self.algebraic_kernel()

    def why_no_binary_decoder(self) -> str | None:
        if (t := (self._distance - 1) // 2) <= MAX_RADIUS:
            return None
        return (
            f"it takes constituents that correct up to t = {MAX_RADIUS} errors, and {brief(self)} "
            f"corrects {t:,}"
        )

    @cached_property
    def binary(self) -> BinaryCode:
        inner = Bch(self.call, self.n - self.extended, self.k, False, self.locator_field)
        return BinaryCode((inner if self.extended else self).kernel, self.n, self.extended)

    def algebraic_kernel(self) -> AlgebraicCode:
        """The code for Berlekamp-Massey decoding, with the locators α^i in descending order."""
        field = self.locator_field
        locators = field.generator_power(np.arange(self.n - self.extended)[::-1])
        if not self.extended:
            return AlgebraicCode(field, locators, locators, self.distance - 1, binary=True)
        # The overall parity is syndrome 0. The extension bit has the locator 0, so it takes part in
        # no other syndrome.
        ones = np.ones(self.n, field.dtype)
        return AlgebraicCode(field, np.pad(locators, (0, 1)), ones, self.distance - 1, binary=True)

    @cached_property
    def generator_polynomial(self) -> np.ndarray:
        """The coefficients of g(x), the highest first. For `ebch` it omits the overall parity."""
        field = self.locator_field
        return frozen(field.with_roots(field.generator_power(self._roots)).astype(np.uint8))

    @cached_property
    def form(self) -> SystematicForm:
        redundancy = len(self._roots)
        require_memory(4 * redundancy * self.n, "the encoder")
        # The parity of the message bit at x^(r+i) is x^(r+i) mod g(x), for r = deg g. Polynomials
        # are held as integers, and each remainder follows from the last by one shift.
        generator = int("".join(map(str, self.generator_polynomial.tolist())), 2)
        remainder, size = generator ^ 1 << redundancy, -(-redundancy // 8)
        remainders = []
        for _ in range(self.k):
            remainders.append(remainder.to_bytes(size))
            # Adding g(x) gives the smaller number exactly when the shift has reached degree r.
            remainder = min(remainder << 1, remainder << 1 ^ generator)
        packed = np.frombuffer(b"".join(reversed(remainders)), np.uint8).reshape(self.k, size)
        matrix = np.unpackbits(packed, axis=1)[:, -redundancy:].T
        if self.extended:
            # The overall parity covers the message bit itself and its parity bits.
            matrix = np.vstack([matrix, 1 ^ np.bitwise_xor.reduce(matrix)])
        return SystematicForm.message_first(matrix)


def designs(field: Field, n: int, enough: int = MAX_CHECKS) -> dict[int, tuple[int, np.ndarray]]:
    """Lists the BCH codes of length `n` over this locator field, keyed by their redundancy.

    Each value is the largest designed distance, and the exponents of the generator's roots. The
    search stops once the designed distance reaches `enough`.
    """
    period = field.order - 1
    is_root = np.zeros(period + 1, bool)
    found, distance = {}, 1
    while distance < min(period, enough):
        # Add the cyclotomic coset of the first exponent that is not yet a root.
        is_root[(distance << np.arange(field.degree)) % period] = True
        while is_root[distance]:
            distance += 1
        roots = np.flatnonzero(is_root)
        if len(roots) >= n or distance > MAX_CHECKS:
            break
        found[len(roots)] = distance, roots
    return found


@constructor
def bch(n: int, k: int, *, m: int | None = None, poly: int | None = None) -> Bch:
    """A binary BCH code of length `n` and dimension `k`, shortened if n is not 2^m - 1.

    It is decoded to half its distance. Its roots are in GF(2^`m`), which has the polynomial `poly`.
    By default m follows from that, or is the least that will do.

    >>> import tannery as tn
    >>> tn.bch(32400, 32208, m=16, poly=0x1002D).distance  # of DVB-S2
    25
    """
    n = integer("n", n, 3, MAX_CONSTITUENT_LENGTH - 1)
    return _bch("bch", n, k, m, poly, extended=False)


@constructor
def ebch(n: int, k: int, *, m: int | None = None, poly: int | None = None) -> Bch:
    """`bch(n - 1, k, m=m, poly=poly)` followed by an overall parity bit.

    >>> import tannery as tn
    >>> tn.ebch(256, 239).distance
    6
    """
    return _bch("ebch", integer("n", n, 4, MAX_CONSTITUENT_LENGTH), k, m, poly, extended=True)


@constructor
def hamming(m: int, *, poly: int | None = None) -> Bch:
    """The binary Hamming code of length 2^`m` - 1, in cyclic form, with the generator `poly`.

    >>> import tannery as tn
    >>> tn.hamming(3).encode([1, 0, 0, 0]).tolist()
    [1, 0, 0, 0, 1, 0, 1]
    """
    m = integer("m", m, 2, 16)
    field = finite_field(2**m, poly)
    return Bch(Call("hamming", m, **field.keywords), 2**m - 1, 2**m - 1 - m, False, field)


def _bch(name: str, n: int, k: Any, m: Any, poly: Any, extended: bool) -> Bch:
    k, least = integer("k", k, 1, n - 1), (n - extended).bit_length()
    field = (
        binary_field_for(n - extended, poly)
        if m is None
        else finite_field(2 ** integer("m", m, 2, 16), poly)
    )
    if field.degree < least:
        raise TanneryError(
            f"m, the degree of poly, must be at least {least} for n = {n}, not {field.degree}"
        )
    keywords = ({} if field.degree == least else {"m": field.degree}) | field.keywords
    return Bch(Call(name, n, k, **keywords), n, k, extended, field)
