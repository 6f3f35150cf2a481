"""The rows of a sparse matrix, in slices and rounds. See gpu/kernels/ldpc/schedule.cuh."""

from functools import cached_property
from typing import Any

import numpy as np

from tannery.backends.cuda.device import Device
from tannery.backends.slices import RowSlices, ranks
from tannery.backends.sparse import SparseMatrix
from tannery.core.errors import TanneryError

# The share of a warp's lanes that should have a row.
_LEAST_FILL = 0.7
_MOST_WARPS = 16
_DEGREE_BITS = 26
_LONGEST_SPREAD, _TAKEN = 32, 127


class Slices(RowSlices):
    """The slices of a warp, in which `lanes` words lie side by side."""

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
        """With as few words side by side as fill the warps."""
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
        """By entry of the matrix."""
        h, first_slots = self.h, np.zeros(self.h.rows, np.int64)
        first_slots[self.rows] = self.firsts[self.owners] + self.places
        return first_slots[h.row_of] + (np.arange(len(h.indices)) - h.starts[h.row_of]) * self.size

    def spread_over_banks(self, item_bytes: int) -> None:
        """Reorders each row, so that a warp's accesses to the columns meet in few banks."""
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
        """Enough for a level, and for a quarter of a multiprocessor where few blocks fit on it."""
        by_level = -(-len(self.levels) // max(1, len(np.unique(self.levels))))
        return min(_MOST_WARPS, max(1, by_level, -(-shared_bytes // 6000)))

    def by_slot(self, values: np.ndarray, dtype: Any) -> np.ndarray:
        placed = np.zeros(self.slot_count, dtype)
        placed[self.slots] = values
        return placed

    def schedule(
        self, device: Device, warps: int, indices: np.ndarray, dtype: Any
    ) -> dict[str, Any]:
        """`indices` has a number for each entry of the matrix."""
        turns = ranks(self.levels) % warps
        rounds = int(np.count_nonzero(turns == 0))
        cells = (np.cumsum(turns == 0) - 1) * warps + turns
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
    """The slices, and the shared memory for so many items a word, or 0 if they need more `room`.

    In global memory, enough words lie side by side for a scattered access to use a whole sector.
    """
    slices = Slices.well_filled(h, in_order)
    if (needed := aligned(items * item_bytes * slices.lanes)) <= room:
        return slices, needed
    return Slices(h, max(slices.lanes, 32 // item_bytes), in_order), 0


def aligned(size: int) -> int:
    return -(-size // 16) * 16
