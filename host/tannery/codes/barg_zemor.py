"""The 2003 construction of Barg and Zémor (Skachek's thesis, Section 1.4.4)."""

import bisect
from functools import cached_property

import numpy as np

from tannery.backends import Backend, Outcome, host_backend
from tannery.codes.claims import Claim, errors_within
from tannery.codes.concatenated import Concatenation
from tannery.codes.constituents import Constituent, as_constituent
from tannery.codes.decoders import Decoder, Iterative, iterative
from tannery.codes.expander import ExpanderCode, guarantees
from tannery.codes.expander.constructors import as_regular
from tannery.codes.expander.sides import SideCodes
from tannery.core.arrays import Array
from tannery.core.errors import TanneryError, brief
from tannery.core.expressions import Call, constructor
from tannery.graphs import Graph

# The first round weighs all 2^k codewords of the left code at every vertex.
MAX_LEFT_DIMENSION = 16
MAX_LEFT_LENGTH = 1024
_MOST_SCORES_AT_ONCE = 2**22


class BargZemor(Concatenation):
    """The message of the left code at a vertex is the symbols on the vertex's edges."""

    outer: ExpanderCode
    inner: Constituent
    graph: Graph

    def decoders(self) -> list[Decoder]:
        return [iterative(first="left")]

    def decode_batch(
        self, backend: Backend, decoder: Decoder, words: Array, erased: Array | None
    ) -> Outcome:
        xp, count, right_edges = backend.xp, len(words), self.graph.right_edges
        signs = 1 - 2 * words.astype(np.float32)
        signs = signs if erased is None else signs * ~erased
        # Round 1: for each edge and symbol, the nearest left codeword that has it there.
        weights = self._edge_weights(backend, signs.reshape(-1, self.inner.n))
        weights = weights.reshape(count, self.outer.n, self.outer.q)
        # Round 2: at each right vertex, the codeword of least total weight.
        gathered = xp.take(weights, backend.to_device(right_edges), axis=1)
        chosen, is_tie = self._lightest(backend, gathered.reshape(-1, self._right.n * self.outer.q))
        # Any way to break a tie would favour some codeword, so a tie is an erasure.
        order = np.argsort(right_edges.ravel())
        symbols = backend.take(chosen.reshape(count, self.outer.n), order)
        ties = backend.take(is_tie.reshape(count, self.graph.n), self.graph.edges[:, 1])
        symbols = xp.where(ties, self.to_outer(backend, words), symbols)
        outcome = self.lifted(backend, self.outer.decode_batch(backend, decoder, symbols, ties))
        changed = (outcome.words != words) if erased is None else (outcome.words != words) | erased
        return outcome._replace(steps=(outcome.steps + 2) * changed.any(axis=1))

    def _edge_weights(self, backend: Backend, signs: Array) -> Array:
        """[vertex][edge][symbol]: twice the distance, less a constant of the vertex."""
        q, degree = self.outer.q, self._right.n
        codewords = backend.to_device(self._left_scores)
        weights = backend.xp.empty((len(signs), degree, q), np.float32)
        for rows in _pieces(len(signs), codewords.shape[1]):
            scores = backend.xp.matmul(signs[rows], codewords)
            for edge in range(degree):  # a message's first symbol is its index's highest digit
                scores = scores.reshape(len(scores), q, q ** (degree - 1 - edge))
                weights[rows, edge] = scores.min(axis=2)
                scores = scores.min(axis=1)
        return weights

    def _lightest(self, backend: Backend, weights: Array) -> tuple[Array, Array]:
        xp, (codewords, indicators) = backend.xp, map(backend.to_device, self._right_words)
        indices, is_tie = xp.empty(len(weights), np.int64), xp.empty(len(weights), bool)
        for rows in _pieces(len(weights), len(codewords)):
            totals = xp.matmul(weights[rows], indicators)
            indices[rows] = totals.argmin(axis=1)
            is_tie[rows] = (totals == totals.min(axis=1)[:, None]).sum(axis=1) > 1
        return codewords[indices], is_tie

    @property
    def _right(self) -> Constituent:
        return self.outer.right.codes[0]

    @cached_property
    def _left_scores(self) -> np.ndarray:
        return 2 * self.inner.all_codewords().T.astype(np.float32) - 1

    @cached_property
    def _right_words(self) -> tuple[np.ndarray, np.ndarray]:
        codewords = self._right.all_codewords()
        indicators = codewords[:, :, None] == np.arange(self.outer.q)
        return codewords, indicators.reshape(len(codewords), -1).T.astype(np.float32)

    def distance_claims(self) -> list[Claim]:
        return [
            claim
            if claim.value is None
            else claim._replace(value=claim.value * self.inner.distance)
            for claim in guarantees.touched_vertices(self.graph, self.outer.left, self.outer.right)
        ]

    def radius_claim(self, decoder: Decoder) -> Claim:
        """docs/guarantees.md has the argument."""
        assert isinstance(decoder, Iterative)
        n, gamma, d0, d1 = self.graph.n, self.graph.gamma, self.inner.distance, self._right.distance
        steps = max(0, decoder.most_steps - (decoder.first == "right"))
        later = guarantees.expansion(self.graph, self.outer.right, self.outer.left).radius(steps)
        weights = self._edge_weights(
            host_backend(self.field), np.ones((1, self.inner.n), np.float32)
        )
        cap = d0 + float(np.ptp(weights)) / 2

        def is_too_much(cost: int) -> bool:
            sigma = cost / (cap * n)
            margin = d0 * d1 / (cap * self._right.n) - (1 - gamma) * sigma
            return margin <= 1e-9 or n * sigma * (gamma / margin) ** 2 >= errors_within(later) + 1

        radius = max(d0 * d1, bisect.bisect_left(range(2 * self.n), True, key=is_too_much)) - 1
        return Claim(radius, "Roth-Skachek Lemma 4.2 on the weighted rounds, then Theorem 4.1")


