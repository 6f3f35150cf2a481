"""Laws that rank two error rates: of one decoder at two noise levels, or of two decoders.

Each law yields the evidence of its violations. Where theory allows one, it yields an `Excused`.
"""

from collections.abc import Iterator
from itertools import combinations
from random import Random

from survey.curves import Curve
from survey.exemptions import Excused, excuse
from survey.settings import DECODERS, LDPC, Decoder

Evidence = Iterator[str | Excused]

_PAST_THE_WATERFALL = 0, 0.25, 0.5, 1, 2, 3, 4.5, 6, 8, 11, 15
# The losses, in dB, that the laws allow. docs/development.md lists them.
_NO_WORSE = 0.1
_FIXED_POINT_LOSS = {"min_sum": 0.25, "sum_product": 0.1}
# Where all LLRs have one size, rounding it makes a whole class of patterns fail at once.
_LOSS_WITH_EQUAL_LLRS = 0.4
# A scale that tannery warns of shrinks the messages to a few steps of the quantizer.
_LOSS_WITH_WARNED_SCALE = 0.25
# Saturated messages cannot outgrow a trapping set, which raises an error floor.
_LOSS_IN_FLOOR = 0.5
_UNWARNED_MIN_SUM_LOSS = 0.2
_FAR_WORSE = 1.5
# A decoder whose messages have one bit is allowed more. On the (3, 6) ensemble Gallager's takes
# 4.0% of errors and belief propagation 8.4% (Richardson and Urbanke, 2001), which is 1.6 dB here.
# The rest is a margin, for codes of high rate, and for bit flipping, which forgets the channel.
_ONE_BIT_LOSS = {"gallager_b": 2.5, "bit_flip": 4}
# A decoder of the other curve may be slower than the drawn one by so much.
_MOST_SLOWDOWN = 12


def _ranked(
    law: str, better: Curve, worse: Curve, allowance: float = _NO_WORSE, in_floor: bool = True
) -> Evidence:
    """That `better` loses at most `allowance` to `worse`."""
    for curve in (better, worse):
        is_slow = (
            curve.setting.microseconds_per_frame * curve.frames
            > _MOST_SLOWDOWN * curve.microseconds
        )
        if is_slow or not curve.setting.accepts(curve.setting.decoder):
            return
    if evidence := better.loss_against(worse, allowance, in_floor):
        yield excuse(law, better.setting, worse.setting.decoder) or evidence


def rate_falls(curve: Curve, rng: Random) -> Evidence:
    """The error rate does not rise as the channel improves."""
    levels = [curve.waterfall + step for step in _PAST_THE_WATERFALL]
    for noisier, cleaner in combinations(levels, 2):
        if found := curve.excess_over(curve, cleaner, noisier):
            yield f"it fails {found[1]}, but {found[0]}"
            return


def soft_beats_hard(curve: Curve, rng: Random) -> Evidence:
    """A soft decoder is no worse than a hard one that makes as many iterations."""
    decoder = curve.setting.decoder
    if not decoder.is_soft:
        return
    iterations = decoder.arguments_with_defaults["iterations"]
    if decoder.name == "chase":
        hard = [Decoder("iterative", {"steps": 2 * iterations})]
    else:
        hard = [Decoder(name, {"iterations": iterations}) for name in ("gallager_b", "bit_flip")]
    for other in hard:
        yield from _ranked("soft_beats_hard", curve, curve.under(other))


def genie_beats_real(curve: Curve, rng: Random) -> Evidence:
    """To reject every miscorrection does no harm."""
    if (decoder := curve.setting.decoder).name in ("iterative", "windowed"):
        yield from _ranked("genie_beats_real", curve.under(decoder.but(genie=True)), curve)


def more_is_better(curve: Curve, rng: Random) -> Evidence:
    """More iterations, test positions or blocks in the window are no worse than fewer."""
    decoder = curve.setting.decoder
    for name, value in decoder.arguments_with_defaults.items():
        if name in ("iterations", "steps", "window", "positions") and isinstance(value, int):
            more = value + rng.randint(1, 2) if name == "positions" else 2 * value
            yield from _ranked("more_is_better", curve.under(decoder.but(**{name: more})), curve)


def fixed_point_follows_floats(curve: Curve, rng: Random) -> Evidence:
    """Rounding costs at most a stated loss, and never makes the rate rise with the SNR."""
    if (decoder := curve.setting.decoder).name not in _FIXED_POINT_LOSS:
        return
    floats = curve.under(decoder.but(bits=32))
    rounded = curve.under(decoder.but(bits=8 if decoder.name == "min_sum" else 16))
    allowance = _FIXED_POINT_LOSS[decoder.name]
    allowance += 0 if curve.setting.has_soft_output else _LOSS_WITH_EQUAL_LLRS
    allowance += _LOSS_WITH_WARNED_SCALE if rounded.setting.gets_warning() else 0
    yield from _ranked("fixed_point_follows_floats", rounded, floats, allowance, in_floor=False)
    yield from rate_falls(rounded, rng)
    later = [rounded.waterfall + step for step in _PAST_THE_WATERFALL[4:]]
    for decibels in (rounded.foot, *later):
        if found := rounded.excess_over(floats, decibels, decibels - allowance - _LOSS_IN_FLOOR):
            yield f"{rounded.setting.decoder} fails {found[0]}, and floats only {found[1]}"
            return


def near_best_or_warned(curve: Curve, rng: Random) -> Evidence:
    """With its defaults, no decoder is far worse than another for its code without a warning."""
    setting = curve.setting
    name = setting.decoder.name
    default = curve if not setting.decoder.arguments else curve.under(Decoder(name))
    if not setting.accepts(Decoder(name)) or default.setting.gets_warning():
        return
    if name == "min_sum" and setting.family in LDPC and setting.channel_name == "awgn":
        offset = default.under(Decoder(name, {"scale": 1, "offset": 0.5}))
        yield from _ranked("near_best_or_warned", default, offset, _UNWARNED_MIN_SUM_LOSS)
    for other, kind in DECODERS.items():
        is_usable = other != "peeling" or setting.channel_name == "erasure"
        if other != name and setting.family in kind.families and is_usable:
            competitor = default.under(Decoder(other))
            allowance = _FAR_WORSE + _ONE_BIT_LOSS.get(name, 0)
            yield from _ranked("near_best_or_warned", default, competitor, allowance, False)
