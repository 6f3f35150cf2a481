"""Frame error rates far below the reach of counting, by multilevel splitting.

A population of failing noise patterns is carried from a noise at which failures are common down
to the one asked for. At each level it is reweighted, which gives the ratio of the two error rates,
resampled, and stirred by moves that keep each pattern failing. With the levels fixed by a pilot
run, the product of the ratios is unbiased, so independent populations give an honest interval.
"""

import itertools
import math
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tannery.backends import Backend
from tannery.core.errors import TanneryError
from tannery.core.philox import derive_key
from tannery.simulation.counts import Counts, Estimate
from tannery.simulation.job import Job
from tannery.simulation.patterns import Patterns
from tannery.simulation.point import clopper_pearson

DEFAULT_SECONDS = 45.0
POPULATIONS = 24
_FIRST_SIZE = 32
_FIRST_MOVES = 16
# Half of the interval over the estimate: good enough to stop, and to pass when time runs out.
_WANTED_ERROR, _TOLERATED_ERROR = 0.15, 0.4
_COMMON_FAILURE = 0.2
# The standard deviation of the logarithms of one level's weights.
_LEVEL_SPREAD = 0.45
_WANTED_ACCEPTANCE = 0.35


class Level(NamedTuple):
    boost: float  # the logarithm of the factor on the channel's odds
    refreshed: int  # places that one move draws again


class _OutOfTime(Exception):
    pass


def require_rare_fits(job: Job) -> None:
    if job.channel.name not in ("qsc", "bsc", "erasure"):
        raise TanneryError(
            f"rare events are estimated on qsc, bsc and erasure, not {job.channel.name}"
        )
    if job.is_soft:
        raise TanneryError(
            f"rare events need a hard-decision decoder, and {job.decoder.name}() is soft"
        )


