"""A matrix as a reader found it, before its field is settled."""

from typing import NamedTuple

import numpy as np

from tannery.core.errors import TanneryError
from tannery.core.files import Row
from tannery.core.limits import require_length

# The peak of building a matrix and the tables of its decoders.
BYTES_PER_ENTRY = 120


class Entries(NamedTuple):
    shape: tuple[int, int]
    rows: np.ndarray
    columns: np.ndarray
    values: np.ndarray
    q: int | None = None  # if the source says
    punctured: np.ndarray | None = None

    @classmethod
    def of_dense(cls, matrix: np.ndarray, q: int | None = None) -> "Entries":
        rows, columns = np.nonzero(matrix)
        return cls(
            (len(matrix), matrix.shape[1]), rows, columns, matrix[rows, columns].astype(np.int64), q
        )

    def transposed(self) -> "Entries":
        return self._replace(
            shape=(self.shape[1], self.shape[0]), rows=self.columns, columns=self.rows
        )


def require_sizes(header: Row, *sizes: int) -> None:
    """Refuses a header before any memory is spent on what it promises."""
    if min(sizes) < 1:
        raise header.error(f"sizes must be positive, not {min(sizes)}")
    try:
        require_length(max(sizes), "a matrix", BYTES_PER_ENTRY)
    except TanneryError as error:
        raise header.error(str(error)) from None
