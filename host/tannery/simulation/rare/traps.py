"""The floor of an LDPC code's absorbing sets and light codewords, by importance sampling.

Each sample pushes the noise on one set towards error. Its weight is taken against the mixture of
all pushes on all sets, so failures that several sets can cause count once. A pilot finds which
pushes matter, by the cross-entropy method.
"""

import math
from typing import Any

import numpy as np

from tannery.backends import Backend
from tannery.backends.noise import GaussianNoise
from tannery.simulation.job import Job
from tannery.simulation.rare.floor import Floor, Weighed
from tannery.simulation.rare.noise import BoostedNoise, Patterns
from tannery.simulation.rare.parts import Part
from tannery.simulation.rare.runner import RUNS, Runner
from tannery.structures import search
from tannery.structures.constraints import Constraints

# Of one search, and the sets in the pilot and after it: for each bit, and at least and at most.
_STEPS = 70_000, 5_000_000, 70_000_000
_MOST_SETS, _KEPT_SETS = (25, 1500, 10_000), (2, 500, 20_000)
# How far a push lowers an LLR, in its means; or the probability that it makes a bit wrong.
_SHIFTS, _CHANCES = (1.0, 1.4, 1.9), (0.55, 0.75, 0.95)
_PILOT_ROUNDS = 3
# Weights have a long tail, so samples fall short by up to this share more often than they show.
_UNSAMPLED = 0.2
_TAIL_TOLERATED = 0.25


