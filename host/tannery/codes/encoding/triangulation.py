"""The greedy triangulation algorithms of Richardson and Urbanke (2001), Section III.

They permute a sparse H into approximately lower triangular form, from which `gap` builds the
encoder of an LDPC code. Encoded words depend on the triangulation, so the result of the practical
method must never change.
"""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from tannery.backends.sparse import SparseMatrix
from tannery.codes.encoding.gap import TriangularSystem
from tannery.codes.encoding.row_choice import selected_shares
from tannery.core.philox import RandomSource

METHODS = ("practical", "AH", "AHT", "BH", "BHT", "CHT")


@dataclass(frozen=True, eq=False)
class Triangulation:
    """H[rows][:, columns] has the form [[A, B, T], [C, D, E]] of the paper.

    T is square and lower triangular with a full diagonal, and E has `gap` rows.
    """

    gap: int
    rows: np.ndarray
    columns: np.ndarray

    @classmethod
    def with_diagonal(cls, h: SparseMatrix, pairs: list[tuple[int, int]]) -> "Triangulation":
        rows, columns = np.array(pairs, np.int64).reshape(-1, 2).T
        other_rows, other_columns = (
            np.setdiff1d(np.arange(h.rows), rows),
            np.setdiff1d(np.arange(h.columns), columns),
        )
        return cls(len(other_rows), np.append(rows, other_rows), np.append(other_columns, columns))

    def system(self, h: SparseMatrix) -> TriangularSystem:
        """Lists the checks for substitution: the rows of T solve, and the rest form the gap."""
        field, size = h.field, h.rows - self.gap
        pivot_of = np.full(h.rows, -1)
        pivot_of[self.rows[:size]] = self.columns[h.columns - size :]
        is_pivot = h.indices == pivot_of[h.row_of]
        # A row of T with pivot p gives x_p = -(1 / h_p) Σ h_j x_j, over its other columns j.
        scales = np.ones(h.rows, field.dtype)
        scales[h.row_of[is_pivot]] = field.negative(field.inverse(h.entries[is_pivot]))
        factors = field.multiply(h.entries, scales[h.row_of])[None, ~is_pivot]
        sources = h.indices[~is_pivot]
        starts = np.searchsorted(h.row_of[~is_pivot], np.arange(h.rows + 1)).tolist()

        system = TriangularSystem(field, h.columns)
        for place, row in enumerate(self.rows.tolist()):
            row_entries = slice(starts[row], starts[row + 1])
            if place < size:
                system.solve(sources[row_entries], pivot_of[row : row + 1], factors[:, row_entries])
            elif h.degrees[row]:
                system.leave(sources[row_entries], factors[:, row_entries])
        return system


def find_triangulation(
    h: SparseMatrix, method: str = "practical", seed: int = 0, first_column: int = 0
) -> Triangulation:
    """The practical method is CHT taken one step at a time, which is how CHT runs here too.

    The transposed methods take the diagonal from the columns from `first_column` on.
    """
    source = RandomSource("triangulate", method, seed)
    if method in ("AH", "BH"):
        return Triangulation.with_diagonal(
            h, _greedy(h.lists(), h.transpose.lists(), method[0], source)
        )
    by_bit = h.transpose.lists()
    by_bit[:first_column] = [[]] * first_column
    by_check = [[bit for bit in bits if bit >= first_column] for bits in h.lists()]
    pairs = _greedy(by_bit, by_check, "C" if method == "CHT" else method[0], source)
    return Triangulation.with_diagonal(h, [(check, bit) for bit, check in reversed(pairs)])


