"""Channel capacities, expressed as the highest code rate, and the Shannon limits they imply.

These are part of `tannery.bounds`. `design` uses them for the gap to capacity, and `plot` to mark
the capacity on a curve.
"""

import math
from functools import cache
from typing import Any

import numpy as np

from tannery.bounds.numerics import entropy, for_each, last_true
from tannery.core.errors import TanneryError, choice, integer
from tannery.core.modulations import MODULATIONS, level_spacing, modulation_name

# The symbols of nearly-MDS codes are this large, and larger ones change no capacity visibly.
_LARGEST_ALPHABET = 2**4096
CHANNELS = ("qsc", "bsc", "erasure", "awgn", "rayleigh")


def capacity(channel: str, noise: Any, q: int = 2, *, modulation: str = "bpsk") -> Any:
    """The highest code rate that `channel` allows at `noise`. `q` is the alphabet of qsc.

    For awgn and rayleigh, noise is Es/N0 in dB, and the capacity is that of a decoder that takes
    the LLR of each bit of the `modulation`, as in BICM.

    >>> import tannery as tn
    >>> round(tn.bounds.capacity("bsc", 0.11), 2)
    0.5
    """
    channel, q = choice("channel", channel, CHANNELS), integer("q", q, 2, _LARGEST_ALPHABET)
    modulation = modulation_name(modulation)
    if channel in _ANALOGUE:
        return for_each(lambda x: _ANALOGUE[channel](modulation, x), "noise", noise, -100, 100)
    if modulation != "bpsk":
        raise TanneryError(f"modulation is for awgn and rayleigh, not {channel}")
    if channel == "erasure":
        return for_each(lambda p: 1 - p, "noise", noise)
    return for_each(lambda p: max(0, 1 - entropy(p, q if channel == "qsc" else 2)), "noise", noise)


def shannon_limit(channel: str, rate: Any, q: int = 2, *, modulation: str = "bpsk") -> Any:
    """The worst noise of `channel` that a code of this `rate` can stand.

    For awgn and rayleigh it is Eb/N0 in dB. `q` and `modulation` are as for `capacity`.

    >>> import tannery as tn
    >>> round(tn.bounds.shannon_limit("awgn", 0.5), 2)
    0.19
    """
    capacity(channel, 0, q, modulation=modulation)
    modulation = modulation_name(modulation)

    def decibels(r: float) -> float:
        least = last_true(lambda x: _ANALOGUE[channel](modulation, x) < r, -100, 100, 47)
        # Eb/N0 = Es/N0 - 10 log10(rate * bits per modulation symbol), in dB.
        return least - 10 * math.log10(r * math.prod(MODULATIONS[modulation]))

    if channel in _ANALOGUE:
        return for_each(decibels, "rate", rate, 1e-6, 1 - 1e-9)
    worst = {"erasure": 1, "bsc": 0.5, "qsc": 1 - 1 / q}[channel]
    return for_each(
        lambda r: last_true(lambda p: capacity(channel, p, q) >= r, 0, worst), "rate", rate
    )


def _gaussian_capacity(modulation: str, decibels: float) -> float:
    """Returns the BICM capacity per coded bit on the AWGN channel, at Es/N0 in dB.

    The axes are independent, so one Gray-labelled PAM axis suffices:

        C = 1 - E[log2(1 + p(y | wrong bit) / p(y | sent bit))]

    The mean is over the bits, the levels sent and the noise z, which is summed on a grid of ±12
    standard deviations.
    """
    bits_per_axis = MODULATIONS[modulation][1]
    levels, z = np.arange(2**bits_per_axis), np.linspace(-12, 12, 1 + 2400 // bits_per_axis**2)
    # The axes below are [level sent][level][noise]. By symmetry only half of the levels need be
    # sent.
    sent = levels[: 2 ** (bits_per_axis - 1), None]
    distances = (levels - sent)[..., None] * level_spacing(modulation, 10 ** (decibels / 10))
    # Relative to the level sent, one at distance d has the likelihood exp(z d - d² / 2).
    likelihoods = np.exp((z - distances / 2) * distances)
    # Level i has the Gray label i ^ (i >> 1).
    differences = levels ^ levels >> 1 ^ sent ^ sent >> 1
    is_wrong = differences[:, None] >> np.arange(bits_per_axis)[:, None] & 1
    losses = np.log1p(is_wrong @ likelihoods / ((1 - is_wrong) @ likelihoods)).mean(axis=(0, 1))
    density = np.exp(-z * z / 2)
    return float(max(0, 1 - losses @ density / density.sum() / math.log(2)))


_at_whole_decibels = cache(_gaussian_capacity)


def _faded_capacity(modulation: str, decibels: float) -> float:
    """Averages the AWGN capacity over Rayleigh fading that the receiver knows.

    The power gain g has the density exp(-g). On a grid that is uniform in dB, and so in log g, the
    weights are g exp(-g). The grid is at whole decibels so that its capacities can be cached.
    """
    faded = range(round(decibels) - 110, round(decibels) + 16)
    gains = 10 ** ((np.array(faded) - decibels) / 10)
    capacities = [_at_whole_decibels(modulation, faded_decibels) for faded_decibels in faded]
    return float(np.average(capacities, weights=gains * np.exp(-gains)))


_ANALOGUE = {"awgn": _gaussian_capacity, "rayleigh": _faded_capacity}
