"""The `Graph` type, and the graphs that are built directly from their edges.

Codes take their layout from a graph's `Incidence` tables. The bounds on their distance and radius
take γ, the ratio of the second eigenvalue to the first, which `spectrum` computes.
"""

from functools import cached_property
from typing import Any

import numpy as np

from tannery.core.arrays import integer_table
from tannery.core.errors import TanneryError, flag, integer
from tannery.core.expressions import Call, Expression, constructor, frozen
from tannery.core.limits import MAX_LENGTH, require_length
from tannery.core.parsing import coerce
from tannery.graphs import cycles, spectrum

# The peak memory for each edge while a graph, and the tables of a code on it, are built.
BYTES_PER_EDGE = 120
_OF_COMPLETE = "the graph is complete"


class Incidence:
    """The edges at each vertex of one side, in the order of their other ends."""

    def __init__(self, vertex_of: np.ndarray, edge_of: np.ndarray | None = None) -> None:
        order = np.argsort(vertex_of, kind="stable")
        self.edges = frozen((order if edge_of is None else edge_of[order]).astype(np.uint32))
        self.degrees = frozen(np.bincount(vertex_of))
        self.starts = np.concatenate([[0], np.cumsum(self.degrees)])

    def __len__(self) -> int:
        return len(self.degrees)

    @cached_property
    def degree(self) -> int | None:
        return int(self.degrees[0]) if (self.degrees == self.degrees[0]).all() else None

    def edges_at(self, vertex: int) -> np.ndarray:
        return self.edges[self.starts[vertex] : self.starts[vertex + 1]]

    def tensor(self, vertices: np.ndarray | None = None) -> np.ndarray:
        """Returns edge indices [vertex][position] for `vertices` of one degree, by default all."""
        if vertices is None or len(vertices) == len(self):
            if self.degree is None:
                raise TanneryError("a tensor of edges needs vertices of equal degree")
            return self.edges.reshape(len(self), self.degree)
        return self.edges[self.starts[vertices, None] + np.arange(self.degrees[vertices[0]])]


class Graph(Expression):
    """A simple graph without isolated vertices. Edge i joins `edges[i, 0]` to `edges[i, 1]`.

    Edges are sorted. A bipartite graph numbers each side from 0, and lists the left end first.

    >>> import tannery as tn
    >>> graph = tn.complete_bipartite(3)
    >>> graph.n, graph.degree, graph.girth, graph.edges.shape
    (3, 3, 4, (9, 2))
    """

    # An upper bound on γ that the construction guarantees, with its source.
    proven_gamma: tuple[float, str] | None = None

    def __init__(self, call: Call, u: np.ndarray, v: np.ndarray, bipartite: bool) -> None:
        self.call = call
        self.bipartite = bipartite
        if not bipartite:
            u, v = np.minimum(u, v), np.maximum(u, v)
        keys = np.sort(u.astype(np.int64) << 32 | v.astype(np.int64))
        self.edges = frozen(np.stack([keys >> 32, keys & 0xFFFFFFFF], axis=1).astype(np.int32))

    @cached_property
    def left(self) -> Incidence:
        """The left side, or all the vertices of a graph that is not bipartite."""
        if self.bipartite:
            return Incidence(self.edges[:, 0])
        return Incidence(self.edges.T[::-1].ravel(), np.tile(np.arange(len(self.edges)), 2))

    @cached_property
    def right(self) -> Incidence:
        return Incidence(self.edges[:, 1]) if self.bipartite else self.left

    @property
    def n(self) -> int:
        """The number of left vertices, or of all if the graph is not bipartite."""
        return len(self.left)

    @property
    def degree(self) -> int | None:
        """The degree of every vertex, or None if they differ."""
        return self.left.degree if self.left.degree == self.right.degree else None

    @property
    def left_edges(self) -> np.ndarray:
        return self.left.tensor()

    @property
    def right_edges(self) -> np.ndarray:
        return self.right.tensor()

    @property
    def is_complete(self) -> bool:
        return self.bipartite and len(self.edges) == len(self.left) * len(self.right)

    @property
    def second_eigenvalue(self) -> float:
        """The adjacency matrix's second eigenvalue; by absolute value if not bipartite."""
        return self._spectrum.second

    @property
    def gamma(self) -> float:
        """An upper bound on γ, the ratio of the second eigenvalue to the first."""
        return self.gamma_with_source[0]

    @property
    def gamma_with_source(self) -> tuple[float, str]:
        if self.proven_gamma and self.n > spectrum.MOST_DENSE_VERTICES:
            return self.proven_gamma
        return min(1.0, self._spectrum.bound / self._spectrum.first), self._spectrum.source

    @cached_property
    def sharp_gamma(self) -> float:
        """γ without the usual limit on the work of bounding it.

        Decoders use this, because their results must not depend on how tight a bound is.
        """
        leading = self._spectrum
        if leading.bound > leading.second * (1 + 1e-6) and self.n > spectrum.MOST_DENSE_VERTICES:
            leading = spectrum.leading_values(self.edges, self.bipartite, is_patient=True)
        return min(1.0, leading.bound / leading.first)

    @cached_property
    def girth(self) -> int | None:
        """The length of the shortest cycle, or None for a forest."""
        return len(self.shortest_cycle) or None

    @cached_property
    def shortest_cycle(self) -> list[int]:
        return cycles.shortest_cycle(self.joined_edges(), self.bipartite)

    def joined_edges(self) -> np.ndarray:
        """The edges with right vertices numbered after the left ones."""
        return self.edges + np.array([0, self.n if self.bipartite else 0])

    def to_networkx(self) -> Any:
        import networkx

        graph = networkx.Graph()
        graph.add_nodes_from(range(self.n), **({"bipartite": 0} if self.bipartite else {}))
        if self.bipartite:
            graph.add_nodes_from(range(self.n, self.n + len(self.right)), bipartite=1)
        graph.add_edges_from(self.joined_edges().tolist())
        return graph

    @cached_property
    def _spectrum(self) -> spectrum.Spectrum:
        # The complete bipartite graph K(n, m) has the singular values √(n m) and 0. The complete
        # graph on n vertices has the eigenvalues n - 1 and -1.
        if self.is_complete:
            return spectrum.Spectrum(len(self.edges) ** 0.5, 0.0, 0.0, _OF_COMPLETE)
        if not self.bipartite and self.degree == self.n - 1:
            return spectrum.Spectrum(self.n - 1.0, 1.0, 1 + 1e-10, _OF_COMPLETE)
        return spectrum.leading_values(self.edges, self.bipartite)


