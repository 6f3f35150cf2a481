"""The channel models of a simulation.

A channel draws no random numbers itself. It turns a noise level and a seed into a description from
`tannery.backends.noise`, which a back end then samples for each frame.
"""

import decimal
import functools
import math
from typing import Any, Protocol, cast

from tannery.backends.noise import GaussianNoise, ModulatedNoise, Noise, NoiseKind, SoftNoise
from tannery.core.errors import TanneryError, integer, real, warn
from tannery.core.expressions import Call, Constructor, Expression, constructor
from tannery.core.modulations import MODULATIONS, level_spacing, modulation_name
from tannery.core.parsing import coerce
from tannery.core.philox import derive_key
from tannery.fields import Field

# Decimal arithmetic rounds alike on every machine, which the maths library does not promise.
_EXACT = decimal.Context(prec=60)


class Frame(Protocol):
    """What a channel needs to know of a code."""

    @property
    def field(self) -> Field: ...
    @property
    def n(self) -> int: ...
    @property
    def width(self) -> int: ...
    @property
    def rate(self) -> float: ...


class Channel(Expression):
    """A family of channels with one parameter, the noise level, which is given separately."""

    # What the noise level means, as the label of an axis.
    noise_label: str

    def __init__(self, name: str, **settings: Any) -> None:
        self.call = Call(name, **settings)
        self.name = name
        self.erasures = settings.get("erasures", 0)

    def checked_level(self, level: Any, frame: Frame) -> float:
        """Returns the noise level, after checking that it is valid for this channel and code."""
        return real(f"noise, the {self.noise_label},", level, 0, 1)

    def key(self, level: float, seed: int) -> int:
        """Returns the generator's key, which differs between channels, noise levels and seeds."""
        return derive_key(self.name, float(self.erasures), float(level), seed)

    def noise(self, frame: Frame, level: float, seed: int) -> Noise:
        """The errors and erasures that a hard-decision decoder sees."""
        kind, errors, erasures = self.process(frame, level)
        if kind != NoiseKind.WEIGHT:
            errors, erasures = gap_scale(errors), gap_scale(erasures)
        key = self.key(level, seed)
        return Noise(int(kind), key, frame.field, frame.n, frame.width, errors, erasures)

    def drawn(self, frame: Frame, level: float, seed: int, is_soft: bool) -> Noise | SoftNoise:
        """Describes the noise to draw, for a receiver that takes LLRs if `is_soft`."""
        return self.noise(frame, level, seed)

    def process(self, frame: Frame, level: float) -> tuple[NoiseKind, float, float]:
        """The kind of noise, with its probabilities or counts of errors and of erasures."""
        raise NotImplementedError

    def bit_llr(self, frame: Frame, level: float) -> float:
        """The log-likelihood ratio of a received 0 that is not erased."""
        kind, errors, erasures = self.process(frame, level)
        p = errors / max(frame.n - erasures, 1) if kind == NoiseKind.WEIGHT else errors
        if p in (0, 1):
            return math.inf if p == 0 else -math.inf
        # LLR = ln((1 - p) / p)
        exact = decimal.Decimal(p)
        return float(_EXACT.ln(_EXACT.divide(_EXACT.subtract(1, exact), exact)))


class _Symmetric(Channel):
    noise_label = "symbol error probability"

    def process(self, frame: Frame, level: float) -> tuple[NoiseKind, float, float]:
        return NoiseKind.SYMBOLS, level, self.erasures


class _Erasure(Channel):
    noise_label = "erasure probability"

    def process(self, frame: Frame, level: float) -> tuple[NoiseKind, float, float]:
        return NoiseKind.SYMBOLS, 0.0, level


class _Weight(Channel):
    noise_label = "number of symbol errors"

    def checked_level(self, level: Any, frame: Frame) -> float:
        integer("erasures", self.erasures, 0, frame.n)
        name = f"noise, the {self.noise_label},"
        count = real(name, level, 0, frame.n - self.erasures)
        return integer(name, int(count) if count.is_integer() else count)

    def process(self, frame: Frame, level: float) -> tuple[NoiseKind, float, float]:
        return NoiseKind.WEIGHT, float(level), float(self.erasures)


class _Binary(Channel):
    noise_label = "bit error probability"

    def checked_level(self, level: Any, frame: Frame) -> float:
        self.require_bits(frame)
        return super().checked_level(level, frame)

    def require_bits(self, frame: Frame) -> None:
        if frame.field.characteristic != 2:
            raise TanneryError(
                f"{self.name} sends bits, so needs GF(2^m): use qsc for {frame.field}"
            )

    def process(self, frame: Frame, level: float) -> tuple[NoiseKind, float, float]:
        return NoiseKind.BITS, level, 0.0


class Analogue(_Binary):
    """A channel with real-valued output, whose noise level is Eb/N0 in dB."""

    noise_label = "Eb/N0 in dB"

    @property
    def modulation(self) -> str:
        return self.call.keywords.get("modulation", "bpsk")

    def key(self, level: float, seed: int) -> int:
        name = ":".join([self.name, *self.call.keywords.values()])
        return derive_key(name, 0.0, float(level), seed)

    def checked_level(self, level: Any, frame: Frame) -> float:
        self.require_bits(frame)
        return real(f"noise, the {self.noise_label},", level, -100, 100)


