"""Importance sampling: counts failures at several levels of exponentially tilted noise.

This is the first stage of every rare-event estimate. Its frames run through `Job.run`, like
those of an ordinary simulation, and so can use a back end's fused path.

The likelihood ratio between two tilts depends only on a pattern's noise weight (see `noise`). So
the failures of all levels can be pooled and reweighted to the target noise. That gives the error
rate if the counts reach the noise weights that dominate it. Otherwise the frames that failed at
the current level are the starting points of `splitting`.
"""

import bisect
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tannery.backends import Backend
from tannery.simulation.job import Job
from tannery.simulation.rare.floor import Floor
from tannery.simulation.rare.intervals import IntervalEstimate, effective_sample_size
from tannery.simulation.rare.noise import BiasedNoise
from tannery.simulation.rare.runner import Runner

# Sampling starts at the lowest level at which this fraction of a short probe's frames fail.
_PROBE_FRAMES, _COMMON_FAILURE_RATE = 64, 0.15
# _FAILURES_FOR_RATE failures give a rough error rate for a level, and _FAILURES_FOR_SPLITTING are
# collected to start splitting from. The other two are effective sample sizes at the target noise:
# the one from which reweighting replaces splitting, and the one that it then aims for.
(
    _FAILURES_FOR_RATE,
    _FAILURES_FOR_SPLITTING,
    _SUFFICIENT_EFFECTIVE_FAILURES,
    _WANTED_EFFECTIVE_FAILURES,
) = 25, 500, 150, 300
_MOST_FAILURES = 20_000


class FailedFrames(NamedTuple):
    """Parallel arrays, with one entry for each frame that failed."""

    levels: np.ndarray
    frames: np.ndarray
    noise_weight: np.ndarray
    # The numbers of symbols and of bits that decoding left wrong.
    wrong: np.ndarray
    bits: np.ndarray


