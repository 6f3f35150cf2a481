"""The tables of a spatially coupled chain of blocks, such as a staircase code.

`Backend.slide` decodes such a chain with a sliding window. The compiled back ends take the same
schedule from gpu/algorithms/window.h.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tannery.backends.binary import BinaryCode
from tannery.backends.tables import AlgebraicCode, Group, Plan, Side, SyndromeTable
from tannery.fields import Field


class Window(NamedTuple):
    """The settings of the sliding-window decoder. A genie prevents all miscorrections."""

    size: int  # in blocks
    iterations: int
    has_genie: bool


@dataclass(frozen=True, eq=False)
class Chain:
    """A chain of blocks of symbols (edges), coupled by constituent codewords (vertices).

    The vertices stand at positions 0 to `blocks`. Block b lies between positions b and b + 1, and
    its rows belong to the vertices of position b. A vertex lists its edges in the earlier block
    first. No table grows with the number of blocks.
    """

    field: Field
    blocks: int
    # uint32 [vertex][place]: the edges of block b that each vertex of position b + 1 has.
    later_edges: np.ndarray
    # The constituent codes of the first position, the interior positions and the last position.
    codes: tuple[AlgebraicCode | SyndromeTable, ...]
    # The interior code as a `BinaryCode`, if that form decodes in the same way.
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
        """The plans of the first, an interior and the last position, on the blocks they touch."""
        rows = np.arange(self.block_length, dtype=np.uint32).reshape(self.later_edges.shape)
        edges = rows, np.hstack([self.later_edges, rows + self.block_length]), self.later_edges
        sides = (Side(group.edges.size, (group,)) for group in map(Group, self.codes, edges))
        return tuple(Plan(self.field, (side,)) for side in sides)

    @cached_property
    def later_slots(self) -> np.ndarray:
        """For each edge of a block, its index in the flattened `later_edges`."""
        return np.argsort(self.later_edges.ravel()).astype(np.uint32)

    def position(self, index: int) -> tuple[Plan, slice]:
        """Returns the plan of a position, and the slice of a word that the plan covers."""
        plan = self.plans[0 if index == 0 else 2 if index == self.blocks else 1]
        first = max(index - 1, 0) * self.block_length
        return plan, slice(first, first + plan.length)

    def windows(self, size: int) -> Iterator[range]:
        """Yields the positions in each window, in decoding order: from newest to oldest."""
        for newest in range(self.blocks + size - 1):
            yield range(min(newest, self.blocks), max(newest + 1 - size, -1), -1)
