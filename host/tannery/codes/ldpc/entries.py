"""`Entries`, a sparse matrix as it was read, before its field is known.

Every reader of files and arrays returns one, and `constructors` turns it into a code.
"""

import sys
from typing import Any, NamedTuple

import numpy as np

from tannery.core.arrays import as_array, integer_table, on_host
from tannery.core.errors import TanneryError
from tannery.core.formats.market import BYTES_PER_ENTRY
from tannery.core.limits import MAX_FIELD_ORDER, MAX_LENGTH, require_length
from tannery.fields import Field


class Entries(NamedTuple):
    shape: tuple[int, int]
    rows: np.ndarray
    columns: np.ndarray
    values: np.ndarray
    # The remaining fields are set only if the file or array states them.
    q: int | None = None
    punctured: np.ndarray | None = None
    are_exponents: bool = False  # of α, with -1 for the element 0
    poly: int | None = None
    message: str | np.ndarray | None = None
    block_size: int = 1  # of the circulants, if it was lifted from a base matrix

    @classmethod
    def of_dense(cls, matrix: np.ndarray, are_exponents: bool = False) -> "Entries":
        rows, columns = np.nonzero(matrix != (-1 if are_exponents else 0))
        shape, values = (len(matrix), matrix.shape[1]), matrix[rows, columns].astype(np.int64)
        return cls(shape, rows, columns, values, are_exponents=are_exponents)

    @classmethod
    def of(cls, matrix: Any, are_exponents: bool = False) -> "Entries":
        """Returns the entries of an array or a SciPy sparse matrix."""
        sparse = sys.modules.get("scipy.sparse")
        if sparse and sparse.issparse(matrix) and matrix.ndim == 2:
            require_length(max(matrix.shape), "the matrix", BYTES_PER_ENTRY)
            table = sparse.coo_array(matrix, copy=True)
            table.sum_duplicates()
            values = integer_table("H", table.data, 1, MAX_FIELD_ORDER).astype(np.int64)
            return cls(table.shape, table.row, table.col, values, are_exponents=are_exponents)
        if are_exponents:
            return cls.of_dense(shifts_of(matrix), are_exponents)
        array = as_array("H", matrix)
        if array.dtype.kind in "if" and array.size and array.min() == -1:
            raise TanneryError(f"H has the entry -1; {BASE_MATRIX_HINT}")
        found = cls.of_dense(integer_table("H", array, 2, MAX_FIELD_ORDER))
        return found._replace(q=getattr(type(matrix), "order", None))  # as galois's arrays have

    def transposed(self) -> "Entries":
        return self._replace(
            shape=(self.shape[1], self.shape[0]), rows=self.columns, columns=self.rows
        )

    def elements(self, field: Field) -> np.ndarray:
        """Returns the values as elements of `field`, and refuses any that are out of range."""
        if not self.are_exponents:
            for value in self.values[(self.values < 0) | (self.values >= field.order)][:1]:
                least = 1 << int(self.values.max()).bit_length()
                hint = f": pass its q, such as q={least}" if value > 0 else ""
                raise TanneryError(
                    f"the matrix has the entry {value}, which is not in {field}{hint}"
                )
            return self.values
        for value in self.values[(self.values < -1) | (self.values >= field.order)][:1]:
            raise TanneryError(f"exponents must be between -1 and {field.order - 1}, not {value}")
        return field.generator_power(self.values).astype(np.int64) * (self.values >= 0)


BASE_MATRIX_HINT = "for a base matrix of shifts, pass the size of its blocks as z="


def shifts_of(matrix: Any) -> np.ndarray:
    """Checks a dense matrix of shifts or exponents, in which -1 stands for zero."""
    array = on_host("H", matrix)
    if array.dtype.kind not in "iuf" or array.ndim != 2:
        raise TanneryError("a matrix of shifts or exponents must be a dense one of integers")
    is_absent = array == -1
    return (
        integer_table("H", np.where(is_absent, 0, array), 2, MAX_LENGTH).astype(np.int64)
        - is_absent
    )
