"""The description of a channel's noise that back ends draw from. See gpu/algorithms/noise.h."""

from dataclasses import dataclass
from enum import IntEnum

from tannery.fields import Field


class NoiseKind(IntEnum):
    SYMBOLS = 0
    BITS = 1
    WEIGHT = 2
    UNIFORM = 3


class Purpose(IntEnum):
    ERRORS = 0
    VALUES = 1
    ERASURES = 2
    GAUSSIANS = 3
    SYMBOLS = 4


@dataclass(frozen=True)
class Noise:
    """`errors` and `erasures` are counts for WEIGHT, and otherwise the scales of the gaps."""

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
    """The log-likelihood ratios of `bits` zeros."""

    key: int
    bits: int
    mean: float
    deviation: float


@dataclass(frozen=True)
class ModulatedNoise:
    """The same for scrambled bits on one or two axes. See gpu/algorithms/modulation.h."""

    key: int
    bits: int
    axes: int
    bits_an_axis: int
    spacing: float  # of neighbouring levels, in deviations of the noise
    fades: bool
    # Or else only the nearest levels count. That gives hard decisions, and for two levels is exact.
    is_exact: bool

    @property
    def symbols(self) -> int:
        return -(-self.bits // (self.axes * self.bits_an_axis))


SoftNoise = GaussianNoise | ModulatedNoise