class ImportanceSampler:
    """Holds the failures counted so far, and chooses the noise level at which to count next.

    Level i has the tilt `tilts[i]`, and level 0 is the target noise. `frames` maps each level to
    the number of frames that were run there.
    """

    def __init__(self, runner: Runner, noise: BiasedNoise, frames_per_task: int) -> None:
        self.runner, self.noise, self._frames_per_task = runner, noise, frames_per_task
        self.tilts = [0.0]
        while (tilt := noise.next_tilt(self.tilts[-1])) is not None:
            self.tilts.append(tilt)
        self.frames: dict[int, int] = {}
        self.failed = FailedFrames(*(np.empty(0, kind) for kind in (int, int, float, int, int)))
        self._shares = np.empty(0)
        # The level that is being sampled, and whether reweighting will do without splitting.
        self.level, self.reweighting_suffices = 0, False

    def start(self) -> bool:
        """Counts at the lowest level where failures are common. Returns whether it found any."""

        def are_common(level: int) -> bool:
            task = self.tilts[level], self.noise.key("probe", level), 0, _PROBE_FRAMES
            return (
                len(self.runner.map(_count, [task])[0][0]) >= _COMMON_FAILURE_RATE * _PROBE_FRAMES
            )

        # Doubling brackets that level, and bisection then finds it.
        low, high, last = 0, 0, len(self.tilts) - 1
        while not are_common(high):
            if high == last:
                return False
            low, high = high + 1, min(2 * high + 1, last)
        self.level = bisect.bisect_left(range(high), True, low, key=are_common)
        self._run(2 * _PROBE_FRAMES)
        return len(self.failed.frames) > 0

    def spend(self, effort: int, most_to_avoid_splitting: int) -> None:
        """Runs up to `effort` more frames, and stops early once it has the failures it needs.

        It aims for reweighting if that is expected to succeed within `most_to_avoid_splitting`
        frames, and otherwise collects starting points for splitting.
        """
        left = effort
        while left > 0:
            rate = self._choose_level(effort, most_to_avoid_splitting)
            failures_found, effective_failures = (
                np.count_nonzero(self.failed.levels == self.level),
                self.effective_failures,
            )
            if failures_found < _FAILURES_FOR_RATE:
                wanted = _FAILURES_FOR_RATE
            elif self.reweighting_suffices:
                wanted = min(
                    _MOST_FAILURES,
                    int(failures_found * min(3, _WANTED_EFFECTIVE_FAILURES / effective_failures)),
                )
            else:
                wanted = _FAILURES_FOR_SPLITTING
            if failures_found >= wanted:
                return
            frames = min(
                left, max(_PROBE_FRAMES, math.ceil(1.15 * (wanted - failures_found) / rate))
            )
            self._run(frames)
            left -= frames

    @property
    def effective_failures(self) -> float:
        """The effective sample size of all failures, when reweighted to the target noise."""
        return effective_sample_size(self._weights(0))

    def rates(
        self, floor: Floor | None
    ) -> tuple[IntervalEstimate, IntervalEstimate, IntervalEstimate]:
        """Reweights the failures to the target noise.

        Returns the whole frame error rate, the part of it that `floor` does not cover, and the
        mean number of wrong bits per frame that this part causes.
        """
        weights = self._weights(0)
        typical = float(np.median(weights))
        rest = weights if floor is None else weights * (1 - self._floor_shares(floor))
        bits = IntervalEstimate.sum_of(
            rest * self.failed.bits, typical * float(self.failed.bits.mean())
        )
        return (
            IntervalEstimate.sum_of(weights, typical),
            IntervalEstimate.sum_of(rest, typical),
            bits,
        )

    def lightest(self, count: int) -> list[tuple[float, int, np.ndarray]]:
        """Returns the `count` failed frames of least noise weight, grouped as by `by_level`."""
        return self.by_level(np.argsort(self.failed.noise_weight, kind="stable")[:count])

    def source(self, level: int) -> tuple[float, int]:
        """Returns the tilt and the random key from which a level's frames can be drawn again."""
        # The string "rung" (a level) seeds the noise, so another word would change every estimate.
        return self.tilts[level], self.noise.key("rung", level)

    def _choose_level(self, effort: int, most_to_avoid_splitting: int) -> float:
        """Chooses the level to sample next, and returns its estimated frame error rate.

        The candidates are the levels whose rates are known well enough. Reweighting takes the
        one that yields the most effective failures per frame. Splitting takes the lowest one at
        which `effort` frames can give enough starting points.
        """
        rates, yields = {}, {}
        for level in range(max(0, min(self.frames) - 4), max(self.frames) + 1):
            weights = self._weights(level)
            if level == max(self.frames) or effective_sample_size(weights) >= 8:
                mean = np.average(self.failed.noise_weight, weights=weights)
                variance = np.average((self.failed.noise_weight - mean) ** 2, weights=weights)
                rates[level] = float(weights.sum())
                # If the noise weight of failures is normal with variance σ², reweighting from tilt
                # θ to 0 multiplies the effective sample size by exp(-θ² σ²). The factor 1.3 allows
                # for the tails.
                yields[level] = rates[level] * math.exp(
                    -1.3 * self.tilts[level] ** 2 * max(variance, 0.25)
                )
        best, effective_failures = max(yields, key=yields.__getitem__), self.effective_failures
        needs_too_many_failures = (
            effective_failures * _MOST_FAILURES
            < _SUFFICIENT_EFFECTIVE_FAILURES * len(self.failed.frames)
        )
        self.reweighting_suffices = effective_failures >= _SUFFICIENT_EFFECTIVE_FAILURES or (
            yields[best] * most_to_avoid_splitting >= _SUFFICIENT_EFFECTIVE_FAILURES
            and not needs_too_many_failures
        )
        in_reach = [
            level
            for level, rate in rates.items()
            if rate * (effort + self.frames.get(level, 0)) >= _FAILURES_FOR_SPLITTING
        ]
        self.level = best if self.reweighting_suffices else min(in_reach, default=max(rates))
        return rates[self.level]

    def _weights(self, level: int) -> np.ndarray:
        """Returns each failure's importance weight. Their sum estimates the error rate at
        `level`.

        All levels together are treated as one mixture (the balance heuristic). With N_j frames
        run at level j, and L_j(w) its likelihood ratio to the target noise at noise weight w:

            weight = L_level(w) / Σ_j N_j L_j(w)
        """
        noise_weight, ratio = self.failed.noise_weight, self.noise.log_likelihood_ratio
        logs = [
            math.log(count) + ratio(self.tilts[counted_level], noise_weight)
            for counted_level, count in self.frames.items()
        ]
        return np.exp(ratio(self.tilts[level], noise_weight) - np.logaddexp.reduce(logs))

    def _run(self, frames: int) -> None:
        """Runs the next `frames` frames of the current level, and records those that fail."""
        first, size = (
            self.frames.get(self.level, 0),
            min(self._frames_per_task, max(64, -(-frames // 8))),
        )
        starts = range(first, first + frames, size)
        tasks = [
            (*self.source(self.level), start, min(size, first + frames - start)) for start in starts
        ]
        found = [
            FailedFrames(np.full(len(columns[0]), self.level), *columns)
            for columns in self.runner.map(_count, tasks)
        ]
        self.failed = FailedFrames(*map(np.concatenate, zip(self.failed, *found, strict=True)))
        self.frames[self.level] = first + frames

    def _floor_shares(self, floor: Floor) -> np.ndarray:
        """Returns the fraction of each failure that the floor covers, computing only new ones."""
        new = np.arange(len(self._shares), len(self.failed.frames))
        self._shares = np.append(self._shares, np.zeros(len(new)))
        groups = [
            new[self.failed.levels[new] == level] for level in np.unique(self.failed.levels[new])
        ]
        groups = [
            group[first : first + 500] for group in groups for first in range(0, len(group), 500)
        ]
        tasks = [(floor, *self.by_level(group)[0]) for group in groups]
        for group, shares in zip(groups, self.runner.map(_shares, tasks), strict=True):
            self._shares[group] = shares
        return self._shares

    def by_level(self, rows: np.ndarray) -> list[tuple[float, int, np.ndarray]]:
        """Groups these rows of `failed` by level, as tuples of tilt, key and frame numbers."""
        levels, frames = self.failed.levels[rows], self.failed.frames[rows]
        return [
            (*self.source(level), np.sort(frames[levels == level]))
            for level in np.unique(levels).tolist()
        ]


def _count(
    job: Job, backend: Backend, tilt: float, key: int, first: int, count: int
) -> tuple[tuple[np.ndarray, ...], int]:
    """A worker's task: runs a range of frames, and describes the failures as in `FailedFrames`."""
    noise = BiasedNoise(job)
    drawn = noise.at(tilt, key)
    failures = replace(job, drawn=drawn).run(backend, first, count, None)
    frames = failures.frames_failed
    noise_weight = [
        noise.noise_weight(noise.draw_numbered(drawn, frames[piece]))
        for piece in noise.pieces(len(frames))
    ]
    return (frames, np.concatenate([np.empty(0), *noise_weight]), *failures[-2:]), count


def _shares(
    job: Job, backend: Backend, floor: Floor, tilt: float, key: int, frames: np.ndarray
) -> tuple[np.ndarray, int]:
    """A worker's task: draws these frames again, and returns how much of each the floor covers."""
    noise = BiasedNoise(job)
    pieces = (
        noise.draw_numbered(noise.at(tilt, key), frames[piece])
        for piece in noise.pieces(len(frames))
    )
    return np.concatenate([floor.shares(noise, patterns) for patterns in pieces]), 0
