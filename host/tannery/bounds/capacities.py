"""Channel capacities, as the highest rate of a code."""

import math
from typing import Any

import numpy as np

from tannery.bounds.numerics import entropy, for_each, last_true
from tannery.core.errors import choice, integer

# The symbols of nearly-MDS codes are this large, and larger ones change no capacity visibly.
_LARGEST_ALPHABET = 2**4096
CHANNELS = ("qsc", "bsc", "erasure", "awgn")


def capacity(channel: str, noise: Any, q: int = 2) -> Any:
    """`q` is the alphabet of qsc. For awgn, `noise` is Es/N0 in dB of BPSK, decoded softly."""
    channel, q = choice("channel", channel, CHANNELS), integer("q", q, 2, _LARGEST_ALPHABET)
    if channel == "awgn":
        return for_each(_gaussian_capacity, "noise", noise, -100, 100)
    if channel == "erasure":
        return for_each(lambda p: 1 - p, "noise", noise)
    return for_each(lambda p: max(0, 1 - entropy(p, q if channel == "qsc" else 2)), "noise", noise)


def shannon_limit(channel: str, rate: Any, q: int = 2) -> Any:
    """The worst noise that a code of this rate can stand. For awgn that is Eb/N0 in dB."""
    capacity(channel, 0, q)

    def decibels(r: float) -> float:
        return last_true(lambda x: _gaussian_capacity(x) < r, -100, 30) - 10 * math.log10(r)

    if channel == "awgn":
        return for_each(decibels, "rate", rate, 1e-6, 1 - 1e-9)
    worst = {"erasure": 1, "bsc": 0.5, "qsc": 1 - 1 / q}[channel]
    return for_each(
        lambda r: last_true(lambda p: capacity(channel, p, q) >= r, 0, worst), "rate", rate
    )


def _gaussian_capacity(decibels: float) -> float:
    mean, z = 4 * 10 ** (decibels / 10), np.linspace(-12, 12, 2401)
    density = np.exp(-z * z / 2)
    losses = np.logaddexp(0, -(mean + math.sqrt(2 * mean) * z)) / math.log(2)
    return float(max(0, 1 - losses @ density / density.sum()))
