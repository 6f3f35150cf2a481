"""The error floor of stall patterns and stopping sets, by the estimator of Karp and Luby.

`estimator` uses this for graph codes on discrete channels, and for LDPC codes on the erasure
channel. The sets come from `tannery.structures`. Let p(S) be the probability that all symbols of
a minimal set S are wrong, or erased, and let U = Σ p(S) be the union bound. A set is drawn with
probability p(S) / U and planted in fresh noise x, and the real decoder is run. Then

    floor = U E[1{x fails} / N(x)],

where N(x) is the number of sets that x contains. Dividing by it makes overlapping sets count
once.
"""

import math
from collections import Counter

import numpy as np

from tannery.backends import Backend
from tannery.codes.coupled import Windowed
from tannery.codes.decoders import Iterative
from tannery.simulation.job import Job
from tannery.simulation.rare.floor import NO_FLOOR, Floor, FloorEstimate
from tannery.simulation.rare.intervals import IntervalEstimate
from tannery.simulation.rare.noise import BiasedNoise, Patterns
from tannery.simulation.rare.runner import RUNS, Runner
from tannery.structures import search
from tannery.structures.blocks import Blocks, blocks_of
from tannery.structures.constraints import Constraints, constraints_of, vertex_sides
from tannery.structures.search import Sets

# The budget of one exhaustive search: steps per code symbol, and the least and most in all.
_STEPS_PER_SYMBOL, _STEPS = 100_000, (8_000_000, 60_000_000)
# Above the first union bound, counting reaches the floor and covers the larger sets, so those are
# not sampled. Above the second, the exhaustive search stops too.
_COUNTABLE, _TOO_COMMON = 1e-5, 0.1
# These limit the share of the union bound that its last terms have. The search may stop below the
# first. Below the second, the truncation error is taken to be known.
_TAIL_WANTED, _TAIL_TOLERATED = 0.04, 0.15
# The search gives up this many sizes above the smallest set, or two tail windows if that is more.
_MOST_SIZES = 10
_SAMPLE_STEPS = 1_000_000
# Stall patterns are not taken to explain the floor of a windowed decoder with a shorter window.
_LEAST_WINDOW = 6

# The terms of the union bound: for each size, the sum of the probabilities of its sets.
Series = dict[int, float]


