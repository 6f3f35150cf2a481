"""The violations of a law that theory allows, each with its reason."""

from collections.abc import Callable
from typing import Any, NamedTuple

from survey.settings import LDPC, Decoder, Setting


class Excused(NamedTuple):
    reason: str


class Allowed(NamedTuple):
    law: str
    # Takes the setting that did worse, and the decoder that it lost to.
    applies: Callable[[Setting, Decoder], bool]
    reason: str


def _loses_to_complete_decoder(setting: Setting, _: Decoder) -> bool:
    is_chase = setting.decoder.name == "chase"
    return is_chase and setting.drawn.is_complete


def _has_ties(setting: Setting) -> bool:
    """Bits of degree 2 can share both their checks, and then only reliabilities tell them apart."""
    if setting.has_soft_output or setting.family not in LDPC:
        return False
    code: Any = setting.code  # not every family has a parity-check matrix
    return bool((code.parity_check != 0).sum(axis=0).min() <= 2)


ALLOWED = [
    Allowed(
        "soft_beats_hard",
        lambda setting, _: (
            setting.decoder.arguments.get("positions") == 0 and setting.gets_warning()
        ),
        "without test patterns chase has no competitors to judge a weak constituent by, and warns",
    ),
    Allowed(
        "soft_beats_hard",
        lambda setting, other: other.name == "bit_flip" and _has_ties(setting),
        "a soft decoder gives up on a tie between two bits, and sequential flipping guesses",
    ),
    Allowed(
        "near_best_or_warned",
        lambda setting, _: setting.decoder.name == "gmd" and setting.drawn.is_complete,
        "gmd trusts a constituent only to half its distance, and a complete decoder goes beyond",
    ),
    Allowed(
        "genie_beats_real",
        lambda setting, _: setting.drawn.is_complete,
        "the genie holds a complete decoder to half its distance",
    ),
    Allowed(
        "soft_beats_hard",
        lambda setting, _: setting.decoder.name == "chase" and setting.has_erasures,
        "chase fills no more erasures than it has test positions, and warns of that",
    ),
    Allowed(
        "soft_beats_hard",
        _loses_to_complete_decoder,
        "chase decodes its test patterns to half the distance, and a complete decoder goes beyond",
    ),
    Allowed(
        "near_best_or_warned",
        _loses_to_complete_decoder,
        "chase decodes its test patterns to half the distance, and a complete decoder goes beyond",
    ),
    Allowed(
        "near_best_or_warned",
        lambda setting, other: (
            setting.has_soft_output
            and setting.reads_llrs(other)
            and not setting.reads_llrs(setting.decoder)
        ),
        "a hard decoder does not read the channel's reliabilities",
    ),
    Allowed(
        "near_best_or_warned",
        lambda setting, other: other.name == "chase",
        "an algebraic decoder stops at the constituents' distance, and chase searches beyond it",
    ),
    Allowed(
        "near_best_or_warned",
        lambda setting, _: (
            setting.decoder.name in ("gmd", "three_phase") and setting.channel_name == "weight"
        ),
        "generalized minimum distance decoding is made for the worst pattern, not a typical one",
    ),
]


def excuse(law: str, setting: Setting, other: Decoder) -> Excused | None:
    for allowed in ALLOWED:
        if allowed.law == law and allowed.applies(setting, other):
            return Excused(allowed.reason)
    return None
