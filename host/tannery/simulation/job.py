"""One point of a simulation, and how a range of its frames is run.

`Sweep` makes a `Job` for each noise level, and workers call `Job.run`. Where it can, a job takes
the *fused path*, on which the back end draws the noise, decodes and counts errors in one pass.
Otherwise the frames are drawn by a `Link`, decoded and compared in separate steps.
"""

from dataclasses import dataclass
from functools import cached_property
from threading import Event

import numpy as np

from tannery.backends import Backend, Outcome, Tally
from tannery.backends.noise import GaussianNoise, Noise, NoiseKind
from tannery.channels import Channel
from tannery.codes.base import Code
from tannery.codes.decoders import Decoder
from tannery.codes.family import Trials
from tannery.core.arrays import Array
from tannery.core.philox import derive_key
from tannery.simulation.counts import Failures
from tannery.simulation.custom import CustomDecoder
from tannery.simulation.link import Frames, Link, blanked

# A batch needs this memory for the words sent, received and decoded, or LLRs, and temporaries.
_BYTES_PER_ELEMENT = 32
_MOST_FRAMES_PER_BATCH = 2**18
_MOST_FRAMES_AGAIN = 4096
# Drawing the noise of this many elements costs about as much as one more call to the back end.
_ELEMENTS_PER_CALL = 8192

COUNTS = ("codeword", "message")


