"""Counts failures at several strengths of noise, on the fused path.

All frames with the same damage are equally likely at any strength. So the counts say how likely a
frame is to fail in each stratum of damage, and that gives the rate at the job's own noise if they
reach the strata that matter. Otherwise the frames that fail at the lowest rung start a splitting.
"""

import bisect
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tannery.backends import Backend
from tannery.simulation.job import Job
from tannery.simulation.rare.floor import Floor
from tannery.simulation.rare.noise import BoostedNoise
from tannery.simulation.rare.parts import Part, effective_number
from tannery.simulation.rare.runner import Runner

_PROBE_FRAMES, _COMMON = 64, 0.15
# Failures: to find a rung's rate, to start a splitting, and in effect to do without one.
_FEW, _STARTS, _WORTH_STRATA, _ENOUGH = 25, 500, 150, 300
_MOST_FAILURES = 20_000


class Failed(NamedTuple):
    """By frame that failed."""

    rungs: np.ndarray
    frames: np.ndarray
    damage: np.ndarray
    wrong: np.ndarray  # the symbols that decoding left wrong
    bits: np.ndarray


class Ladder:
    """Rung 0 is the job's own noise."""

    def __init__(self, runner: Runner, noise: BoostedNoise, frames_a_task: int) -> None:
        self.runner, self.noise, self._frames_a_task = runner, noise, frames_a_task
        self.boosts = [0.0]
        while (boost := noise.stronger(self.boosts[-1])) is not None:
            self.boosts.append(boost)
        self.frames: dict[int, int] = {}
        self.failed = Failed(*(np.empty(0, kind) for kind in (int, int, float, int, int)))
        self._shares = np.empty(0)
        # Where frames are being spent, and whether strata will do without a splitting.
        self.rung, self.suffices = 0, False

    def start(self) -> bool:
        """At the lowest rung where failures are common. Returns whether there is one."""

        def are_common(rung: int) -> bool:
            task = self.boosts[rung], self.noise.key("probe", rung), 0, _PROBE_FRAMES
            return len(self.runner.map(_count, [task])[0][0]) >= _COMMON * _PROBE_FRAMES

        low, high, last = 0, 0, len(self.boosts) - 1
        while not are_common(high):
            if high == last:
                return False
            low, high = high + 1, min(2 * high + 1, last)
        self.rung = bisect.bisect_left(range(high), True, low, key=are_common)
        self._run(2 * _PROBE_FRAMES)
        return len(self.failed.frames) > 0

    def spend(self, effort: int, outlook: int) -> None:
        """At most `effort` frames. Up to `outlook` are worth spending to avoid a splitting."""
        left = effort
        while left > 0:
            rate = self._choose_rung(effort, outlook)
            have, worth = np.count_nonzero(self.failed.rungs == self.rung), self.worth
            if have < _FEW:
                wanted = _FEW
            elif self.suffices:
                wanted = min(_MOST_FAILURES, int(have * min(3, _ENOUGH / worth)))
            else:
                wanted = _STARTS
            if have >= wanted:
                return
            frames = min(left, max(_PROBE_FRAMES, math.ceil(1.15 * (wanted - have) / rate)))
            self._run(frames)
            left -= frames

    @property
    def worth(self) -> float:
        """The failures at the job's own noise that those found are as good as."""
        return effective_number(self._weights(0))

    def rates(self, floor: Floor | None) -> tuple[Part, Part, Part]:
        """By strata: the whole error rate, what the floor leaves of it, and that one's bits."""
        weights = self._weights(0)
        typical = float(np.median(weights))
        rest = weights if floor is None else weights * (1 - self._floor_shares(floor))
        bits = Part.sum_of(rest * self.failed.bits, typical * float(self.failed.bits.mean()))
        return Part.sum_of(weights, typical), Part.sum_of(rest, typical), bits

    def lightest(self, count: int) -> list[tuple[float, int, np.ndarray]]:
        """The failed frames with the least damage."""
        return self.by_rung(np.argsort(self.failed.damage, kind="stable")[:count])

    def source(self, rung: int) -> tuple[float, int]:
        """The boost and the key of a rung's frames."""
        return self.boosts[rung], self.noise.key("rung", rung)

    def _choose_rung(self, effort: int, outlook: int) -> float:
        """Among those whose rates are known well enough. Returns its rate."""
        rates, gains = {}, {}
        for rung in range(max(0, min(self.frames) - 4), max(self.frames) + 1):
            weights = self._weights(rung)
            if rung == max(self.frames) or effective_number(weights) >= 8:
                mean = np.average(self.failed.damage, weights=weights)
                variance = np.average((self.failed.damage - mean) ** 2, weights=weights)
                rates[rung] = float(weights.sum())
                # Reweighting normal damage costs the exponential of this; 1.3 is for the tails.
                gains[rung] = rates[rung] * math.exp(
                    -1.3 * self.boosts[rung] ** 2 * max(variance, 0.25)
                )
        best, worth = max(gains, key=gains.__getitem__), self.worth
        is_held_back = worth * _MOST_FAILURES < _WORTH_STRATA * len(self.failed.frames)
        self.suffices = worth >= _WORTH_STRATA or (
            gains[best] * outlook >= _WORTH_STRATA and not is_held_back
        )
        in_reach = [
            rung
            for rung, rate in rates.items()
            if rate * (effort + self.frames.get(rung, 0)) >= _STARTS
        ]
        self.rung = best if self.suffices else min(in_reach, default=max(rates))
        return rates[self.rung]

    def _weights(self, rung: int) -> np.ndarray:
        """They add up to the rung's error rate. All rungs together are one mixture."""
        damage, ratio = self.failed.damage, self.noise.log_ratio
        logs = [
            math.log(count) + ratio(self.boosts[own], damage) for own, count in self.frames.items()
        ]
        return np.exp(ratio(self.boosts[rung], damage) - np.logaddexp.reduce(logs))

    def _run(self, frames: int) -> None:
        first, size = (
            self.frames.get(self.rung, 0),
            min(self._frames_a_task, max(64, -(-frames // 8))),
        )
        starts = range(first, first + frames, size)
        tasks = [
            (*self.source(self.rung), start, min(size, first + frames - start)) for start in starts
        ]
        found = [
            Failed(np.full(len(own[0]), self.rung), *own) for own in self.runner.map(_count, tasks)
        ]
        self.failed = Failed(*map(np.concatenate, zip(self.failed, *found, strict=True)))
        self.frames[self.rung] = first + frames

    def _floor_shares(self, floor: Floor) -> np.ndarray:
        new = np.arange(len(self._shares), len(self.failed.frames))
        self._shares = np.append(self._shares, np.zeros(len(new)))
        groups = [new[self.failed.rungs[new] == rung] for rung in np.unique(self.failed.rungs[new])]
        groups = [own[first : first + 500] for own in groups for first in range(0, len(own), 500)]
        tasks = [(floor, *self.by_rung(own)[0]) for own in groups]
        for own, shares in zip(groups, self.runner.map(_shares, tasks), strict=True):
            self._shares[own] = shares
        return self._shares

    def by_rung(self, rows: np.ndarray) -> list[tuple[float, int, np.ndarray]]:
        """These rows of `failed`, as the boost, the key and the frames of each rung."""
        rungs, frames = self.failed.rungs[rows], self.failed.frames[rows]
        return [
            (*self.source(rung), np.sort(frames[rungs == rung]))
            for rung in np.unique(rungs).tolist()
        ]


def _count(
    job: Job, backend: Backend, boost: float, key: int, first: int, count: int
) -> tuple[tuple[np.ndarray, ...], int]:
    noise = BoostedNoise(job)
    drawn = noise.at(boost, key)
    failures = replace(job, drawn=drawn).run(backend, first, count, None)
    frames = failures.frames_failed
    damage = [
        noise.damage(noise.draw_numbered(drawn, frames[own])) for own in noise.pieces(len(frames))
    ]
    return (frames, np.concatenate([np.empty(0), *damage]), *failures[-2:]), count


def _shares(
    job: Job, backend: Backend, floor: Floor, boost: float, key: int, frames: np.ndarray
) -> tuple[np.ndarray, int]:
    noise = BoostedNoise(job)
    pieces = (
        noise.draw_numbered(noise.at(boost, key), frames[own]) for own in noise.pieces(len(frames))
    )
    return np.concatenate([floor.shares(noise, patterns) for patterns in pieces]), 0
