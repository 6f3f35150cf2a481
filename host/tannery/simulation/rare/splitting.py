"""Multilevel splitting: follows failures from a tilt at which they were counted down to tilt 0.

`estimator` uses this for the waterfall when reweighting the counts of `importance_sampling`
would leave too small an effective sample size. For tilts θ_0 > θ_1 > ... > θ_m = 0,

    FER(0) = FER(θ_0) Π_i FER(θ_i) / FER(θ_(i-1)).

The first factor was counted. At each further level a population of failing patterns is
reweighted, which estimates one ratio. It is then resampled, and mixed by MCMC steps that keep
every pattern failing. A separate pilot run fixes the levels, so the product is unbiased, and the
spread of independent populations gives a valid confidence interval.
"""

import math
from typing import NamedTuple

import numpy as np

from tannery.backends import Backend
from tannery.simulation.job import Job
from tannery.simulation.rare.floor import Floor
from tannery.simulation.rare.importance_sampling import ImportanceSampler
from tannery.simulation.rare.intervals import IntervalEstimate
from tannery.simulation.rare.population import Level, Population, Start
from tannery.simulation.rare.runner import RUNS

# Levels are spaced so that the logarithms of one level's weights have this standard deviation.
_LEVEL_SPREAD = 0.55
# The patterns in a population and its MCMC steps per level: in the pilot, and at least after it.
_PILOT_SIZE, _PILOT_MOVES = 40, 6
_LEAST_SIZE, _LEAST_MOVES = 16, 6
# This limits the memory of one population's patterns, at four bytes for each element.
_MOST_BYTES = 2**26
_MOST_LEVELS = 1000
# Once a rate has fallen below this fraction of the rate already known, it is followed no further.
_NEGLIGIBLE = 1e-4


class SplittingEstimate(NamedTuple):
    """The rates that splitting gives at the target noise."""

    whole_rate: IntervalEstimate
    # The part of `whole_rate` that the floor does not cover.
    rate: IntervalEstimate
    # The mean number of wrong bits per frame that this part causes.
    bits: IntervalEstimate
    # Whether the chains mixed at the levels, and were followed as far down as matters.
    has_mixed: bool


def split(
    sampler: ImportanceSampler,
    floor: Floor | None,
    floor_rate: float,
    effort: int,
    round_number: int,
) -> SplittingEstimate:
    """Estimates the rates from the failures at the sampler's current level.

    Small failures, which leave few symbols wrong, get separate populations if they are less than
    70% of all. Otherwise resampling could lose their few patterns among the large ones.
    """
    is_at_level = sampler.failed.levels == sampler.level
    frames, is_small = (
        sampler.failed.frames[is_at_level],
        sampler.failed.wrong[is_at_level] <= (floor.most_wrong if floor else 0),
    )
    # The proposal that leaves a failure's neighbourhood alone works on the symbols of a codeword,
    # so it is not used when errors are counted in the message.
    redraws_far_symbols = bool(floor) and sampler.runner.job.counted == "codeword"
    if not 0 < is_small.sum() < 0.7 * len(frames):
        return _split(
            sampler,
            frames,
            redraws_far_symbols and bool(is_small.any()),
            floor,
            floor_rate,
            effort,
            (round_number, 0),
        )
    small = _split(
        sampler,
        frames[is_small],
        redraws_far_symbols,
        floor,
        floor_rate,
        2 * effort // 3,
        (round_number, 1),
    )
    known_rate = floor_rate + small.rate.value
    large = _split(
        sampler, frames[~is_small], False, floor, known_rate, effort // 3, (round_number, 2)
    )
    combined_rate = small.rate.plus(large.rate)
    # Both groups must have mixed, except one that contributes under 10% of the total.
    has_mixed = all(
        group.has_mixed or group.rate.value < 0.1 * (floor_rate + combined_rate.value)
        for group in (small, large)
    )
    return SplittingEstimate(
        small.whole_rate.plus(large.whole_rate),
        combined_rate,
        small.bits.plus(large.bits),
        has_mixed,
    )


