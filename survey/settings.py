"""Draws a setting: a code, a decoder that fits it, and a channel that fits both.

`DECODERS` and `CHANNELS` have an entry for each name that `tannery list` shows.
"""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from random import Random
from typing import Any, NamedTuple

import tannery as tn
from survey.codes import FAMILIES, Drawn

_BINARY_CONSTITUENTS = ("bch", "ebch", "hamming", "parity", "repetition", "linear", "random_linear")
CONSTITUENTS = ("rs", "grs", *_BINARY_CONSTITUENTS)
CHAINS = ("staircase", "coupled")
EXPANDERS = ("product", "expander", "nearly_mds", "generalized")
LINEAR_TIME = ("linear_time", "spielman")
_RANDOM_LDPC = ("peg_ldpc", "regular_ldpc", "irregular_ldpc")
LDPC = ("ldpc", "ldpc_from_entries", "nr_ldpc", "wifi_ldpc", *_RANDOM_LDPC)

# Soft decoders have fitted constants and saturating arithmetic, which fail first on the strongest
# codes. So each round draws these pairs a second time, from that end of the family.
STRONG_PAIRS = [(family, "chase") for family in ("product", "expander", "staircase")]
STRONG_PAIRS += [("nr_ldpc", "min_sum"), ("ldpc", "min_sum")]

_MOST_ATTEMPTS = 60
_LEAST_RADII, _TIME_FOR_STRONG_CODES = (0, 0, 4, 7), 3
ON_ONE_CORE: dict[str, Any] = {"backend": "cpu", "threads": 1}
_ONE_FRAME: dict[str, Any] = ON_ONE_CORE | {"max_frames": 1}


@dataclass(frozen=True)
class Decoder:
    name: str
    arguments: dict[str, Any] = field(default_factory=dict)

    def __str__(self) -> str:
        arguments = ", ".join(f"{name}={value!r}" for name, value in self.arguments.items())
        return f"{self.name}({arguments})"

    def but(self, **changes: Any) -> "Decoder":
        return replace(self, arguments=self.arguments | changes)

    @property
    def arguments_with_defaults(self) -> dict[str, Any]:
        defaults = {key: values[0] for key, values in DECODERS[self.name].arguments.items()}
        return defaults | self.arguments

    @property
    def is_soft(self) -> bool:
        return self.name in ("chase", "sum_product", "min_sum")


class DecoderKind(NamedTuple):
    families: tuple[str, ...]
    # For each argument, the values to draw from. The first is the default.
    arguments: dict[str, tuple[Any, ...]]
    needs_bits: bool = False


_ITERATIONS = {"iterations": (50, 5, 10, 20, 100)}
_SCHEDULES = _ITERATIONS | {"schedule": ("layered", "flooding"), "early_stop": (True, True, False)}
_OF_LDPC = (*LDPC, "concatenated")

DECODERS = {
    "iterative": DecoderKind(
        (*CONSTITUENTS, *EXPANDERS, *CHAINS, *LINEAR_TIME, "barg_zemor", "concatenated"),
        {"steps": (None, None, 4, 8, 30), "first": ("right", "left")},
    ),
    "gmd": DecoderKind(("product", "expander", "generalized", "concatenated"), {}),
    "chase": DecoderKind(
        (*_BINARY_CONSTITUENTS, "product", "expander", "generalized", *CHAINS, "concatenated"),
        {"iterations": (4, 1, 2, 8, 16), "positions": (5, *range(9))},
        needs_bits=True,
    ),
    "windowed": DecoderKind(CHAINS, {"window": (8, 2, 3, 5, 12), "iterations": (7, 1, 2, 4)}),
    "two_stage": DecoderKind(("concatenated",), {"erase_failures": (False, True)}),
    "three_phase": DecoderKind(("generalized",), {}),
    "sum_product": DecoderKind(_OF_LDPC, _SCHEDULES, needs_bits=True),
    "min_sum": DecoderKind(
        _OF_LDPC, _SCHEDULES | {"scale": (0.75, 0.875, 1), "bits": (32, 8)}, needs_bits=True
    ),
    "gallager_b": DecoderKind(_OF_LDPC, _ITERATIONS, needs_bits=True),
    # It takes no punctured bits, which every 5G code has.
    "bit_flip": DecoderKind(
        tuple(name for name in _OF_LDPC if name != "nr_ldpc"), _ITERATIONS, needs_bits=True
    ),
    "peeling": DecoderKind(_OF_LDPC, {}),
}


