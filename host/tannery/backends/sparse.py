"""The tables that describe an LDPC code and its decoder. See gpu/algorithms/ldpc.h."""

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
# A 16-bit LLR counts in 64ths. Channel values and messages are at most 40, as float messages are.
SHORT_GAIN = 64
SHORT_LIMIT = 40 * SHORT_GAIN

# Back ends look for NaN themselves, since a pass of its own costs a sixth of the decoding.
NAN_MESSAGE = "received must hold LLRs, but it holds NaN"


@dataclass(frozen=True, eq=False)
class SparseMatrix:
    """Row r has the entries from starts[r] to starts[r + 1], by ascending column."""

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
        """By entry."""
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
        """About how many values a word a decoder needs."""
        return 4 * self.columns + len(self.indices)

    def to_scipy(self) -> Any:
        from scipy import sparse

        parts = tuple(part.astype(np.int64) for part in (self.entries, self.indices, self.starts))
        return sparse.csr_array(parts, shape=(self.rows, self.columns))

    def lists(self) -> list[list[int]]:
        indices, starts = self.indices.tolist(), self.starts.tolist()
        return [indices[start:end] for start, end in pairwise(starts)]

    @cached_property
    def levels(self) -> np.ndarray:
        """By row: one more than that of the last earlier row with which it shares a column."""
        depths, levels = [0] * self.columns, []
        for columns in self.lists():
            levels.append(1 + max([depths[column] for column in columns], default=0))
            for column in columns:
                depths[column] = levels[-1]
        return np.array(levels, np.int64)

    @cached_property
    def layers(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """Groups of rows of one degree that share no column, each with its [row][entry] numbers.

        Taking the groups in order has the effect of taking the rows in order.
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
        """The largest blocks, if any, of which each is zero or a rotated identity."""
        common = math.gcd(self.rows, self.columns)
        small = [size for size in range(1, math.isqrt(common) + 1) if common % size == 0]
        for size in sorted({*small, *(common // size for size in small)} - {1}, reverse=True):
            if (self.degrees.reshape(-1, size) != self.degrees[::size, None]).any():
                continue
            block_rows, places = np.divmod(self.row_of, size)
            block_columns, shifts = np.divmod(self.indices, size)
            # Each entry must repeat that of the first row of its block.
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
    """Row i of a block has its entry in the block's column (shift + i) mod `size`."""

    size: int
    blocks: SparseMatrix
    shifts: np.ndarray  # by entry of `blocks`


class RuleKind(IntEnum):
    MIN_SUM = 0
    SUM_PRODUCT = 1
    GALLAGER = 2
    FLIPPING = 3


@dataclass(frozen=True, eq=False)
class Rule:
    """With a `gain`, LLRs are multiplied by it and rounded; with 0 they stay floats."""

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
        return 4 if not self.gain else 2 if self.kind == RuleKind.SUM_PRODUCT else 1

    @cached_property
    def value_type(self) -> type:
        return {1: np.int8, 2: np.int16, 4: np.float32}[self.value_bytes]

    def can_saturate(self, h: SparseMatrix) -> bool:
        """Whether a bit's channel value and messages may add up to more than a byte holds."""
        largest_sum = self.channel_limit + h.transpose.longest_row * self.limit
        return self.value_bytes == 1 and largest_sum > 127
