"""The interface between `estimator` and the two estimators of an error floor.

The floor consists of the failures that the code's small structures account for.
`stalls.StallFloor` and `traps.TrapFloor` estimate its rate. They also say how much of any
failing pattern they cover, so that the waterfall estimate can leave that out and no failure
counts twice.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from tannery.simulation.rare.intervals import IntervalEstimate
from tannery.simulation.rare.noise import BiasedNoise, Patterns
from tannery.simulation.rare.runner import Runner


class FloorEstimate(NamedTuple):
    """The result of one round of sampling the floor."""

    rate: IntervalEstimate
    # The rate of the failures that sampling met but that the floor does not cover. The waterfall
    # estimate should include them.
    uncovered: float
    # The fraction of `rate` that is due to each kind of structure.
    shares: dict[str, float]
    # Roughly the rate that structures larger than those sampled would add, or None if unknown.
    truncation_error: float | None
    # The mean number of wrong bits per frame.
    bits: IntervalEstimate | None = None

    def composition(self) -> str:
        """Lists the four largest shares, leaving out any below 1%."""
        kinds = sorted(self.shares, key=self.shares.__getitem__, reverse=True)[:4]
        return ", ".join(f"{self.shares[k]:.0%} {k}" for k in kinds if self.shares[k] >= 0.01)


NO_FLOOR = FloorEstimate(IntervalEstimate(), 0.0, {}, 0.0, IntervalEstimate())


class Floor(ABC):
    """A set of small structures of one code, with a way to estimate the failures they cause."""

    # A description of the structures that were searched for, for the report.
    scope: str
    # The decoder's floor is at most this multiple of the structures' rate. It is 1 if they explain
    # the whole floor, and infinite if no bound is known.
    miscorrection_factor: float
    # The rate of the likeliest single structure that the search can have missed.
    missed_rate: float
    # The least noise weight that can cause a failure.
    least_noise_weight: float
    # A failure that leaves more symbols wrong than this does not belong to a floor.
    most_wrong: int

    @abstractmethod
    def estimate(self, runner: Runner, effort: int, round_number: int) -> FloorEstimate: ...

    @abstractmethod
    def shares(self, noise: BiasedNoise, patterns: Patterns) -> np.ndarray:
        """Returns the fraction, from 0 to 1, of each failing pattern that the floor covers."""
