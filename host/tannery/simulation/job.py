"""One point of a simulation, and how a range of its frames is run."""

from dataclasses import dataclass
from functools import cached_property
from threading import Event
from typing import NamedTuple

import numpy as np
import nvtx

from tannery.backends import Backend, Outcome, Tally
from tannery.backends.noise import Noise, NoiseKind
from tannery.backends.tables import Plan
from tannery.channels import Channel, Gaussian
from tannery.codes.base import Code
from tannery.codes.decoders import Decoder
from tannery.core.arrays import Array
from tannery.core.philox import derive_key
from tannery.simulation.counts import Failures
from tannery.simulation.custom import CustomDecoder

# What a frame takes in a batch: the word sent, received and decoded, or LLRs, and temporaries.
_BYTES_AN_ELEMENT = 32
_MOST_FRAMES_A_BATCH = 2**18


class Frames(NamedTuple):
    """[frame][element] arrays. `sent` is None for the zero word."""

    sent: Array | None
    received: Array
    erased: Array | None


@dataclass(frozen=True)
class Job:
    code: Code
    decoder: Decoder
    channel: Channel
    noise: float
    seed: int
    random_codewords: bool = False

    @cached_property
    def hard_noise(self) -> Noise:
        return self.channel.noise(self.code, self.noise, self.seed)

    @property
    def is_soft(self) -> bool:
        is_custom = isinstance(self.decoder, CustomDecoder)
        return self.decoder.soft if is_custom else self.code.reads_llrs(self.decoder)

    def batch_size(self, backend: Backend) -> int:
        return min(_MOST_FRAMES_A_BATCH, self.code.batch_size(backend, _BYTES_AN_ELEMENT))

    def run(
        self,
        backend: Backend,
        first: int,
        frames: int,
        most_errors: int | None,
        abandoned: Event | None = None,
    ) -> Failures:
        """The frames that fail among these. It may stop early once it has `most_errors`."""
        pieces: list[Failures] = []
        found = done = 0
        size = self.batch_size(backend)
        if self._fused_iteration(backend):  # no batch is held, so only the time of a call matters
            size = min(_MOST_FRAMES_A_BATCH, 8 * size)
        while done < frames and (most_errors is None or found < most_errors):
            if pieces and abandoned and abandoned.is_set():
                break
            count = min(size, frames - done)
            pieces.append(Failures.of(first + done, self.tally(backend, first + done, count)))
            found, done = found + len(pieces[-1].frames_failed), done + count
        return Failures.joined(pieces)

    def tally(self, backend: Backend, first: int, count: int) -> Tally:
        if iteration := self._fused_iteration(backend):
            return backend.trials(*iteration, self.hard_noise, first, count)
        frames = self.frames(backend, first, count)
        return self.compare(backend, frames.sent, self.decode(backend, frames))

    def decode(self, backend: Backend, frames: Frames) -> Outcome:
        if isinstance(self.decoder, CustomDecoder):
            return self.decoder.run(self.code, backend, frames.received, frames.erased)
        return self.code.decode_batch(backend, self.decoder, frames.received, frames.erased)

    @nvtx.annotate("channel", domain="tannery")
    def frames(self, backend: Backend, first: int, count: int) -> Frames:
        code, xp = self.code, backend.xp
        sent = self.codewords(backend, first, count) if self.random_codewords else None
        soft = self.is_soft
        if soft and isinstance(self.channel, Gaussian):
            llrs = backend.draw_llrs(
                self.channel.soft_noise(code, self.noise, self.seed), first, count
            )
            return Frames(sent, llrs if sent is None else xp.where(sent != 0, -llrs, llrs), None)
        errors, erased = backend.draw_errors(self.hard_noise, first, count)
        return self.with_noise(backend, sent, errors, erased)

    def with_noise(
        self, backend: Backend, sent: Array | None, errors: Array, erased: Array | None
    ) -> Frames:
        code, xp = self.code, backend.xp
        received = errors if sent is None else code.field.add(sent, errors)
        soft = self.is_soft
        if soft:
            sure = np.float32(self.channel.bit_llr(code, self.noise))
            received = xp.where(received != 0, -sure, sure)
        if erased is not None:  # a decoder must not be able to read what was erased
            received = xp.where(
                xp.repeat(erased, code.width, axis=1), received.dtype.type(0), received
            )
        return Frames(sent, received, None if soft else erased)

    def differs(self, sent: Array | None, outcome: Outcome) -> Array:
        wrong = (outcome.words if sent is None else outcome.words != sent).any(axis=1)
        return wrong if outcome.erased is None else wrong | outcome.erased.any(axis=1)

    @nvtx.annotate("count", domain="tannery")
    def compare(self, backend: Backend, sent: Array | None, outcome: Outcome) -> Tally:
        """A symbol that is still erased is wrong, in every bit."""
        code, xp, count = self.code, backend.xp, len(outcome.words)
        rows = xp.flatnonzero(self.differs(sent, outcome))
        wrong = (
            outcome.words[rows]
            if sent is None
            else code.field.subtract(outcome.words[rows], sent[rows])
        )
        wrong = wrong.reshape(len(rows), code.n, code.width)
        if outcome.erased is not None:
            wrong = xp.where(outcome.erased[rows][:, :, None], wrong.dtype.type(code.q - 1), wrong)
        tally = Tally(
            backend.to_host(outcome.ok), np.zeros(count, np.int64), np.zeros(count, np.int64)
        )
        failures = backend.to_host(rows)
        tally.symbol_errors[failures] = backend.to_host(wrong.any(axis=2).sum(axis=1))
        for bit in range(code.field.degree if code.field.characteristic == 2 else 0):
            is_set = (wrong & wrong.dtype.type(1 << bit)) != 0
            tally.bit_errors[failures] += backend.to_host(is_set.sum(axis=(1, 2)))
        return tally

    def _fused_iteration(self, backend: Backend) -> tuple[Plan, int] | None:
        is_plain = not self.random_codewords and not isinstance(self.decoder, CustomDecoder)
        return self.code.iteration(self.decoder) if is_plain and backend.has_trials else None

    def codewords(self, backend: Backend, first: int, count: int) -> Array:
        key = derive_key("messages", self.seed)
        noise = Noise(int(NoiseKind.UNIFORM), key, self.code.field, self.code.k, 1)
        return self.code.encode_batch(backend, backend.draw_errors(noise, first, count)[0])