class _Gaussian(Analogue):
    """The AWGN channel with BPSK, or with QPSK, which is BPSK on each of two axes."""

    def process(self, frame: Frame, level: float) -> tuple[NoiseKind, float, float]:
        """Hard decisions make a binary symmetric channel with p = erfc(√(R Eb/N0)) / 2.

        p is rounded to twelve digits, so that it does not depend on the machine's maths library.
        """
        p = math.erfc(math.sqrt(_coded_bit_snr(frame, level))) / 2
        return NoiseKind.BITS, float(f"{p:.11e}"), 0.0

    def drawn(self, frame: Frame, level: float, seed: int, is_soft: bool) -> Noise | SoftNoise:
        if not is_soft:
            return self.noise(frame, level, seed)
        # The LLR of a transmitted 0 is Gaussian, with the mean 4 R Eb/N0 and twice that variance.
        mean = 4 * _coded_bit_snr(frame, level)
        return GaussianNoise(self.key(level, seed), _bits(frame), mean, math.sqrt(2 * mean))


class Modulated(Analogue):
    """A channel that is simulated by modulation symbol: QAM on AWGN, or any Rayleigh fading."""

    def drawn(self, frame: Frame, level: float, seed: int, is_soft: bool) -> ModulatedNoise:
        axes, size = MODULATIONS[self.modulation]
        spacing = level_spacing(self.modulation, _coded_bit_snr(frame, level) * axes * size)
        key, fades = self.key(level, seed), self.name == "rayleigh"
        return ModulatedNoise(key, _bits(frame), axes, size, spacing, fades, is_soft and size > 1)


def _bits(frame: Frame) -> int:
    bits = frame.n * frame.width * frame.field.degree
    if bits >= 2**32:
        raise TanneryError(f"a frame of LLRs must have fewer than 2^32 bits, not {bits:,}")
    return bits


def _coded_bit_snr(frame: Frame, decibels: float) -> float:
    """Converts Eb/N0 in dB to the energy of a coded bit over N0, which is R Eb/N0 as a ratio."""
    if frame.rate == 0:
        raise TanneryError("Eb/N0 has no meaning for a code with k = 0")
    return frame.rate * float(_EXACT.power(10, _EXACT.divide(decimal.Decimal(decibels), 10)))


def gap_scale(probability: float) -> float:
    """Returns -1 / ln(1 - p), which turns an exponential variate into a geometric gap.

    A back end draws the gaps between errors, and not a variate for each symbol. The result is -1
    for p = 0, and 0 for p = 1.
    """
    # Here -1 / ln(1 - p) equals 1 / p to double precision, and forming 1 - p would lose digits.
    if probability < 1e-30:
        return min(1 / probability, 1e300) if probability else -1.0
    rest = _EXACT.subtract(1, decimal.Decimal(probability))
    return float(_EXACT.divide(-1, _EXACT.ln(rest))) if rest else 0.0


def as_channel(value: Any) -> Channel:
    return coerce("channel", value, Channel, "one of qsc, bsc, erasure, weight, awgn, rayleigh")


def _erasures_by_name(make: Constructor) -> Constructor:
    """Makes a constructor warn of positional `erasures`: qsc(0.1) looks as if it set the noise."""

    @functools.wraps(make)
    def checked(*arguments: Any, **keywords: Any) -> Expression:
        channel = make(*arguments, **keywords)
        if arguments and arguments[0]:
            warn(
                f"{make.__name__}({arguments[0]}) sets the erasures, and not the noise, which is "
                f"given apart: if that is meant, write {channel}"
            )
        return channel

    return cast(Constructor, checked)


@constructor
@_erasures_by_name
def qsc(erasures: float = 0.0) -> Channel:
    """A symbol is erased with probability `erasures`, or else wrong with probability `noise`.

    >>> import tannery as tn
    >>> tn.simulate("rs(15, 11)", tn.qsc(erasures=0.1), 0.05)[0].channel
    'qsc(erasures=0.1)'
    """
    return _Symmetric("qsc", erasures=real("erasures", erasures, 0, 1))


@constructor
def erasure() -> Channel:
    """A symbol is erased with probability `noise`.

    >>> import tannery as tn
    >>> tn.simulate("rs(15, 11)", tn.erasure(), 0.3)[0].undetected
    0
    """
    return _Erasure("erasure")


@constructor
@_erasures_by_name
def weight(erasures: int = 0) -> Channel:
    """Exactly `noise` symbols are wrong, and exactly `erasures` others erased.

    >>> import tannery as tn
    >>> tn.simulate("rs(15, 11)", tn.weight(erasures=2), 1, max_frames=100)[0].frame_errors
    0
    """
    return _Weight("weight", erasures=integer("erasures", erasures))


@constructor
def bsc() -> Channel:
    """Each bit of each symbol is flipped with probability `noise`.

    >>> import tannery as tn
    >>> tn.simulate("hamming(3)", tn.bsc(), 0.05)[0].frames
    1986
    """
    return _Binary("bsc")


@constructor
def awgn(modulation: str = "bpsk") -> Channel:
    """Gaussian noise, where `noise` is Eb/N0 in dB at the code's true rate.

    `modulation` is "bpsk", "qpsk", "qam16", "qam64" or "qam256", with 3GPP's Gray mapping.

    >>> import tannery as tn
    >>> tn.simulate(tn.wifi_ldpc(648, 324), tn.awgn("qam16"), 8, max_frames=100)[0].frame_errors
    0
    """
    if (modulation := modulation_name(modulation)) == "bpsk":
        return _Gaussian("awgn")
    return (_Gaussian if modulation == "qpsk" else Modulated)("awgn", modulation=modulation)


@constructor
def rayleigh(modulation: str = "bpsk") -> Channel:
    """As `awgn`, but each symbol of the `modulation` has a Rayleigh fade that the receiver knows.

    >>> import tannery as tn
    >>> tn.rayleigh("16-QAM")
    rayleigh(modulation='qam16')
    """
    return Modulated("rayleigh", modulation=modulation_name(modulation))
