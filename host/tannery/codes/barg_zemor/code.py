"""The Barg-Zémor code: its constructor, its decoder's schedule, and its proven radius.

It is a concatenation of an outer expander code with the binary left code. Decoding begins with the
two soft rounds of `rounds`, and then runs the outer code's iterative decoder.
"""

import bisect

import numpy as np

from tannery.backends import Backend, Outcome, host_backend
from tannery.codes.barg_zemor.rounds import rounds_for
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


class BargZemor(Concatenation):
    """The message of the left code at a vertex is the symbols on the vertex's edges."""

    outer: ExpanderCode
    inner: Constituent
    graph: Graph

    def __init__(self, call: Call, outer: ExpanderCode, left: Constituent) -> None:
        super().__init__(call, outer, left, outer.graph.n)
        self.rounds = rounds_for(left, self._right)

    def decoders(self) -> list[Decoder]:
        return [iterative(first="left")]

    def decode_batch(
        self, backend: Backend, decoder: Decoder, words: Array, erased: Array | None
    ) -> Outcome:
        xp, count, right_edges = backend.xp, len(words), self.graph.right_edges
        mask = None if erased is None else erased.reshape(-1, self.inner.n)
        # Round 1: a symbol's metric is the distance to the nearest left codeword that has it.
        costs = self.rounds.weigh(backend, words.reshape(-1, self.inner.n), mask)
        costs = costs.reshape(count, self.outer.n, self.outer.q)
        # Round 2: maximum-likelihood decoding of each right vertex, by the sum of those metrics.
        gathered = xp.take(costs, backend.to_device(right_edges), axis=1)
        chosen, is_tie = self.rounds.pick(
            backend, gathered.reshape(-1, self._right.n, self.outer.q)
        )
        # Any way to break a tie would favour some codeword, so a tie is an erasure.
        order = np.argsort(right_edges.ravel())
        symbols = backend.take(chosen.reshape(count, self.outer.n), order)
        ties = backend.take(is_tie.reshape(count, self.graph.n), self.graph.edges[:, 1])
        symbols = xp.where(ties, self.to_outer(backend, words), symbols)
        outcome = self.lifted(backend, self.outer.decode_batch(backend, decoder, symbols, ties))
        changed = (outcome.words != words) if erased is None else (outcome.words != words) | erased
        return outcome._replace(steps=(outcome.steps + 2) * changed.any(axis=1))

    @property
    def _right(self) -> Constituent:
        return self.outer.right.codes[0]

    def distance_claims(self) -> list[Claim]:
        return [
            claim
            if claim.value is None
            else claim._replace(value=claim.value * self.inner.distance)
            for claim in guarantees.touched_vertices(self.graph, self.outer.left, self.outer.right)
        ]

    def radius_claim(self, decoder: Decoder) -> Claim:
        """The largest errata weight after which the soft rounds leave a correctable word.

        Lemma 4.2 of Roth and Skachek bounds the right vertices that are wrong after round 2, and
        Theorem 4.1 says how many the later steps correct. docs/guarantees.md has the argument.
        """
        assert isinstance(decoder, Iterative)
        n, gamma, d0, d1 = self.graph.n, self.graph.gamma, self.inner.distance, self._right.distance
        steps = max(0, decoder.most_steps - (decoder.first == "right"))
        later = guarantees.expansion(self.graph, self.outer.right, self.outer.left).radius(steps)
        zero = np.zeros((1, self.inner.n), np.uint8)
        cap = d0 + int(self.rounds.weigh(host_backend(self.field), zero, None).max())

        def exceeds_radius(errata_weight: int) -> bool:
            sigma = errata_weight / (cap * n)
            margin = d0 * d1 / (cap * self._right.n) - (1 - gamma) * sigma
            return margin <= 1e-9 or n * sigma * (gamma / margin) ** 2 >= errors_within(later) + 1

        radius = max(d0 * d1, bisect.bisect_left(range(2 * self.n), True, key=exceeds_radius)) - 1
        return Claim(radius, "Roth-Skachek Lemma 4.2 on the weighted rounds, then Theorem 4.1")


@constructor
def barg_zemor(
    graph: Graph, left: Constituent, right: Constituent, aux: Constituent | None = None
) -> BargZemor:
    """A binary code with a `left` codeword at each left vertex of `graph`.

    The message bits of that codeword are the symbols on the vertex's edges. They must form a
    codeword of `aux` there, and of `right` at each right vertex. `aux` is `right` by default.

    >>> import tannery as tn
    >>> tn.barg_zemor(tn.random_graph(40, 26), tn.hamming(5), tn.bch(26, 16)).n
    1240
    """
    graph = as_regular(graph, "barg_zemor")
    left, right = as_constituent("left", left), as_constituent("right", right)
    aux = right if aux is None else as_constituent("aux", aux)
    bits = right.n * right.field.degree
    if left.q != 2 or right.field.characteristic != 2:
        raise TanneryError(
            f"left must be binary and right over GF(2^m), not {left.field} and {right.field}"
        )
    if left.k != bits:
        raise TanneryError(
            f"left must have k = {bits}, the bits on a vertex's edges, unlike {brief(left)}"
        )
    sides = SideCodes("aux", graph.left, aux), SideCodes("right", graph.right, right)
    outer = ExpanderCode(Call("expander", graph, aux, right, replicas=1), graph, *sides)
    return BargZemor(Call("barg_zemor", graph, left, right, aux), outer, left)
