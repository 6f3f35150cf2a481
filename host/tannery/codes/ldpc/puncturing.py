"""The parity checks of a punctured code, by sparse Gaussian elimination.

Eliminating the punctured columns from H leaves checks on the sent symbols alone, which `Ldpc` uses
to test and encode words. The pivot rows recover the punctured symbols of a codeword.
"""

from typing import NamedTuple

import numpy as np

from tannery.backends.programs import Program, ProgramBuilder
from tannery.backends.sparse import SparseMatrix
from tannery.core.limits import require_memory


class Elimination(NamedTuple):
    checks: SparseMatrix  # on the symbols that are sent
    # Each eliminated column, with the columns and values of its pivot row.
    pivots: list[tuple[int, np.ndarray, np.ndarray]]

    def recovery(self, sent: np.ndarray, wanted: np.ndarray) -> Program:
        """Builds the back-substitution from a codeword's `sent` columns to the `wanted` ones."""
        field = self.checks.field
        builder = ProgramBuilder(field, len(sent) + len(self.pivots))
        for column, columns, values in reversed(self.pivots):
            is_pivot = columns == column
            factors = field.multiply(
                values[~is_pivot], field.negative(field.inverse(values[is_pivot]))
            )
            builder.add(columns[~is_pivot], columns[is_pivot], factors[None])
        return builder.build(sent, wanted)


def without_columns(h: SparseMatrix, punctured: np.ndarray) -> Elimination:
    """Eliminates each punctured column with the lightest row that has it, and drops that row."""
    field, cuts = h.field, h.starts[1:-1]
    pairs = zip(np.split(h.indices.astype(np.int64), cuts), np.split(h.entries, cuts), strict=True)
    rows = dict(enumerate(pairs))
    by_column = h.transpose.lists()
    rows_by_column = {column: set(by_column[column]) for column in punctured.tolist()}
    size, pivots = len(h.indices), []

    def entry(row: int, column: int) -> int:
        columns, values = rows.get(row, (punctured[:0], punctured[:0]))
        return int(values[columns == column].sum())

    for column in punctured.tolist():
        # The pivot is the row of least weight, which limits fill-in.
        candidates = sorted(
            (len(rows[row][0]), row) for row in rows_by_column.pop(column) if entry(row, column)
        )
        if not candidates:
            continue
        scale = field.inverse(entry(candidates[0][1], column))
        pivot_columns, pivot_values = rows.pop(candidates[0][1])
        pivots.append((column, pivot_columns, pivot_values))
        size += len(candidates) * len(pivot_columns)
        require_memory(20 * size, "eliminating the punctured columns")
        for _, row in candidates[1:]:
            factor = field.multiply(scale, entry(row, column))
            columns = np.union1d(rows[row][0], pivot_columns)
            values = np.zeros(len(columns), field.dtype)
            values[np.searchsorted(columns, rows[row][0])] = rows[row][1]
            places = np.searchsorted(columns, pivot_columns)
            values[places] = field.subtract(values[places], field.multiply(pivot_values, factor))
            rows[row] = columns[values != 0], values[values != 0]
        for other in rows_by_column.keys() & pivot_columns.tolist():
            rows_by_column[other].update(row for _, row in candidates[1:])

    numbers = np.repeat(np.arange(len(rows)), [len(columns) for columns, _ in rows.values()])
    columns, values = (
        np.concatenate([punctured[:0], *(row[i] for row in rows.values())]) for i in (0, 1)
    )
    shape = len(rows), h.columns - len(punctured)
    # Renumber the columns to count only those that are sent.
    columns = columns - np.searchsorted(punctured, columns)
    return Elimination(SparseMatrix.from_entries(field, shape, numbers, columns, values), pivots)