def as_graph(value: Any) -> Graph:
    return coerce("graph", value, Graph, "a graph, such as random_graph(64, 15)", "read_graph")


@constructor
def complete_bipartite(n: int, m: int | None = None) -> Graph:
    """Each of `n` left vertices joined to each of `m` right ones; m is n by default.

    >>> import tannery as tn
    >>> tn.complete_bipartite(2, 3).left_edges.tolist()
    [[0, 1, 2], [3, 4, 5]]
    """
    n = integer("n", n, 1)
    m = n if m is None else integer("m", m, 1)
    require_length(n * m, "the graph", BYTES_PER_EDGE)
    u, v = np.divmod(np.arange(n * m), m)
    return Graph(Call("complete_bipartite", n, m), u, v, bipartite=True)


@constructor
def double_cover(graph: Graph) -> Graph:
    """The bipartite graph that joins left u to right v wherever `graph` joins u and v.

    >>> import tannery as tn
    >>> tn.double_cover(tn.from_edges([[0, 1], [1, 2], [2, 0]], bipartite=False)).girth
    6
    """
    graph = as_graph(graph)
    require_length(2 * len(graph.edges), "the double cover", BYTES_PER_EDGE)
    ends = graph.joined_edges()
    cover = Graph(Call("double_cover", graph), ends.ravel(), ends[:, ::-1].ravel(), bipartite=True)
    cover.proven_gamma = None if graph.bipartite else graph.proven_gamma
    return cover


@constructor
def from_edges(edges: Any, bipartite: bool = True) -> Graph:
    """The graph with these (count, 2) `edges`, which are (left, right) pairs if `bipartite`.

    >>> import tannery as tn
    >>> tn.from_edges([[0, 0], [0, 1], [1, 0], [1, 1]]).degree
    2
    """
    bipartite = flag("bipartite", bipartite)
    pairs = integer_table("edges", edges, 2, MAX_LENGTH).astype(np.int64)
    if pairs.shape[1] != 2 or not len(pairs):
        raise TanneryError(f"edges must have shape (count, 2) with count > 0, not {pairs.shape}")
    for ends in pairs.T if bipartite else [pairs]:
        used = np.unique(ends)
        if used[-1] >= len(used):
            missing = np.flatnonzero(used != np.arange(len(used)))[0]
            raise TanneryError(f"vertices must be numbered from 0, but {missing} has no edge")
    graph = Graph(Call("from_edges"), pairs[:, 0], pairs[:, 1], bipartite)
    loops = graph.edges[graph.edges[:, 0] == graph.edges[:, 1]]
    if len(loops) and not bipartite:
        raise TanneryError(f"the graph must be simple, but vertex {loops[0, 0]} has a loop")
    repeats = graph.edges[1:][(graph.edges[1:] == graph.edges[:-1]).all(axis=1)]
    if len(repeats):
        raise TanneryError(f"the graph must be simple, but edge {repeats[0].tolist()} is repeated")
    graph.call = Call("from_edges", graph.edges, bipartite=bipartite)
    return graph
