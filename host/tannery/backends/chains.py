"""The plain tables of a chain of coupled blocks. See gpu/algorithms/window.h."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tannery.backends.binary import BinaryCode
from tannery.backends.tables import AlgebraicCode, Group, Plan, Side, SyndromeTable
from tannery.fields import Field


class Window(NamedTuple):
    size: int  # in blocks
    iterations: int
    has_genie: bool


@dataclass(frozen=True, eq=False)
class Chain:
    """Block b lies between the vertices of positions b and b + 1, and its rows are those of b.

    A vertex has its edges of the earlier block first. No table grows with the number of blocks.
    """

    field: Field
    blocks: int
    # uint32 [vertex][place]: the edges of a block at the later of its positions.
    later_edges: np.ndarray
    # Of the first position, of those between, and of the last.
    codes: tuple[AlgebraicCode | SyndromeTable, ...]
    # Of those between, if it decodes as they do.
    binary: BinaryCode | None

    @property
    def vertices(self) -> int:
        return len(self.later_edges)

    @property
    def block_length(self) -> int:
        return self.later_edges.size

    @property
    def length(self) -> int:
        return self.blocks * self.block_length

    @property
    def distance(self) -> int:
        return self.codes[1].distance

    @cached_property
    def plans(self) -> tuple[Plan, ...]:
        """For each kind of position, on the one or two blocks that it touches."""
        rows = np.arange(self.block_length, dtype=np.uint32).reshape(self.later_edges.shape)
        edges = rows, np.hstack([self.later_edges, rows + self.block_length]), self.later_edges
        sides = (Side(group.edges.size, (group,)) for group in map(Group, self.codes, edges))
        return tuple(Plan(self.field, (side,)) for side in sides)

    @cached_property
    def later_slots(self) -> np.ndarray:
        """By edge of a block: its index in `later_edges`."""
        return np.argsort(self.later_edges.ravel()).astype(np.uint32)

    def position(self, index: int) -> tuple[Plan, slice]:
        """Its plan, and the part of a word that that is on."""
        plan = self.plans[0 if index == 0 else 2 if index == self.blocks else 1]
        first = max(index - 1, 0) * self.block_length
        return plan, slice(first, first + plan.length)

    def windows(self, size: int) -> Iterator[range]:
        """For each slide, the positions in the order in which they are decoded."""
        for newest in range(self.blocks + size - 1):
            yield range(min(newest, self.blocks), max(newest + 1 - size, -1), -1)
