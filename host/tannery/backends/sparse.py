"""The tables that describe an LDPC code and its decoder to a back end.

`SparseMatrix` is the parity-check matrix, and `Rule` holds the update rule, schedule and
quantisation. `Backend.pass_messages` takes both, and `Backend.peel` the matrix alone. The compiled
decoders are in gpu/algorithms/ldpc.h.
"""

import math
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from tannery.fields import Field

# In 8-bit min-sum, channel values and messages usually have 6 bits, and only their sums have 8.
BYTE_LIMIT = 31
# A 16-bit LLR is in units of 1/64. Channel values and messages are clipped at 40, as floating-point
# messages are.
SHORT_GAIN = 64
SHORT_LIMIT = 40 * SHORT_GAIN

# The back ends detect NaN themselves, since a separate pass costs a sixth of the decoding time.
NAN_MESSAGE = "received must hold LLRs, but it holds NaN"


@dataclass(frozen=True, eq=False)
class SparseMatrix:
    """A matrix over a finite field in compressed sparse row (CSR) form.

    Row r has the entries from starts[r] up to starts[r + 1], by ascending column. `indices` holds
    their columns and `entries` their values. Each entry is an edge of the Tanner graph.
    """

    field: Field
    columns: int
    starts: np.ndarray  # uint32
    indices: np.ndarray  # uint32
    entries: np.ndarray  # uint16, none of them 0

    @classmethod
    def from_entries(
        cls,
        field: Field,
        shape: tuple[int, int],
        rows: np.ndarray,
        columns: np.ndarray,
        values: np.ndarray,
    ) -> "SparseMatrix":
        """Builds the matrix from (row, column, value) triples in any order, dropping zeros."""
        order = np.argsort(rows.astype(np.int64) << 32 | columns.astype(np.int64))
        order = order[values[order] != 0]
        starts = np.searchsorted(rows[order], np.arange(shape[0] + 1)).astype(np.uint32)
        return cls(
            field,
            shape[1],
            starts,
            columns[order].astype(np.uint32),
            values[order].astype(np.uint16),
        )

    @property
    def rows(self) -> int:
        return len(self.starts) - 1

    @cached_property
    def degrees(self) -> np.ndarray:
        return np.diff(self.starts).astype(np.int64)

    @cached_property
    def longest_row(self) -> int:
        return int(self.degrees.max(initial=0))

    @cached_property
    def row_of(self) -> np.ndarray:
        """The row of each entry."""
        return np.repeat(np.arange(self.rows), self.degrees)

    @cached_property
    def transpose(self) -> "SparseMatrix":
        shape = self.columns, self.rows
        return SparseMatrix.from_entries(self.field, shape, self.indices, self.row_of, self.entries)

    @cached_property
    def inverse_entries(self) -> np.ndarray:
        return self.field.inverse(self.entries).astype(np.uint16)

    @property
    def belief_slots(self) -> int:
        """Roughly how many values a decoder stores for each word."""
        return 4 * self.columns + len(self.indices)

    def to_scipy(self) -> Any:
        from scipy import sparse

        parts = tuple(part.astype(np.int64) for part in (self.entries, self.indices, self.starts))
        return sparse.csr_array(parts, shape=(self.rows, self.columns))

    def lists(self) -> list[list[int]]:
        """Returns the list of columns of each row."""
        indices, starts = self.indices.tolist(), self.starts.tolist()
        return [indices[start:end] for start, end in pairwise(starts)]

    @cached_property
    def levels(self) -> np.ndarray:
        """The depth of each row in the dependency graph of the layered schedule.

        A row's level is one more than the highest level of an earlier row with which it shares a
        column, or 1 if there is none. Rows of one level can therefore be updated at once.
        """
        depths, levels = [0] * self.columns, []
        for columns in self.lists():
            levels.append(1 + max([depths[column] for column in columns], default=0))
            for column in columns:
                depths[column] = levels[-1]
        return np.array(levels, np.int64)

    @cached_property
    def layers(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """Groups of rows that have the same degree and share no column.

        Each group is a pair: its row numbers, and the numbers of their entries as [row][entry].
        Processing the groups in order has the same effect as processing the rows in order.
        """
        keys = self.levels << 32 | self.degrees
        order = np.argsort(keys, kind="stable")
        order = order[self.degrees[order] > 0]
        groups = np.split(order, np.flatnonzero(np.diff(keys[order])) + 1) if len(order) else []
        return [
            (rows, self.starts[rows, None] + np.arange(self.degrees[rows[0]])) for rows in groups
        ]

    @cached_property
    def circulants(self) -> "Circulants | None":
        """The quasi-cyclic structure with the largest lifting size, or None if there is none.

        Every block must be zero or a circulant permutation matrix.
        """
        common = math.gcd(self.rows, self.columns)
        small = [size for size in range(1, math.isqrt(common) + 1) if common % size == 0]
        for size in sorted({*small, *(common // size for size in small)} - {1}, reverse=True):
            if (self.degrees.reshape(-1, size) != self.degrees[::size, None]).any():
                continue
            block_rows, places = np.divmod(self.row_of, size)
            block_columns, shifts = np.divmod(self.indices, size)
            # Each entry must be the matching entry of its block's first row, shifted cyclically.
            leaders = np.arange(len(places)) - places * self.degrees[self.row_of]
            is_first = places == 0
            blocks = block_rows[is_first] << 32 | block_columns[is_first]
            if (
                (block_columns == block_columns[leaders]).all()
                and (shifts == (shifts[leaders] + places) % size).all()
                and (np.diff(blocks) > 0).all()
            ):
                shape = self.rows // size, self.columns // size
                entries = block_rows[is_first], block_columns[is_first], self.entries[is_first]
                base = SparseMatrix.from_entries(self.field, shape, *entries)
                return Circulants(size, base, shifts[is_first].astype(np.uint32))
        return None


class Circulants(NamedTuple):
    """A quasi-cyclic matrix, given by its lifting size, base matrix and circulant shifts.

    Row i of a block has its entry in the block's column (shift + i) mod `size`.
    """

    size: int
    blocks: SparseMatrix
    shifts: np.ndarray  # by entry of `blocks`


class RuleKind(IntEnum):
    """The decoding algorithm. GALLAGER is Gallager's algorithm B, and FLIPPING is bit flipping."""

    MIN_SUM = 0
    SUM_PRODUCT = 1
    GALLAGER = 2
    FLIPPING = 3


@dataclass(frozen=True, eq=False)
class Rule:
    """The settings of an LDPC decoder. The schedule is flooding unless it is `layered`.

    A non-zero `gain` selects fixed point: LLRs are multiplied by it and rounded. With 0 they stay
    floats. In min-sum, a check sends the magnitude

        clip(scale * (least magnitude of its other inputs) - offset, 0, limit).

    `margins` is [bit], for Gallager B: by how many votes a bit's other checks must go against its
    channel value to overturn it.
    """

    kind: int
    iterations: int
    layered: bool = False
    early_stop: bool = True
    gain: float = 0.0
    scale: float = 1.0
    offset: float = 0.0
    limit: float = 1.0
    margins: np.ndarray | None = None
    # Whether the layered schedule stores sat(Q + R) - Q in place of a check's message R, where Q is
    # the bit's message to the check. Otherwise, once the posterior saturates, the next iteration
    # subtracts more than was added, and the posterior shrinks.
    trims_messages: bool = False
    channel_limit: float = BYTE_LIMIT  # of the LLRs after their multiplication by `gain`

    @cached_property
    def is_hard(self) -> bool:
        return self.kind in (RuleKind.GALLAGER, RuleKind.FLIPPING)

    @cached_property
    def value_bytes(self) -> int:
        """The size of an LLR: 4 for floats, 2 for fixed-point sum-product, and otherwise 1."""
        return 4 if not self.gain else 2 if self.kind == RuleKind.SUM_PRODUCT else 1

    @cached_property
    def value_type(self) -> type:
        return {1: np.int8, 2: np.int16, 4: np.float32}[self.value_bytes]

    def can_saturate(self, h: SparseMatrix) -> bool:
        """Whether a bit's channel value and messages may add up to more than a byte holds."""
        largest_sum = self.channel_limit + h.transpose.longest_row * self.limit
        return self.value_bytes == 1 and largest_sum > 127
