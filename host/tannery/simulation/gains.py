"""Net coding gain, as ITU-T G.975.1 defines it. `Point.net_coding_gain` calls these formulas."""

import math
from statistics import NormalDist


def _uncoded_decibels(ber: float) -> float:
    """Returns the Eb/N0 in dB at which uncoded BPSK has this BER = Q(sqrt(2 Eb/N0))."""
    return 10 * math.log10(NormalDist().inv_cdf(ber) ** 2 / 2)


def gain_over_uncoded(ber: float, decibels: float) -> float | None:
    return _uncoded_decibels(ber) - decibels if ber < 0.5 else None


def gain_on_hard_decisions(ber: float, raw_ber: float, rate: float) -> float | None:
    """Returns the gain in dB of a code of rate R on a binary symmetric channel:

    20 log10 Q⁻¹(ber) - 20 log10 Q⁻¹(raw_ber) + 10 log10 R
    """
    if not (0 < raw_ber < 0.5 and rate):
        return None
    return gain_over_uncoded(ber, _uncoded_decibels(raw_ber) - 10 * math.log10(rate))