@dataclass(frozen=True)
class Job:
    code: Code
    decoder: Decoder
    channel: Channel
    noise: float
    seed: int
    random_codewords: bool = False
    counted: str = "codeword"  # or "message"
    # If given, this is drawn in place of the channel's noise. Rare-event estimates tilt it.
    drawn: Noise | GaussianNoise | None = None

    @cached_property
    def link(self) -> Link:
        return Link(self.code, self.channel, self.noise, self.seed, self.is_soft, self.drawn)

    @property
    def is_soft(self) -> bool:
        is_custom = isinstance(self.decoder, CustomDecoder)
        return self.decoder.soft if is_custom else self.code.reads_llrs(self.decoder)

    @property
    def revision(self) -> int:
        is_custom = isinstance(self.decoder, CustomDecoder)
        return 0 if is_custom else self.code.decoder_revision(self.decoder)

    def batch_size(self, backend: Backend) -> int:
        return min(_MOST_FRAMES_PER_BATCH, self.code.batch_size(backend, _BYTES_PER_ELEMENT))

    def piece_size(self, backend: Backend) -> int:
        """Returns the number of frames to pass to one call of `tally`."""
        if trials := self._fused(backend):
            return min(_MOST_FRAMES_PER_BATCH, trials.batch)
        return self.unfused_size(backend)

    def run(
        self,
        backend: Backend,
        first: int,
        frames: int,
        most_errors: int | None,
        abandoned: Event | None = None,
    ) -> Failures:
        """Returns the failed frames of a range. It may stop early once it has `most_errors`."""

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
        """Returns the decoder's status and the numbers of errors, for each frame of a range."""
        if not (trials := self._fused(backend)):
            return self.judge(backend, self.frames(backend, first, count))
        tally = trials.run(first, count)
        # The fused path counts errors in the codeword. Only a failed frame can have errors in its
        # message, so those frames are run again unfused.
        if self.counted == "message":
            failed = Failures.of(0, tally).frames_failed
            size = min(self.unfused_size(backend), _MOST_FRAMES_AGAIN)
            for rows in np.split(failed, range(size, len(failed), size)) if len(failed) else ():
                again = self.judge(backend, self._frames_numbered(backend, first + rows))
                for whole, part in zip(tally, again, strict=True):
                    whole[rows] = part
        return tally

    def judge(self, backend: Backend, frames: Frames) -> Tally:
        """Decodes the frames, and counts their errors in the codeword or in the message."""
        code, outcome = self.code, self.decode(backend, frames)
        if self.counted == "codeword":
            return backend.count_errors(code.field, code.width, frames.sent, outcome)
        wrong = Outcome(self._message_errors(backend, frames.sent, outcome), None, outcome.ok, None)
        tally = backend.count_errors(code.field, 1, None, wrong)
        # A decoder that gives up with the message right has made no error.
        return tally._replace(ok=tally.ok | (tally.symbol_errors == 0))

    def fails(self, backend: Backend, frames: Frames) -> np.ndarray:
        if self.counted == "message":
            return self.judge(backend, frames).symbol_errors != 0
        outcome = self.decode(backend, frames)
        return backend.to_host(~outcome.ok | outcome.differs(frames.sent))

    def decode(self, backend: Backend, frames: Frames) -> Outcome:
        if isinstance(self.decoder, CustomDecoder):
            received = blanked(frames.received, frames.erased)
            return self.decoder.run(self.code, backend, received, frames.erased)
        sent, received, erased = frames
        if sent is None or not self.decoder.has_genie:
            return self.code.decode_batch(backend, self.decoder, received, erased)
        # A genie takes the zero word to have been sent. So it decodes the noise alone, and the
        # codeword is added back afterwards.
        field, xp = self.code.field, backend.xp
        noise = (
            xp.where(sent, -received, received) if self.is_soft else field.subtract(received, sent)
        )
        outcome = self.code.decode_batch(backend, self.decoder, noise, erased)
        return outcome._replace(words=field.add(outcome.words, sent))

    def frames(self, backend: Backend, first: int, count: int) -> Frames:
        sent = self.codewords(backend, first, count) if self.random_codewords else None
        return self.link.frames(backend, sent, first, count)

    def _frames_numbered(self, backend: Backend, numbers: np.ndarray) -> Frames:
        """Returns the frames with these ascending numbers. The zero word must have been sent."""
        pieces = []
        for near in near_together(numbers, self.code):
            drawn = self.frames(backend, int(near[0]), int(near[-1] - near[0]) + 1)
            rows = backend.to_device(near - near[0])
            pieces.append([None if part is None else part[rows] for part in drawn])
        parts = zip(*pieces, strict=True)
        return Frames(
            *(None if arrays[0] is None else backend.xp.concatenate(arrays) for arrays in parts)
        )

    def _message_errors(self, backend: Backend, sent: Array | None, outcome: Outcome) -> Array:
        """Returns the error pattern in the message. An erased symbol is wrong in every bit.

        Extracting the message is linear, so it can be applied to the codeword's error pattern.
        """
        code, xp, field = self.code, backend.xp, self.code.field
        found, unknown = outcome.words, outcome.erased
        if outcome.message is not None:
            found, unknown = outcome.message.astype(field.dtype), outcome.message < 0
            sent = None if sent is None else code.message_batch(backend, sent)
        elif unknown is not None and code.width > 1:
            unknown = xp.repeat(unknown, code.width, axis=1)
        errors = found if sent is None else field.subtract(found, sent)
        if unknown is not None:
            errors = xp.where(unknown, field.dtype.type(field.order - 1), errors)
        return errors if outcome.message is not None else code.message_batch(backend, errors)

    def unfused_size(self, backend: Backend) -> int:
        return min(self.batch_size(backend), backend.cached_words(self.code.n * self.code.width))

    def _fused(self, backend: Backend) -> Trials | None:
        if not self._is_plain or self.link.slices_symbols:
            return None
        return self.code.fused_trials(backend, self.decoder, self.link.drawn)

    @property
    def _is_plain(self) -> bool:
        """Whether a back end may fuse the noise, the decoder and the counting."""
        return not self.random_codewords and not isinstance(self.decoder, CustomDecoder)

    def codewords(self, backend: Backend, first: int, count: int) -> Array:
        key = derive_key("messages", self.seed)
        noise = Noise(int(NoiseKind.UNIFORM), key, self.code.field, self.code.k, 1)
        return self.code.encode_batch(backend, backend.draw_errors(noise, first, count)[0])


def near_together(frames: np.ndarray, code: Code) -> list[np.ndarray]:
    """Splits ascending frame numbers into groups that are each cheapest to draw in one call.

    Such a call also draws the unwanted frames in between, so a group ends at a long gap.
    """
    are_apart = np.diff(frames) * code.n * code.width > _ELEMENTS_PER_CALL
    return np.split(frames, np.flatnonzero(are_apart) + 1)