class _Residual:
    """The residual matrix: what remains after deleting the columns that are known."""

    def __init__(
        self, rows: list[list[int]], columns: list[list[int]], source: RandomSource
    ) -> None:
        self.rows, self.columns = rows, columns
        self.known = [not column_rows for column_rows in columns]
        self.unknown = self.known.count(False)
        self.degrees = [len(row) for row in rows]
        # A bucket queue of rows by residual degree. A row is added again whenever its degree falls,
        # and its stale entries are skipped when they are popped.
        self.by_degree: list[list[int]] = [[] for _ in range(max(self.degrees, default=0) + 2)]
        for row in source.permutation(len(rows)).tolist():
            self.by_degree[self.degrees[row]].append(row)
        self.diagonal: list[tuple[int, int]] = []

    def open_columns(self, row: int) -> list[int]:
        return [column for column in self.rows[row] if not self.known[column]]

    def declare(self, columns: list[int]) -> None:
        """Declares these columns known, then extends the diagonal by rows of residual degree 1."""
        for column in columns:
            self._remove(column)
        while self.by_degree[1]:
            if self.degrees[row := self.by_degree[1].pop()] == 1:
                (column,) = self.open_columns(row)
                self.diagonal.append((row, column))
                self._remove(column)

    def lightest_row(self, chance: float) -> int:
        """Returns a row of least residual degree, chosen by the uniform `chance` in [0, 1)."""
        for degree, rows in enumerate(self.by_degree[2:], start=2):
            while rows:
                place = int(chance * len(rows))
                rows[place], rows[-1] = rows[-1], rows[place]
                chance = chance * 7919 % 1  # a new pseudo-random value, in case this row is stale
                if self.degrees[row := rows.pop()] == degree:
                    return row
        raise AssertionError("an unknown column is in no row")

    def _remove(self, column: int) -> None:
        if not self.known[column]:
            self.known[column] = True
            self.unknown -= 1
            for row in self.columns[column]:
                self.degrees[row] -= 1
                self.by_degree[self.degrees[row]].append(row)


def _greedy(
    rows: list[list[int]], columns: list[list[int]], algorithm: str, source: RandomSource
) -> list[tuple[int, int]]:
    """The (row, column) pairs of the diagonal."""
    start = _initial_columns(rows, columns, algorithm, source) if algorithm in "AB" else []
    residual = _Residual(rows, columns, source)
    residual.declare(start)
    uniforms = iter(source.uniform(len(columns)).tolist())
    while residual.unknown:  # algorithm C, which also clears up what A and B leave
        row = residual.lightest_row(next(uniforms))
        residual.declare(residual.open_columns(row)[1:])
    return residual.diagonal


def _initial_columns(
    rows: list[list[int]], columns: list[list[int]], algorithm: str, source: RandomSource
) -> list[int]:
    """The columns first declared known: random ones (A), or all but one of some random rows (B).

    The paper takes as few as its threshold allows. Here a trial run on the given matrix finds how
    many are needed to leave at most 1% of its columns unknown.
    """
    if algorithm == "A":
        choices = [[column] for column in source.permutation(len(columns)).tolist()]
    else:
        picks = zip(
            _in_order_of_choice(rows, columns, source), source.uniform(len(rows)), strict=True
        )
        choices = [np.roll(rows[row], int(u * len(rows[row])))[1:].tolist() for row, u in picks]
    trial, declared = _Residual(rows, columns, source), []
    trial.declare([])
    for choice in choices:
        if trial.unknown <= len(columns) // 100:
            break
        trial.declare(choice)
        declared += choice
    return declared


def _in_order_of_choice(
    rows: list[list[int]], columns: list[list[int]], source: RandomSource
) -> list[int]:
    """A random order, whose first rows have each degree in the share that the paper chooses."""
    order = source.permutation(len(rows))
    by_column, by_row = (
        {d: float(d * count) for d, count in Counter(map(len, adjacency)).items() if d}
        for adjacency in (columns, rows)
    )
    shares = selected_shares(by_column, by_row) if by_row else {}
    rates = np.array([max(shares.get(len(rows[row]), 0), 1e-9) for row in order])
    return order[np.argsort(np.arange(1, len(rows) + 1) / rates, kind="stable")].tolist()
