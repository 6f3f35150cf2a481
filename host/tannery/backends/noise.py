"""Plain descriptions of channel noise, from which the back ends draw.

`tannery.channels` builds them for `Backend.draw_errors`, `Backend.draw_llrs` and the trials. A
frame's noise depends only on the description and the frame's number, so frames can be drawn in any
order. See docs/channels.md and gpu/algorithms/noise.h.
"""

from dataclasses import dataclass
from enum import IntEnum

from tannery.fields import Field


class NoiseKind(IntEnum):
    """How errors are placed in a frame.

    SYMBOLS and BITS corrupt each symbol or each bit independently. WEIGHT corrupts a fixed number
    of symbols. UNIFORM draws every element uniformly from the field.
    """

    SYMBOLS = 0
    BITS = 1
    WEIGHT = 2
    UNIFORM = 3


class Purpose(IntEnum):
    """Selects one of a frame's separate Philox streams."""

    ERRORS = 0
    VALUES = 1
    ERASURES = 2
    GAUSSIANS = 3
    SYMBOLS = 4


@dataclass(frozen=True)
class Noise:
    """Errors and erasures in frames of `symbols` symbols, each of `width` field elements.

    For WEIGHT, `errors` and `erasures` are counts. Otherwise an event of probability p is given by
    the scale -1 / ln(1 - p), which turns an exponential variate into the geometric gap between two
    events. A negative scale means that the event never happens. `key` is the Philox key.
    """

    kind: int
    key: int
    field: Field
    symbols: int
    width: int
    errors: float = -1.0
    erasures: float = -1.0

    @property
    def has_erasures(self) -> bool:
        return self.erasures > 0 if self.kind == NoiseKind.WEIGHT else self.erasures >= 0


@dataclass(frozen=True)
class GaussianNoise:
    """Independent Gaussian log-likelihood ratios for `bits` transmitted zeros."""

    key: int
    bits: int
    mean: float
    deviation: float


@dataclass(frozen=True)
class ModulatedNoise:
    """The LLRs of `bits` zeros that are scrambled and sent by Gray-labelled PAM or QAM.

    There are one or two `axes`, each with 2^`bits_per_axis` levels. See
    gpu/algorithms/modulation.h.
    """

    key: int
    bits: int
    axes: int
    bits_per_axis: int
    # The distance between neighbouring levels, in standard deviations of the noise.
    spacing: float
    fades: bool
    # Whether the LLRs sum over all levels. Otherwise only the nearest levels count (the max-log
    # approximation), which gives the hard decisions and is exact for two levels.
    is_exact: bool

    @property
    def symbols(self) -> int:
        return -(-self.bits // (self.axes * self.bits_per_axis))


SoftNoise = GaussianNoise | ModulatedNoise
