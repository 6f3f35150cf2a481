"""What an estimate needs to know of a floor: the failures that lie near small structures."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from tannery.simulation.rare.noise import BoostedNoise, Patterns
from tannery.simulation.rare.parts import Part
from tannery.simulation.rare.runner import Runner


class Weighed(NamedTuple):
    rate: Part
    # Failures that sampling met outside the floor. The rest of the rate should hold them.
    spill: float
    shares: dict[str, float]  # of the rate, by kind of structure
    # About what larger structures than those sampled add, or None if that cannot be told.
    beyond: float | None
    bits: Part | None = None  # that are wrong in a frame, on average

    def makeup(self) -> str:
        """The kinds that matter."""
        kinds = sorted(self.shares, key=self.shares.__getitem__, reverse=True)[:4]
        return ", ".join(f"{self.shares[k]:.0%} {k}" for k in kinds if self.shares[k] >= 0.01)


NOTHING = Weighed(Part(), 0.0, {}, 0.0, Part())


class Floor(ABC):
    # What was searched for.
    scope: str
    # At most how many times its structures' rate the decoder's floor is. 1 if they explain it all.
    excess: float
    # The rate of the likeliest single structure that the search can have missed.
    missed: float
    # The least damage of a failure, and the most wrong symbols of one that belongs to a floor.
    least_damage: float
    most_wrong: int

    @abstractmethod
    def weigh(self, runner: Runner, effort: int, turn: int) -> Weighed: ...

    @abstractmethod
    def shares(self, noise: BoostedNoise, patterns: Patterns) -> np.ndarray:
        """How much of each failing pattern the floor accounts for, from 0 to 1."""
