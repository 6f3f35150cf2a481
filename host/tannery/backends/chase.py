"""The tables and parameters of Chase-Pyndiah decoding, as `Backend.chase` takes them.

A `SoftPlan` describes the code and a `ChaseRule` the decoder. The arithmetic is in fixed point. It
is described in docs/soft.md, and implemented in `reference.chase` and gpu/algorithms/chase.h.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tannery.backends.binary import BinaryCode

# A word's LLRs are scaled so that their median magnitude is about this.
UNIT = 256
# Weights are fixed-point numbers with 13 fractional bits.
WEIGHT_ONE = 2**13
# The Chase decoder tries 2^p test patterns on the p least reliable positions. This bounds p.
MAX_TEST_POSITIONS = 10
# The number of least reliable positions in the sum S of `Weights`.
MOST_SUMMED = 5


class Weights(NamedTuple):
    """The coefficients that give the extrinsic values of one half-iteration.

    Let S be the sum of the smallest reliabilities, and M the metric of the best candidate. For a
    bit with a competing codeword,

        extrinsic = clip(margin * soft_output - input * soft_input, -cap * S, cap * S).

    A bit with no competitor gains the reliability beta, in the direction of its decision:

        beta = least * S - metric * M + constant,
        extrinsic = alpha * beta.

    The value 1 is stored as `UNIT` in `constant`, and as `WEIGHT_ONE` in the other fields.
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
    """A decoder with 2^`positions` test patterns and at most `steps` half-iterations."""

    positions: int
    steps: int
    # int32 [group][step][field of Weights], for the `groups` of a plan. The last group and the last
    # step also serve for all later ones.
    weights: np.ndarray
    # Whether to use Pyndiah's rule, which divides a step's extrinsic values by their mean
    # magnitude.
    is_normalised: bool

    def weights_at(self, group: int, step: int) -> Weights:
        """Returns the weights of a group in a half-iteration. Both count from 0."""
        groups, steps = self.weights.shape[:2]
        return Weights(*self.weights[min(group, groups - 1), min(step, steps - 1)].tolist())


@dataclass(frozen=True, eq=False)
class SoftGroup:
    """Vertices that share a constituent code, with the edge at each of their positions."""

    code: BinaryCode
    edges: np.ndarray  # uint32 [vertex][position]

    @property
    def vertices(self) -> int:
        return len(self.edges)


@dataclass(frozen=True, eq=False)
class SoftPlan:
    """A code as one side of constituent codewords, or two sides that are decoded in turn.

    Each side covers every edge. An edge's slot on a side is its index in the flattened edges of
    that side's groups, taken in order.
    """

    sides: tuple[tuple[SoftGroup, ...], ...]

    @cached_property
    def groups(self) -> list[SoftGroup]:
        """The groups of the first side, followed by those of the second."""
        return [group for side in self.sides for group in side]

    @property
    def length(self) -> int:
        return sum(group.edges.size for group in self.sides[0])

    @cached_property
    def first_edges(self) -> np.ndarray | None:
        """The edge in each slot of the first side, or None if slot i holds edge i throughout."""
        edges = self._edges(0)
        return None if np.array_equal(edges, np.arange(self.length)) else edges

    @cached_property
    def crossings(self) -> np.ndarray | None:
        """The interleaver, [side][slot]: the slot of the same edge on the other side."""
        if len(self.sides) == 1:
            return None
        edges = np.stack([self._edges(0), self._edges(1)])
        slots = np.empty_like(edges)
        np.put_along_axis(slots, edges, np.arange(self.length, dtype=np.uint32)[None], axis=1)
        return np.take_along_axis(slots[::-1], edges, axis=1)

    @cached_property
    def columns(self) -> int:
        """The first side's row length if the second side is its transpose, and otherwise 0."""
        length = self.sides[0][0].code.length
        if self.crossings is None or self.length % length:
            return 0
        transposed = np.arange(self.length).reshape(-1, length).T.ravel()
        return length * np.array_equal(self.crossings[1], transposed)

    def _edges(self, side: int) -> np.ndarray:
        return np.concatenate([group.edges.ravel() for group in self.sides[side]])
