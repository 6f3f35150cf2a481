"""The names and shapes of the constellations."""

import math
import re
from typing import Any

from tannery.core.errors import choice

# The axes, and the bits on each.
MODULATIONS = {"bpsk": (1, 1), "qpsk": (2, 1), "qam16": (2, 2), "qam64": (2, 3), "qam256": (2, 4)}


def modulation_name(value: Any) -> str:
    """It may be spelled as in "16-QAM"."""
    if isinstance(value, str):
        spelled = re.sub(r"^(\d+)qam$", r"qam\1", re.sub("[-_ ]", "", value.lower()))
        value = spelled if spelled in MODULATIONS else "qpsk" if spelled == "qam4" else value
    return choice("modulation", value, list(MODULATIONS))


def level_spacing(modulation: str, snr: float) -> float:
    """Between neighbouring levels of an axis, in deviations of its noise. `snr` is Es/N0."""
    axes, bits = MODULATIONS[modulation]
    return math.sqrt(24 * snr / (axes * (4**bits - 1)))
