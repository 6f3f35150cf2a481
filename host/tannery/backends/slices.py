"""The rows of a sparse matrix in slices, whose rows a vector or a warp takes at once."""

from functools import cached_property

import numpy as np

from tannery.backends.sparse import SparseMatrix


class RowSlices:
    """Up to `size` rows each, of one degree and, if `in_order`, of one level.

    Taking such slices in order has the effect of taking the rows in order.
    """

    def __init__(self, h: SparseMatrix, size: int, in_order: bool = True) -> None:
        self.size, self._starts, self._indices = size, h.starts, h.indices
        keys = (h.levels << 32 if in_order else 0) | h.degrees
        order = np.argsort(keys, kind="stable")
        self.rows = order[h.degrees[order] > 0]
        # Of each of those rows.
        self.places = ranks(keys[self.rows]) % self.size
        self.owners = np.cumsum(self.places == 0) - 1
        # Of each slice.
        self.levels, self.degrees = np.divmod(keys[self.rows[self.places == 0]], 2**32)
        self.firsts = (np.cumsum(self.degrees) - self.degrees) * self.size
        self.slot_count = int(self.degrees.sum()) * self.size

    @property
    def fill(self) -> float:
        return len(self._indices) / max(1, self.slot_count)

    @cached_property
    def runs(self) -> np.ndarray:
        """The degree and the number of each run of slices with one degree."""
        firsts = np.flatnonzero(np.diff(self.degrees, prepend=0))
        counts = np.diff(firsts, append=len(self.degrees))
        return np.stack([self.degrees[firsts], counts], axis=1).astype(np.uint32)

    @cached_property
    def numbers(self) -> np.ndarray:
        """The matrix's row at [slice][row]. A slice that is not full repeats its first row."""
        rows = np.repeat(self.rows[self.places == 0, None], self.size, axis=1)
        rows[self.owners, self.places] = self.rows
        return rows.astype(np.uint32).ravel()

    @cached_property
    def indices(self) -> np.ndarray:
        """The columns at [slice][entry][row]."""
        rows = self.numbers.reshape(-1, self.size)
        slices = np.repeat(np.arange(len(rows)), self.degrees)
        return self._indices[self._starts[rows[slices]] + ranks(slices)[:, None]].ravel()


def ranks(keys: np.ndarray) -> np.ndarray:
    """The place of each of some sorted keys among those that are equal to it."""
    return np.arange(len(keys)) - np.searchsorted(keys, keys)
