"""The LDPC code type."""

import os
from functools import cached_property, partial
from typing import Any

import numpy as np

from tannery.backends import Backend, Outcome
from tannery.backends.noise import GaussianNoise, Noise
from tannery.backends.sparse import Rule, SparseMatrix
from tannery.codes.base import Encoder, SystematicCode, Trials
from tannery.codes.claims import Claim
from tannery.codes.decoders import Decoder
from tannery.codes.encoding.triangulation import find_triangulation
from tannery.codes.expander.theorems import vertices_in_tree
from tannery.codes.ldpc import alist
from tannery.codes.ldpc.decoders import (
    bit_flip,
    gallager_b,
    min_sum,
    peeling,
    rule_for,
    sum_product,
)
from tannery.codes.ldpc.puncturing import without_columns
from tannery.core.arrays import Array
from tannery.core.errors import TanneryError
from tannery.core.expressions import Call
from tannery.core.files import path_text, replacing
from tannery.graphs import Graph

# The largest gap that is worth paying to have the message at the front of the word.
_MOST_GAP_FOR_ORDER = 1024
_MOST_CHEAP_CHECKS = 20_000
_BINARY_DECODERS = (sum_product(), min_sum(), gallager_b(), bit_flip(), peeling())


class Ldpc(SystematicCode):
    """A word holds the columns of H that are not punctured."""

    def __init__(self, call: Call, h: SparseMatrix, punctured: np.ndarray | None = None) -> None:
        self.call, self.h, self.field = call, h, h.field
        self.punctured = np.empty(0, np.int64) if punctured is None else punctured
        self.n = h.columns - len(self.punctured)
        self._rules: dict[Decoder, Rule] = {}

    @property
    def parity_check(self) -> Any:
        """H as a SciPy sparse array, punctured columns included."""
        from scipy import sparse

        h = self.h
        parts = h.entries.astype(np.int64), h.indices.astype(np.int64), h.starts.astype(np.int64)
        return sparse.csr_array(parts, shape=(h.rows, h.columns))

    def write_alist(self, path: str | os.PathLike[str]) -> None:
        """Writes H. The format has no place for puncturing."""
        with replacing(path_text("path", path)) as file:
            file.writelines(f"{line}\n".encode() for line in alist.lines(self.h))

    @cached_property
    def sent_checks(self) -> SparseMatrix:
        """A parity-check matrix of the symbols that are sent."""
        return without_columns(self.h, self.punctured) if len(self.punctured) else self.h

    @cached_property
    def graph(self) -> Graph | None:  # type: ignore[override]
        """The Tanner graph, with the symbols on the left."""
        ends = (np.unique(side, return_inverse=True)[1] for side in (self.h.indices, self.h.row_of))
        return Graph(Call("tanner_graph", self), next(ends), next(ends), bipartite=True)

    def make_encoder(self) -> Encoder:
        """Standard codes are made to have their parity at the end, so that is tried first."""
        h = self.sent_checks
        at_end = find_triangulation(h, first_column=max(0, h.columns - h.rows))
        if at_end.gap > _MOST_GAP_FOR_ORDER:
            return find_triangulation(h).system(h).encoder()
        free = at_end.columns[: h.columns - h.rows + at_end.gap]
        return at_end.system(h).encoder(preferred=free[::-1])

    def least_k(self) -> int:
        return max(0, self.n - self.sent_checks.rows)

    def k_is_cheap(self) -> bool:
        return self.h.rows <= _MOST_CHEAP_CHECKS or "encoder" in vars(self)

    def decoders(self) -> list[Decoder]:
        return list(_BINARY_DECODERS) if self.q == 2 else [peeling()]

    def decode_batch(
        self, backend: Backend, decoder: Decoder, words: Array, erased: Array | None
    ) -> Outcome:
        xp = backend.xp
        if decoder.name == "peeling":
            unknown = xp.zeros(words.shape, bool) if erased is None else erased
            whole = self._unpunctured(backend, words), self._unpunctured(backend, unknown, True)
            return self._punctured(backend, backend.peel(self.h, *whole))
        has_erasures = len(self.punctured) or (erased is not None and bool(erased.any()))
        if decoder.name == "bit_flip" and has_erasures:
            raise TanneryError(
                "bit_flip() takes no erasures or puncturing: use gallager_b() or min_sum()"
            )
        if not decoder.soft:
            words = 1 - 2 * words.astype(np.float32)
            words = words if erased is None else words * ~erased
        llrs = self._unpunctured(backend, words)
        return self._punctured(backend, backend.pass_messages(self.h, self._rule(decoder), llrs))

    def fused_trials(
        self, backend: Backend, decoder: Decoder, noise: Noise | GaussianNoise
    ) -> Trials | None:
        if len(self.punctured):
            return None
        batch = self.batch_size(backend, 32)
        if isinstance(noise, GaussianNoise):
            return Trials(partial(backend.soft_trials, self.h, self._rule(decoder), noise), batch)
        return (
            Trials(partial(backend.peeling_trials, self.h, noise), batch)
            if decoder.name == "peeling"
            else None
        )

    def _rule(self, decoder: Decoder) -> Rule:
        if decoder not in self._rules:
            self._rules[decoder] = rule_for(decoder, self.h)
        return self._rules[decoder]

    def check_batch(self, backend: Backend, words: Array) -> Array:
        return backend.peel(self.sent_checks, words, backend.xp.zeros(words.shape, bool)).ok

    def batch_size(self, backend: Backend, bytes_an_element: int = 8) -> int:
        if backend.name == "cpu":  # which holds the beliefs of one vector of words at a time
            return max(64, super().batch_size(backend, bytes_an_element))
        return super().batch_size(backend, bytes_an_element + 4 * self.h.belief_slots // self.n)

    def distance_claims(self) -> list[Claim]:
        return [
            Claim(
                max(1, self._stopping_bound() - len(self.punctured)),
                "Tanner's tree bound, at this girth",
            )
        ]

    def radius_claim(self, decoder: Decoder) -> Claim:
        return Claim(
            None, "", "it would need the graph's vertex expansion, which cannot be certified"
        )

    def other_claims(self) -> dict[str, Claim]:
        count = max(0, self._stopping_bound() - len(self.punctured) - 1)
        return {"erasures_peeled": Claim(count, "Tanner's tree bound, on stopping sets")}

    def _stopping_bound(self) -> int:
        least = int(self.h.transpose.degrees.min())
        return vertices_in_tree(self.graph.girth, least, 2) if least and self.graph else 1

    @cached_property
    def _sent_columns(self) -> np.ndarray:
        return np.setdiff1d(np.arange(self.h.columns), self.punctured)

    def _unpunctured(self, backend: Backend, words: Array, filling: bool = False) -> Array:
        """With `filling` in the punctured columns."""
        if not len(self.punctured):
            return words
        whole = backend.xp.full((len(words), self.h.columns), filling, words.dtype)
        whole[:, backend.to_device(self._sent_columns)] = words
        return whole

    def _punctured(self, backend: Backend, outcome: Outcome) -> Outcome:
        if not len(self.punctured):
            return outcome
        words, erased = (backend.take(part, self._sent_columns) for part in outcome[:2])
        # Punctured symbols that stay unknown do not matter if the rest is a codeword.
        ok = self.check_batch(backend, words) & ~erased.any(axis=1)
        return Outcome(words, erased, ok, outcome.steps)
