"""Net coding gain, as ITU-T G.975.1 defines it."""

import math
from statistics import NormalDist


def _uncoded_decibels(ber: float) -> float:
    """The Eb/N0 at which uncoded BPSK has this bit error rate."""
    return 10 * math.log10(NormalDist().inv_cdf(ber) ** 2 / 2)


def gain_over_uncoded(ber: float, decibels: float) -> float | None:
    return _uncoded_decibels(ber) - decibels if ber < 0.5 else None


def gain_on_hard_decisions(ber: float, raw_ber: float, rate: float) -> float | None:
    if not (0 < raw_ber < 0.5 and rate):
        return None
    return gain_over_uncoded(ber, _uncoded_decibels(raw_ber) - 10 * math.log10(rate))
