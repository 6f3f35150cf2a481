"""The decoders of LDPC codes.

The constructors only check and record settings. `rule_for` translates them, for a given matrix,
into the `Rule` that a back end's message passing runs.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from tannery.backends.sparse import (
    BYTE_LIMIT,
    SHORT_GAIN,
    SHORT_LIMIT,
    Rule,
    RuleKind,
    SparseMatrix,
)
from tannery.codes.decoders import Decoder
from tannery.core.errors import TanneryError, amount, choice, flag, integer, real
from tannery.core.expressions import constructor
from tannery.core.limits import MAX_STEPS

# An 8-bit LLR is a fixed-point number in units of 1/4.
BYTE_GAIN = 4
# In 8 bits, channel values and messages are normally limited to ±31. With a column of degree up to
# `_FEW_CHECKS`, one message must be able to overturn the channel, so messages get a seventh bit.
_WIDE_MESSAGE_LIMIT = 63
# Above rate 1/2 such a code works at an SNR where most LLRs exceed 31/4, and clipping them there
# would hide the differences that its low-weight codewords depend on. This limit is still below that
# of the messages, so one message can overturn the channel.
_WIDE_CHANNEL_LIMIT = 55
_FEW_CHECKS = 2
# Messages are kept finite, so that infinite LLRs of opposite signs are never added.
FLOAT_MESSAGE_LIMIT = 1024
# The largest column degree for the hard-decision decoders. A sum of votes then fits in an int8.
_MOST_VOTES = 120


class _SoftDecoder(Decoder):
    soft = True

    def __init__(self, name: str, /, **settings: Any) -> None:
        super().__init__(name, **settings)
        self.gain = {8: BYTE_GAIN, 16: SHORT_GAIN, 32: 1}[settings.get("bits", 32)]


def _iterations(value: int) -> int:
    return amount("iterations", value, 0, MAX_STEPS)


def _schedule(value: str) -> str:
    return choice("schedule", value, ("layered", "flooding"))


@constructor
def min_sum(
    iterations: int = 50,
    scale: float = 0.75,
    offset: float = 0.0,
    schedule: str = "layered",
    bits: int = 32,
    early_stop: bool = True,
) -> Decoder:
    """For LDPC codes: a check sends max(0, `scale` * least other magnitude - `offset`).

    On codes with many bits of degree 1 or 2, `scale=1, offset=0.5` is better than the default.
    `bits` is 32 (float) or 8. `iterations`, `schedule` and `early_stop` are as for `sum_product`.

    >>> import tannery as tn
    >>> llrs = [-1.0] + [3.0] * 647
    >>> tn.wifi_ldpc(648, 324).decode(llrs, decoder=tn.min_sum(scale=1, offset=0.5)).ok.item()
    True
    """
    if integer("bits", bits) not in (8, 32):
        raise TanneryError(f"bits must be 32 or 8, not {bits}")
    return _SoftDecoder(
        "min_sum",
        iterations=_iterations(iterations),
        scale=real("scale", scale, 1 / 256, 1),
        offset=real("offset", offset, 0, 15),
        schedule=_schedule(schedule),
        bits=int(bits),
        early_stop=flag("early_stop", early_stop),
    )


@constructor
def sum_product(
    iterations: int = 50, schedule: str = "layered", early_stop: bool = True, *, bits: int = 32
) -> Decoder:
    """Belief propagation for binary LDPC codes, for at most `iterations`.

    `schedule` is "layered" or "flooding". With `early_stop` a word ends when it meets its checks.
    `bits` is 32 (float), or 16 for speed. Messages are at most 40.

    >>> import tannery as tn
    >>> llrs = [-1.0] + [3.0] * 647
    >>> tn.wifi_ldpc(648, 324).decode(llrs, decoder=tn.sum_product(20)).steps.item()
    1
    """
    if integer("bits", bits) not in (16, 32):
        raise TanneryError(f"bits must be 32 or 16, not {bits}")
    return _SoftDecoder(
        "sum_product",
        iterations=_iterations(iterations),
        schedule=_schedule(schedule),
        early_stop=flag("early_stop", early_stop),
        **({"bits": 16} if bits == 16 else {}),
    )


@constructor
def peeling() -> Decoder:
    """Fills the erasures of an LDPC code, over any field. It corrects no errors.

    >>> import tannery as tn
    >>> code = tn.ldpc([[1, 1, 0], [0, 1, 1]])
    >>> code.decode([1, 0, 0], [0, 1, 1], tn.peeling()).codeword.tolist()
    [1, 1, 1]
    """
    return Decoder("peeling")


@constructor
def gallager_b(iterations: int = 50, threshold: int | None = None) -> Decoder:
    """For LDPC codes: a bit goes against the channel if `threshold` of its other checks do.

    By default that is a majority of the bit's other checks and the channel together. It runs for at
    most `iterations`.

    >>> import tannery as tn
    >>> tn.peg_ldpc(96, 3, 6).decode([1] + [0] * 95, decoder=tn.gallager_b()).ok.item()
    True
    """
    threshold = None if threshold is None else integer("threshold", threshold, 1, _MOST_VOTES)
    return Decoder("gallager_b", iterations=_iterations(iterations), threshold=threshold)


@constructor
def bit_flip(iterations: int = 50) -> Decoder:
    """Sipser and Spielman's: in turn, flip each bit that most of its checks are against.

    It makes at most `iterations` passes over the bits of an LDPC code.

    >>> import tannery as tn
    >>> tn.peg_ldpc(96, 3, 6).decode([1] + [0] * 95, decoder=tn.bit_flip()).ok.item()
    True
    """
    return Decoder("bit_flip", iterations=_iterations(iterations))


def has_wide_messages(decoder: Decoder, h: SparseMatrix) -> bool:
    """Whether this is 8-bit min-sum on a matrix where 6-bit messages would cause an error floor."""
    if decoder.name != "min_sum" or decoder.settings["bits"] != 8:
        return False
    degrees = h.transpose.degrees
    return bool(((degrees > 0) & (degrees <= _FEW_CHECKS)).any())


def rule_for(decoder: Decoder, h: SparseMatrix) -> Rule:
    """Translates a decoder's settings into the back ends' update rule for the matrix `h`."""
    settings = decoder.settings
    iterations = settings["iterations"]
    if decoder.soft:
        common = iterations, settings["schedule"] == "layered", settings["early_stop"]
        if decoder.name == "sum_product":
            gain = SHORT_GAIN if "bits" in settings else 0
            return Rule(RuleKind.SUM_PRODUCT, *common, gain, channel_limit=SHORT_LIMIT)
        scale, offset = settings["scale"], settings["offset"]
        if settings["bits"] == 32:
            return Rule(RuleKind.MIN_SUM, *common, 0, scale, offset, FLOAT_MESSAGE_LIMIT)
        # In fixed point the scale is a multiple of 1/256, and the offset is in the LLRs' units.
        rounded = round(256 * scale) / 256, round(BYTE_GAIN * offset)
        rule = Rule(RuleKind.MIN_SUM, *common, BYTE_GAIN, *rounded, BYTE_LIMIT)
        if not has_wide_messages(decoder, h):
            return rule
        return replace(
            rule,
            limit=_WIDE_MESSAGE_LIMIT,
            channel_limit=_WIDE_CHANNEL_LIMIT if 2 * h.rows < h.columns else BYTE_LIMIT,
            trims_messages=rule.layered,
        )

    degrees = h.transpose.degrees
    if degrees.max() > _MOST_VOTES:
        raise TanneryError(
            f"{decoder.name}() takes bits in at most {_MOST_VOTES} checks, "
            f"not {degrees.max()}: use min_sum()"
        )
    if decoder.name == "bit_flip":
        return Rule(RuleKind.FLIPPING, iterations, gain=1)
    # Each of a bit's other degree - 1 checks votes ±1. If `threshold` of them are against the
    # channel, the sum of the votes is 2 threshold - (degree - 1) below 0.
    margins = 2 * (settings["threshold"] or degrees // 2 + 1) - (degrees - 1)
    return Rule(
        RuleKind.GALLAGER, iterations, gain=1, margins=np.minimum(margins, 127).astype(np.int8)
    )