def _split(
    sampler: ImportanceSampler,
    frames: np.ndarray,
    are_small: bool,
    floor: Floor | None,
    known_rate: float,
    effort: int,
    name: tuple[int, ...],
) -> SplittingEstimate:
    """Runs the pilot and then the independent populations, for one group of failed frames.

    The result will be added to `known_rate`, which therefore decides what is negligible.
    """
    runner, source, counted = (
        sampler.runner,
        sampler.source(sampler.level),
        sampler.frames[sampler.level],
    )
    if not len(frames):
        return SplittingEstimate(IntervalEstimate(), IntervalEstimate(), IntervalEstimate(), False)
    least_ratio = max(1e-280, _NEGLIGIBLE * known_rate) * counted / len(frames)
    pilot = Start(*source, frames[:_PILOT_SIZE], are_small, (*name, -1), runner.seconds_left)
    (levels,) = runner.map(_pilot, [(pilot, least_ratio)])

    decodings_per_level = effort / RUNS / len(levels)
    most_patterns = max(_LEAST_SIZE, _MOST_BYTES // (4 * runner.job.code.n * runner.job.code.width))
    size = min(most_patterns, max(_LEAST_SIZE, int(math.sqrt(2 * decodings_per_level))))
    moves = max(_LEAST_MOVES, int(decodings_per_level / size))
    starts = [
        Start(*source, frames[frames % RUNS == run], are_small, (*name, run), runner.seconds_left)
        for run in range(RUNS)
    ]
    ratios, uncovered_shares, bits, lags = np.array(
        runner.map(_descend, [(start, levels, size, moves, floor) for start in starts])
    ).T
    rates = ratios * [RUNS * len(start.frames) / counted for start in starts]
    # Once the chains have mixed, their mean noise weight no longer drifts. A drift that is both
    # large and statistically significant shows that they lag behind the levels.
    is_behind = abs(lags.mean()) > max(0.25, 2.5 * lags.std(ddof=1) / math.sqrt(RUNS))
    is_cut_short = levels[-1].tilt > 0 and rates.mean() > 100 * _NEGLIGIBLE * known_rate
    wrong_bits, has_mixed = IntervalEstimate.mean_of(rates * bits), not (is_behind or is_cut_short)
    if levels[-1].tilt > 0 or not has_mixed:
        wrong_bits = IntervalEstimate(0.0, 0.0, (1 if has_mixed else 3) * wrong_bits.high)
    return SplittingEstimate(
        IntervalEstimate.mean_of(rates),
        IntervalEstimate.mean_of(rates * uncovered_shares),
        wrong_bits,
        has_mixed,
    )


def _pilot(job: Job, backend: Backend, start: Start, least_ratio: float) -> tuple[list[Level], int]:
    """A worker's task: chooses the tilts of the levels, and the sizes of their proposals.

    It stops before tilt 0 if the error rate has fallen to `least_ratio` times its starting
    value.
    """
    population, ratio = Population(job, backend, start, _PILOT_SIZE), 1.0
    level, levels = Level(start.tilt, 0.08, 0.3), list[Level]()
    while True:
        for _ in range(1 if levels else 5):
            level = level.adapted(*population.run_mcmc(level, _PILOT_MOVES))
        levels.append(level)
        if not level.tilt or ratio < least_ratio or len(levels) == _MOST_LEVELS:
            return levels, population.decodings
        # A step Δθ gives log weights of -Δθ w plus a constant, whose deviation is Δθ std(w).
        step = _LEVEL_SPREAD / max(float(population.noise_weight.std()), 0.3)
        level = level._replace(tilt=float(f"{max(0.0, level.tilt - step):.6e}"))
        ratio *= population.reweight_and_resample(level.tilt)


def _descend(
    job: Job,
    backend: Backend,
    start: Start,
    levels: list[Level],
    size: int,
    moves: int,
    floor: Floor | None,
) -> tuple[tuple[float, ...], int]:
    """A worker's task: takes one population through all the levels.

    Its result holds the ratio of the last level's error rate to the first's, the share of the
    failures that the floor does not cover, their wrong bits per failure, and the lag. The lag
    sums, over the levels, Δθ times the fall in mean noise weight during the second half of the
    MCMC steps.
    """
    if not len(start.frames):
        return (0.0, 0.0, 0.0, 0.0), 0
    population, ratio, lag = Population(job, backend, start, size), 1.0, 0.0
    population.run_mcmc(levels[0], moves)
    for level in levels[1:]:
        step = population.tilt - level.tilt
        ratio *= population.reweight_and_resample(level.tilt)
        population.run_mcmc(level, moves // 2)
        halfway = population.noise_weight.mean()
        population.run_mcmc(level, moves - moves // 2)
        lag += step * (halfway - population.noise_weight.mean())
    noise, patterns = population.noise, population.patterns
    uncovered_shares = np.ones(size) - (0 if floor is None else floor.shares(noise, patterns))
    bits = uncovered_shares * noise.failures_and_bit_errors(backend, patterns)[1]
    return (ratio, float(uncovered_shares.mean()), float(bits.mean()), lag), population.decodings