class StallFloor(Floor):
    """The minimal stall patterns or stopping sets of a code, up to the size `limit`.

    Where a formula counts them, as in a product code, they are in `blocks`. Otherwise the
    smallest are all in `listed`, and larger ones are sampled.
    """

    def __init__(self, noise: BiasedNoise, constraints: Constraints) -> None:
        self.erasures = not noise.errors
        self.symbol_probability = noise.erasures if self.erasures else noise.symbol_errors
        self.blocks: list[Blocks] = []
        self.listed = Sets.none(constraints.least_size - 1)
        self._hidden = 1.0  # how many sets of one size a sample can have missed
        self.limit, self._window = self.listed.limit, max(3, int(constraints.incidence.needs.min()))
        if constraints.grid:
            blocks, self.limit = blocks_of(constraints.grid)
            self.series = {shape.size: self._mass(shape) for shape in blocks}
            self.blocks, complete = (
                [shape for shape in blocks if shape.size <= self.limit],
                self.limit,
            )
        else:
            self.series = self._search(noise, constraints)
            complete = self.listed.limit
        self.name, self.miscorrection_factor = (
            constraints.name,
            _miscorrection_factor(noise, self.erasures, constraints.least_size),
        )
        self.scope = (
            f"all {self.name} up to size {complete}"
            + f", and a sample up to {self.limit}" * (self.limit > complete)
        )
        punctured = int((constraints.positions < 0).any()) * (complete // 2)
        self.missed_rate = (
            0.0 if constraints.grid else self.symbol_probability ** (complete + 1 - punctured)
        )
        # A missed set is not alone. A graph's smallest stall patterns appear in large numbers at
        # one size, and a quasi-cyclic code's sets come in orbits under the cyclic shift.
        has_gap = min(self.series, default=math.inf) > complete + 1 and vertex_sides(noise.code)
        self.missed_rate *= self._hidden if has_gap else constraints.period
        self.least_noise_weight = (
            constraints.least_size
            if self.miscorrection_factor > 1
            else min(self.series, default=complete + 1)
        )
        self.most_wrong = 6 * max(self.limit, 4)

    def estimate(self, runner: Runner, effort: int, round_number: int) -> FloorEstimate:
        """Plants sets in independent runs, and averages the runs' Karp-Luby estimates."""
        if not any(self.series.values()):
            return NO_FLOOR
        count = int(np.clip(effort // RUNS // 20, 64, 2000))
        steps = int(np.clip(50 * effort, _SAMPLE_STEPS, 10 * _SAMPLE_STEPS))
        runs = runner.map(
            _plant, [(self, (round_number, run), count, steps) for run in range(RUNS)]
        )
        rate = IntervalEstimate.mean_of(np.array([sum(by_size.values()) for by_size, *_ in runs]))
        total: Counter[int] = Counter()
        for by_size, *_ in runs:
            total.update(by_size)
        shares = {
            f"{self.name} of size {size}": summed_rate / RUNS / rate.value
            for size, summed_rate in total.items()
            if summed_rate
        }
        tail = self._tail(self.series, max(self.limit, *self.series))
        left_out = sum(mass for size, mass in self.series.items() if size > self.limit)
        truncation_error = (
            left_out + tail**2 * sum(self.series.values()) if tail < _TAIL_TOLERATED else None
        )
        uncovered_rates, bits = np.array([run[1:] for run in runs]).T
        return FloorEstimate(
            rate,
            float(uncovered_rates.mean()),
            shares,
            truncation_error,
            IntervalEstimate.mean_of(bits),
        )

    def shares(self, noise: BiasedNoise, patterns: Patterns) -> np.ndarray:
        return self.sets_within(noise, patterns) > 0

    def sets_within(self, noise: BiasedNoise, patterns: Patterns) -> np.ndarray:
        """Returns N(x) for each pattern, or -1 where too many symbols stall for it to be
        counted.
        """
        if not any(self.series.values()):
            return np.zeros(len(patterns.values), int)
        is_corrupted = patterns.erased if self.erasures else noise.is_wrong(patterns)
        assert is_corrupted is not None
        return search.count_sets_within(
            self._constraints(noise), is_corrupted, self.limit, self.most_wrong
        )

    def draw(
        self, noise: BiasedNoise, count: int, steps: int, rng: np.random.Generator
    ) -> tuple[list[np.ndarray], float]:
        """Draws `count` sets in proportion to their probability. Returns their symbols, and U."""
        constraints = self._constraints(noise)
        if self.blocks:
            masses = np.array([self._mass(shape) for shape in self.blocks])
            return [
                self.blocks[kind].draw(rng) for kind in _systematic_sample(masses, count, rng)
            ], masses.sum()
        lists = [
            self.listed,
            self._sampled(constraints, self.limit, steps, int(rng.integers(2**62))),
        ]
        masses = np.concatenate([self._masses(constraints, sets) for sets in lists])
        if not masses.any():
            return [], 0.0
        first, drawn = len(self.listed.members), []
        for row in _systematic_sample(masses, count, rng):
            members = lists[0].members[row] if row < first else lists[1].members[row - first]
            drawn.append(
                search.shifted(
                    constraints, members[members >= 0], rng.integers(constraints.period, size=1)
                )
            )
        return drawn, masses.sum()

    def _search(self, noise: BiasedNoise, constraints: Constraints) -> Series:
        """Searches ever larger sets until the union bound converges, or shows that it will not."""

        def is_enough(series: Series) -> bool:
            is_long = self.limit >= min(series, default=math.inf) + max(
                _MOST_SIZES, 2 * self._window
            )
            return (
                is_long
                or sum(series.values()) > _TOO_COMMON
                or self._tail(series, self.limit) < _TAIL_WANTED
            )

        series: Series = {}
        for self.listed in search.all_sets(
            constraints, int(np.clip(_STEPS_PER_SYMBOL * noise.code.n, *_STEPS))
        ):
            self.limit, series = self.listed.limit, self._series(constraints, self.listed)
            if is_enough(series):
                return series
        if sum(series.values()) > _COUNTABLE:
            return series
        # The exhaustive search has spent its budget, so larger sizes are estimated from samples.
        certain = series
        while self.limit < min(self.listed.limit + 2 * _MOST_SIZES, search.MOST_SIZE):
            self.limit = max(self.limit + 2, constraints.second_size)
            sample = self._sampled(constraints, self.limit, 4 * _SAMPLE_STEPS, noise.key("sizes"))
            self._hidden = 1 / sample.least_chance
            if is_enough(series := certain | self._series(constraints, sample)):
                break
        if not series:
            self.limit = self.listed.limit
        return series

    def _sampled(self, constraints: Constraints, limit: int, steps: int, seed: int) -> Sets:
        """Returns a weighted sample of the sets, up to `limit`, that are too large to be listed."""
        if limit == self.listed.limit:
            return Sets.none(limit)
        sample = search.sampled_sets(constraints, limit, steps, seed)
        return sample.only(sample.sizes > self.listed.limit)

    def _tail(self, series: Series, limit: int) -> float:
        """Returns the share of the union bound that is in its last terms."""
        if self.blocks:
            return series[max(series)] / (sum(series.values()) or 1) * (len(series) > 1)
        last = sum(mass for size, mass in series.items() if size > limit - self._window)
        return last / sum(series.values()) if any(series.values()) else 1.0

    def _series(self, constraints: Constraints, sets: Sets) -> Series:
        sums = np.bincount(sets.sizes, self._masses(constraints, sets))
        return {size: float(sums[size]) for size in np.flatnonzero(sums).tolist()}

    def _masses(self, constraints: Constraints, sets: Sets) -> np.ndarray:
        """Returns each set's probability, times the number of sets that it stands for.

        Punctured symbols are always erased, so only transmitted ones enter the probability.
        """
        sent = np.count_nonzero(
            (sets.members >= 0) & (constraints.positions[sets.members] >= 0), axis=1
        )
        return sets.weights * self.symbol_probability**sent

    def _mass(self, blocks: Blocks) -> float:
        return math.exp(
            min(math.log(blocks.number) + blocks.size * math.log(self.symbol_probability), 100)
        )

    def _constraints(self, noise: BiasedNoise) -> Constraints:
        constraints = constraints_of(noise.code, self.erasures)
        assert constraints
        return constraints


def _systematic_sample(masses: np.ndarray, count: int, rng: np.random.Generator) -> list[int]:
    """Draws indices in proportion to `masses`, systematically, so that each gets its share."""
    marks = (np.arange(count) + rng.random()) / count * masses.sum()
    return (
        np.searchsorted(np.cumsum(masses), marks, side="right").clip(max=len(masses) - 1).tolist()
    )


def _plant(
    job: Job, backend: Backend, floor: StallFloor, name: tuple[int, int], count: int, steps: int
) -> tuple[tuple[dict[int, float], float, float], int]:
    """A worker's task: one run of the Karp-Luby estimator.

    Its result holds the rate by the size of the planted set, the rate of the failures that the
    floor does not cover, and the mean number of wrong bits per frame.
    """
    noise = BiasedNoise(job)
    rng, drawn = noise.generator("stalls", *name), noise.at(0, noise.key("stalls", *name))
    sets, mass = floor.draw(noise, count, steps, rng)
    positions, by_size, uncovered = floor._constraints(noise).positions, Counter[int](), 0.0
    bits = 0.0
    for piece in noise.pieces(len(sets)):
        patterns = noise.draw(drawn, name[1] * count + piece.start, piece.stop - piece.start)
        sizes = np.array([len(members) for members in sets[piece]])
        rows, symbols = (
            np.repeat(np.arange(len(sizes)), sizes),
            positions[np.concatenate(sets[piece])],
        )
        rows, symbols = rows[symbols >= 0], symbols[symbols >= 0]
        if floor.erasures and patterns.erased is not None:
            patterns.erased[rows, symbols] = True
        else:
            noise.make_wrong(patterns, rows, symbols, rng)
        failed, wrong_bits = noise.failures_and_bit_errors(backend, patterns)
        within = floor.sets_within(noise, patterns.rows(failed))
        uncovered += np.count_nonzero(within < 0) * mass / count
        weights = (within > 0) * mass / count / np.maximum(within, 1)
        bits += float(weights @ wrong_bits[failed])
        for size, weight in zip(sizes[failed].tolist(), weights.tolist(), strict=True):
            by_size[size] += weight
    return (dict(by_size), uncovered, bits), len(sets)


def _miscorrection_factor(noise: BiasedNoise, erasures: bool, least_size: int) -> float:
    """Bounds the ratio of the decoder's floor to the rate of its stall patterns.

    Miscorrection turns other noise into stall patterns, and a decoder with too few steps also
    fails without one. The result is 1 if neither happens, and infinite if no bound is known.
    """
    job, sides = noise.job, vertex_sides(noise.code)
    decoder, settings = job.decoder, job.decoder.settings
    if not sides:
        is_peeling = decoder.name == "peeling" or (
            decoder.name == "sum_product" and settings["iterations"] >= 10
        )
        return 1.0 if is_peeling else math.inf
    if not isinstance(decoder, Iterative | Windowed) or (noise.errors and noise.erasures):
        return math.inf
    codes = [component for side in sides for component in side.codes]
    need = min(
        component.distance if erasures else (component.distance + 1) // 2 for component in codes
    )
    if isinstance(decoder, Iterative):
        steps = decoder.most_steps
    else:
        # A pattern that reaches the edge of a short window stalls there, and is hardly larger than
        # a stall pattern.
        size, iterations, _ = decoder.window
        steps = iterations * (size - 1) * (size >= _LEAST_WINDOW)
    if steps * need / 2 < least_size + 4:
        return math.inf
    if erasures or decoder.has_genie:
        return 1.0
    # A vertex that miscorrects ends with 2 t + 1 errors, any t + 1 of which may join a pattern. So
    # each of the 2 least_size / need vertices of a smallest pattern contributes the factor
    #     1 + P(miscorrection) C(2 t + 1, t + 1).
    # P(miscorrection) is taken as twice the fraction of all words that lie within distance t of a
    # codeword, and as 1 for a complete decoder.
    factor = 1.0
    for component in codes:
        t = (component.distance - 1) // 2
        sphere = sum(math.comb(component.n, i) * (component.q - 1) ** i for i in range(t + 1))
        is_complete = getattr(component.kernel, "complete", False)
        miscorrection_probability = (
            1.0 if is_complete else 2 * sphere / component.q ** (component.n - component.k)
        )
        factor = max(factor, 1 + min(miscorrection_probability, 1) * math.comb(2 * t + 1, t + 1))
    return math.exp(min(2 * least_size / need * math.log(factor), 700))
