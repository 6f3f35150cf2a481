"""Fits the constants of the default weights of `chase` for constituents with t > 3.

    python tools/fit_chase.py [GENERATIONS]

It prints a `Formula` in the form of `FITTED` in host/tannery/codes/chase_weights.py. The search is
CMA-ES (Hansen and Ostermeier, 2001). In each generation all sets of constants decode the same noise
on each of the CASES. The cost is the mean of log(output BER / input BER + RATIO_FLOOR). After each
generation a case's Eb/N0 moves by STEP_DECIBELS, so that the median ratio stays near WANTED_RATIO.

Stored counts depend on `FITTED`. To change it is to correct a result: see docs/development.md.
"""

import sys
from dataclasses import dataclass

import cma
import numpy as np

import tannery as tn
from tannery.backends import select_backend
from tannery.backends.chase import ChaseRule
from tannery.codes.chase_weights import Formula, default_weights

GENERATIONS, POPULATION = 45, 16
# About this many bits are decoded for each case, set of constants and generation.
BITS = 40_000
# Without the floor, a single lucky frame would decide the cost.
WANTED_RATIO, RATIO_FLOOR = 0.03, 0.003
STEP_DECIBELS = 0.04

# Where the search starts, and how far it first strays.
START = Formula(
    bits_per_test_position=1.0,
    bits_per_doubling_of_length=1.0,
    bits_offset=9.0,
    bits_range=16.0,
    constant=(0.4, 3.0),
    least=(0.6, 1.0),
    metric_times_radius=(0.5, 0.5),
    first_alpha=(0.45, 0.7),
    last_alpha=(1.0, 1.2),
    margin=(0.42, 0.2),
    input=(0.42, 0.42),
)
SPREAD = Formula(
    bits_per_test_position=0.25,
    bits_per_doubling_of_length=0.25,
    bits_offset=1.5,
    bits_range=3.0,
    constant=(0.2, 0.6),
    least=(0.25, 0.4),
    metric_times_radius=(0.25, 0.3),
    first_alpha=(0.1, 0.15),
    last_alpha=(0.2, 0.25),
    margin=(0.1, 0.1),
    input=(0.1, 0.15),
)

# The code, the channel, and the decoder's iterations and positions.
CASES = [
    ("product(bch(31, 11))", "awgn", 4, 3),
    ("product(bch(31, 6))", "awgn", 4, 3),
    ("product(bch(63, 39))", "awgn", 4, 5),
    ("product(ebch(64, 36))", "awgn", 8, 4),
    ("product(bch(63, 30))", "awgn", 4, 5),
    ("product(bch(63, 10))", "awgn", 4, 2),
    ("product(bch(127, 99))", "awgn", 4, 7),
    ("product(ebch(128, 99))", "awgn", 8, 5),
    ("product(bch(127, 92))", "awgn", 2, 5),
    ("product(bch(127, 85))", "awgn", 4, 7),
    ("product(bch(127, 64))", "awgn", 4, 4),
    ("product(bch(255, 223))", "awgn", 4, 5),
    ("product(bch(255, 223))", "awgn", 4, 2),
    ("product(bch(255, 215))", "awgn", 4, 6),
    ("product(bch(255, 207))", "awgn", 4, 1),
    ("product(ebch(256, 199))", "awgn", 4, 5),
    ("product(bch(255, 131))", "awgn", 4, 3),
    ("product(bch(511, 475))", "awgn", 4, 5),
    ("product(bch(511, 457))", "awgn", 4, 3),
    ("product(bch(1023, 983))", "awgn", 4, 3),
    ("product(bch(160, 128))", "awgn", 4, 5),
    ("product(ebch(64, 51), bch(127, 78))", "awgn", 4, 5),
    ("expander(random_graph(300, 63), bch(63, 39))", "awgn", 6, 4),
    ("staircase(bch(126, 91), 10)", "awgn", 4, 5),
    ("product(bch(127, 99))", "rayleigh", 4, 5),
    ("product(bch(255, 207))", "rayleigh", 4, 4),
    ("product(bch(127, 99))", "hard decisions", 4, 5),
    ("product(bch(255, 207))", "hard decisions", 4, 3),
]


@dataclass
class Case:
    code: tn.Code
    channel: str
    iterations: int
    positions: int
    decibels: float = 0.0

    def received(self, seed: int) -> np.ndarray:
        zeros = np.zeros((max(1, BITS // self.code.n), self.code.n), np.uint8)
        is_hard = self.channel == "hard decisions"
        channel = "awgn" if is_hard else self.channel
        llrs = tn.transmit(self.code, zeros, channel, self.decibels, seed, llrs=True).received
        return np.sign(llrs) if is_hard else llrs

    def error_ratio(self, formula: Formula, llrs: np.ndarray) -> float:
        """The wrong bits after decoding, over those before it."""
        plan, steps = self.code.soft_plan, 2 * self.iterations
        table = [default_weights(g.code, self.positions, steps, formula) for g in plan.groups]
        rule = ChaseRule(self.positions, steps, np.array(table, np.int32), False)
        outcome = select_backend("cpu", self.code.field, 1).chase(plan, rule, llrs)
        assert outcome.beliefs is not None
        return int((outcome.beliefs <= 0).sum()) / max(1, int((llrs < 0).sum()))

    def find_waterfall(self) -> None:
        low, high = 0.0, 16.0
        for _ in range(9):
            self.decibels = (low + high) / 2
            is_too_noisy = self.error_ratio(START, self.received(0)) > WANTED_RATIO
            low, high = (self.decibels, high) if is_too_noisy else (low, self.decibels)

    def costs(self, formulas: list[Formula], seed: int) -> np.ndarray:
        llrs = self.received(seed)
        ratios = np.array([self.error_ratio(formula, llrs) for formula in formulas])
        self.decibels += STEP_DECIBELS * (1 if np.median(ratios) > WANTED_RATIO else -1)
        return np.log(ratios + RATIO_FLOOR)


def formula_at(point: np.ndarray) -> Formula:
    """`point` is the distance from START, in units of SPREAD. No constant may be negative."""
    values = np.abs(np.hstack(START) + point * np.hstack(SPREAD)).round(2).tolist()
    return Formula(*values[:4], *zip(values[4::2], values[5::2], strict=True))


def main(generations: int) -> None:
    cases = [Case(tn.parse(case[0]), *case[1:]) for case in CASES]
    for case in cases:
        case.find_waterfall()
    options = {"popsize": POPULATION, "seed": 1, "CMA_diagonal": True, "verbose": -9}
    search = cma.CMAEvolutionStrategy(np.zeros(len(np.hstack(START))), 1.0, options)
    means = []
    for generation in range(1, generations + 1):
        points = search.ask()
        formulas = [formula_at(point) for point in points]
        costs = np.mean([case.costs(formulas, generation) for case in cases], axis=0)
        search.tell(points, costs.tolist())
        means.append(search.result.xfavorite)
        level = np.mean([case.decibels for case in cases])
        print(f"generation {generation}: mean Eb/N0 {level:.3f} dB", file=sys.stderr)
    # The costs are noisy, so the last quarter of the search is averaged.
    print(formula_at(np.mean(means[3 * generations // 4 :], axis=0)))


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else GENERATIONS)
