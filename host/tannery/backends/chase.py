"""The plain tables of Chase-Pyndiah decoding. See gpu/algorithms/chase.h."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tannery.backends.binary import BinaryCode

UNIT = 256
WEIGHT_ONE = 2**13
MAX_TEST_POSITIONS = 10
MOST_SUMMED = 5


class Weights(NamedTuple):
    """Of one step. 1 is WEIGHT_ONE, or in `constant` UNIT.

    With S the sum of the least reliabilities and M the best metric, a bit without a competitor
    gains least S - metric M + constant, and passes on `alpha` times that. Any other passes on
    `margin` times its soft output less `input` times its input, and at most `cap` S.
    """

    margin: int = 0
    input: int = 0
    least: int = 0
    metric: int = 0
    constant: int = 0
    alpha: int = 0
    cap: int = 0


@dataclass(frozen=True, eq=False)
class ChaseRule:
    positions: int
    steps: int
    # int32 [group][step][Weights], for the `groups` of a plan. The last group and the last step
    # serve for all beyond.
    weights: np.ndarray
    # Pyndiah's rule, which scales each step's extrinsic values by their mean size.
    is_normalised: bool

    def weights_at(self, group: int, step: int) -> Weights:
        """Groups and steps count from 0."""
        groups, steps = self.weights.shape[:2]
        return Weights(*self.weights[min(group, groups - 1), min(step, steps - 1)].tolist())


@dataclass(frozen=True, eq=False)
class SoftGroup:
    code: BinaryCode
    edges: np.ndarray  # uint32 [vertex][position]

    @property
    def vertices(self) -> int:
        return len(self.edges)


@dataclass(frozen=True, eq=False)
class SoftPlan:
    """One side, or two that take turns. Each has every edge, in the slots of its groups in turn."""

    sides: tuple[tuple[SoftGroup, ...], ...]

    @cached_property
    def groups(self) -> list[SoftGroup]:
        """Those of the first side, and then those of the second."""
        return [group for side in self.sides for group in side]

    @property
    def length(self) -> int:
        return sum(group.edges.size for group in self.sides[0])

    @cached_property
    def first_edges(self) -> np.ndarray | None:
        """By slot of the first side. None if they are in order."""
        edges = self._edges(0)
        return None if np.array_equal(edges, np.arange(self.length)) else edges

    @cached_property
    def crossings(self) -> np.ndarray | None:
        """[side][slot]: the edge's slot on the other side."""
        if len(self.sides) == 1:
            return None
        edges = np.stack([self._edges(0), self._edges(1)])
        slots = np.empty_like(edges)
        np.put_along_axis(slots, edges, np.arange(self.length, dtype=np.uint32)[None], axis=1)
        return np.take_along_axis(slots[::-1], edges, axis=1)

    @cached_property
    def columns(self) -> int:
        """If the second side is the transpose of the first, the length of the first one's rows."""
        length = self.sides[0][0].code.length
        if self.crossings is None or self.length % length:
            return 0
        transposed = np.arange(self.length).reshape(-1, length).T.ravel()
        return length * np.array_equal(self.crossings[1], transposed)

    def _edges(self, side: int) -> np.ndarray:
        return np.concatenate([group.edges.ravel() for group in self.sides[side]])
