"""The nearly-MDS code of Roth and Skachek (2006), Section II.

It is an expander code read over a larger alphabet, with one symbol for each left vertex. Every
operation converts between those symbols and the edges, and delegates to the `ExpanderCode`.
"""

from functools import cached_property, partial

import numpy as np

from tannery.backends import Backend, Outcome
from tannery.backends.noise import Noise, SoftNoise
from tannery.backends.row_symbols import RowSymbols
from tannery.backends.sparse import SparseMatrix
from tannery.codes.base import Code
from tannery.codes.checks import Checks, HasSparseChecks, require_entries_fit, stacked
from tannery.codes.claims import Claim
from tannery.codes.constituents import Constituent, as_constituent
from tannery.codes.decoders import Decoder, Iterative, iterative
from tannery.codes.expander import guarantees
from tannery.codes.expander.bipartite import ExpanderCode
from tannery.codes.expander.constructors import as_bipartite, expander
from tannery.codes.family import Trials
from tannery.core.arrays import Array
from tannery.core.expressions import Call, constructor
from tannery.graphs import Graph


class NearlyMds(Code, HasSparseChecks):
    """Symbol u is the message of the left code at vertex u of the code on the edges."""

    graph: Graph

    def __init__(self, call: Call, edge_code: ExpanderCode, inner: Constituent) -> None:
        self.call, self.edge_code, self.inner = call, edge_code, inner
        self.field, self.graph = edge_code.field, edge_code.graph
        self.n, self.symbol_shape = self.graph.n, (inner.k,)

    @property
    def k(self) -> int:
        return self.edge_code.k

    def least_k(self) -> int:
        return self.edge_code.least_k()

    def k_is_cheap(self) -> bool:
        return self.edge_code.k_is_cheap()

    def decoders(self) -> list[Decoder]:
        return [iterative()]

    def encode_batch(self, backend: Backend, messages: Array) -> Array:
        return backend.from_edges(self.rows, self.edge_code.encode_batch(backend, messages))[0]

    def message_batch(self, backend: Backend, words: Array) -> Array:
        return self.edge_code.message_batch(backend, backend.to_edges(self.rows, words)[0])

    def check_batch(self, backend: Backend, words: Array) -> Array:
        return self.edge_code.check_batch(backend, backend.to_edges(self.rows, words)[0])

    def sparse_checks(self) -> SparseMatrix:
        """The checks of the right side, rewritten in terms of the left vertices' messages.

        Each edge is a linear combination of its left vertex's message, by the generator matrix. The
        checks of the left side then hold by construction.
        """
        h = stacked(self.field, self.edge_code.n, self.edge_code.right.local_checks())
        require_entries_fit(len(h.indices) * self.width)
        vertices, places = np.divmod(h.indices.astype(np.int64), self.inner.n)
        values = self.field.multiply(h.entries[:, None], self.inner.generator_matrix.T[places])
        columns = vertices[:, None] * self.width + np.arange(self.width)
        checks = Checks(h.rows, h.row_of[:, None], columns, values)
        return stacked(self.field, self.n * self.width, [checks])

    def decode_batch(
        self, backend: Backend, decoder: Decoder, words: Array, erased: Array | None
    ) -> Outcome:
        """Encodes each symbol onto its edges, decodes those, and reads the messages (Fig. 1)."""
        edges = backend.to_edges(self.rows, words, erased)
        found = self.edge_code.decode_batch(backend, decoder, *edges)
        return Outcome(*backend.from_edges(self.rows, *found[:2]), found.ok, found.steps)

    def fused_trials(
        self, backend: Backend, decoder: Decoder, noise: Noise | SoftNoise
    ) -> Trials | None:
        iteration = self.edge_code.iteration(decoder)
        if not (iteration and isinstance(noise, Noise)) or decoder.has_genie:
            return None
        run = partial(backend.row_trials, *iteration, self.rows, noise)
        return Trials(run, self.batch_size(backend, 32))

    def distance_claims(self) -> list[Claim]:
        return guarantees.touched_vertices(self.graph, self.edge_code.left, self.edge_code.right)

    def radius_claim(self, decoder: Decoder) -> Claim:
        assert isinstance(decoder, Iterative)
        terms = guarantees.expansion(self.graph, self.edge_code.left, self.edge_code.right)
        return terms.radius(max(0, decoder.most_steps - (decoder.first == "left")))

    def other_claims(self) -> dict[str, Claim]:
        return guarantees.effort_claims(self.graph, self.edge_code.left, self.edge_code.right, 0)

    def batch_size(self, backend: Backend, bytes_per_element: int = 8) -> int:
        return self.edge_code.batch_size(backend, bytes_per_element)

    @cached_property
    def rows(self) -> RowSymbols:
        encoder, positions = self.inner.encoder
        return RowSymbols(self.edge_code.left.side, encoder, positions.astype(np.uint32))


@constructor
def nearly_mds(graph: Graph, left: Constituent, right: Constituent | None = None) -> NearlyMds:
    """The code of Roth and Skachek with `left` and `right` at the vertices of `graph`.

    A symbol is the message of a left vertex, so a word is (..., graph.n, left.k).

    >>> import tannery as tn
    >>> tn.nearly_mds(tn.random_graph(80, 63), tn.rs(63, 39), tn.rs(63, 31)).word_shape
    (80, 39)
    """
    graph, left = as_bipartite(graph, "nearly_mds"), as_constituent("left", left)
    edge_code = expander(graph, left, right)
    assert isinstance(edge_code, ExpanderCode)
    return NearlyMds(Call("nearly_mds", graph, left, edge_code.right.given), edge_code, left)
