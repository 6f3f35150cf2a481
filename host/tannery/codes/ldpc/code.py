"""`Ldpc`, the code of a sparse parity-check matrix H, with optional puncturing.

Every LDPC constructor returns this class or a subclass. It takes its encoder from `encoders`. To
decode, it puts the punctured columns back as erasures, runs a back end's message passing or peeling
on all of H, and removes them again.
"""

import os
from functools import cached_property, partial
from typing import Any

import numpy as np

from tannery.backends import Backend, Outcome
from tannery.backends.noise import Noise, SoftNoise
from tannery.backends.programs import Program, sparse_program
from tannery.backends.sparse import Rule, SparseMatrix
from tannery.codes.checks import HasSparseChecks
from tannery.codes.claims import Claim
from tannery.codes.decoders import Decoder, NoiseTraits
from tannery.codes.expander.theorems import vertices_in_tree
from tannery.codes.family import Trials
from tannery.codes.ldpc import alist
from tannery.codes.ldpc.advice import advice_for
from tannery.codes.ldpc.decoders import (
    bit_flip,
    gallager_b,
    has_wide_messages,
    min_sum,
    peeling,
    rule_for,
    sum_product,
)
from tannery.codes.ldpc.encoders import default_encoder, encoder_with_message, may_stand_first
from tannery.codes.ldpc.puncturing import Elimination, without_columns
from tannery.codes.systematic import Encoder, SystematicCode
from tannery.codes.words import Request
from tannery.core.arrays import Array
from tannery.core.errors import TanneryError, warn
from tannery.core.expressions import Call, frozen
from tannery.core.files import path_text, replacing
from tannery.core.limits import thread_limit
from tannery.graphs import Graph

# Finding k means building the encoder, which counts as cheap up to this many checks.
_MOST_CHEAP_CHECKS = 20_000
_BINARY_DECODERS = (sum_product(), min_sum(), gallager_b(), bit_flip(), peeling())


