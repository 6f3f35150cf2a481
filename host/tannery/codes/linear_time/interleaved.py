"""Interleaved Reed-Solomon codes, whose codewords are decoded independently.

They end the recursion of a Spielman code, and are the middle code of `linear_time` with
`middle="rs"`.
"""

from tannery.backends import Backend, Outcome
from tannery.codes.base import Code
from tannery.codes.claims import Claim
from tannery.codes.constituents import ReedSolomon
from tannery.codes.decoders import Decoder, iterative
from tannery.core.arrays import Array
from tannery.core.expressions import Call


class Interleaved(Code):
    """Element i belongs to codeword i mod depth, so the message comes first."""

    def __init__(self, row: ReedSolomon, depth: int) -> None:
        self.call, self.row, self.depth = Call("interleaved", row, depth), row, depth
        self.field, self.n = row.field, row.n * depth

    @property
    def k(self) -> int:
        return self.row.k * self.depth

    def decoders(self) -> list[Decoder]:
        return [iterative()]

    def encode_batch(self, backend: Backend, messages: Array) -> Array:
        return self._interleave(self.row.encode_batch(backend, self._deinterleave(messages)))

    def message_batch(self, backend: Backend, words: Array) -> Array:
        return words[:, : self.k]

    def decode_batch(
        self, backend: Backend, decoder: Decoder, words: Array, erased: Array | None
    ) -> Outcome:
        rows = backend.iterate(
            self.row.plan,
            self._deinterleave(words),
            None if erased is None else self._deinterleave(erased),
            1,
        )
        ok, steps = (part.reshape(len(words), self.depth) for part in (rows.ok, rows.steps))
        still_erased = None if rows.erased is None else self._interleave(rows.erased)
        return Outcome(
            self._interleave(rows.words), still_erased, ok.all(axis=1), steps.max(axis=1)
        )

    def distance_claims(self) -> list[Claim]:
        return self.row.distance_claims()

    def radius_claim(self, decoder: Decoder) -> Claim:
        return self.row.radius_claim(iterative())

    def _deinterleave(self, words: Array) -> Array:
        length = words.shape[1] // self.depth
        return words.reshape(len(words), length, self.depth).swapaxes(1, 2).reshape(-1, length)

    def _interleave(self, rows: Array) -> Array:
        return rows.reshape(-1, self.depth, self.row.n).swapaxes(1, 2).reshape(-1, self.n)
