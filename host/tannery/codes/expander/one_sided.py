"""Sipser-Spielman codes on graphs that are not bipartite (Skachek's thesis, Chapter 5).

`expander` returns a `OneSidedCode` for such a graph. It is decoded as an `ExpanderCode` on the
bipartite double cover, where every symbol appears twice. The cover's bounds therefore carry over,
divided by two.
"""

from functools import cached_property

import numpy as np

from tannery.backends import Backend, Outcome
from tannery.backends.chase import SoftPlan
from tannery.backends.sparse import SparseMatrix
from tannery.codes.checks import HasSparseChecks, stacked
from tannery.codes.claims import Claim
from tannery.codes.decoders import Decoder, NoiseTraits
from tannery.codes.encoding.by_vertex import triangulate_by_vertex
from tannery.codes.expander.bipartite import ExpanderCode
from tannery.codes.expander.sides import SideCodes, common_field
from tannery.codes.expander.two_sided import MOST_CHEAP_CHECKS
from tannery.codes.systematic import Encoder, SystematicCode
from tannery.core.arrays import Array
from tannery.core.expressions import Call
from tannery.graphs import Graph, double_cover


class OneSidedCode(SystematicCode, HasSparseChecks):
    graph: Graph

    def __init__(self, call: Call, graph: Graph, codes: SideCodes) -> None:
        self.call, self.graph, self.codes = call, graph, codes
        self.field = common_field(*codes.codes)
        self.n = len(graph.edges) * codes.replicas

    @cached_property
    def cover(self) -> ExpanderCode:
        graph, given, replicas = double_cover(self.graph), self.codes.given, self.codes.replicas
        sides = (SideCodes("left", side, given, replicas) for side in (graph.left, graph.right))
        return ExpanderCode(Call("expander", graph, given, given, replicas=replicas), graph, *sides)

    @cached_property
    def _originals(self) -> np.ndarray:
        """For each position of the double cover, the position of this code that it copies."""
        replicas = self.codes.replicas
        return (self.graph.left.edges[:, None] * replicas + np.arange(replicas)).ravel()

    @cached_property
    def _first_copies(self) -> np.ndarray:
        return np.unique(self._originals, return_index=True)[1]

    @property
    def why_no_chase(self) -> str | None:
        return self.codes.why_no_chase

    @cached_property
    def soft_plan(self) -> SoftPlan:
        return self.cover.soft_plan

    def decoders(self) -> list[Decoder]:
        return self.cover.decoders()

    def decoder_advice(self, decoder: Decoder, noise: NoiseTraits) -> str | None:
        return self.cover.decoder_advice(decoder, noise)

    def decode_batch(
        self, backend: Backend, decoder: Decoder, words: Array, erased: Array | None
    ) -> Outcome:
        """Fig. 5.1: decode two copies of each symbol, and see that they still agree."""
        mask = None if erased is None else backend.take(erased, self._originals)
        covered = self.cover.decode_batch(
            backend, decoder, backend.take(words, self._originals), mask
        )
        decoded = backend.take(covered.words, self._first_copies)
        agree = (backend.take(decoded, self._originals) == covered.words).all(axis=1)
        still_erased, beliefs = (
            None if on_cover is None else backend.take(on_cover, self._first_copies)
            for on_cover in (covered.erased, covered.beliefs)
        )
        return Outcome(decoded, still_erased, covered.ok & agree, covered.steps, beliefs)

    def check_batch(self, backend: Backend, words: Array) -> Array:
        return self.cover.check_batch(backend, backend.take(words, self._originals))

    def sparse_checks(self) -> SparseMatrix:
        return stacked(self.field, self.n, self.codes.local_checks())

    def make_encoder(self) -> Encoder:
        return triangulate_by_vertex(self.field, self.n, list(self.codes.vertices())).encoder()

    def least_k(self) -> int:
        return max(0, self.n - self.codes.checks)

    def k_is_cheap(self) -> bool:
        return self.codes.checks <= MOST_CHEAP_CHECKS or "encoder" in vars(self)

    def distance_claims(self) -> list[Claim]:
        return [_halved(claim, "(5.2)", up=True) for claim in self.cover.distance_claims()]

    def radius_claim(self, decoder: Decoder) -> Claim:
        claim = self.cover.radius_claim(decoder)
        return claim if decoder.soft else _halved(claim, "Theorem 5.2.1", up=False)

    def other_claims(self) -> dict[str, Claim]:
        claims = self.cover.other_claims()
        counting = _halved(claims["radius_by_counting"], "Theorem 5.2.1", up=False)
        return claims | {"radius_by_counting": counting}


def _halved(claim: Claim, place: str, up: bool) -> Claim:
    """Converts a bound on the double cover. A distance rounds `up`, and a radius down."""
    value = None if claim.value is None else (int(claim.value) + up) // 2
    return Claim(
        value, f"Skachek's thesis, {place}: the double cover, by {claim.source}", claim.note
    )
