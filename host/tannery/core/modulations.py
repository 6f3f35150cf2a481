"""The names and shapes of the constellations, which the channels and the capacities share."""

import math
import re
from typing import Any

from tannery.core.errors import choice

# Each constellation is a product of PAM axes: (number of axes, bits on each axis).
MODULATIONS = {"bpsk": (1, 1), "qpsk": (2, 1), "qam16": (2, 2), "qam64": (2, 3), "qam256": (2, 4)}


def modulation_name(value: Any) -> str:
    """Returns the canonical name of a modulation, accepting spellings such as "16-QAM"."""
    if isinstance(value, str):
        spelled = re.sub(r"^(\d+)qam$", r"qam\1", re.sub("[-_ ]", "", value.lower()))
        value = spelled if spelled in MODULATIONS else "qpsk" if spelled == "qam4" else value
    return choice("modulation", value, list(MODULATIONS))


def level_spacing(modulation: str, snr: float) -> float:
    """Returns the distance between adjacent PAM levels, in standard deviations of the noise.

    `snr` is Es/N0 as a ratio, not in dB.
    """
    axes, bits = MODULATIONS[modulation]
    # M levels at spacing d have the mean energy d² (M² - 1) / 12 = Es / axes, and the noise on an
    # axis has the variance N0 / 2. Solve for d / σ, with M = 2^bits.
    return math.sqrt(24 * snr / (axes * (4**bits - 1)))
