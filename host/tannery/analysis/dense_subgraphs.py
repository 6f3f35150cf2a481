"""Small subgraphs in which every vertex has too many edges to be corrected."""

import numpy as np

from tannery.graphs import Graph

_MOST_VERTICES = 3000


def dense_subgraph(
    graph: Graph, least_left: int, least_right: int, rng: np.random.Generator
) -> np.ndarray:
    """Edges that give each vertex they touch at least its side's least degree; none if not found.

    From a random edge, the vertex with the most edges into the set joins it, side by side, until
    the set holds such a subgraph. That is then pruned.
    """
    ends, right_count = graph.joined_edges(), len(graph.right) * graph.bipartite
    needs = np.repeat([least_left, least_right], [graph.n, right_count])
    inside, links = np.zeros(len(needs), bool), np.zeros(len(needs))
    edges: list[np.ndarray] = []
    sides = [np.arange(graph.n), np.arange(graph.n, len(needs))][: 1 + graph.bipartite]
    counts = np.zeros(len(sides))
    for _ in range(min(len(needs), _MOST_VERTICES)):
        # A side needs as many vertices as the other side's vertices need edges.
        lags = [
            (count + 0.5) / least if count < len(side) else np.inf
            for count, least, side in zip(counts, (least_right, least_left), sides, strict=False)
        ]
        side = sides[turn := int(np.argmin(lags))]
        counts[turn] += 1
        vertex = int(
            side[np.argmax(np.where(inside[side], -1, links[side] + rng.random(len(side))))]
        )
        own = (
            graph.left.edges_at(vertex)
            if vertex < graph.n
            else graph.right.edges_at(vertex - graph.n)
        )
        others = ends[own].sum(axis=1) - vertex
        inside[vertex] = True
        links[others] += 1
        edges.append(own[inside[others]])
        if links[vertex] >= needs[vertex] and len(
            core := _core(ends, np.concatenate(edges), needs)
        ):
            return _pruned(ends, core, needs, rng)
    return np.empty(0, np.int64)


def _core(ends: np.ndarray, edges: np.ndarray, needs: np.ndarray) -> np.ndarray:
    while True:
        degrees = np.bincount(ends[edges].ravel(), minlength=len(needs))
        kept = (degrees >= needs)[ends[edges]].all(axis=1)
        if kept.all():
            return edges
        edges = edges[kept]


def _pruned(
    ends: np.ndarray, edges: np.ndarray, needs: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    for vertex in rng.permutation(np.unique(ends[edges])):
        rest = _core(ends, edges[(ends[edges] != vertex).all(axis=1)], needs)
        edges = rest if len(rest) else edges
    spare = np.bincount(ends[edges].ravel(), minlength=len(needs)) - needs
    kept = []
    for edge in rng.permutation(edges):
        if (spare[ends[edge]] > 0).all():
            spare[ends[edge]] -= 1
        else:
            kept.append(edge)
    return np.array(kept, np.int64)
