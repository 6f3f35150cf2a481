"""Sends words through a channel, and forms the decoder's input from what arrives.

`Job` uses a `Link` off the fused path, and `transmit` offers the same to users. For a given
setting and seed, the noise of a frame depends only on its number, so any frame can be drawn
again.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import nvtx

from tannery.backends import Backend
from tannery.backends.noise import GaussianNoise, Noise, SoftNoise
from tannery.channels import Analogue, Channel, as_channel
from tannery.codes import words as checked
from tannery.codes.base import Code, as_code
from tannery.core.arrays import Array, working_on
from tannery.core.errors import TanneryError, amount, optional_flag, seed_value


class Frames(NamedTuple):
    """[frame][element] arrays. `sent` is None for the zero word."""

    sent: Array | None
    received: Array
    erased: Array | None


@dataclass(frozen=True)
class Link:
    code: Code
    channel: Channel
    noise: float
    seed: int
    is_soft: bool  # whether the receiver gets LLRs
    # If given, this noise is drawn, while the receiver still expects the channel at `noise`.
    instead: Noise | GaussianNoise | None = None

    @cached_property
    def drawn(self) -> Noise | SoftNoise:
        """The description of the noise, from which a back end draws it."""
        return self.instead or self.channel.drawn(self.code, self.noise, self.seed, self.is_soft)

    @property
    def slices_symbols(self) -> bool:
        """Whether LLRs are drawn, but the receiver gets only hard decisions on them."""
        return not (self.is_soft or isinstance(self.drawn, Noise))

    @nvtx.annotate("channel", domain="tannery")
    def frames(self, backend: Backend, sent: Array | None, first: int, count: int) -> Frames:
        if isinstance(self.drawn, Noise):
            return self.with_noise(backend, sent, *backend.draw_errors(self.drawn, first, count))
        llrs, field = backend.draw_llrs(self.drawn, first, count), self.code.field
        if self.is_soft:
            llrs = llrs if sent is None else backend.xp.where(sent != 0, -llrs, llrs)
            return Frames(sent, llrs, None)
        flips = llrs < 0
        errors = flips[:, :: field.degree].astype(field.dtype)
        for bit in range(1, field.degree):
            errors += errors + flips[:, bit :: field.degree]
        return self.with_noise(backend, sent, errors, None)

    def with_noise(
        self, backend: Backend, sent: Array | None, errors: Array, erased: Array | None
    ) -> Frames:
        """Applies errors and erasures. A soft receiver gets LLRs of one magnitude, 0 if erased."""
        code, xp = self.code, backend.xp
        received = errors if sent is None else code.field.add(sent, errors)
        if self.is_soft:
            sure = np.float32(self.channel.bit_llr(code, self.noise))
            received = xp.where(received != 0, -sure, sure)
            known = received if erased is None else xp.where(erased, np.float32(0), received)
            return Frames(sent, known, None)
        return Frames(sent, received if sent is None else blanked(received, erased), erased)


def blanked(words: Array, erased: Array | None) -> Array:
    """Sets erased symbols to zero, so that a decoder cannot read what was sent there.

    The built-in decoders do not need this when the zero word is sent.
    """
    if erased is None or not words.size:
        return words
    return (words.reshape(*erased.shape, -1) * ~erased[:, :, None]).reshape(words.shape)


class Transmitted(NamedTuple):
    """The first two arguments of `Code.decode`."""

    received: Array
    erasures: Array | None


def transmit(
    code: Code | str,
    words: Array,
    channel: Channel | str,
    noise: float,
    seed: int = 0,
    *,
    llrs: bool | None = None,
    first_frame: int = 0,
    backend: str = "auto",
    threads: int | None = None,
) -> Transmitted:
    """Sends (..., n) `words` of `code` over `channel`, as a simulation of `noise` and `seed` does.

    Word i meets the noise of frame `first_frame` + i. Returns `received`, (..., n), and `erasures`:
    a (..., n) mask, or None if there is none. With `llrs` a binary code's `received` holds LLRs,
    which are 0 where erased. By default it does so on `awgn` and `rayleigh`, if the code's default
    decoder is soft. `backend` and `threads` are as for `Code.encode`.

    >>> import tannery as tn
    >>> code = tn.rs(15, 11)
    >>> received, erasures = tn.transmit(code, code.encode(range(11)), "weight", 2)
    >>> code.decode(received, erasures).message.tolist() == list(range(11))
    True
    """
    built, channel = as_code(code), as_channel(channel)
    if (llrs := optional_flag("llrs", llrs)) is None:
        llrs = isinstance(channel, Analogue) and built.reads_llrs(built.decoders()[0])
    if llrs and (built.q, built.width) != (2, 1):
        raise TanneryError(f"LLRs are of a binary code's bits, and this code is over {built.field}")
    link = Link(built, channel, channel.checked_level(noise, built), seed_value(seed), llrs)
    first = amount("first_frame", first_frame, 0, 2**62)

    def send(engine: Backend, sent: Array, numbers: Array) -> Any:
        return link.frames(engine, sent, int(numbers[:1].sum()), len(sent))[1:]

    item = built.word_shape
    with working_on("words", checked.prepared("words", words, item, built.field)) as array:
        flat, shape = checked.symbols("words", array, item, built.field)
        numbers = first + np.arange(len(flat))
        received, erased = checked.Request(backend, threads).run(built, send, flat, numbers)[1]
        mask = None if erased is None else erased.reshape(*shape, built.n)
        return Transmitted(received.reshape(*shape, *item), mask)
