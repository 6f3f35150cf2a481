"""Upper bounds on the distance of graph codes whose vertices each have a single parity check.

Such a code has a low-weight codeword on one or two short cycles (Skachek's thesis, Section 6.3).
`info` reports the thesis's bound, and the codeword that this module finds.
"""

import math

import numpy as np

from tannery.analysis.thresholds import vertex_codes
from tannery.codes.base import Code
from tannery.codes.claims import Claim
from tannery.codes.expander.sides import SideCodes
from tannery.fields import row_reduce
from tannery.graphs import Graph

# The codeword is found by dense elimination with one unknown for each edge, hence this limit.
_MOST_EDGES = 1024


def weak_claims(code: Code) -> dict[str, Claim]:
    """Returns the upper bounds and a low-weight codeword, or {} if the code is not of this kind."""
    sides, graph = vertex_codes(code), code.graph
    if sides is None or graph is None or code.symbol_shape or sides[0].replicas > 1:
        return {}
    if (
        any(component.n - component.k > 1 for side in sides for component in side.codes)
        or not graph.shortest_cycle
    ):
        return {}
    claims = {}
    if graph.bipartite and graph.degree and graph.degree >= 3:
        # For degree Δ and n vertices a side, with logarithms to the base Δ - 1:
        #     d <= floor(2 log(n (Δ - 2) + 1))
        # A nonbinary code adds floor(2 log(2 n)) + 2. The 1e-9 keeps exact integers from rounding
        # down.
        base = graph.degree - 1
        bound = math.floor(2 * math.log(graph.n * (base - 1) + 1, base) + 1e-9)
        bound += 0 if code.q == 2 else math.floor(2 * math.log(2 * graph.n, base) + 1e-9) + 2
        source = f"Skachek's thesis, Theorem 6.3.{1 if code.q == 2 else 2}"
        claims["distance_upper_theorem"] = Claim(
            bound, source, "for any graph of this size and degree"
        )
    # One cycle has as many checks as unknowns, and may carry no codeword. A second cycle adds more
    # edges than vertices, which guarantees one.
    for needs_two in (False, True):
        edges = graph.shortest_cycle + (_second_cycle(graph) if needs_two else [])
        if len(edges) > _MOST_EDGES:
            note = f"the cycles have {len(edges):,} edges, too many to solve for a codeword"
            return {"distance_upper": Claim(None, "", note), **claims}
        if (word := _codeword_on(code, sides[: 1 + graph.bipartite], np.array(edges))) is not None:
            upper = Claim(int(np.count_nonzero(word)), "the weight of light_codeword")
            return {
                "distance_upper": upper,
                **claims,
                "light_codeword": Claim(word, "short cycles"),
            }
    return claims


def _second_cycle(graph: Graph) -> list[int]:
    """Edges that close another cycle with the shortest one, by the search of Lemma 6.2.3."""
    ends, cycle = graph.joined_edges(), set(graph.shortest_cycle)
    # Search breadth first from the cycle, keeping for each vertex the edges that lead to it.
    paths: dict[int, list[int]] = {
        vertex: [] for vertex in np.unique(ends[graph.shortest_cycle]).tolist()
    }
    queue = list(paths)
    for vertex in queue:
        incident_edges = (
            graph.left.edges_at(vertex)
            if vertex < graph.n
            else graph.right.edges_at(vertex - graph.n)
        )
        for edge in incident_edges.tolist():
            if edge in cycle or edge in paths[vertex]:
                continue
            other = int(ends[edge].sum()) - vertex
            if other in paths:
                return sorted({*paths[vertex], edge, *paths[other]})
            paths[other] = [*paths[vertex], edge]
            queue.append(other)
    return []


def _codeword_on(code: Code, sides: tuple[SideCodes, ...], edges: np.ndarray) -> np.ndarray | None:
    """Solves for a nonzero codeword supported on `edges`, or returns None if there is none.

    One must exist if there are more edges than vertices, since unknowns then outnumber checks.
    """
    rows = []
    for side in sides:
        for component, tensor in zip(side.codes, side.tensors, strict=True):
            for vertex_edges in tensor[np.isin(tensor, edges).any(axis=1)]:
                rows.append((edges[:, None] == vertex_edges) @ component.parity_check[0])
    reduced, pivots = row_reduce(code.field, np.array(rows))
    for free in np.setdiff1d(np.arange(len(edges)), pivots)[:1]:
        word = np.zeros(code.n, code.field.dtype)
        word[edges[pivots]], word[edges[free]] = (
            code.field.negative(reduced[: len(pivots), free]),
            1,
        )
        return word
    return None
