"""The tables that describe a code on a graph, such as a product code, to a back end.

The symbols lie on the edges, and the edges at each vertex must form a word of a constituent code
(`AlgebraicCode` or `SyndromeTable`). Vertices with the same code form a `Group`, groups that are
decoded at once form a `Side`, and one or two sides form the `Plan` that `Backend.iterate` takes.
"""

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np

from tannery.fields import Field

# In `SyndromeTable.weights`, this marks a syndrome whose coset leader is not in the table.
NO_WEIGHT = 255


@dataclass(frozen=True, eq=False)
class AlgebraicCode:
    """A generalized Reed-Solomon code over `field`, or its binary subfield subcode.

        S_j = sum_i symbol[i] * multipliers[i] * locators[i]^j,    0 <= j < checks

    A word is a codeword if every S_j is zero. Decoding is bounded-distance: it finds the unique
    codeword with 2 errors + erasures <= checks, or fails.
    """

    field: Field
    locators: np.ndarray
    multipliers: np.ndarray
    checks: int
    binary: bool = False  # only 0 and 1 are symbols

    @property
    def length(self) -> int:
        return len(self.locators)

    @property
    def distance(self) -> int:
        return self.checks + 1

    @cached_property
    def zero_position(self) -> int:
        """The position whose locator is 0, or -1 if there is none."""
        return int(np.append(np.flatnonzero(self.locators == 0), -1)[0])

    @cached_property
    def matrix(self) -> np.ndarray:
        """The parity-check matrix, [check][position]."""
        rows = [self.multipliers.astype(self.field.dtype)]
        while len(rows) < self.checks:
            rows.append(self.field.multiply(rows[-1], self.locators))
        return np.array(rows)

    @cached_property
    def position_tables(self) -> np.ndarray:
        """uint16 [4][position]: the locators, the multipliers, and the inverses of each.

        These are the four tables of AlgebraicCode in gpu/algorithms/orbits.h.
        """
        plain = np.array([self.locators, self.multipliers])
        return np.vstack([plain, self.field.inverse(plain)]).astype(np.uint16)

    @cached_property
    def cube_root(self) -> int:
        """A primitive cube root of unity w, or 0 if there is none or it would not help.

        The locators X, wX and w^2 X have the same cube, so they share most multiplications in the
        syndromes and the root search. That helps only if enough locators share their cube.
        """
        third, rest = divmod(self.field.order - 1, 3)
        if rest or self.checks < 6:
            return 0
        cubes = np.unique(self.field.logarithms[self.locators] % third)
        return int(self.field.generator_power(third)) if len(cubes) < 0.6 * self.length else 0

    @cached_property
    def orbits(self) -> np.ndarray:
        """uint32 [orbit][4]: the positions grouped as Orbit in gpu/algorithms/orbits.h.

        A row holds the positions of the locators X, wX and w^2 X, with `length` for any that is
        absent, and then X | X^3 << 16. Without a `cube_root`, an orbit is one position and X takes
        the place of X^3. The rows are padded to a multiple of 8.
        """
        field, root = self.field, self.cube_root
        squares = field.multiply(self.locators, self.locators)
        powers = field.multiply(squares, self.locators) if root else self.locators
        firsts = np.sort(np.unique(powers, return_index=True)[1])
        position_of = np.full(field.order, self.length)
        position_of[self.locators[self.locators != 0]] = np.flatnonzero(self.locators)
        turned = field.multiply(self.locators[firsts], root)
        numbers = self.locators[firsts] | powers[firsts].astype(np.int64) << 16
        rows = np.stack(
            [firsts, position_of[turned], position_of[field.multiply(turned, root)], numbers],
            axis=1,
        )
        padding = np.tile([self.length] * 3 + [0], (-len(rows) % 8, 1))
        return np.vstack([rows, padding]).astype(np.uint32)

    @cached_property
    def errors_are_ones(self) -> bool:
        """Whether, as in a BCH code, all error values are 1 if the locator polynomial splits."""
        is_narrow_sense = (self.multipliers == self.locators).all() or (self.multipliers == 1).all()
        return self.binary and bool(is_narrow_sense)

    @cached_property
    def position_of(self) -> np.ndarray:
        """The position of each field element among the locators, or -1 if it is not one."""
        positions = np.full(self.field.order, -1, np.int32)
        positions[self.locators] = np.arange(self.length)
        return positions

    @cached_property
    def power_digits(self) -> np.ndarray:
        """[exponent - 1][digit][orbit]: 8 times the digits of the inverse locators' powers.

        A digit has at most 5 bits, and the lowest comes first.
        """
        field = self.field
        digits = -(-field.degree // 5)
        bits = -(-field.degree // digits)
        inverses = field.inverse(self.orbits[:, 3] & 0xFFFF)
        table, power = np.empty((self.checks, digits, len(inverses)), np.uint8), inverses
        for row in table:
            row[:] = power >> (bits * np.arange(digits)[:, None]) << 3 & (1 << bits + 3) - 8
            power = field.multiply(power, inverses)
        return table

    @cached_property
    def padded_columns(self) -> np.ndarray:
        """[position][check], with each position padded to a multiple of 32 bytes."""
        padding = -self.checks % (32 // self.field.dtype.itemsize)
        return np.ascontiguousarray(np.pad(self.matrix.T, ((0, 0), (0, padding))))


@dataclass(frozen=True, eq=False)
class SyndromeTable:
    """A code with its coset leaders. See TableCode in gpu/algorithms/table.h.

    A syndrome's index has its checks as digits in base q, the first check least significant.
    `weights[index]` is the weight of the coset leader. `leaders[index]` is one of its symbols, as
    position << 16 | value, and subtracting that error leaves the syndrome of the rest. A `complete`
    table also decodes beyond half the minimum distance.
    """

    field: Field
    matrix: np.ndarray
    distance: int
    complete: bool
    leaders: np.ndarray
    weights: np.ndarray

    @property
    def length(self) -> int:
        return self.matrix.shape[1]

    @cached_property
    def bit_syndromes(self) -> np.ndarray:
        """uint32 [position][bit]: the syndrome index of an error in one bit of one symbol."""
        bits = 1 << np.arange(self.field.degree)
        columns = self.field.multiply(self.matrix.T[:, None, :], bits[:, None])
        return syndrome_index(self.field, columns).astype(np.uint32)

    @cached_property
    def byte_syndromes(self) -> np.ndarray | None:
        """uint32 [byte][256]: the syndrome of each value of each byte, or None unless binary.

        A byte is 8 positions, the first in the lowest bit. The last byte is aligned with the end of
        the word, and ignores the positions that it shares with the byte before.
        """
        if self.field.order != 2:
            return None
        repeated = [self.length // 8 * 8] * (-self.length % 8)
        columns = np.insert(self.bit_syndromes.ravel(), repeated, 0).reshape(-1, 8)
        sums = np.zeros((len(columns), 1), np.uint32)
        for bit in range(8):
            sums = np.hstack([sums, sums ^ columns[:, bit, None]])
        return sums


def syndrome_index(field: Field, syndromes: np.ndarray) -> np.ndarray:
    """Packs syndromes [...][check] into table indices: the sum of syndrome[j] * q^j."""
    return syndromes.astype(np.int64) @ field.order ** np.arange(syndromes.shape[-1])


def add_indices(field: Field, a: np.ndarray, b: np.ndarray, sign: int = 1) -> np.ndarray:
    """The index of the sum, or of the difference, of the syndromes with indices a and b."""
    p = field.characteristic
    if p == 2:
        return a ^ b
    total, place = 0 * (a + b), 1
    while place <= max(np.max(a, initial=0), np.max(b, initial=0)):
        total += (a // place + sign * (b // place)) % p * place
        place *= p
    return total


class Layout(IntEnum):
    """Whether a group's vertices are the rows of the word, its columns, or any other lists."""

    ROWS = 0
    COLUMNS = 1
    LISTED = 2


@dataclass(frozen=True, eq=False)
class Group:
    """Vertices that share a constituent code, with the edge at each of their positions."""

    code: AlgebraicCode | SyndromeTable
    edges: np.ndarray  # uint32 [vertex][position]

    @property
    def vertices(self) -> int:
        return len(self.edges)

    @cached_property
    def layout(self) -> int:
        in_order = np.arange(self.edges.size, dtype=np.uint32)
        if np.array_equal(self.edges.ravel(), in_order):
            return int(Layout.ROWS)
        is_columns = np.array_equal(self.edges.T.ravel(), in_order)
        return int(Layout.COLUMNS if is_columns else Layout.LISTED)


@dataclass(frozen=True, eq=False)
class Side:
    """Vertices that share no edge, and so are decoded at once."""

    length: int
    groups: tuple[Group, ...]

    @property
    def vertices(self) -> int:
        return sum(group.vertices for group in self.groups)

    @cached_property
    def owners(self) -> np.ndarray | None:
        """For each edge, the index of its group or -1. None if one group has every edge."""
        if self.groups[0].edges.size == self.length:
            return None
        owners = np.full(self.length, -1, np.int32)
        for index, group in enumerate(self.groups):
            owners[group.edges] = index
        return owners

    @cached_property
    def slots(self) -> np.ndarray | None:
        """For each edge, its index in its group's flattened edges. None if no group is LISTED."""
        if all(group.layout != Layout.LISTED for group in self.groups):
            return None
        slots = np.zeros(self.length, np.uint32)
        for group in self.groups:
            slots[group.edges.ravel()] = np.arange(group.edges.size, dtype=np.uint32)
        return slots


@dataclass(frozen=True, eq=False)
class Plan:
    """The decoding schedule: one side, or two that alternate, starting with the first.

    Vertices are numbered consecutively through the groups of both sides.
    """

    field: Field
    sides: tuple[Side, ...]

    @property
    def length(self) -> int:
        return self.sides[0].length

    @property
    def vertices(self) -> int:
        return sum(side.vertices for side in self.sides)

    @cached_property
    def numbered_groups(self) -> list[list[tuple[int, Group]]]:
        """For each side, its groups with the numbers of their first vertices."""
        numbered: list[list[tuple[int, Group]]] = [[] for _ in self.sides]
        first = 0
        for side_groups, side in zip(numbered, self.sides, strict=True):
            for group in side.groups:
                side_groups.append((first, group))
                first += group.vertices
        return numbered

    @cached_property
    def neighbours(self) -> np.ndarray:
        """[side][edge]: the vertex at the edge's other end, or -1."""
        ends = np.full((2, self.length), -1, np.int32)
        for index, groups in enumerate(self.numbered_groups):
            for first, group in groups:
                ends[1 - index, group.edges] = first + np.arange(group.vertices)[:, None]
        return ends

    @cached_property
    def ends(self) -> np.ndarray:
        """int32 [edge][side]: the edge's vertex on that side, or -1 if it has none."""
        return np.ascontiguousarray(self.neighbours[::-1].T)

    @cached_property
    def distances(self) -> np.ndarray:
        """uint32 [vertex]: the distance of each vertex's constituent code."""
        groups = [group for side in self.sides for group in side.groups]
        distances = np.array([group.code.distance for group in groups], np.uint32)
        return np.repeat(distances, [group.vertices for group in groups])
