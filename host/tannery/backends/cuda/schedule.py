"""Assigns the rows of a parity-check matrix to warps, for `ldpc` and `peeling`.

A thread block decodes `lanes` words side by side, so a warp takes a slice of 32 / `lanes` rows of
one degree. In a round, each warp takes one slice. See gpu/kernels/ldpc/schedule.cuh.
"""

from functools import cached_property
from typing import Any

import numpy as np

from tannery.backends.cuda.device import Device
from tannery.backends.slices import RowSlices, ranks
from tannery.backends.sparse import SparseMatrix
from tannery.core.errors import TanneryError

# The least fraction of a warp's lanes that should have a row to work on.
_LEAST_FILL = 0.7
_MOST_WARPS = 16
# A slice is described by rows << 26 | degree, which leaves 6 bits for its up to 32 rows.
_DEGREE_BITS = 26
# `spread_over_banks` reorders rows up to this degree, and marks used choices with the int8 maximum.
_LONGEST_SPREAD, _TAKEN = 32, 127


class Slices(RowSlices):
    """Slices of 32 / `lanes` rows, for a warp that decodes `lanes` words side by side."""

    def __init__(self, h: SparseMatrix, lanes: int, in_order: bool) -> None:
        if h.longest_row >> _DEGREE_BITS:
            raise TanneryError(
                f"the cuda back end takes rows and columns of fewer than 2^{_DEGREE_BITS} entries, "
                f"not {h.longest_row:,}: use the cpu back end"
            )
        super().__init__(h, 32 // lanes, in_order)
        self.h = h

    @classmethod
    def well_filled(cls, h: SparseMatrix, in_order: bool) -> "Slices":
        """Returns the slices with the fewest words side by side that reach `_LEAST_FILL`."""
        for lanes in (1, 2, 4, 8, 16, 32):
            slices = cls(h, lanes, in_order)
            if slices.fill >= _LEAST_FILL:
                break
        return slices

    @property
    def lanes(self) -> int:
        return 32 // self.size

    @cached_property
    def slots(self) -> np.ndarray:
        """The slot of each entry of the matrix. Slots are in the order [slice][entry][row]."""
        h, first_slots = self.h, np.zeros(self.h.rows, np.int64)
        first_slots[self.rows] = self.firsts[self.owners] + self.places
        return first_slots[h.row_of] + (np.arange(len(h.indices)) - h.starts[h.row_of]) * self.size

    def spread_over_banks(self, item_bytes: int) -> None:
        """Greedily reorders each row's entries to reduce shared-memory bank conflicts.

        In a turn, a warp reads one entry of each row of its slice. `loads` counts the reads that
        the rows placed so far make from each bank in each turn.
        """
        h = self.h
        banks = h.indices.astype(np.int64) * self.lanes * item_bytes // 4 % 32
        for degree in np.unique(self.degrees[self.degrees <= _LONGEST_SPREAD]).tolist():
            loads = np.zeros((len(self.degrees), degree, 32), np.int8)  # [slice][turn][bank]
            for place in range(self.size):
                chosen = (self.places == place) & (self.degrees[self.owners] == degree)
                rows, owners = self.rows[chosen], self.owners[chosen]
                entries = h.starts[rows, None] + np.arange(degree)
                costs = loads[owners[:, None], :, banks[entries]]  # [row][entry][turn]
                for _ in range(degree):
                    # The entry with the fewest good turns left takes its best one.
                    least = costs.min(axis=2, keepdims=True)
                    choices = (costs == least).sum(axis=2) + _TAKEN * (least[..., 0] == _TAKEN)
                    each, entry = np.arange(len(rows)), choices.argmin(axis=1)
                    turn = costs[each, entry].argmin(axis=1)
                    self.slots[entries[each, entry]] = (
                        self.firsts[owners] + turn * self.size + place
                    )
                    loads[owners, turn, banks[entries[each, entry]]] += 1
                    costs[each, entry] = costs[each, :, turn] = _TAKEN

    def warps(self, shared_bytes: int) -> int:
        """Returns the number of warps in a thread block.

        There are enough for the slices of an average level. If a block takes so much shared memory
        that few fit on a multiprocessor, there are enough to occupy a quarter of it.
        """
        by_level = -(-len(self.levels) // max(1, len(np.unique(self.levels))))
        return min(_MOST_WARPS, max(1, by_level, -(-shared_bytes // 6000)))

    def by_slot(self, values: np.ndarray, dtype: Any) -> np.ndarray:
        """Rearranges values from the order of the matrix's entries to that of the slots."""
        placed = np.zeros(self.slot_count, dtype)
        placed[self.slots] = values
        return placed

    def schedule(
        self, device: Device, warps: int, indices: np.ndarray, dtype: Any
    ) -> dict[str, Any]:
        """Uploads the schedule's tables. `indices` has a number for each entry of the matrix."""
        turns = ranks(self.levels) % warps
        rounds = int(np.count_nonzero(turns == 0))
        cells = (np.cumsum(turns == 0) - 1) * warps + turns
        # The kernel prefetches the next round's slice, so the table has one round to spare.
        slices = np.zeros(((rounds + 1) * warps, 2), np.uint32)
        slices[cells, 0] = self.firsts
        slices[cells, 1] = (
            np.bincount(self.owners, minlength=len(cells)) << _DEGREE_BITS | self.degrees
        )
        numbers = np.zeros((len(slices), self.size), np.uint32)
        numbers[cells[self.owners], self.places] = self.rows
        tables = {"slices": slices, "indices": self.by_slot(indices, dtype), "numbers": numbers}
        return {"rounds": rounds} | {name: device.upload(table) for name, table in tables.items()}


def index_type(h: SparseMatrix) -> np.dtype:
    return np.dtype(np.uint16 if h.columns <= 2**16 else np.uint32)


def place_words(
    h: SparseMatrix, in_order: bool, item_bytes: int, items: int, room: int
) -> tuple[Slices, int]:
    """Returns the slices, and the bytes of shared memory for `items` values of each word.

    If those exceed `room`, the values go to global memory and the size returned is 0. Enough words
    then lie side by side for a scattered access to use a whole 32-byte sector.
    """
    slices = Slices.well_filled(h, in_order)
    if (needed := aligned(items * item_bytes * slices.lanes)) <= room:
        return slices, needed
    return Slices(h, max(slices.lanes, 32 // item_bytes), in_order), 0


def aligned(size: int) -> int:
    return -(-size // 16) * 16
