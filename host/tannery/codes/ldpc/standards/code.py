"""`StandardLdpc`, a quasi-cyclic LDPC code with rate matching.

`nr_ldpc` and `wifi_ldpc` return it. A word is any list of columns of H, so bits may be punctured,
repeated or reordered. Before decoding, rate recovery (a `RateMatching`) adds the LLRs of a column's
copies, and gives filler bits an infinite LLR.
"""

import os
from functools import cached_property, partial

import numpy as np

from tannery.backends import Backend, Outcome, host_backend
from tannery.backends.noise import Noise, SoftNoise
from tannery.backends.rate_matching import RateMatching
from tannery.backends.sparse import SparseMatrix
from tannery.codes.base import Code
from tannery.codes.claims import Claim
from tannery.codes.decoders import Decoder
from tannery.codes.family import Trials
from tannery.codes.ldpc.code import Ldpc
from tannery.codes.ldpc.quasi_cyclic import lifted
from tannery.codes.ldpc.standards.base_matrices import encoding_program
from tannery.codes.systematic import Encoder
from tannery.core.arrays import Array
from tannery.core.errors import TanneryError, brief, warn
from tannery.core.expressions import Call, frozen
from tannery.fields import finite_field

# LLRs of repeated bits are clipped to this, so that opposite infinite ones sum to 0 and not NaN.
_REPEATED_LLR_LIMIT = np.float32(1e30)


class StandardLdpc(Ldpc):
    """The message comes first. Filler bits, which are zero, complete its last block."""

    def __init__(
        self, call: Call, shifts: np.ndarray, size: int, core: int, k: int, sent: np.ndarray
    ) -> None:
        entries = lifted(shifts, size)
        h = SparseMatrix.from_entries(finite_field(2), *entries[:4])
        super().__init__(call, h, np.setdiff1d(np.arange(h.columns), sent))
        self.n, self.sent_columns, self.message = len(sent), frozen(sent), "first"
        self._k, self._encoding = k, (shifts, size, core, k)
        priors = np.zeros(h.columns, np.float32)
        priors[k : h.columns - h.rows] = np.inf
        self.is_rearranged = bool(priors.any() or (np.diff(sent) <= 0).any())
        is_whole = not (self.is_rearranged or len(self.punctured))
        self._placement = None if is_whole else RateMatching(sent.astype(np.uint32), priors)

    @property
    def k(self) -> int:
        return self._k

    @property
    def message_positions(self) -> np.ndarray:
        """(k,): the first columns of H. Punctured ones are counted too."""
        return np.arange(self.k)

    def write_alist(self, path: str | os.PathLike[str]) -> None:
        """Writes H, and in a last comment the columns that are not sent."""
        super().write_alist(path)
        if self.is_rearranged:
            warn(
                f"{path} has the matrix of {brief(self)}, but not its filler bits or the order "
                "of sending, so it reads as another code"
            )

    def sparse_checks(self) -> SparseMatrix:
        if self._placement:
            raise TanneryError(
                f"the checks of {brief(self)} are on its columns and not on the bits that are "
                "sent: see its own parity_check and sent_columns"
            )
        return self.h

    def make_encoder(self) -> Encoder:
        program = encoding_program(*self._encoding)
        return Encoder(program.with_ports(program.inputs, self.sent_columns), np.arange(self.k))

    def least_k(self) -> int:
        return self.k

    def k_is_cheap(self) -> bool:
        return True

    def message_batch(self, backend: Backend, words: Array) -> Array:
        if not self._placement:
            return words[:, : self.k].copy()
        self._require_decodable()
        llrs = backend.combine(self._placement, 1 - 2 * words.astype(np.float32))
        return backend.peel(self.h, (llrs < 0).view(np.uint8), llrs == 0).words[:, : self.k].copy()

    def check_batch(self, backend: Backend, words: Array) -> Array:
        return (Code if self._placement else Ldpc).check_batch(self, backend, words)

    def decode_batch(
        self, backend: Backend, decoder: Decoder, words: Array, erased: Array | None
    ) -> Outcome:
        if not self._placement:
            return super().decode_batch(backend, decoder, words, erased)
        self._require_decodable()
        xp = backend.xp
        llrs = self._llrs(decoder, words, erased)
        llrs = (
            llrs.clip(-_REPEATED_LLR_LIMIT, _REPEATED_LLR_LIMIT)
            if self._placement.has_repeats
            else llrs
        )
        llrs = backend.combine(self._placement, llrs)
        if decoder.name == "peeling":
            found = backend.peel(self.h, (llrs < 0).view(np.uint8), llrs == 0)
        else:
            llrs = llrs if decoder.soft else xp.sign(llrs)
            found = backend.pass_messages(self.h, self._rule(decoder), llrs)
        bits, unknown, beliefs = (
            None if part is None else backend.take(part, self.sent_columns)
            for part in (found.words, found.erased, found.beliefs)
        )
        assert found.erased is not None
        message = xp.where(found.erased[:, : self.k], np.int32(-1), found.words[:, : self.k])
        return Outcome(bits, unknown, found.ok, found.steps, beliefs, message)

    def fused_trials(
        self, backend: Backend, decoder: Decoder, noise: Noise | SoftNoise
    ) -> Trials | None:
        if not self._placement or isinstance(noise, Noise):
            return super().fused_trials(backend, decoder, noise)
        self._require_decodable()
        run = partial(backend.soft_trials, self.h, self._rule(decoder), self._placement, noise)
        return Trials(run, self.batch_size(backend, 32))

    def distance_claims(self) -> list[Claim]:
        if self._placement:
            return [Claim(None, "", "no distance is proven after rate matching")]
        return super().distance_claims()

    def other_claims(self) -> dict[str, Claim]:
        return {} if self._placement else super().other_claims()

    def _require_decodable(self) -> None:
        if not self._is_decodable:
            why = (
                f"its {self.n:,} bits are fewer than the {self.k:,} of the message"
                if self.n < self.k
                else "even without noise its bits do not let an iterative decoder find the message"
            )
            raise TanneryError(
                f"{brief(self)} can be encoded, but not decoded or checked by itself, as {why}: "
                "send more, or decode several versions together, from rv=0 on, as in rv=[0, 2]"
            )

    @cached_property
    def _is_decodable(self) -> bool:
        """Whether peeling recovers all columns that are not sent, from a word without noise."""
        assert self._placement
        backend = host_backend(self.field)
        erased = backend.combine(self._placement, np.ones((1, self.n), np.float32)) == 0
        return bool(backend.peel(self.h, np.zeros(erased.shape, np.uint8), erased).ok[0])
