"""Gauss-Jordan elimination over a finite field.

`row_reduce` is the plain algorithm. `invert_in_place` is a blocked form for large matrices, which
leaves nearly all the work to a matrix product that the caller supplies.
"""

from collections.abc import Callable

import numpy as np

from tannery.fields.field import Field

Product = Callable[[np.ndarray, np.ndarray], np.ndarray]

# The number of columns whose pivots are found together, before the rest of the matrix is updated.
_PANEL = 128
# The update takes this many columns at a time, which bounds the size of its temporary arrays.
_COLUMNS_AT_ONCE = 2048


def row_reduce(
    field: Field, matrix: np.ndarray, columns: int | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """The reduced row echelon form and its pivot columns, chosen among the first `columns`."""
    reduced = np.array(matrix, field.dtype)
    return reduced, _eliminate(field, reduced, reduced.shape[1] if columns is None else columns)[0]


def invert_in_place(
    field: Field, transposed: np.ndarray, product: Product
) -> tuple[np.ndarray, np.ndarray]:
    """Reduces a matrix stored as [column][row]. Returns the pivot columns and the row order.

    The j-th pivot column would become a unit vector. It stores instead the multiple of the j-th row
    that has gone into each row, so the pivot columns end up holding the inverse. Nearly all the
    work is in `product`, one panel of columns at a time.
    """
    order, pivots = np.arange(transposed.shape[1]), list[int]()
    for start in range(0, len(transposed), _PANEL):
        if (rank := len(pivots)) == len(order):
            break
        # Eliminate on a copy of the panel, only to learn its pivot columns and row swaps.
        panel = transposed[start : start + _PANEL, rank:].T.copy()
        found, origins = _eliminate(field, panel, panel.shape[1])
        if not (size := len(found)):
            continue
        moved = np.flatnonzero(origins != np.arange(len(origins)))
        for array in (transposed, order):
            array[..., rank + moved] = array[..., rank + origins[moved]]
        rows, identity = slice(rank, rank + size), np.eye(size, dtype=field.dtype)
        factors = transposed[start + found]
        inverse = row_reduce(field, np.hstack([factors[:, rows], identity]))[0][:, size:]
        transposed[start + found] = 0
        transposed[start + found, rows] = identity
        # Let P be the pivot block, and F the other rows of the pivot columns. Then
        #     pivot rows <- P⁻¹ (pivot rows)
        #     other rows <- other rows - F (new pivot rows)
        for first in range(0, len(transposed), _COLUMNS_AT_ONCE):
            part = transposed[first : first + _COLUMNS_AT_ONCE]
            scaled = product(part[:, rows], inverse)
            part[:] = field.subtract(part, product(scaled, factors))
            part[:, rows] = scaled
        pivots.extend(start + found)
    return np.array(pivots, np.int64), order


def _eliminate(field: Field, matrix: np.ndarray, columns: int) -> tuple[np.ndarray, np.ndarray]:
    """Reduces in place. Returns the pivot columns, and the original index of each row."""
    order = np.arange(len(matrix))
    pivots: list[int] = []
    column = 0
    while (rank := len(pivots)) < len(matrix) and column < columns:
        if not matrix[rank:, column].any():
            remaining = matrix[rank:, column:columns].any(axis=0)
            if not remaining.any():
                break
            column += int(remaining.argmax())
        swap = [rank, rank + int((matrix[rank:, column] != 0).argmax())]
        matrix[swap], order[swap] = matrix[swap[::-1]], order[swap[::-1]]
        rest = matrix[:, column:]
        row = field.multiply(rest[rank], field.inverse(rest[rank, 0]))
        rest[:] = field.subtract(rest, field.outer(rest[:, 0], row))
        rest[rank] = row
        pivots.append(column)
        column += 1
    return np.array(pivots, np.int64), order
