"""The error floor of an LDPC code's absorbing sets and low-weight codewords.

`estimator` uses this for binary LDPC codes on channels that make errors. The method is
importance sampling from a mixture Q. Each component biases the noise on one set towards error,
with one of three strengths: it shifts the mean of Gaussian noise, or raises the probability of a
bit flip. A pilot run adapts the mixture weights by the cross-entropy method.

Let L(x) = Q(x) / P(x) be the likelihood ratio of the whole mixture to the channel, so that a
failure that several sets can cause counts once. The floor covers the fraction L / (L + T) of
each failure, for a threshold T, and leaves the rest to the waterfall. So

    floor = E_Q[1{x fails} / (L(x) + T)],

and no importance weight exceeds 1 / T.
"""

import math
from typing import Any

import numpy as np

from tannery.backends import Backend
from tannery.backends.noise import GaussianNoise
from tannery.simulation.job import Job
from tannery.simulation.rare.floor import Floor, FloorEstimate
from tannery.simulation.rare.intervals import IntervalEstimate
from tannery.simulation.rare.noise import BiasedNoise, Patterns
from tannery.simulation.rare.runner import RUNS, Runner
from tannery.structures import search
from tannery.structures.constraints import Constraints

# Each triple is a number per code bit, with the least and the most in all. They limit the steps of
# one search, the sets in the pilot run, and the sets that are kept after it.
_STEPS = 70_000, 5_000_000, 70_000_000
_MOST_SETS, _KEPT_SETS = (25, 1500, 10_000), (2, 500, 20_000)
# The three strengths of bias. On a Gaussian channel, the set's LLRs are lowered by these multiples
# of their mean. On a binary channel, its bits are flipped with these probabilities.
_MEAN_SHIFTS, _FLIP_PROBABILITIES = (1.0, 1.4, 1.9), (0.55, 0.75, 0.95)
_PILOT_ROUNDS = 3
# The importance weights have a long tail, so an estimate falls short more often than the spread of
# the runs suggests. The upper limit is raised by this fraction of the estimate.
_TAIL_ALLOWANCE = 0.2
# If the largest sets give this share of the floor or more, the truncation error is unknown.
_TAIL_TOLERATED = 0.25


