"""Carries failing patterns from a noise at which they were counted down to the job's own.

At each level a population is reweighted, which gives the ratio of two error rates, resampled, and
stirred by moves that keep each pattern failing. With the levels fixed by a pilot, the product of
the ratios is unbiased, so independent populations give an honest interval.
"""

import math
from typing import NamedTuple

import numpy as np

from tannery.backends import Backend
from tannery.simulation.job import Job
from tannery.simulation.rare.floor import Floor
from tannery.simulation.rare.ladder import Ladder
from tannery.simulation.rare.parts import Part
from tannery.simulation.rare.population import Level, Population, Start
from tannery.simulation.rare.runner import RUNS

# The standard deviation of the logarithms of one level's weights.
_LEVEL_SPREAD = 0.55
_PILOT_SIZE, _PILOT_MOVES = 40, 6
_LEAST_SIZE, _LEAST_MOVES = 16, 6
_MOST_BYTES = 2**26
_MOST_LEVELS = 1000
# Below this share of the floor, the rest need not be followed further.
_NEGLIGIBLE = 1e-4


class Split(NamedTuple):
    whole: Part
    rest: Part  # what the floor leaves of it
    bits: Part  # that the rest makes wrong in a frame, on average
    is_settled: bool  # whether the patterns kept up with the levels


def split(ladder: Ladder, floor: Floor | None, floor_rate: float, effort: int, turn: int) -> Split:
    """Small failures go apart from the others, among which their few patterns would be lost."""
    is_there = ladder.failed.rungs == ladder.rung
    frames, is_small = (
        ladder.failed.frames[is_there],
        ladder.failed.wrong[is_there] <= (floor.most_wrong if floor else 0),
    )
    # The moves that spare a failure's surroundings follow the symbols of a codeword.
    spares = bool(floor) and ladder.runner.job.counted == "codeword"
    if not 0 < is_small.sum() < 0.7 * len(frames):
        return _split(
            ladder, frames, spares and bool(is_small.any()), floor, floor_rate, effort, (turn, 0)
        )
    small = _split(ladder, frames[is_small], spares, floor, floor_rate, 2 * effort // 3, (turn, 1))
    known = floor_rate + small.rest.value
    large = _split(ladder, frames[~is_small], False, floor, known, effort // 3, (turn, 2))
    rest = small.rest.plus(large.rest)
    is_settled = all(
        own.is_settled or own.rest.value < 0.1 * (floor_rate + rest.value) for own in (small, large)
    )
    return Split(small.whole.plus(large.whole), rest, small.bits.plus(large.bits), is_settled)


def _split(
    ladder: Ladder,
    frames: np.ndarray,
    are_small: bool,
    floor: Floor | None,
    known: float,
    effort: int,
    name: tuple[int, ...],
) -> Split:
    """`known` is a rate that this one is to be added to."""
    runner, source, counted = ladder.runner, ladder.source(ladder.rung), ladder.frames[ladder.rung]
    if not len(frames):
        return Split(Part(), Part(), Part(), False)
    least = max(1e-280, _NEGLIGIBLE * known) * counted / len(frames)
    pilot = Start(*source, frames[:_PILOT_SIZE], are_small, (*name, -1), runner.seconds_left)
    (levels,) = runner.map(_pilot, [(pilot, least)])

    each = effort / RUNS / len(levels)
    most = max(_LEAST_SIZE, _MOST_BYTES // (4 * runner.job.code.n * runner.job.code.width))
    size = min(most, max(_LEAST_SIZE, int(math.sqrt(2 * each))))
    moves = max(_LEAST_MOVES, int(each / size))
    starts = [
        Start(*source, frames[frames % RUNS == run], are_small, (*name, run), runner.seconds_left)
        for run in range(RUNS)
    ]
    ratios, left, bits, lags = np.array(
        runner.map(_descend, [(start, levels, size, moves, floor) for start in starts])
    ).T
    rates = ratios * [RUNS * len(start.frames) / counted for start in starts]
    # Patterns that have caught up with their level no longer lose damage on average.
    is_behind = abs(lags.mean()) > max(0.25, 2.5 * lags.std(ddof=1) / math.sqrt(RUNS))
    is_cut_short = levels[-1].boost > 0 and rates.mean() > 100 * _NEGLIGIBLE * known
    wrong, is_settled = Part.mean_of(rates * bits), not (is_behind or is_cut_short)
    if levels[-1].boost > 0 or not is_settled:
        wrong = Part(0.0, 0.0, (1 if is_settled else 3) * wrong.high)
    return Split(Part.mean_of(rates), Part.mean_of(rates * left), wrong, is_settled)


def _pilot(job: Job, backend: Backend, start: Start, least: float) -> tuple[list[Level], int]:
    """Chooses the levels and their moves. It ends early once the rate has fallen by `least`."""
    population, ratio = Population(job, backend, start, _PILOT_SIZE), 1.0
    level, levels = Level(start.boost, 0.08, 0.3), list[Level]()
    while True:
        for _ in range(1 if levels else 5):
            level = level.adapted(*population.stir(level, _PILOT_MOVES))
        levels.append(level)
        if not level.boost or ratio < least or len(levels) == _MOST_LEVELS:
            return levels, population.decodings
        step = _LEVEL_SPREAD / max(float(population.damage.std()), 0.3)
        level = level._replace(boost=float(f"{max(0.0, level.boost - step):.6e}"))
        ratio *= population.lower(level.boost)


def _descend(
    job: Job,
    backend: Backend,
    start: Start,
    levels: list[Level],
    size: int,
    moves: int,
    floor: Floor | None,
) -> tuple[tuple[float, ...], int]:
    """The ratio of the rates, the share that the floor leaves, its wrong bits, and the lag."""
    if not len(start.frames):
        return (0.0, 0.0, 0.0, 0.0), 0
    population, ratio, lag = Population(job, backend, start, size), 1.0, 0.0
    population.stir(levels[0], moves)
    for level in levels[1:]:
        step = population.boost - level.boost
        ratio *= population.lower(level.boost)
        population.stir(level, moves // 2)
        halfway = population.damage.mean()
        population.stir(level, moves - moves // 2)
        lag += step * (halfway - population.damage.mean())
    noise, patterns = population.noise, population.patterns
    left = np.ones(size) - (0 if floor is None else floor.shares(noise, patterns))
    bits = left * noise.judged(backend, patterns)[1]
    return (ratio, float(left.mean()), float(bits.mean()), lag), population.decodings
