"""The floor of stall patterns and stopping sets, by the estimator of Karp and Luby.

A set is drawn by its probability and planted in fresh noise, and the real decoder is run. A failure
counts as 1 over the number of sets that the noise then holds, so overlapping sets count once.
"""

import math
from collections import Counter

import numpy as np

from tannery.backends import Backend
from tannery.codes.coupled import Windowed
from tannery.codes.decoders import Iterative
from tannery.simulation.job import Job
from tannery.simulation.rare.floor import NOTHING, Floor, Weighed
from tannery.simulation.rare.noise import BoostedNoise, Patterns
from tannery.simulation.rare.parts import Part
from tannery.simulation.rare.runner import RUNS, Runner
from tannery.structures import search
from tannery.structures.blocks import Blocks, blocks_of
from tannery.structures.constraints import Constraints, constraints_of, vertex_sides
from tannery.structures.search import Sets

# Of one search: for each symbol, and at least and at most.
_STEPS_A_SYMBOL, _STEPS = 100_000, (8_000_000, 60_000_000)
# A floor this high is within the reach of counts, which then see to the larger sets.
_COUNTABLE, _TOO_COMMON = 1e-5, 0.1
# The share of the series in its last terms at which the search may stop, and at which it will do.
_TAIL_WANTED, _TAIL_TOLERATED = 0.04, 0.15
_MOST_SIZES = 10
_SAMPLE_STEPS = 1_000_000
_LEAST_WINDOW = 6

# By size: the sum of the sets' probabilities.
Series = dict[int, float]


