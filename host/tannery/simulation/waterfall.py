"""Finds where a curve falls, and chooses the noise levels of `noise="auto"`.

A *level* is the channel's noise parameter. A *place* is a transform x of it, on which the frame
error rate is close to Q((x - x50) / σ), the Gaussian form of finite-length scaling. So its
probit, z = Φ⁻¹(FER), is close to a straight line in x. A few frames at each of a few levels locate
two points of that line. The levels to simulate are round numbers at about equal steps of z along
it. They follow from the probes alone, and the probes from the seed, so a simulation's limits only
decide how many of the levels it takes.
"""

import functools
import math
from collections.abc import Callable, Iterator
from statistics import NormalDist
from typing import NamedTuple

from tannery.channels import Analogue, Channel
from tannery.codes.base import Code
from tannery.core.errors import brief, warn
from tannery.simulation.counting import Limits
from tannery.simulation.counts import Counts
from tannery.simulation.point import Point

# The counts at a noise level, under the given limits.
Probe = Callable[[float, Limits], Counts]

# Far from the waterfall all frames fail or none does, so a few tell on which side a level lies.
_ROUGH_PROBE = Limits(frames=4, errors=None, seconds=math.inf)
# This one measures a frame error rate of 0.1 or more to within about a third.
_FINE_PROBE = Limits(frames=80, errors=12, seconds=math.inf)
# The two frame error rates that are located, as shares of the curve's whole fall.
_UPPER_RATE, _LOWER_RATE = 0.7, 0.1
# Each is located to within this share of the distance between them.
_PRECISION = 0.3
# No waterfall is taken to be narrower than this on its axis: 0.001 dB, or 0.01% of a probability.
_NARROWEST = 1e-4

# Level i has z = 1.9 - 0.9 i. That is FER 0.97 for the first, and 5e-6 for the eighth, which a
# million frames still count.
_FIRST_PROBIT, _PROBIT_STEP = 1.9, 0.9
# If the first level has less than this share of the rate, up to three more are put before it.
_FIRST_RATE, _MOST_EXTRA_LEVELS = 0.85, 3
# Rare-event estimates take steps 1.6 times as long, so that eight levels reach FER 1e-15.
_STRIDE_OF_ESTIMATES = 1.6
_LOWEST_ESTIMATE = 1e-15
# A curve that is still going after the usual levels has an error floor, so its steps grow.
_USUAL_LEVELS, _GROWTH, _MOST_LEVELS = 8, 1.5, 12
# Evenly spaced levels read best, so their spacing changes only when it is off by this factor.
_SLACK = 1.5
# A further level is worth its time if it can be expected to have so many failed frames.
_LEAST_EXPECTED_ERRORS = 2
# With fixed erasures, a rate above this share of the one before lies on the flat floor they make.
_FLAT = 0.7


class Axis(NamedTuple):
    """A scale for a channel's noise levels, on which a larger place is a better channel."""

    place_of: Callable[[float], float]
    level_at: Callable[[float], float]
    worst_level: float
    best_level: float
    least_step: float = 0.0  # 1 where levels are whole numbers

    @property
    def is_probability(self) -> bool:
        return 0 < self.best_level < 1

    def level(self, place: float) -> float:
        """Clamped to the axis, and rounded so that the machine's libm cannot change it."""
        inside = min(max(place, self.place_of(self.worst_level)), self.place_of(self.best_level))
        level = self.level_at(inside)
        return round(level) if self.least_step else float(f"{level:.6g}")


def axis_of(channel: Channel, code: Code) -> Axis:
    if channel.name == "awgn":  # a Gaussian tail has a probit that is linear in the amplitude
        return Axis(lambda db: 10 ** (db / 20), lambda size: 20 * math.log10(size), -10.0, 40.0)
    if isinstance(channel, Analogue):
        return Axis(lambda db: db / 10, lambda place: 10 * place, -10.0, 90.0)
    # Capacity is 0 at an error probability of 1 - 1/q, and rises again beyond it.
    useless = 1 - 1 / (2 if channel.name == "bsc" else code.q ** min(code.width, 64))
    if channel.name == "weight":
        most = math.ceil(useless * max(0, code.n - channel.erasures))
        return Axis(lambda count: -math.log1p(count), lambda x: math.expm1(-x), most, 0, 1)
    worst = 1.0 if channel.name == "erasure" else useless
    return Axis(lambda p: -math.log(p), lambda place: math.exp(-place), worst, 1e-15)


