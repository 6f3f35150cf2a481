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
