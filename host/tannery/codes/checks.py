"""Sparse parity-check matrices of codes that are put together from others."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from tannery.backends.sparse import SparseMatrix
from tannery.core.limits import require_memory
from tannery.fields import Field

_BYTES_AN_ENTRY = 80


class Checks(NamedTuple):
    """Some rows of a matrix. The other parts broadcast against each other."""

    height: int
    rows: np.ndarray
    columns: np.ndarray
    values: np.ndarray


class HasSparseChecks:
    def sparse_checks(self) -> SparseMatrix:
        """On the field elements of a word."""
        raise NotImplementedError

    @property
    def parity_check(self) -> Any:
        """A SciPy sparse array with a column for each element of a word. Rows may be dependent."""
        return self.sparse_checks().to_scipy()


def at_each(positions: np.ndarray, h: SparseMatrix) -> Checks:
    """The checks of `h` on each row of [copy][position]."""
    require_entries_fit(len(positions) * len(h.indices))
    rows = h.rows * np.arange(len(positions))[:, None] + h.row_of
    return Checks(h.rows * len(positions), rows, positions[:, h.indices], h.entries)


def stacked(field: Field, columns: int, parts: Iterable[Checks]) -> SparseMatrix:
    height, entries = 0, []
    for part in parts:
        spread = np.broadcast_arrays(part.rows + height, part.columns, part.values)
        entries.append([array.ravel() for array in spread])
        height += part.height
    joined = (np.concatenate(arrays) for arrays in zip(*entries, strict=True))
    return SparseMatrix.from_entries(field, (height, columns), *joined)


def require_entries_fit(count: int) -> None:
    require_memory(_BYTES_AN_ENTRY * count, "the parity-check matrix")