def _pieces(count: int, scores_each: int) -> list[slice]:
    size = max(1, _MOST_SCORES_AT_ONCE // scores_each)
    return [slice(start, start + size) for start in range(0, count, size)]


@constructor
def barg_zemor(
    graph: Graph, left: Constituent, right: Constituent, aux: Constituent | None = None
) -> BargZemor:
    """A binary code with a `left` codeword at each left vertex.

    The message bits of that codeword are the symbols on the vertex's edges. They must form a
    codeword of `aux` there, and of `right` at each right vertex. `aux` is `right` by default.
    """
    graph = as_regular(graph, "barg_zemor")
    left, right = as_constituent("left", left), as_constituent("right", right)
    aux = right if aux is None else as_constituent("aux", aux)
    bits = right.n * right.field.degree
    if left.q != 2 or right.field.characteristic != 2:
        raise TanneryError(
            f"left must be binary and right over GF(2^m), not {left.field} and {right.field}"
        )
    if bits > MAX_LEFT_DIMENSION or left.n > MAX_LEFT_LENGTH:
        raise TanneryError(
            f"decoding tries all 2^(m degree) left codewords, so m degree may be at most "
            f"{MAX_LEFT_DIMENSION} and their length {MAX_LEFT_LENGTH}, not {bits} and {left.n}; "
            "concatenated(nearly_mds(...), ...) takes larger degrees"
        )
    if left.k != bits:
        raise TanneryError(
            f"left must have k = {bits}, the bits on a vertex's edges, unlike {brief(left)}"
        )
    sides = SideCodes("aux", graph.left, aux), SideCodes("right", graph.right, right)
    outer = ExpanderCode(Call("expander", graph, aux, right, replicas=1), graph, *sides)
    return BargZemor(Call("barg_zemor", graph, left, right, aux), outer, left, graph.n)
