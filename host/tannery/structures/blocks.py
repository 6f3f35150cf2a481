"""The smallest stall patterns of product and staircase codes, counted by formula.

The smallest pattern is a full a x b subarray, in which every row and every column has just too many
errors to be decoded. Any other minimal pattern occupies at least one more row and one more column,
and an (a + 1) x (b + 1) pattern must leave out symbols ("holes") in distinct rows and columns.
These formulas replace the search of `search` when `Constraints.grid` is set.
"""

import math
from typing import NamedTuple

import numpy as np


class Grid(NamedTuple):
    """The shape of a product code's array, and of the smallest subarray that stalls decoding."""

    rows: int
    columns: int
    block_rows: int
    block_columns: int

    def number(self, rows: int, columns: int, holes: int) -> int:
        """Counts the patterns: choices of rows and columns, times placements of the holes."""
        places = math.comb(self.rows, rows) * math.comb(self.columns, columns)
        return places * math.perm(max(rows, columns), holes)

    def draw(self, rows: int, columns: int, holes: int, rng: np.random.Generator) -> np.ndarray:
        """Draws a random subarray, as symbol indices with axes [row][column].

        Rows and columns come in random order, so the caller can take the diagonal as the holes.
        """
        chosen_rows = rng.choice(self.rows, rows, replace=False)
        return chosen_rows[:, None] * self.columns + rng.choice(
            self.columns, columns, replace=False
        )


class Stairs(NamedTuple):
    """A staircase code, viewed as a chain of `blocks` + 1 positions with `size` vertices each.

    Each vertex is a component codeword. Those at even positions act as the rows of a stall pattern,
    and those at odd positions as its columns.
    """

    size: int
    blocks: int
    block_rows: int
    block_columns: int

    def number(self, rows: int, columns: int, holes: int) -> int:
        return sum(self._numbers(rows, holes).values())

    def draw(self, rows: int, columns: int, holes: int, rng: np.random.Generator) -> np.ndarray:
        """Draws a random pattern, as symbol indices [row][column] with holes on the diagonal."""
        numbers = self._numbers(rows, holes)
        total = sum(numbers.values())
        profile = list(numbers)[rng.choice(len(numbers), p=[n / total for n in numbers.values()])]
        first = rng.integers(self.blocks + 2 - len(profile))
        vertices = [
            (first + index) * self.size + rng.choice(self.size, count, replace=False)
            for index, count in enumerate(profile)
        ]
        # In a pattern that spans four positions, the first and the last are not adjacent and share
        # no symbol. The order must then put that pair on the diagonal, as a hole.
        even, odd = np.concatenate(vertices[::2]), np.concatenate(vertices[1::2][::-1])
        if len(profile) < 4:
            rng.shuffle(odd)
        earlier, later = np.minimum(even[:, None], odd), np.maximum(even[:, None], odd)
        return earlier * self.size + later % self.size

    def _numbers(self, side: int, holes: int) -> dict[tuple[int, ...], int]:
        """Counts the patterns by profile: their numbers of vertices at consecutive positions."""
        hole_placements: dict[tuple[int, ...], int] = {(side, side): math.perm(side, holes)}
        hole_placements |= {
            (part, side, side - part): math.perm(side, holes) for part in range(1, side)
        }
        hole_placements |= {(1, side - 1, side - 1, 1): math.factorial(side - 1)} if holes else {}
        return {
            counts: max(0, self.blocks + 2 - len(counts))
            * math.prod(math.comb(self.size, count) for count in counts)
            * ways
            for counts, ways in hole_placements.items()
        }


class Blocks(NamedTuple):
    """The stall patterns that fill a subarray, except for `holes` in distinct rows and columns."""

    grid: Grid | Stairs
    rows: int
    columns: int
    holes: int

    @property
    def size(self) -> int:
        return self.rows * self.columns - self.holes

    @property
    def number(self) -> int:
        return self.grid.number(*self[1:])

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        is_hole = np.eye(self.rows, self.columns, dtype=bool) & (self.holes > 0)
        return self.grid.draw(*self[1:], rng)[~is_hole]


def blocks_of(grid: Grid | Stairs) -> tuple[list[Blocks], int]:
    """Returns the smallest minimal stall patterns, and the size up to which no others exist."""
    a, b = grid.block_rows, grid.block_columns
    full, larger = Blocks(grid, a, b, 0), Blocks(grid, a + 1, b + 1, min(a, b) + 1)
    if min(a, b) == 1 or not larger.number:
        return [full], full.size
    return [full, larger], larger.size - (min((a + 2) * b, a * (b + 2)) <= larger.size)
