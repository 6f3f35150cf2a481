"""One point of a simulation, and how a range of its frames is run."""

from dataclasses import dataclass
from functools import cached_property
from threading import Event
from typing import NamedTuple

import numpy as np
import nvtx

from tannery.backends import Backend, Outcome, Tally
from tannery.backends.noise import GaussianNoise, Noise, NoiseKind
from tannery.channels import Channel, Gaussian
from tannery.codes.base import Code, Trials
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

    @cached_property
    def soft_noise(self) -> GaussianNoise | None:
        """None unless the decoder sees the Gaussian noise itself."""
        if not (self.is_soft and isinstance(self.channel, Gaussian)):
            return None
        return self.channel.soft_noise(self.code, self.noise, self.seed)

    @property
    def is_soft(self) -> bool:
        is_custom = isinstance(self.decoder, CustomDecoder)
        return self.decoder.soft if is_custom else self.code.reads_llrs(self.decoder)

    def batch_size(self, backend: Backend) -> int:
        return min(_MOST_FRAMES_A_BATCH, self.code.batch_size(backend, _BYTES_AN_ELEMENT))

    def piece_size(self, backend: Backend) -> int:
        """The frames of one call of `tally`."""
        if trials := self._fused(backend):
            return min(_MOST_FRAMES_A_BATCH, trials.batch)
        return min(self.batch_size(backend), backend.cached_words(self.code.n * self.code.width))

    def run(
        self,
        backend: Backend,
        first: int,
        frames: int,
        most_errors: int | None,
        abandoned: Event | None = None,
    ) -> Failures:
        """The frames that fail among these. It may stop early once it has `most_errors`."""

        def run_piece(start: int, count: int) -> Failures:
            return Failures.of(first + start, self.tally(backend, first + start, count))

        pieces: list[Failures] = []
        found = 0
        for piece in backend.pieces(frames, self.piece_size(backend), run_piece):
            pieces.append(piece)
            found += len(piece.frames_failed)
            if (most_errors and found >= most_errors) or (abandoned and abandoned.is_set()):
                break
        return Failures.joined(pieces)

    def tally(self, backend: Backend, first: int, count: int) -> Tally:
        code = self.code
        if trials := self._fused(backend):
            return trials.run(first, count)
        frames = self.frames(backend, first, count)
        return backend.count_errors(
            code.field, code.width, frames.sent, self.decode(backend, frames)
        )

    def decode(self, backend: Backend, frames: Frames) -> Outcome:
        if isinstance(self.decoder, CustomDecoder):
            return self.decoder.run(self.code, backend, frames.received, frames.erased)
        return self.code.decode_batch(backend, self.decoder, frames.received, frames.erased)

    @nvtx.annotate("channel", domain="tannery")
    def frames(self, backend: Backend, first: int, count: int) -> Frames:
        sent = self.codewords(backend, first, count) if self.random_codewords else None
        if self.soft_noise:
            llrs = backend.draw_llrs(self.soft_noise, first, count)
            llrs = llrs if sent is None else backend.xp.where(sent != 0, -llrs, llrs)
            return Frames(sent, llrs, None)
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
        # A decoder must not be able to read what was erased. Of the zero word, ours cannot.
        if erased is not None and (soft or not self._is_plain):
            by_symbol = received.reshape(len(received), code.n, code.width)
            is_known = ~erased[:, :, None]
            kept = xp.where(is_known, by_symbol, np.float32(0)) if soft else by_symbol * is_known
            received = kept.reshape(received.shape)
        return Frames(sent, received, None if soft else erased)

    def _fused(self, backend: Backend) -> Trials | None:
        noise = self.soft_noise or self.hard_noise
        return self.code.fused_trials(backend, self.decoder, noise) if self._is_plain else None

    @property
    def _is_plain(self) -> bool:
        """Whether a back end may fuse the noise, the decoder and the counting."""
        return not self.random_codewords and not isinstance(self.decoder, CustomDecoder)

    def codewords(self, backend: Backend, first: int, count: int) -> Array:
        key = derive_key("messages", self.seed)
        noise = Noise(int(NoiseKind.UNIFORM), key, self.code.field, self.code.k, 1)
        return self.code.encode_batch(backend, backend.draw_errors(noise, first, count)[0])
