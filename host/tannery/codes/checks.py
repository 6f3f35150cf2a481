"""Assembles the sparse parity-check matrix of a code that is built from smaller codes.

A family describes groups of rows as `Checks`, for example a constituent's checks repeated by
`at_each`, and joins them with `stacked`. Users get the result from `parity_check`.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from tannery.backends.sparse import SparseMatrix
from tannery.core.limits import require_memory
from tannery.fields import Field

# The memory that is budgeted for each entry while a matrix is assembled.
_BYTES_PER_ENTRY = 80


class Checks(NamedTuple):
    """A group of `height` rows of a parity-check matrix, in coordinate (COO) form.

    `rows`, `columns` and `values` broadcast against each other. Rows count from 0 within the group.
    """

    height: int
    rows: np.ndarray
    columns: np.ndarray
    values: np.ndarray


class HasSparseChecks:
    """A mixin for codes that can give their parity-check matrix in sparse form."""

    def sparse_checks(self) -> SparseMatrix:
        """Returns the parity-check matrix, with a column for each field element of a word."""
        raise NotImplementedError

    @property
    def parity_check(self) -> Any:
        """The parity-check matrix as a SciPy sparse array.

        It has a column for each field element of a word. Its rows may be linearly dependent.
        """
        return self.sparse_checks().to_scipy()


def at_each(positions: np.ndarray, h: SparseMatrix) -> Checks:
    """Repeats the checks of `h` for several copies of a constituent code.

    positions[i, j] is the column of the whole code that holds position j of copy i.
    """
    require_entries_fit(len(positions) * len(h.indices))
    rows = h.rows * np.arange(len(positions))[:, None] + h.row_of
    return Checks(h.rows * len(positions), rows, positions[:, h.indices], h.entries)


def stacked(field: Field, columns: int, parts: Iterable[Checks]) -> SparseMatrix:
    """Stacks the groups of rows vertically, in order, into one matrix with `columns` columns."""
    height, entries = 0, []
    for part in parts:
        coordinates = np.broadcast_arrays(part.rows + height, part.columns, part.values)
        entries.append([array.ravel() for array in coordinates])
        height += part.height
    joined = (np.concatenate(arrays) for arrays in zip(*entries, strict=True))
    return SparseMatrix.from_entries(field, (height, columns), *joined)


def require_entries_fit(count: int) -> None:
    """Refuses a matrix of `count` entries if there is too little memory to assemble it."""
    require_memory(_BYTES_PER_ENTRY * count, "the parity-check matrix")
