"""Groups the rows of a parity-check matrix into slices that can be processed in parallel.

A CPU vector or a GPU warp takes all rows of a slice at once. `cpu_layout` and `cuda.schedule` build
their LDPC schedules from these slices.
"""

from functools import cached_property

import numpy as np

from tannery.backends.sparse import SparseMatrix


class RowSlices:
    """Slices of up to `size` rows, which have the same degree and, if `in_order`, level.

    Rows of one level (see `SparseMatrix.levels`) share no column, so processing such slices in
    order has the same effect as processing the rows in order. Empty rows are left out. The entries
    are stored in slots, in the order [slice][entry][row].
    """

    def __init__(self, h: SparseMatrix, size: int, in_order: bool = True) -> None:
        self.size, self._starts, self._indices = size, h.starts, h.indices
        keys = (h.levels << 32 if in_order else 0) | h.degrees
        order = np.argsort(keys, kind="stable")
        self.rows = order[h.degrees[order] > 0]
        # For each of `rows`: its place within its slice, and the number of that slice.
        self.places = ranks(keys[self.rows]) % self.size
        self.owners = np.cumsum(self.places == 0) - 1
        # For each slice: its level, its degree and its first slot.
        self.levels, self.degrees = np.divmod(keys[self.rows[self.places == 0]], 2**32)
        self.firsts = (np.cumsum(self.degrees) - self.degrees) * self.size
        self.slot_count = int(self.degrees.sum()) * self.size

    @property
    def fill(self) -> float:
        """The fraction of the slots that hold an entry of the matrix rather than padding."""
        return len(self._indices) / max(1, self.slot_count)

    @cached_property
    def runs(self) -> np.ndarray:
        """uint32 [run][2]: the degree and the length of each run of slices of equal degree."""
        firsts = np.flatnonzero(np.diff(self.degrees, prepend=0))
        counts = np.diff(firsts, append=len(self.degrees))
        return np.stack([self.degrees[firsts], counts], axis=1).astype(np.uint32)

    @cached_property
    def numbers(self) -> np.ndarray:
        """The row numbers, flattened from [slice][row]. A partial slice repeats its first row."""
        rows = np.repeat(self.rows[self.places == 0, None], self.size, axis=1)
        rows[self.owners, self.places] = self.rows
        return rows.astype(np.uint32).ravel()

    @cached_property
    def indices(self) -> np.ndarray:
        """The column of each slot, flattened from [slice][entry][row]."""
        rows = self.numbers.reshape(-1, self.size)
        slices = np.repeat(np.arange(len(rows)), self.degrees)
        return self._indices[self._starts[rows[slices]] + ranks(slices)[:, None]].ravel()


def ranks(keys: np.ndarray) -> np.ndarray:
    """Returns the index of each key within its run of equal keys. `keys` must be sorted."""
    return np.arange(len(keys)) - np.searchsorted(keys, keys)