class TrapFloor(Floor):
    def __init__(self, runner: Runner, noise: BoostedNoise, constraints: Constraints) -> None:
        sets = search.Sets.none(0)
        steps, most, self._kept = (
            min(max(each * noise.code.n, low), high)
            for each, low, high in (_STEPS, _MOST_SETS, _KEPT_SETS)
        )
        for found in search.all_sets(constraints, steps, absorbing=True):
            if found.weights.sum() > max(most, 4 * constraints.period) and len(sets.members):
                break
            sets = found
        self.limit = sets.limit
        self.scope = f"all (a, b) absorbing sets with a + {search.ODD_COST} b <= {self.limit}"
        self.matrix, self.kinds = _sets_as_rows(constraints, sets, noise.code.n)
        sizes = np.diff(self.matrix.indptr)

        # A push multiplies a pattern's probability by exp(slope * the set's sum - offset).
        if isinstance(noise.base, GaussianNoise):
            depth = noise.base.mean / noise.base.deviation
            self.slopes = depth * np.array(_SHIFTS)
            offsets = distances = self.slopes**2 / 2
            self.missed = math.erfc(depth * math.sqrt((self.limit + 1) / 2)) / 2
            self.least_damage = 2 * depth**2
        else:
            p, chances = min(noise.errors, 0.5), np.array(_CHANCES)
            self.slopes, offsets = (
                np.log(chances / p * (1 - p) / (1 - chances)),
                np.log((1 - p) / (1 - chances)),
            )
            distances = self.slopes * chances - offsets
            self.missed, self.least_damage = (4 * p * (1 - p)) ** ((self.limit + 1) / 2), 3
        self.offsets = offsets[:, None] * sizes
        self.excess, self.most_wrong = 1.0, 3 * max(self.limit, 10)
        self.chances, self.log_threshold = np.empty((len(self.slopes), 0)), math.inf
        if len(sizes):
            costs = self.kinds[:, 0] + self.kinds[:, 1] / 2
            self._adapt(runner, _normalised(-np.outer(distances, costs) / 3))

    def weigh(self, runner: Runner, effort: int, turn: int) -> Weighed:
        if self.log_threshold == math.inf:
            return Weighed(Part(), 0.0, {}, None)
        runs = runner.map(
            _push, [(self, (turn, run), max(200, effort // RUNS)) for run in range(RUNS)]
        )
        rate = Part.mean_of(np.array([by_push.sum() for by_push, _ in runs]))
        if not rate.value:
            return Weighed(rate, 0.0, {}, None)
        rate = rate._replace(high=rate.high + _UNSAMPLED * rate.value)
        by_set = np.mean([by_push.sum(axis=0) for by_push, _ in runs], axis=0) / rate.value
        kinds, kind_of = np.unique(self.kinds, axis=0, return_inverse=True)
        names = (
            f"({a}, {b}) absorbing sets" if b else f"codewords of weight {a}" for a, b in kinds
        )
        shares = dict(zip(names, np.bincount(kind_of.ravel(), by_set).tolist(), strict=True))
        tail = by_set[self.kinds @ [1, search.ODD_COST] > self.limit - 2].sum()
        spill = float(np.mean([own for _, own in runs]))
        return Weighed(rate, spill, shares, tail * rate.value if tail < _TAIL_TOLERATED else None)

    def shares(self, noise: BoostedNoise, patterns: Patterns) -> np.ndarray:
        """The floor leaves alone what its samples seldom reach, so that no weight is large."""
        if self.log_threshold == math.inf:
            return np.zeros(len(patterns.values))
        logs = np.concatenate([np.empty(0), *(own for own, _ in self.mixture(noise, patterns))])
        return np.exp(logs - np.logaddexp(logs, self.log_threshold))

    def mixture(self, noise: BoostedNoise, patterns: Patterns) -> Any:
        """For some patterns at a time: the logarithm of how much likelier the mixture makes each,
        and [pattern][push][set], the shares in that."""
        values = noise.variates(patterns) if noise.is_gaussian else noise.is_wrong(patterns)
        constants = (np.log(self.chances) - self.offsets).astype(np.float32)
        slopes, size = self.slopes.astype(np.float32)[:, None], max(1, 2**18 // constants.size)
        for first in range(0, len(values), size):
            sums = np.ascontiguousarray(
                (self.matrix @ values[first : first + size].T.astype(np.float32)).T
            )
            terms = slopes * sums[:, None, :] + constants
            tops = terms.max(axis=(1, 2), keepdims=True)
            np.exp(np.maximum(terms - tops, -60, out=terms), out=terms)
            totals = terms.sum(axis=(1, 2), keepdims=True)
            yield (tops + np.log(totals)).ravel().astype(float), terms / totals

    def _adapt(self, runner: Runner, prior: np.ndarray) -> None:
        count = int(np.clip(runner.budget // 30, 2400, 60_000)) // RUNS
        kind_of = np.unique(self.kinds, axis=0, return_inverse=True)[1].ravel()
        self.chances, self.log_threshold, rate = prior, -math.inf, 0.0
        for turn in range(_PILOT_ROUNDS):
            runs = runner.map(_push, [(self, (-1 - turn, run), count) for run in range(RUNS)])
            found = np.mean([by_push for by_push, _ in runs], axis=0)
            if found.any():
                # Sets of one kind are alike, so each also gets what the others have earned.
                rate, own = float(found.sum()), (found / found.max()) ** 0.7
                alike = np.array([np.bincount(kind_of, row) / np.bincount(kind_of) for row in own])[
                    :, kind_of
                ]
                self.chances = 0.5 * own / own.sum() + 0.35 * alike / alike.sum() + 0.15 * prior
        kept = np.argsort(-self.chances.sum(axis=0), kind="stable")[: self._kept]
        self.matrix, self.kinds, self.offsets = (
            self.matrix[kept],
            self.kinds[kept],
            self.offsets[:, kept],
        )
        self.chances = self.chances[:, kept] / self.chances[:, kept].sum()
        self.log_threshold = -math.log(rate * RUNS * count / 2) if rate else math.inf


def _normalised(logs: np.ndarray) -> np.ndarray:
    weights = np.exp(np.maximum(logs - logs.max(), -30))
    return weights / weights.sum()


def _sets_as_rows(constraints: Constraints, sets: search.Sets, n: int) -> tuple[Any, np.ndarray]:
    """A sparse [set][position] matrix with every shift of every set, and each set's (a, b)."""
    from scipy import sparse

    period, width = constraints.period, sets.members.shape[1]
    members = search.shifted(constraints, sets.members[:, None], np.arange(period)[:, None])
    members = np.sort(members.reshape(len(sets.members) * period, width))
    members, firsts = np.unique(members, axis=0, return_index=True)
    kinds = np.stack([sets.sizes, sets.odd], axis=1)[firsts // period]
    positions = np.where(members < 0, -1, constraints.positions[members])
    rows, places = np.nonzero(positions >= 0)
    entries = np.ones(len(rows), np.float32), (rows, positions[rows, places])
    return sparse.csr_array(entries, shape=(len(members), n)), kinds


def _push(
    job: Job, backend: Backend, floor: TrapFloor, name: tuple[int, int], count: int
) -> tuple[tuple[np.ndarray, float], int]:
    """One run's rate by [push][set], and its spill."""
    noise = BoostedNoise(job)
    rng, drawn = noise.generator("traps", *name), noise.at(0, noise.key("traps", *name))
    by_push, spill = np.zeros(floor.chances.shape), 0.0
    for piece in noise.pieces(count):
        size = piece.stop - piece.start
        patterns = noise.draw(drawn, name[1] * count + piece.start, size)
        picks = rng.choice(floor.chances.size, size, p=floor.chances.ravel())
        pushes, sets = np.divmod(picks, floor.chances.shape[1])
        rows, symbols = floor.matrix[sets].nonzero()
        if isinstance(drawn, GaussianNoise):
            patterns.values[rows, symbols, 0] -= floor.slopes[pushes[rows]] * drawn.deviation
        else:
            patterns.values[rows, symbols, 0] = rng.random(len(rows)) < np.take(
                _CHANCES, pushes[rows]
            )
        failed = patterns.rows(noise.fails(backend, patterns))
        for logs, terms in floor.mixture(noise, failed):
            weights = np.exp(-np.logaddexp(logs, floor.log_threshold))
            if top := weights.max():
                by_push += top * np.einsum(
                    "i,ijk->jk", (weights / top).astype(np.float32), terms
                ).astype(float)
            spill += float((np.exp(-logs) - weights).sum())
    return (by_push / count, spill / count), count