class Ldpc(SystematicCode, HasSparseChecks):
    """A word holds the columns of H that are not punctured."""

    # Whether a word has the columns in another order or more than once, or some are known zeros.
    is_rearranged = False

    def __init__(
        self,
        call: Call,
        h: SparseMatrix,
        punctured: np.ndarray | None = None,
        message: str | np.ndarray | None = None,
    ) -> None:
        self.call, self.h, self.field, self.message = call, h, h.field, message
        self.punctured = np.empty(0, np.int64) if punctured is None else punctured
        self.n = h.columns - len(self.punctured)
        self._rules: dict[Decoder, Rule] = {}
        self._is_advised = False
        self._placed = None if message is None else encoder_with_message(h, message)
        self.hides_message = bool(
            self._placed and np.isin(self._placed.message_positions, self.punctured).any()
        )
        if self._placed and not self._determines_punctured:
            raise TanneryError(
                "with these columns punctured, different messages would be sent as the same word: "
                "leave message out, for a code with a smaller k"
            )

    @property
    def parity_check(self) -> Any:
        """H as a SciPy sparse array, punctured columns included."""
        return self.h.to_scipy()

    @property
    def message_positions(self) -> np.ndarray:
        """(k,): the columns of H that hold the message. Punctured ones are counted too."""
        if self._placed:
            return self._placed.message_positions.copy()
        return self.sent_columns[self.encoder.message_positions]

    def write_alist(self, path: str | os.PathLike[str]) -> None:
        """Writes H, and in a last comment whatever else `ldpc` needs to read this code again."""
        with replacing(path_text("path", path)) as file:
            lines = alist.lines(self.h, self.punctured, self.message)
            file.writelines(f"{line}\n".encode() for line in lines)

    def encode(self, messages: Array, backend: str = "auto", threads: int | None = None) -> Array:
        words = super().encode(messages, backend, threads)
        with thread_limit(threads):
            self._warn_if_message_moved()
        return words

    def syndrome(self, words: Array, backend: str = "auto", threads: int | None = None) -> Array:
        """(..., n) -> (..., rows of H): the words times the transpose of `parity_check`."""
        # This call refuses a punctured code, whose words have no syndrome.
        self.coset_checks()
        program, request = self._syndrome_program, Request(backend, threads)
        return request.map(
            self,
            lambda chosen_backend, rows: chosen_backend.transform(program, rows),
            "words",
            words,
            (self.n,),
        )

    def sparse_checks(self) -> SparseMatrix:
        return self._elimination.checks

    @cached_property
    def graph(self) -> Graph | None:  # type: ignore[override]
        """The Tanner graph, with the symbols on the left."""
        ends = (np.unique(side, return_inverse=True)[1] for side in (self.h.indices, self.h.row_of))
        return Graph(Call("tanner_graph", self), next(ends), next(ends), bipartite=True)

    def make_encoder(self) -> Encoder:
        if not self._placed:
            return default_encoder(self.sparse_checks())
        program, positions = self._placed
        sent = program.with_ports(program.inputs, program.outputs[self.sent_columns])
        return Encoder(sent, np.searchsorted(self.sent_columns, positions))

    def message_batch(self, backend: Backend, words: Array) -> Array:
        if self.hides_message:
            return backend.transform(self._recovery, words)
        self._warn_if_message_moved()
        return super().message_batch(backend, words)

    def least_k(self) -> int:
        return max(0, self.n - self.sparse_checks().rows)

    def k_is_cheap(self) -> bool:
        return self.h.rows <= _MOST_CHEAP_CHECKS or "encoder" in vars(self)

    def decoders(self) -> list[Decoder]:
        return list(_BINARY_DECODERS) if self.q == 2 else [peeling()]

    def decoder_revision(self, decoder: Decoder) -> int:
        """In revision 0, 8-bit min-sum had 6-bit messages on every matrix."""
        return int(has_wide_messages(decoder, self.h))

    def decoder_advice(self, decoder: Decoder, noise: NoiseTraits) -> str | None:
        return advice_for(decoder, self.h, noise)

    def decode_batch(
        self, backend: Backend, decoder: Decoder, words: Array, erased: Array | None
    ) -> Outcome:
        return self._decode(backend, decoder, words, erased, None)

    def _decode(
        self,
        backend: Backend,
        decoder: Decoder,
        words: Array,
        erased: Array | None,
        syndromes: Array | None,
    ) -> Outcome:
        xp = backend.xp
        if decoder.name == "peeling":
            unknown = xp.zeros(words.shape, bool) if erased is None else erased
            whole = self._unpunctured(backend, words), self._unpunctured(backend, unknown, True)
            return self._punctured(backend, backend.peel(self.h, *whole, syndromes))
        llrs = self._unpunctured(backend, self._llrs(decoder, words, erased))
        found = backend.pass_messages(self.h, self._rule(decoder), llrs, syndromes)
        return self._punctured(backend, found)

    def _llrs(self, decoder: Decoder, words: Array, erased: Array | None) -> Array:
        """Returns the decoder's input LLRs. A hard bit becomes ±1, and an erasure 0."""
        has_erasures = len(self.punctured) or (erased is not None and bool(erased.any()))
        if decoder.name == "bit_flip" and has_erasures:
            raise TanneryError(
                "bit_flip() takes no erasures or puncturing: use sum_product() or gallager_b()"
            )
        if decoder.soft:
            return words
        signs = 1 - 2 * words.astype(np.float32)
        return signs if erased is None else signs * ~erased

    def coset_checks(self) -> int:
        if len(self.punctured):
            raise TanneryError(
                "a syndrome is of all columns of H: build the code without punctured, and erase "
                "the symbols that are not sent"
            )
        return self.h.rows

    def coset_batch(
        self, backend: Backend, decoder: Decoder, words: Array, erased: Array | None, cosets: Array
    ) -> Outcome:
        # The decoders skip all-zero rows. A syndrome that is not 0 on one cannot be met, and fails.
        is_possible: Array = True
        if not self.h.degrees.all():
            possible = cosets * backend.to_device(self.h.degrees > 0)
            cosets, is_possible = possible, (possible == cosets).all(axis=1)
        found = self._decode(backend, decoder, words, erased, cosets)
        return found._replace(ok=found.ok & is_possible)

    @cached_property
    def _syndrome_program(self) -> Program:
        return sparse_program(self.h)

    def fused_trials(
        self, backend: Backend, decoder: Decoder, noise: Noise | SoftNoise
    ) -> Trials | None:
        if len(self.punctured):
            return None
        batch = self.batch_size(backend, 32)
        if isinstance(noise, Noise):
            is_fused = decoder.name == "peeling"
            return (
                Trials(partial(backend.peeling_trials, self.h, noise), batch) if is_fused else None
            )
        return Trials(partial(backend.soft_trials, self.h, self._rule(decoder), None, noise), batch)

    def _rule(self, decoder: Decoder) -> Rule:
        if decoder not in self._rules:
            self._rules[decoder] = rule_for(decoder, self.h)
        return self._rules[decoder]

    def check_batch(self, backend: Backend, words: Array) -> Array:
        return backend.peel(self.sparse_checks(), words, backend.xp.zeros(words.shape, bool)).ok

    def batch_size(self, backend: Backend, bytes_per_element: int = 8) -> int:
        if backend.name == "cpu":  # which holds the beliefs of one vector of words at a time
            return max(64, super().batch_size(backend, bytes_per_element))
        return super().batch_size(backend, bytes_per_element + 4 * self.h.belief_slots // self.n)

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
        """Tanner's tree bound on the size of a stopping set, and so on the minimum distance.

        A check that touches a stopping set touches it at least twice, hence the degree 2.
        """
        least = int(self.h.transpose.degrees.min())
        return vertices_in_tree(self.graph.girth, least, 2) if least and self.graph else 1

    @cached_property
    def sent_columns(self) -> np.ndarray:
        """(n,): the column of H that each symbol of a word is."""
        return frozen(np.setdiff1d(np.arange(self.h.columns), self.punctured))

    def _unpunctured(self, backend: Backend, words: Array, filling: bool = False) -> Array:
        """Extends words to all columns of H, with `filling` in the punctured ones."""
        if not len(self.punctured):
            return words
        whole = backend.xp.full((len(words), self.h.columns), filling, words.dtype)
        whole[:, backend.to_device(self.sent_columns)] = words
        return whole

    def _punctured(self, backend: Backend, outcome: Outcome) -> Outcome:
        """Restricts an outcome on all columns of H to the columns that are sent."""
        if not len(self.punctured):
            return outcome
        words, erased = (backend.take(part, self.sent_columns) for part in outcome[:2])
        beliefs = outcome.beliefs
        beliefs = None if beliefs is None else backend.take(beliefs, self.sent_columns)
        # Punctured symbols that stay unknown do not matter if the rest is a codeword.
        ok = self.check_batch(backend, words) & ~erased.any(axis=1)
        message = None
        if self.hides_message:
            symbols, unknown = (backend.take(part, self.message_positions) for part in outcome[:2])
            message = backend.xp.where(unknown, np.int32(-1), symbols.astype(np.int32))
            # Where the sent symbols are a codeword but the decoder did not finish, solve for the
            # message from them.
            if len(unresolved := backend.xp.flatnonzero(ok & ~outcome.ok)):
                message[unresolved] = self.message_batch(backend, words[unresolved])
        return Outcome(words, erased, ok, outcome.steps, beliefs, message)

    @cached_property
    def _elimination(self) -> Elimination:
        is_whole = not len(self.punctured)
        return Elimination(self.h, []) if is_whole else without_columns(self.h, self.punctured)

    @property
    def _determines_punctured(self) -> bool:
        """Whether the symbols that are sent determine every punctured one."""
        return len(self._elimination.pivots) == len(self.punctured)

    @cached_property
    def _recovery(self) -> Program:
        return self._elimination.recovery(self.sent_columns, self.message_positions)

    def _warn_if_message_moved(self) -> None:
        """Warns once if the message could be in the first columns, but is not.

        Only a user's matrix gets the warning, since only its constructors take `message`.
        """
        if not self._is_advised and self.message is None and self.call.name == "ldpc_from_entries":
            self._is_advised = True
            is_moved = (self.message_positions != np.arange(self.k)).any()
            if is_moved and self._determines_punctured and may_stand_first(self.h, self.k):
                warn(
                    f"the message of this LDPC code is not in its first {self.k:,} columns, where "
                    "standards have it: pass message='first' to ldpc(), or to keep it where it "
                    "is, message=code.message_positions"
                )
