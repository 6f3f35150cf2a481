"""The frame error rate of a setting, counted on one scale in dB for all channels.

On `awgn` and `rayleigh` the scale is Eb/N0. Elsewhere it is -5 log10(p / p_max), for the
probability or fraction p of errors or erasures. With hard decisions near a waterfall, 5 dB of Eb/N0
also divide p by about ten. More is always better.
"""

import math
from functools import cached_property
from typing import Any, NamedTuple

from scipy.stats import beta, hypergeom

import tannery as tn
from survey.settings import ON_ONE_CORE, Decoder, Setting

# At most 10^5 tests an hour then give at most 0.1 false alarms an hour.
SIGNIFICANCE = 1e-6
# A difference that reaches this significance is counted again, with so many times the frames.
_SUSPICION, _SECOND_LOOK = 0.03, 10
LEAST_FRAMES, _MOST_FRAMES = 24, 100_000
_LONG_COUNT = 4
_DECIBELS_PER_DECADE = 5


class Count(NamedTuple):
    noise: float
    errors: int
    frames: int

    def __str__(self) -> str:
        return f"{self.errors} of {self.frames} at {self.noise:g}"

    @property
    def rate(self) -> float:
        return self.errors / self.frames

    def exceeds(self, other: "Count", significance: float = SIGNIFICANCE) -> bool:
        """By Fisher's exact test, one-sided."""
        frames, errors = self.frames + other.frames, self.errors + other.errors
        return bool(hypergeom.sf(self.errors - 1, frames, errors, self.frames) < significance)

    def interval(self) -> tuple[float, float]:
        """That of Clopper and Pearson."""
        errors, right = self.errors, self.frames - self.errors
        low = beta.ppf(SIGNIFICANCE, errors, right + 1) if errors else 0.0
        return float(low), float(beta.isf(SIGNIFICANCE, errors + 1, right)) if right else 1.0


class Curve:
    """`microseconds` is the budget of one count."""

    def __init__(self, setting: Setting, seed: int, microseconds: float) -> None:
        self.setting, self.seed, self.microseconds = setting, seed, microseconds
        affordable = int(microseconds / setting.microseconds_per_frame)
        self.frames = min(max(affordable, LEAST_FRAMES), _MOST_FRAMES)
        self._counts: dict[tuple[float, int], Count] = {}

    def under(self, decoder: Decoder) -> "Curve":
        return Curve(self.setting.with_decoder(decoder), self.seed, self.microseconds)

    def simulate(self, noise: Any, **options: Any) -> list[tn.Point]:
        setting = self.setting
        options = ON_ONE_CORE | {"max_errors": 0, "seed": self.seed} | options
        options |= {"decoder": str(setting.decoder), "count": setting.count}
        return tn.simulate(setting.code, setting.channel, noise, **options)

    def count(self, decibels: float, frames: int | None = None) -> Count:
        key = self.noise_at(decibels), frames or self.frames
        if key not in self._counts:
            (point,) = self.simulate(key[0], max_frames=key[1])
            self._counts[key] = Count(key[0], point.frame_errors, point.frames)
        return self._counts[key]

    def long_count(self, decibels: float) -> Count:
        """Frames that decode at once are cheap, so where few fail, more of them are counted."""
        count = self.count(decibels)
        stops_early = self.setting.decoder.arguments.get("early_stop", True)
        is_cheap = count.rate < 0.1 and stops_early and self.frames < _MOST_FRAMES
        return self.count(decibels, _LONG_COUNT * self.frames) if is_cheap else count

    @property
    def span(self) -> tuple[float, float]:
        """From a channel that is useless to one that is nearly perfect."""
        if self.setting.has_soft_output:
            return -10, 70 if self.setting.channel_name == "rayleigh" else 40
        return 0, 35

    def noise_at(self, decibels: float) -> float:
        setting, code = self.setting, self.setting.code
        if setting.has_soft_output:
            return round(decibels, 4)
        symbols = 2 if setting.channel_name == "bsc" else code.q ** min(code.width, 64)
        useless = 1 if setting.channel_name == "erasure" else 1 - 1 / symbols
        share = useless * 10 ** (-max(0, decibels) / _DECIBELS_PER_DECADE)
        if setting.channel_name == "weight":
            return math.floor(share * (code.n - setting.channel_arguments["erasures"]) + 0.5)
        return float(f"{share:.5g}")

    def decibels_at(self, rate: float, frames: int) -> float:
        """Where the frame error rate falls to `rate`, by bisection with so many frames a step."""
        noisy, clean = self.span
        while clean - noisy > 0.02:
            centre = (noisy + clean) / 2
            # Far from the waterfall, a few frames tell on which side a level lies.
            rough = self.count(centre, max(4, frames // 8))
            is_clear = rough.rate > 4 * rate or (rough.errors == 0 and rate * rough.frames > 1)
            count = rough if is_clear else self.count(centre, frames)
            noisy, clean = (centre, clean) if count.rate > rate else (noisy, centre)
        return clean

    @cached_property
    def waterfall(self) -> float:
        """Where about a third of the frames fail."""
        return self.decibels_at(1 / 3, min(self.frames // 2, 200))

    @cached_property
    def foot(self) -> float:
        """Where a count has only a few failures left."""
        return self.decibels_at(min(0.1, 8 / self.frames), self.frames // 2)

    def loss_against(self, other: "Curve", allowance: float, in_floor: bool = True) -> str | None:
        """The evidence, if this curve is worse than the `other` by more than `allowance` dB.

        It is sought on this curve's waterfall, and with `in_floor` also at and past its foot.
        """
        # With fading it takes twice as many dB to get to a tenth of the errors.
        allowance *= 2 if self.setting.channel_name == "rayleigh" else 1
        levels = [self.waterfall - 0.1, self.waterfall]
        if in_floor:
            levels += [(self.waterfall + self.foot) / 2, self.foot - 0.3, self.foot, self.foot + 2]
        for decibels in levels:
            if found := self.excess_over(other, decibels, decibels - allowance):
                return (
                    f"{self.setting.decoder} fails {found[0]}, and "
                    f"{other.setting.decoder} only {found[1]}"
                )
        return None

    def excess_over(
        self, other: "Curve", decibels: float, other_decibels: float
    ) -> tuple[Count, Count] | None:
        """The two counts, if this curve's is significantly the higher."""
        if not (mine := self.long_count(decibels)).errors:
            return None
        theirs = other.long_count(other_decibels)
        if mine.exceeds(theirs, _SUSPICION) and not mine.exceeds(theirs):
            mine = self.count(decibels, _SECOND_LOOK * mine.frames)
            theirs = other.count(other_decibels, _SECOND_LOOK * theirs.frames)
        return (mine, theirs) if mine.exceeds(theirs) else None
