"""Triangulates the checks of a graph code one vertex at a time.

Expander and coupled codes use this when they have no direct encoder. The result is a
`TriangularSystem`, which `gap` turns into an encoder.
"""

import heapq

import numpy as np

from tannery.codes.encoding.gap import TriangularSystem, require_dense_part_fits
from tannery.core.limits import require_memory
from tannery.fields import Field, row_reduce

# The positions of one vertex, and its parity-check matrix.
Vertex = tuple[np.ndarray, np.ndarray]


def triangulate_by_vertex(field: Field, n: int, vertices: list[Vertex]) -> TriangularSystem:
    """Each vertex solves for as many of its still unknown edges as it has checks."""
    require_memory(3 * sum(matrix.nbytes for _, matrix in vertices), "the encoder")
    order, least_gap = _vertex_order(n, vertices)
    require_dense_part_fits(field, least_gap)
    system, known = TriangularSystem(field, n), np.zeros(n, bool)
    for edges, matrix in (vertices[vertex] for vertex in order):
        # Eliminate on the unknown edges only. Rows with a pivot solve for one edge each. The
        # remaining rows involve no unknown edge, and add to the gap.
        unknown = ~known[edges]
        columns = np.concatenate([np.flatnonzero(unknown)[::-1], np.flatnonzero(~unknown)])
        reduced, pivots = row_reduce(field, matrix[:, columns], int(unknown.sum()))
        solved, rest = reduced[: len(pivots)], reduced[len(pivots) :]
        if len(solved):
            others = np.setdiff1d(np.arange(len(edges)), pivots, assume_unique=True)
            sources, targets = edges[columns[others]], edges[columns[pivots]]
            system.solve(sources, targets, field.negative(solved[:, others]))
        if len(rest):
            used = rest.any(axis=0)
            system.leave(edges[columns[used]], rest[:, used])
        known[edges] = True
    return system


def _vertex_order(n: int, vertices: list[Vertex]) -> tuple[list[int], int]:
    """Returns an order of the vertices that keeps the gap small, and a lower bound on that gap.

    A vertex uses all its checks if that many of its edges go to later vertices. So the order is
    built from its end, always adding the vertex that lacks the fewest such edges.
    """
    # Subtracting one endpoint of an edge from this sum gives the other.
    endpoint_sums = np.zeros(n, np.int64)
    for vertex, (edges, _) in enumerate(vertices):
        endpoint_sums[edges] += vertex
    most = max(len(matrix) for _, matrix in vertices)
    deficits = [len(matrix) for _, matrix in vertices]
    placed = [False] * len(vertices)
    heap = [(deficit, vertex) for vertex, deficit in enumerate(deficits)]
    heapq.heapify(heap)
    order, gap = [], 0
    while heap:
        deficit, vertex = heapq.heappop(heap)
        if placed[vertex]:
            continue
        placed[vertex] = True
        order.append(vertex)
        gap += max(deficit, 0)
        for other in (endpoint_sums[vertices[vertex][0]] - vertex).tolist():
            if not placed[other] and deficits[other] > -most:
                deficits[other] -= 1
                heapq.heappush(heap, (deficits[other], other))
    return order[::-1], gap