def _modulation(rng: Random) -> str:
    return rng.choice(["bpsk", "bpsk", "bpsk", "qpsk", "qam16", "qam64", "qam256"])


# Each gives the channel's arguments, for a code of this distance.
CHANNELS: dict[str, Callable[[Random, int], dict[str, Any]]] = {
    "qsc": lambda rng, _: {"erasures": rng.choice([0, 0, 0.002])},
    "bsc": lambda rng, _: {},
    "erasure": lambda rng, _: {},
    "weight": lambda rng, distance: {"erasures": rng.choice([0, min(8, (distance - 1) // 2)])},
    "awgn": lambda rng, _: {"modulation": _modulation(rng)},
    "rayleigh": lambda rng, _: {"modulation": _modulation(rng)},
}


@dataclass(frozen=True)
class Setting:
    family: str
    drawn: Drawn
    code: tn.Code
    decoder: Decoder
    channel_name: str
    channel_arguments: dict[str, Any]
    count: str = "codeword"

    @property
    def channel(self) -> str:
        return str(Decoder(self.channel_name, self.channel_arguments))

    @property
    def has_soft_output(self) -> bool:
        return self.channel_name in ("awgn", "rayleigh")

    @property
    def has_erasures(self) -> bool:
        return self.channel_name == "erasure" or bool(self.channel_arguments.get("erasures"))

    def __str__(self) -> str:
        code = self.drawn.text if len(self.drawn.text) < 300 else f"{self.drawn.text[:100]}...)"
        return (
            f'"{code}" --decoder "{self.decoder}" --channel "{self.channel}" --count {self.count}'
        )

    def reads_llrs(self, decoder: Decoder) -> bool:
        """A concatenated code runs the default decoder of an inner LDPC code, which is soft."""
        has_inner_ldpc = self.family == "concatenated" and "ldpc" in self.drawn.text
        return decoder.is_soft or (has_inner_ldpc and decoder.name in ("iterative", "two_stage"))

    def with_decoder(self, decoder: Decoder) -> "Setting":
        return replace(self, decoder=decoder)

    def accepts(self, decoder: Decoder) -> bool:
        """Whether the library runs this decoder on the code and the channel."""
        if decoder.name == "bit_flip" and self.has_erasures:
            return False  # it is refused only once a frame has an erasure
        noise = 0 if self.channel_name == "weight" else 0.01
        try:
            tn.simulate(self.code, self.channel, noise, decoder=str(decoder), **_ONE_FRAME)
        except tn.TanneryError:
            return False
        return True

    def gets_warning(self) -> bool:
        """Whether a simulation warns of the decoder. A code warns once, so it is built afresh."""
        with warnings.catch_warnings(record=True, action="always") as caught:
            tn.simulate(self.drawn.text, self.channel, 0, decoder=str(self.decoder), **_ONE_FRAME)
        return any(str(warning.message).startswith(self.decoder.name) for warning in caught)

    @cached_property
    def microseconds_per_frame(self) -> float:
        """A rough model of one core's time for a frame that fails.

        Budgets follow from it and not from a clock, so that a seed gives the same survey anywhere.
        The constants are microseconds, to within a factor of a few on a processor with AVX2.
        """
        code, name, radius = self.code, self.decoder.name, self.drawn.radius
        arguments = self.decoder.arguments_with_defaults
        elements = code.n * code.width
        bits = elements * math.log2(code.q)
        noise = 0.3 + (0.01 * bits if self.has_soft_output else 0.002 * elements)
        if self.family in LDPC or name not in ("chase", "iterative", "gmd", "windowed"):
            per_bit = {"sum_product": 0.01, "min_sum": 0.002, "bit_flip": 0.01}.get(name, 0.003)
            per_bit *= arguments.get("bits", 32) / 32
            return noise + per_bit * bits * arguments.get("iterations", 20)
        if name == "chase":
            is_alone = self.family in CONSTITUENTS
            vertices = 1 if is_alone else 2 * arguments["iterations"] * elements / self.drawn.length
            per_pattern = 0.03 if radius <= 3 else 0.05 + 0.008 * radius**2
            return noise + vertices * (
                0.02 * self.drawn.length + per_pattern * 2 ** arguments["positions"]
            )
        per_symbol = 0.004 * (1 + radius / 8) * (1 if self.family in CONSTITUENTS else 6)
        slowness = (radius + 1 if name == "gmd" else 1) * (30 if code.q % 2 else 1)
        return noise + per_symbol * elements * slowness * (20 if self.family == "barg_zemor" else 1)


def _draw_decoder(rng: Random, name: str) -> Decoder:
    """Half of the time with its defaults, which is how most people run it."""
    if rng.random() < 0.5:
        return Decoder(name)
    decoder = Decoder(name, {key: rng.choice(v) for key, v in DECODERS[name].arguments.items()})
    # Without a scale, min-sum needs an offset.
    return decoder.but(offset=0.5) if decoder.arguments.get("scale") == 1 else decoder


def _draw_channel(rng: Random, code: tn.Code, decoder: Decoder) -> str:
    if decoder.name == "peeling":
        return "erasure"
    if decoder.is_soft and rng.random() < 0.6:
        return rng.choice(["awgn", "awgn", "awgn", "rayleigh"])
    return rng.choice(list(CHANNELS) if code.q % 2 == 0 else ["qsc", "erasure", "weight"])


def draw_setting(
    rng: Random, family: str, name: str, most_microseconds: float, is_strong: bool = False
) -> Setting | None:
    """None if no draw of this family both takes the decoder and is quick enough.

    With `is_strong`, it has constituents with t >= 7, or is a long LDPC code of low rate, on awgn.
    """
    # Strong constituents are rare among the draws that are quick, so they are asked for by name.
    least_radius = (
        0 if family in LDPC else rng.choice(_LEAST_RADII[-1:] if is_strong else _LEAST_RADII)
    )
    most_microseconds *= _TIME_FOR_STRONG_CODES if least_radius else 1
    for _ in range(_MOST_ATTEMPTS * (4 if is_strong else 1)):
        decoder = _draw_decoder(rng, name)
        is_binary = DECODERS[name].needs_bits or rng.random() < 0.6
        for _ in range(_MOST_ATTEMPTS):
            if (drawn := FAMILIES[family](rng, is_binary)).radius >= least_radius:
                break
        else:  # the family has none, or hardly any
            if is_strong:
                continue
            least_radius = 0
        try:
            code = tn.parse(drawn.text)
        except tn.TanneryError:
            continue
        if is_strong and family in LDPC and (code.rate > 0.4 or code.n < 2000):
            continue
        channel = "awgn" if is_strong else _draw_channel(rng, code, decoder)
        arguments = CHANNELS[channel](rng, code.distance_lower or 1)
        count = "message" if rng.random() < 0.2 and not is_strong else "codeword"
        setting = Setting(family, drawn, code, decoder, channel, arguments, count)
        is_quick = setting.microseconds_per_frame <= most_microseconds
        if is_quick and setting.accepts(decoder) and code.k:
            return setting
    return None


def pairs() -> list[tuple[str, str]]:
    """Each family with each decoder that fits some of its codes."""
    return [(family, name) for name, kind in DECODERS.items() for family in kind.families]