class Waterfall(NamedTuple):
    """The line z = (`middle` - place) / `width` on an axis. `middle` is x50, and `width` is σ."""

    axis: Axis
    middle: float
    width: float
    first_probit: float = _FIRST_PROBIT

    def level(self, probit: float) -> float:
        """Where the line has this z. Negative values are on the side of few errors."""
        return self.axis.level(self.middle - probit * self.width)

    def round_levels(self, stride: float = 1.0) -> Iterator[float]:
        """From the top of the waterfall down, `stride` times the usual step apart."""
        axis, step = self.axis, stride * _PROBIT_STEP * self.width
        level = self.level(self.first_probit)
        distance = self._distance(level, step)
        # A probability has no multiple of a spacing that is larger than itself, except 0.
        spacing = _round_number(min(distance, level / 2) if axis.is_probability else distance)
        # The first level is rounded towards more noise.
        outwards = math.copysign(spacing / 2, axis.worst_level - axis.best_level)
        level = self._nearest_multiple(level + outwards, spacing)
        for count in range(1, _MOST_LEVELS + 1):
            yield level
            step *= _GROWTH if count >= _USUAL_LEVELS else 1
            distance = self._distance(level, step)
            wanted = level + math.copysign(distance, axis.best_level - axis.worst_level)
            if axis.is_probability and max(spacing, distance) > wanted:  # it must not round to 0
                spacing = _round_number(min(distance, wanted))
            elif not 1 / _SLACK < distance / spacing < _SLACK:
                spacing = _round_number(distance)
            if (following := self._nearest_multiple(wanted, spacing)) == level:
                return  # the axis has ended
            level = following

    def _distance(self, level: float, step: float) -> float:
        """To the level that is a `step` further along the axis."""
        following = self.axis.level_at(self.axis.place_of(level) + step)
        return max(abs(following - level), self.axis.least_step)

    def _nearest_multiple(self, level: float, spacing: float) -> float:
        """Among the levels of the axis."""
        axis = self.axis
        spacing = max(1, int(spacing)) if axis.least_step else spacing
        low, high = sorted((axis.worst_level / spacing, axis.best_level / spacing))
        multiple = spacing * min(max(round(level / spacing), math.ceil(low)), math.floor(high))
        return multiple if axis.least_step else float(f"{multiple:.9g}")


def _round_number(size: float) -> float:
    """The nearest of 1, 2, 2.5 and 5 times a power of ten, in ratio."""
    power = 10.0 ** math.floor(math.log10(size))
    candidates = (power * digit for digit in (1, 2, 2.5, 5, 10))
    return min(candidates, key=lambda number: max(number / size, size / number))


def find_waterfall(code: Code, channel: Channel, probe: Probe) -> Waterfall | None:
    """None if even the best channel on the axis leaves most frames failing."""
    axis = axis_of(channel, code)
    worst, best = axis.place_of(axis.worst_level), axis.place_of(axis.best_level)
    counts_at = functools.cache(probe)

    def rate_at(place: float, limits: Limits = _FINE_PROBE) -> float:
        counts = counts_at(axis.level(place), limits)
        return counts.frame_errors / counts.frames

    # Fixed erasures can keep the rate above 0, and lucky guesses in a tiny code keep it below 1.
    bottom, top = rate_at(best), rate_at(worst)
    if bottom > _UPPER_RATE * top:
        return None
    near_top, upper, lower = (
        bottom + share * (top - bottom) for share in (_FIRST_RATE, _UPPER_RATE, _LOWER_RATE)
    )

    noisy, clean = worst, best
    while clean - noisy > _NARROWEST:
        rate = rate_at(centre := (noisy + clean) / 2, _ROUGH_PROBE)
        if 0 < rate < 1:
            break
        noisy, clean = (centre, clean) if rate else (noisy, centre)
    # The rough probes may have taken a wrong turn, so the bracket grows until it holds both rates.
    while noisy > worst and rate_at(noisy) < upper:
        noisy = max(worst, noisy - (clean - noisy))
    while clean < best and rate_at(clean) > lower:
        clean = min(best, clean + (clean - noisy))

    # Two bisections, which share their probes until they part.
    brackets = {upper: (noisy, clean), lower: (noisy, clean)}
    while True:
        start, end = (sum(bracket) / 2 for bracket in brackets.values())
        rate, (noisy, clean) = max(brackets.items(), key=lambda item: item[1][1] - item[1][0])
        if clean - noisy <= max(_PRECISION * (end - start), _NARROWEST):
            break
        centre = (noisy + clean) / 2
        brackets[rate] = (centre, clean) if rate_at(centre) > rate else (noisy, centre)
    upper_probit, lower_probit = map(NormalDist().inv_cdf, (_UPPER_RATE, _LOWER_RATE))
    width = max(end - start, _NARROWEST) / (upper_probit - lower_probit)
    middle, first_probit = start + upper_probit * width, _FIRST_PROBIT
    # A width from so few frames can be too small, so a last probe checks the first level.
    for _ in range(_MOST_EXTRA_LEVELS):
        if (place := middle - first_probit * width) <= worst or rate_at(place) >= near_top:
            break
        first_probit += _PROBIT_STEP
    return Waterfall(axis, middle, width, first_probit)


def automatic_points(
    code: Code,
    channel: Channel,
    probe: Probe,
    run: Callable[[float], Point],
    limits: Limits,
    are_estimates: bool,
) -> Iterator[Point]:
    """`run` at each round level of the waterfall, until the next would be out of reach."""
    if not (waterfall := find_waterfall(code, channel, probe)):
        level = axis_of(channel, code).best_level
        warn(
            f"{brief(code)} has no waterfall on {channel} with this decoder, as most frames fail "
            f"even at noise {level:g}: only that level is simulated"
        )
        yield run(level)
        return
    earlier_rate = 1.0
    for level in waterfall.round_levels(_STRIDE_OF_ESTIMATES if are_estimates else 1):
        yield (point := run(level))
        if are_estimates:
            if point.is_doubtful or point.fer < _LOWEST_ESTIMATE:
                return
            continue
        # The next rate is expected to be FER² / the earlier FER.
        frames = point.frames if point.stop == "max_seconds" else limits.frames
        expected_errors = frames * point.fer * min(1, point.fer / earlier_rate)
        if not point.fer or (expected_errors < _LEAST_EXPECTED_ERRORS and point.fer < 0.5):
            return
        if channel.erasures and earlier_rate < 0.5 and point.fer_low > _FLAT * earlier_rate:
            return
        earlier_rate = point.fer
