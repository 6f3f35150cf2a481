"""The least stall patterns of product and staircase codes, which are counted by formula.

Any minimal one but a full block takes another row and another column, and then lacks one symbol of
each line.
"""

import math
from typing import NamedTuple

import numpy as np


class Grid(NamedTuple):
    """A product code's array, and the least block of it that stalls."""

    rows: int
    columns: int
    block_rows: int
    block_columns: int

    def number(self, rows: int, columns: int, holes: int) -> int:
        places = math.comb(self.rows, rows) * math.comb(self.columns, columns)
        return places * math.perm(max(rows, columns), holes)

    def draw(self, rows: int, columns: int, holes: int, rng: np.random.Generator) -> np.ndarray:
        """[row][column]: symbols, in such an order that the holes are the diagonal."""
        down = rng.choice(self.rows, rows, replace=False)
        return down[:, None] * self.columns + rng.choice(self.columns, columns, replace=False)


class Stairs(NamedTuple):
    """A staircase code, whose rows and columns are its vertices at even and odd positions."""

    size: int
    blocks: int
    block_rows: int
    block_columns: int

    def number(self, rows: int, columns: int, holes: int) -> int:
        return sum(self._numbers(rows, holes).values())

    def draw(self, rows: int, columns: int, holes: int, rng: np.random.Generator) -> np.ndarray:
        numbers = self._numbers(rows, holes)
        total = sum(numbers.values())
        counts = list(numbers)[rng.choice(len(numbers), p=[n / total for n in numbers.values()])]
        first = rng.integers(self.blocks + 2 - len(counts))
        vertices = [
            (first + index) * self.size + rng.choice(self.size, count, replace=False)
            for index, count in enumerate(counts)
        ]
        # Over four positions, the hole must be between the first and the last.
        even, odd = np.concatenate(vertices[::2]), np.concatenate(vertices[1::2][::-1])
        if len(counts) < 4:
            rng.shuffle(odd)
        earlier, later = np.minimum(even[:, None], odd), np.maximum(even[:, None], odd)
        return earlier * self.size + later % self.size

    def _numbers(self, side: int, holes: int) -> dict[tuple[int, ...], int]:
        """By how many vertices a pattern has at each of some positions in a row."""
        orders: dict[tuple[int, ...], int] = {(side, side): math.perm(side, holes)}
        orders |= {(part, side, side - part): math.perm(side, holes) for part in range(1, side)}
        orders |= {(1, side - 1, side - 1, 1): math.factorial(side - 1)} if holes else {}
        return {
            counts: max(0, self.blocks + 2 - len(counts))
            * math.prod(math.comb(self.size, count) for count in counts)
            * ways
            for counts, ways in orders.items()
        }


class Blocks(NamedTuple):
    """The stall patterns that fill a block, but for `holes` in different lines."""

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
    """The least minimal stall patterns, and the size up to which they are all that there are."""
    a, b = grid.block_rows, grid.block_columns
    full, larger = Blocks(grid, a, b, 0), Blocks(grid, a + 1, b + 1, min(a, b) + 1)
    if min(a, b) == 1 or not larger.number:
        return [full], full.size
    return [full, larger], larger.size - (min((a + 2) * b, a * (b + 2)) <= larger.size)