class TrapFloor(Floor):
    """The small absorbing sets of a code, and the mixture that samples failures on them.

    `matrix` has a row for each set, and `kinds` holds its (a, b). `mixture_weights` has the axes
    [bias][set]. `log_threshold` is ln T, and is infinite if the pilot run met no failure.
    """

    def __init__(self, runner: Runner, noise: BiasedNoise, constraints: Constraints) -> None:
        sets = search.Sets.none(0)
        steps, most, self._kept = (
            min(max(per_bit * noise.code.n, low), high)
            for per_bit, low, high in (_STEPS, _MOST_SETS, _KEPT_SETS)
        )
        for found in search.all_sets(constraints, steps, absorbing=True):
            if found.weights.sum() > max(most, 4 * constraints.period) and len(sets.members):
                break
            sets = found
        self.limit = sets.limit
        self.scope = f"all (a, b) absorbing sets with a + {search.ODD_COST} b <= {self.limit}"
        self.matrix, self.kinds = _sets_as_rows(constraints, sets, noise.code.n)
        sizes = np.diff(self.matrix.indptr)

        # A component multiplies a pattern's probability by exp(slope Σ_i x_i - offset), where i
        # runs over the set's bits, and x_i is the normalised noise, or 1 for a flipped bit. Per
        # bit:
        #     mean shift s:  slope = s,  offset = s² / 2
        #     flip rate c:   slope = ln(c (1 - p) / (p (1 - c))),  offset = ln((1 - p) / (1 - c))
        # `divergences` are the Kullback-Leibler divergences per bit from the channel. `missed_rate`
        # is the pairwise error probability of a codeword of weight limit + 1, or on a binary
        # channel its Bhattacharyya bound.
        if isinstance(noise.base, GaussianNoise):
            amplitude = noise.base.mean / noise.base.deviation
            self.slopes = amplitude * np.array(_MEAN_SHIFTS)
            offsets = divergences = self.slopes**2 / 2
            self.missed_rate = math.erfc(amplitude * math.sqrt((self.limit + 1) / 2)) / 2
            self.least_noise_weight = 2 * amplitude**2
        else:
            p, flip_probabilities = min(noise.errors, 0.5), np.array(_FLIP_PROBABILITIES)
            self.slopes, offsets = (
                np.log(flip_probabilities / p * (1 - p) / (1 - flip_probabilities)),
                np.log((1 - p) / (1 - flip_probabilities)),
            )
            divergences = self.slopes * flip_probabilities - offsets
            self.missed_rate, self.least_noise_weight = (
                (4 * p * (1 - p)) ** ((self.limit + 1) / 2),
                3,
            )
        self.offsets = offsets[:, None] * sizes
        self.miscorrection_factor, self.most_wrong = 1.0, 3 * max(self.limit, 10)
        self.mixture_weights, self.log_threshold = np.empty((len(self.slopes), 0)), math.inf
        if len(sizes):
            # The pilot starts from weights that favour weak biases and small sets.
            costs = self.kinds[:, 0] + self.kinds[:, 1] / 2
            self._adapt(runner, _normalised(-np.outer(divergences, costs) / 3))

    def estimate(self, runner: Runner, effort: int, round_number: int) -> FloorEstimate:
        """Samples the mixture in independent runs, and attributes their mean to kinds of set."""
        if self.log_threshold == math.inf:
            return FloorEstimate(IntervalEstimate(), 0.0, {}, None)
        runs = runner.map(
            _sample_mixture,
            [(self, (round_number, run), max(200, effort // RUNS)) for run in range(RUNS)],
        )
        rate = IntervalEstimate.mean_of(np.array([by_component.sum() for by_component, _ in runs]))
        if not rate.value:
            return FloorEstimate(rate, 0.0, {}, None)
        rate = rate._replace(high=rate.high + _TAIL_ALLOWANCE * rate.value)
        by_set = (
            np.mean([by_component.sum(axis=0) for by_component, _ in runs], axis=0) / rate.value
        )
        kinds, kind_of = np.unique(self.kinds, axis=0, return_inverse=True)
        names = (
            f"({a}, {b}) absorbing sets" if b else f"codewords of weight {a}" for a, b in kinds
        )
        shares = dict(zip(names, np.bincount(kind_of.ravel(), by_set).tolist(), strict=True))
        tail = by_set[self.kinds @ [1, search.ODD_COST] > self.limit - 2].sum()
        uncovered = float(np.mean([run_uncovered for _, run_uncovered in runs]))
        return FloorEstimate(
            rate, uncovered, shares, tail * rate.value if tail < _TAIL_TOLERATED else None
        )

    def shares(self, noise: BiasedNoise, patterns: Patterns) -> np.ndarray:
        """Returns L / (L + T), which is near 0 for patterns that the mixture seldom produces."""
        if self.log_threshold == math.inf:
            return np.zeros(len(patterns.values))
        logs = np.concatenate(
            [np.empty(0), *(piece_logs for piece_logs, _ in self.mixture(noise, patterns))]
        )
        return np.exp(logs - np.logaddexp(logs, self.log_threshold))

    def mixture(self, noise: BiasedNoise, patterns: Patterns) -> Any:
        """Yields ln L and each component's share of L, for one batch of the patterns at a time.

        The shares have the axes [pattern][bias][set].
        """
        values = noise.variates(patterns) if noise.is_gaussian else noise.is_wrong(patterns)
        constants = (np.log(self.mixture_weights) - self.offsets).astype(np.float32)
        slopes, size = self.slopes.astype(np.float32)[:, None], max(1, 2**18 // constants.size)
        for first in range(0, len(values), size):
            sums = np.ascontiguousarray(
                (self.matrix @ values[first : first + size].T.astype(np.float32)).T
            )
            terms = slopes * sums[:, None, :] + constants
            # The largest term is taken out of the sum of exponentials, so that none overflows.
            tops = terms.max(axis=(1, 2), keepdims=True)
            np.exp(np.maximum(terms - tops, -60, out=terms), out=terms)
            totals = terms.sum(axis=(1, 2), keepdims=True)
            yield (tops + np.log(totals)).ravel().astype(float), terms / totals

    def _adapt(self, runner: Runner, prior: np.ndarray) -> None:
        """Fits the mixture weights in pilot rounds, keeps the heaviest sets, and chooses T."""
        count = int(np.clip(runner.budget // 30, 2400, 60_000)) // RUNS
        kind_of = np.unique(self.kinds, axis=0, return_inverse=True)[1].ravel()
        self.mixture_weights, self.log_threshold, rate = prior, -math.inf, 0.0
        for round_number in range(_PILOT_ROUNDS):
            runs = runner.map(
                _sample_mixture, [(self, (-1 - round_number, run), count) for run in range(RUNS)]
            )
            found = np.mean([by_component for by_component, _ in runs], axis=0)
            if found.any():
                # Sets with the same (a, b) behave alike. So a component's new weight blends its
                # tempered contribution to the rate, the mean of that over its kind, and the prior.
                rate, tempered = float(found.sum()), (found / found.max()) ** 0.7
                kind_means = np.array(
                    [np.bincount(kind_of, row) / np.bincount(kind_of) for row in tempered]
                )[:, kind_of]
                self.mixture_weights = (
                    0.5 * tempered / tempered.sum()
                    + 0.35 * kind_means / kind_means.sum()
                    + 0.15 * prior
                )
        kept = np.argsort(-self.mixture_weights.sum(axis=0), kind="stable")[: self._kept]
        self.matrix, self.kinds, self.offsets = (
            self.matrix[kept],
            self.kinds[kept],
            self.offsets[:, kept],
        )
        self.mixture_weights = self.mixture_weights[:, kept] / self.mixture_weights[:, kept].sum()
        # T = 2 / (N rate), so that one sample in a pilot round of N adds at most half of the rate.
        self.log_threshold = -math.log(rate * RUNS * count / 2) if rate else math.inf


def _normalised(logs: np.ndarray) -> np.ndarray:
    """Turns logarithms into probabilities, none below exp(-30) times the largest."""
    weights = np.exp(np.maximum(logs - logs.max(), -30))
    return weights / weights.sum()


def _sets_as_rows(constraints: Constraints, sets: search.Sets, n: int) -> tuple[Any, np.ndarray]:
    """Returns a sparse [set][position] matrix of all cyclic shifts of the sets, and their (a,
    b).
    """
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


def _sample_mixture(
    job: Job, backend: Backend, floor: TrapFloor, name: tuple[int, int], count: int
) -> tuple[tuple[np.ndarray, float], int]:
    """A worker's task: one run of importance sampling.

    Its result holds the floor's rate by [bias][set], and the rate of the sampled failures that
    the floor does not cover, which have the weight 1 / L - 1 / (L + T).
    """
    noise = BiasedNoise(job)
    rng, drawn = noise.generator("traps", *name), noise.at(0, noise.key("traps", *name))
    by_component, uncovered = np.zeros(floor.mixture_weights.shape), 0.0
    for piece in noise.pieces(count):
        size = piece.stop - piece.start
        patterns = noise.draw(drawn, name[1] * count + piece.start, size)
        picks = rng.choice(floor.mixture_weights.size, size, p=floor.mixture_weights.ravel())
        biases, sets = np.divmod(picks, floor.mixture_weights.shape[1])
        rows, symbols = floor.matrix[sets].nonzero()
        if isinstance(drawn, GaussianNoise):
            patterns.values[rows, symbols, 0] -= floor.slopes[biases[rows]] * drawn.deviation
        else:
            patterns.values[rows, symbols, 0] = rng.random(len(rows)) < np.take(
                _FLIP_PROBABILITIES, biases[rows]
            )
        failed = patterns.rows(noise.fails(backend, patterns))
        for logs, terms in floor.mixture(noise, failed):
            weights = np.exp(-np.logaddexp(logs, floor.log_threshold))
            if top := weights.max():
                by_component += top * np.einsum(
                    "i,ijk->jk", (weights / top).astype(np.float32), terms
                ).astype(float)
            uncovered += float((np.exp(-logs) - weights).sum())
    return (by_component / count, uncovered / count), count