class Splitting:
    def __init__(
        self, job: Job, backend: Backend, seconds: float, show: Callable[[Counts, float], None]
    ) -> None:
        self.seconds, self.show = DEFAULT_SECONDS if seconds == math.inf else seconds, show
        key = derive_key("rare", job.channel.key(job.noise, job.seed))
        self.rng = np.random.Generator(np.random.PCG64(key))
        self.patterns = Patterns(job, backend, self.rng)
        self.patterns.draw(1, 0.0)  # the set-up is not timed
        self.started = time.perf_counter()
        # Until something better is known. A rate at a higher noise bounds this one.
        self.estimate = Estimate(0.0, 0.0, 1.0, converged=False)

    @property
    def counts(self) -> Counts:
        return Counts(frames=self.patterns.decodings, seconds=time.perf_counter() - self.started)

    def run(self) -> Estimate:
        try:
            boost = self._boost_with_common_failures()
            if boost is None:
                return self.estimate._replace(
                    converged=self.patterns.is_noiseless, high=float(not self.patterns.is_noiseless)
                )
            if boost == 0:
                return self._counted()
            self._refine(self._pilot(boost))
        except _OutOfTime:
            pass
        return self.estimate

    def _refine(self, levels: list[Level]) -> None:
        """Rounds of growing effort, until one is precise and agrees with the one before."""
        most = self.patterns.capacity // POPULATIONS
        size, moves, before = min(_FIRST_SIZE, most), _FIRST_MOVES, None
        while True:
            began = self.counts.seconds
            rates, drift = self._round(levels, size, moves)
            mean, error = float(rates.mean()), _relative_error(rates)
            agrees = (
                before is not None
                and mean > 0
                and abs(math.log(mean / before[0])) < 1.5 * math.hypot(error, before[1])
            )
            sound = agrees and drift < max(error, _WANTED_ERROR) and error < _TOLERATED_ERROR
            spread = math.exp(min(error, 50))
            self.estimate = Estimate(
                min(mean, 1), min(mean / spread, 1), min(mean * spread, 1) or 1, sound
            )
            next_ends = self.counts.seconds + 2.5 * (self.counts.seconds - began)
            if (sound and error < _WANTED_ERROR) or next_ends > self.seconds:
                return
            before = (mean, error) if mean else None
            grown = min(2 * size, most)
            size, moves = grown, round(moves * 2.5 * size / grown)

    def _round(self, levels: list[Level], size: int, moves: int) -> tuple[np.ndarray, float]:
        """Each population's estimate, and how far in its logarithm they lag behind the levels."""
        patterns = self.patterns
        rates = self._select(
            patterns.draw(POPULATIONS * size, levels[0].boost).reshape(POPULATIONS, size)
        )
        lag = 0.0
        for previous, level in itertools.pairwise(levels):
            step = level.boost - previous.boost
            rates = rates * self._select(
                self._weights(previous.boost, level.boost).reshape(POPULATIONS, size)
            )
            # Patterns that have caught up with their level no longer lose errors on average.
            self._stir(level, moves // 2)
            halfway = patterns.hits().mean()
            self._stir(level, moves - moves // 2)
            lag += step * (patterns.hits().mean() - halfway)
        return rates, lag

    def _pilot(self, boost: float) -> list[Level]:
        """Chooses the levels, and the size of a move at each."""
        patterns = self.patterns
        rate = float(self._select(patterns.draw(min(256, patterns.capacity), boost)[None])[0])
        refreshed = patterns.places / max(patterns.hits().mean(), 1)
        levels = [Level(boost, 0)]
        while boost > 0:
            self.estimate = Estimate(0.0, 0.0, min(1.0, 2 * rate) or 1.0, converged=False)
            previous, boost = (
                boost,
                max(0.0, boost - _LEVEL_SPREAD / max(patterns.hits().std(), 0.25)),
            )
            rate *= float(self._select(self._weights(previous, boost)[None])[0])
            for _ in range(4):
                level = Level(boost, max(1, round(refreshed)))
                acceptance = self._stir(level, _FIRST_MOVES // 4)
                refreshed = min(
                    max(1, refreshed * math.exp(2 * (acceptance - _WANTED_ACCEPTANCE))),
                    patterns.places,
                )
            levels.append(level)
        self.estimate = Estimate(min(rate, 1), 0.0, 1.0, converged=False)
        return levels

    def _boost_with_common_failures(self) -> float | None:
        def are_common(boost: float) -> bool:
            self._tick()
            return bool(
                self.patterns.draw(min(128, self.patterns.capacity), boost).mean()
                >= _COMMON_FAILURE
            )

        if are_common(0.0):
            return 0.0
        low = 0.0
        while not are_common(high := low + max(0.5, self.patterns.boost_to_even_odds(low) / 8)):
            if self.patterns.boost_to_even_odds(low := high) < -5:
                return None
        for _ in range(6):
            low, high = (low, middle) if are_common(middle := (low + high) / 2) else (middle, high)
        return high

    def _counted(self) -> Estimate:
        """Failures are common already."""
        errors = frames = 0
        while frames < 4096 and (not frames or self.counts.seconds < self.seconds):
            failed = self.patterns.draw(min(4096, self.patterns.capacity), 0.0)
            errors, frames = errors + int(failed.sum()), frames + len(failed)
        return Estimate(errors / frames, *clopper_pearson(errors, frames), converged=True)

    def _weights(self, previous: float, boost: float) -> np.ndarray:
        constant = self.patterns.log_quiet(boost) - self.patterns.log_quiet(previous)
        return np.exp(constant + (boost - previous) * self.patterns.hits())

    def _select(self, weights: np.ndarray) -> np.ndarray:
        """Resamples each population systematically, and returns its mean weight."""
        count, size = weights.shape
        means = weights.mean(axis=1)
        shares = np.cumsum(np.where(means[:, None] > 0, weights, 1), axis=1)
        marks = (np.arange(size) + self.rng.random((count, 1))) / size * shares[:, -1:]
        picks = [
            np.searchsorted(own, at, side="right").clip(max=size - 1)
            for own, at in zip(shares, marks, strict=True)
        ]
        self.patterns.keep((picks + size * np.arange(count)[:, None]).ravel())
        return means

    def _stir(self, level: Level, moves: int) -> float:
        accepted = 0.0
        for _ in range(moves):
            self._tick()
            accepted += self.patterns.move(*level)
        return accepted / moves

    def _tick(self) -> None:
        counts = self.counts
        if counts.seconds > self.seconds:
            raise _OutOfTime
        self.show(counts, counts.seconds / self.seconds)


def _relative_error(rates: np.ndarray) -> float:
    """Half of the 95% interval of the mean, over the mean."""
    from scipy.special import stdtrit

    if not rates.any():
        return math.inf
    shares = rates / rates.mean()
    return float(stdtrit(len(rates) - 1, 0.975) * shares.std(ddof=1) / math.sqrt(len(rates)))