class StallFloor(Floor):
    def __init__(self, noise: BoostedNoise, constraints: Constraints) -> None:
        self.erasures = not noise.errors
        self.chance = noise.erasures if self.erasures else noise.symbol_errors
        self.blocks: list[Blocks] = []
        self.listed = Sets.none(constraints.least_size - 1)
        self._hidden = 1.0  # how many sets of one size a sample can have missed
        self.limit, self._window = self.listed.limit, max(3, int(constraints.incidence.needs.min()))
        if constraints.grid:
            blocks, self.limit = blocks_of(constraints.grid)
            self.series = {own.size: self._mass(own) for own in blocks}
            self.blocks, complete = [own for own in blocks if own.size <= self.limit], self.limit
        else:
            self.series = self._search(noise, constraints)
            complete = self.listed.limit
        self.name, self.excess = (
            constraints.name,
            _excess(noise, self.erasures, constraints.least_size),
        )
        self.scope = (
            f"all {self.name} up to size {complete}"
            + f", and a sample up to {self.limit}" * (self.limit > complete)
        )
        punctured = int((constraints.positions < 0).any()) * (complete // 2)
        self.missed = 0.0 if constraints.grid else self.chance ** (complete + 1 - punctured)
        # A graph's first stall patterns come all at once, and a quasi-cyclic code's by orbits.
        has_gap = min(self.series, default=math.inf) > complete + 1 and vertex_sides(noise.code)
        self.missed *= self._hidden if has_gap else constraints.period
        self.least_damage = (
            constraints.least_size if self.excess > 1 else min(self.series, default=complete + 1)
        )
        self.most_wrong = 6 * max(self.limit, 4)

    def weigh(self, runner: Runner, effort: int, turn: int) -> Weighed:
        if not any(self.series.values()):
            return NOTHING
        count = int(np.clip(effort // RUNS // 20, 64, 2000))
        steps = int(np.clip(50 * effort, _SAMPLE_STEPS, 10 * _SAMPLE_STEPS))
        runs = runner.map(_plant, [(self, (turn, run), count, steps) for run in range(RUNS)])
        rate = Part.mean_of(np.array([sum(by_size.values()) for by_size, *_ in runs]))
        total: Counter[int] = Counter()
        for by_size, *_ in runs:
            total.update(by_size)
        shares = {
            f"{self.name} of size {size}": own / RUNS / rate.value
            for size, own in total.items()
            if own
        }
        tail = self._tail(self.series, max(self.limit, *self.series))
        left_out = sum(own for size, own in self.series.items() if size > self.limit)
        beyond = left_out + tail**2 * sum(self.series.values()) if tail < _TAIL_TOLERATED else None
        spills, bits = np.array([run[1:] for run in runs]).T
        return Weighed(rate, float(spills.mean()), shares, beyond, Part.mean_of(bits))

    def shares(self, noise: BoostedNoise, patterns: Patterns) -> np.ndarray:
        return self.sets_within(noise, patterns) > 0

    def sets_within(self, noise: BoostedNoise, patterns: Patterns) -> np.ndarray:
        if not any(self.series.values()):
            return np.zeros(len(patterns.values), int)
        damaged = patterns.erased if self.erasures else noise.is_wrong(patterns)
        assert damaged is not None
        return search.count_sets_within(
            self._constraints(noise), damaged, self.limit, self.most_wrong
        )

    def draw(
        self, noise: BoostedNoise, count: int, steps: int, rng: np.random.Generator
    ) -> tuple[list[np.ndarray], float]:
        """The symbols of sets, drawn by their probability, and the sum of all probabilities."""
        constraints = self._constraints(noise)
        if self.blocks:
            masses = np.array([self._mass(own) for own in self.blocks])
            return [
                self.blocks[kind].draw(rng) for kind in _spread(masses, count, rng)
            ], masses.sum()
        lists = [
            self.listed,
            self._sampled(constraints, self.limit, steps, int(rng.integers(2**62))),
        ]
        masses = np.concatenate([self._masses(constraints, own) for own in lists])
        if not masses.any():
            return [], 0.0
        first, drawn = len(self.listed.members), []
        for row in _spread(masses, count, rng):
            members = lists[0].members[row] if row < first else lists[1].members[row - first]
            drawn.append(
                search.shifted(
                    constraints, members[members >= 0], rng.integers(constraints.period, size=1)
                )
            )
        return drawn, masses.sum()

    def _search(self, noise: BoostedNoise, constraints: Constraints) -> Series:
        """To the size at which the series has died away, or shows that it will not."""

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
            constraints, int(np.clip(_STEPS_A_SYMBOL * noise.code.n, *_STEPS))
        ):
            self.limit, series = self.listed.limit, self._series(constraints, self.listed)
            if is_enough(series):
                return series
        if sum(series.values()) > _COUNTABLE:
            return series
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
        """Of those that are too large to be listed."""
        if limit == self.listed.limit:
            return Sets.none(limit)
        sample = search.sampled_sets(constraints, limit, steps, seed)
        return sample.only(sample.sizes > self.listed.limit)

    def _tail(self, series: Series, limit: int) -> float:
        """The share of the last terms."""
        if self.blocks:
            return series[max(series)] / (sum(series.values()) or 1) * (len(series) > 1)
        last = sum(own for size, own in series.items() if size > limit - self._window)
        return last / sum(series.values()) if any(series.values()) else 1.0

    def _series(self, constraints: Constraints, sets: Sets) -> Series:
        sums = np.bincount(sets.sizes, self._masses(constraints, sets))
        return {size: float(sums[size]) for size in np.flatnonzero(sums).tolist()}

    def _masses(self, constraints: Constraints, sets: Sets) -> np.ndarray:
        sent = np.count_nonzero(
            (sets.members >= 0) & (constraints.positions[sets.members] >= 0), axis=1
        )
        return sets.weights * self.chance**sent

    def _mass(self, blocks: Blocks) -> float:
        return math.exp(min(math.log(blocks.number) + blocks.size * math.log(self.chance), 100))

    def _constraints(self, noise: BoostedNoise) -> Constraints:
        constraints = constraints_of(noise.code, self.erasures)
        assert constraints
        return constraints


def _spread(masses: np.ndarray, count: int, rng: np.random.Generator) -> list[int]:
    """Systematic draws, so that each kind gets its share of them."""
    marks = (np.arange(count) + rng.random()) / count * masses.sum()
    return (
        np.searchsorted(np.cumsum(masses), marks, side="right").clip(max=len(masses) - 1).tolist()
    )


def _plant(
    job: Job, backend: Backend, floor: StallFloor, name: tuple[int, int], count: int, steps: int
) -> tuple[tuple[dict[int, float], float, float], int]:
    """One run's rate by the size of the set, its spill, and its wrong bits a frame."""
    noise = BoostedNoise(job)
    rng, drawn = noise.generator("stalls", *name), noise.at(0, noise.key("stalls", *name))
    sets, mass = floor.draw(noise, count, steps, rng)
    positions, by_size, spill = floor._constraints(noise).positions, Counter[int](), 0.0
    bits = 0.0
    for piece in noise.pieces(len(sets)):
        patterns = noise.draw(drawn, name[1] * count + piece.start, piece.stop - piece.start)
        sizes = np.array([len(own) for own in sets[piece]])
        rows, symbols = (
            np.repeat(np.arange(len(sizes)), sizes),
            positions[np.concatenate(sets[piece])],
        )
        rows, symbols = rows[symbols >= 0], symbols[symbols >= 0]
        if floor.erasures and patterns.erased is not None:
            patterns.erased[rows, symbols] = True
        else:
            noise.make_wrong(patterns, rows, symbols, rng)
        failed, wrong_bits = noise.judged(backend, patterns)
        within = floor.sets_within(noise, patterns.rows(failed))
        spill += np.count_nonzero(within < 0) * mass / count
        weights = (within > 0) * mass / count / np.maximum(within, 1)
        bits += float(weights @ wrong_bits[failed])
        for size, weight in zip(sizes[failed].tolist(), weights.tolist(), strict=True):
            by_size[size] += weight
    return (dict(by_size), spill, bits), len(sets)


def _excess(noise: BoostedNoise, erasures: bool, least_size: int) -> float:
    """Miscorrection makes stall patterns out of other noise. So do too few steps."""
    job, sides = noise.job, vertex_sides(noise.code)
    decoder, settings = job.decoder, job.decoder.settings
    if not sides:
        is_peeling = decoder.name == "peeling" or (
            decoder.name == "sum_product" and settings["iterations"] >= 10
        )
        return 1.0 if is_peeling else math.inf
    if not isinstance(decoder, Iterative | Windowed) or (noise.errors and noise.erasures):
        return math.inf
    codes = [own for side in sides for own in side.codes]
    need = min(own.distance if erasures else (own.distance + 1) // 2 for own in codes)
    if isinstance(decoder, Iterative):
        steps = decoder.most_steps
    else:  # a pattern that reaches a short window's edge stalls there, and is hardly larger
        size, iterations, _ = decoder.window
        steps = iterations * (size - 1) * (size >= _LEAST_WINDOW)
    if steps * need / 2 < least_size + 4:
        return math.inf
    if erasures or decoder.has_genie:
        return 1.0
    # A vertex that miscorrects has 2 t + 1 errors, any t + 1 of which may join a pattern.
    factor = 1.0
    for own in codes:
        t = (own.distance - 1) // 2
        sphere = sum(math.comb(own.n, i) * (own.q - 1) ** i for i in range(t + 1))
        is_complete = getattr(own.kernel, "complete", False)
        chance = 1.0 if is_complete else 2 * sphere / own.q ** (own.n - own.k)
        factor = max(factor, 1 + min(chance, 1) * math.comb(2 * t + 1, t + 1))
    return math.exp(min(2 * least_size / need * math.log(factor), 700))
