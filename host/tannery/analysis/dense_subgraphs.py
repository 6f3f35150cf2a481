"""A greedy search for small subgraphs in which every vertex has a given minimum degree.

If all edges of such a subgraph are in error, every component code that it touches has more errors
than it can correct. `failures` uses these subgraphs as starting patterns.
"""

import numpy as np

from tannery.graphs import Graph

# The search gives up once the set has this many vertices.
_MOST_VERTICES = 3000


def dense_subgraph(
    graph: Graph, least_left: int, least_right: int, rng: np.random.Generator
) -> np.ndarray:
    """Returns the edges of a subgraph with these minimum degrees, or none if the search fails.

    A vertex set grows from a random start. The sides take turns to add their vertex with the most
    edges into the set, until the induced subgraph has a nonempty core. That core is then pruned.
    """
    ends, right_count = graph.joined_edges(), len(graph.right) * graph.bipartite
    min_degrees = np.repeat([least_left, least_right], [graph.n, right_count])
    inside, edges_into_set = np.zeros(len(min_degrees), bool), np.zeros(len(min_degrees))
    edges: list[np.ndarray] = []
    sides = [np.arange(graph.n), np.arange(graph.n, len(min_degrees))][: 1 + graph.bipartite]
    counts = np.zeros(len(sides))
    for _ in range(min(len(min_degrees), _MOST_VERTICES)):
        # Each side needs at least as many vertices as the other side's minimum degree. Grow the
        # side that is furthest behind that proportion.
        fill_ratios = [
            (count + 0.5) / least if count < len(side) else np.inf
            for count, least, side in zip(counts, (least_right, least_left), sides, strict=False)
        ]
        side = sides[side_index := int(np.argmin(fill_ratios))]
        counts[side_index] += 1
        vertex = int(
            side[
                np.argmax(np.where(inside[side], -1, edges_into_set[side] + rng.random(len(side))))
            ]
        )
        incident_edges = (
            graph.left.edges_at(vertex)
            if vertex < graph.n
            else graph.right.edges_at(vertex - graph.n)
        )
        neighbours = ends[incident_edges].sum(axis=1) - vertex
        inside[vertex] = True
        edges_into_set[neighbours] += 1
        edges.append(incident_edges[inside[neighbours]])
        if edges_into_set[vertex] >= min_degrees[vertex] and len(
            core := _core(ends, np.concatenate(edges), min_degrees)
        ):
            return _pruned(ends, core, min_degrees, rng)
    return np.empty(0, np.int64)


def _core(ends: np.ndarray, edges: np.ndarray, min_degrees: np.ndarray) -> np.ndarray:
    """Returns the largest subset of `edges` that meets the minimum degrees, as for a k-core."""
    while True:
        degrees = np.bincount(ends[edges].ravel(), minlength=len(min_degrees))
        kept = (degrees >= min_degrees)[ends[edges]].all(axis=1)
        if kept.all():
            return edges
        edges = edges[kept]


def _pruned(
    ends: np.ndarray, edges: np.ndarray, min_degrees: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Shrinks a core by dropping, in random order, the vertices and then the edges it can spare."""
    for vertex in rng.permutation(np.unique(ends[edges])):
        rest = _core(ends, edges[(ends[edges] != vertex).all(axis=1)], min_degrees)
        edges = rest if len(rest) else edges
    spare = np.bincount(ends[edges].ravel(), minlength=len(min_degrees)) - min_degrees
    kept = []
    for edge in rng.permutation(edges):
        if (spare[ends[edge]] > 0).all():
            spare[ends[edge]] -= 1
        else:
            kept.append(edge)
    return np.array(kept, np.int64)
