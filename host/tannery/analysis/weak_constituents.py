"""Light codewords where every vertex has a single check (Skachek's thesis, Section 6.3)."""

import math

import numpy as np

from tannery.analysis.thresholds import vertex_codes
from tannery.codes.base import Code
from tannery.codes.claims import Claim
from tannery.codes.expander.sides import SideCodes
from tannery.fields import row_reduce
from tannery.graphs import Graph

_MOST_EDGES = 1024


def weak_claims(code: Code) -> dict[str, Claim]:
    sides, graph = vertex_codes(code), code.graph
    if sides is None or graph is None or code.symbol_shape or sides[0].replicas > 1:
        return {}
    if (
        any(part.n - part.k > 1 for side in sides for part in side.codes)
        or not graph.shortest_cycle
    ):
        return {}
    claims = {}
    if graph.bipartite and graph.degree and graph.degree >= 3:
        base = graph.degree - 1
        bound = math.floor(2 * math.log(graph.n * (base - 1) + 1, base) + 1e-9)
        bound += 0 if code.q == 2 else math.floor(2 * math.log(2 * graph.n, base) + 1e-9) + 2
        source = f"Skachek's thesis, Theorem 6.3.{1 if code.q == 2 else 2}"
        claims["distance_upper_theorem"] = Claim(
            bound, source, "for any graph of this size and degree"
        )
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
    # By vertex: the edges that lead to it from the cycle.
    paths: dict[int, list[int]] = {
        vertex: [] for vertex in np.unique(ends[graph.shortest_cycle]).tolist()
    }
    waiting = list(paths)
    for vertex in waiting:
        own = (
            graph.left.edges_at(vertex)
            if vertex < graph.n
            else graph.right.edges_at(vertex - graph.n)
        )
        for edge in own.tolist():
            if edge in cycle or edge in paths[vertex]:
                continue
            other = int(ends[edge].sum()) - vertex
            if other in paths:
                return sorted({*paths[vertex], edge, *paths[other]})
            paths[other] = [*paths[vertex], edge]
            waiting.append(other)
    return []


def _codeword_on(code: Code, sides: tuple[SideCodes, ...], edges: np.ndarray) -> np.ndarray | None:
    """More edges than vertices are more unknowns than checks."""
    rows = []
    for side in sides:
        for part, tensor in zip(side.codes, side.tensors, strict=True):
            for own in tensor[np.isin(tensor, edges).any(axis=1)]:
                rows.append((edges[:, None] == own) @ part.parity_check[0])
    reduced, pivots = row_reduce(code.field, np.array(rows))
    for free in np.setdiff1d(np.arange(len(edges)), pivots)[:1]:
        word = np.zeros(code.n, code.field.dtype)
        word[edges[pivots]], word[edges[free]] = (
            code.field.negative(reduced[: len(pivots), free]),
            1,
        )
        return word
    return None
