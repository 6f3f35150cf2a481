"""Gauss-Jordan elimination."""

from collections.abc import Callable

import numpy as np

from tannery.fields.field import Field

Product = Callable[[np.ndarray, np.ndarray], np.ndarray]

_PANEL = 128


def row_reduce(
    field: Field, matrix: np.ndarray, columns: int | None = None, product: Product | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """The reduced row echelon form and its pivot columns, chosen among the first `columns`.

    A large matrix is reduced a panel at a time, so that nearly all the work is in `product`.
    """
    reduced = np.array(matrix, field.dtype)
    columns = reduced.shape[1] if columns is None else columns
    if product is None or len(reduced) <= _PANEL:
        return reduced, _eliminate(field, reduced, columns)[0]
    pivots: list[int] = []
    for start in range(0, columns, _PANEL):
        rank = len(pivots)
        if rank == len(reduced):
            break
        panel = reduced[rank:, start : min(start + _PANEL, columns)].copy()
        found, order = _eliminate(field, panel, panel.shape[1])
        if not len(found):
            continue
        moved = np.flatnonzero(order != np.arange(len(order)))
        reduced[rank + moved] = reduced[rank + order[moved]]
        rows, rest = slice(rank, rank + len(found)), reduced[:, start:]
        square = np.hstack([rest[rows, found], np.eye(len(found), dtype=field.dtype)])
        _eliminate(field, square, len(found))
        scaled = product(square[:, len(found) :], rest[rows])
        rest[:] = field.subtract(rest, product(rest[:, found], scaled))
        rest[rows] = scaled
        pivots.extend(start + found)
    return reduced, np.array(pivots, np.int64)


def _eliminate(field: Field, matrix: np.ndarray, columns: int) -> tuple[np.ndarray, np.ndarray]:
    """Reduces in place. Returns the pivot columns, and where each row came from."""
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
