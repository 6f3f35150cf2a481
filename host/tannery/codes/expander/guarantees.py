"""Proven bounds on the distance and the decoding radius of an expander code.

`theorems` gives bounds in whole vertices. This module finds their parameters for a given graph and
its constituent codes, and converts the results to symbols on edges. The code classes report them as
`Claim`s. A radius is an errata weight, 2 * errors + erasures.
"""

from tannery.codes.claims import Claim
from tannery.codes.constituents import Constituent
from tannery.codes.decoders import DEFAULT_STEPS
from tannery.codes.expander.sides import SideCodes
from tannery.codes.expander.theorems import THEOREM_RADIUS, Expansion, vertices_in_tree
from tannery.codes.gmd import gmd_radius
from tannery.graphs import Graph

# The size of the largest list of codewords that `_block_distance` searches exhaustively.
_MOST_SYMBOLS_LISTED = 2**22


def expansion(
    graph: Graph, side: SideCodes, other_side: SideCodes, by_edges: bool = False
) -> Expansion:
    """Returns the theorems' parameters (n, θ, δ, γ) for errata on the vertices of `side`.

    A vertex is decoded correctly unless its wrong symbols reach half its distance. Where an edge
    holds several symbols, `by_edges` measures the constituents' distances in whole edges. That
    gives a stronger bound, which applies to the support of a codeword.
    """
    theta, delta = (
        (_edge_distance(codes) if by_edges else codes.distance / codes.replicas)
        / int(codes.incidence.degrees.max())
        for codes in (side, other_side)
    )
    is_regular = graph.degree is not None or graph.is_complete
    return Expansion(len(side.incidence), theta, delta, graph.gamma if is_regular else None)


def touched_vertices(graph: Graph, side: SideCodes, other_side: SideCodes) -> list[Claim]:
    """Lower bounds on the number of vertices of `side` at which a nonzero codeword is nonzero.

    The first is the spectral bound, and the second the tree bound from the girth.
    """
    spectral = expansion(graph, side, other_side, by_edges=True).distance()
    if side.replicas > 1:
        spectral = spectral._replace(source=f"Barg-Zémor Theorem 5, as in {spectral.source}")
    distances = _edge_distance(side), _edge_distance(other_side)
    source = f"Skachek's thesis, Theorem 6.4.{1 if max(distances) <= 2 else 2}, at this girth"
    return [spectral, Claim(vertices_in_tree(graph.girth, *distances), source)]


def distance_claims(graph: Graph, left: SideCodes, right: SideCodes) -> list[Claim]:
    """Lower bounds on the minimum distance, each taken from the side that gives the larger one.

    A vertex at which a codeword is nonzero holds at least its constituent's distance in weight.
    """
    pairs = zip(
        touched_vertices(graph, left, right), touched_vertices(graph, right, left), strict=True
    )
    return [
        a
        if a.value is None or b.value is None
        else a._replace(value=max(a.value * left.distance, b.value * right.distance))
        for a, b in pairs
    ]


def iterative_radius(graph: Graph, first: SideCodes, second: SideCodes, steps: int) -> Claim:
    """The errata weight that `steps` decoding steps are proven to correct.

    The first step leaves a vertex wrong only if its errata weight is at least its distance d. If
    the later steps correct w wrong vertices (Theorem 4.1), the radius is therefore d (w + 1) - 1.
    """
    vertices = expansion(graph, first, second).radius(max(0, steps - 1))
    if vertices.value is None or steps == 0:
        return vertices
    wrong = max(
        int(vertices.value) // 2, _vertices_corrected_by_counting(second) if steps > 1 else 0
    )
    return Claim(first.distance * (wrong + 1) - 1, f"{THEOREM_RADIUS}, after the first step")


def gmd_claim(graph: Graph, left: SideCodes, right: SideCodes) -> Claim:
    return gmd_radius(left.distance, expansion(graph, left, right).radius(DEFAULT_STEPS))


def iterative_claims(graph: Graph, first: SideCodes, second: SideCodes) -> dict[str, Claim]:
    radius = first.distance * (_vertices_corrected_by_counting(second) + 1) - 1
    counting = Claim(radius, "two steps on any simple graph, by counting")
    return {"radius_by_counting": counting} | effort_claims(graph, first, second, steps_before=1)


def effort_claims(
    graph: Graph, side: SideCodes, other_side: SideCodes, steps_before: int
) -> dict[str, Claim]:
    """Returns β, and the bounds ν on the steps and ω on the work, at the proven radius.

    `steps_before` is the number of decoding steps that run before Theorem 4.1 applies.
    """
    terms = expansion(graph, side, other_side)
    radius = terms.radius(DEFAULT_STEPS - steps_before)
    if radius.value is None:
        beta = terms.beta if terms.gamma is not None and terms.gamma < 1 else None
        return {"beta": radius._replace(value=beta), "nu": radius, "omega": radius}
    errata_weight = int(radius.value) // 2 * 2 if steps_before else int(radius.value)
    omega = terms.omega(errata_weight, int(side.incidence.degrees.max())) + steps_before
    return {
        "beta": Claim(terms.beta, THEOREM_RADIUS),
        "nu": Claim(terms.nu(errata_weight), THEOREM_RADIUS, "bounds the steps within the radius"),
        "omega": Claim(omega, "Roth-Skachek Lemma B.1", "bounds the vertices decoded, over n"),
    }


def _vertices_corrected_by_counting(second: SideCodes) -> int:
    """The number of wrong vertices that one step on the side `second` always corrects.

    In a simple graph each of them shares at most one edge with a vertex of `second`, so this many
    give no such vertex half its distance in errors.
    """
    return (second.distance - 1) // (2 * second.replicas)


def _edge_distance(side: SideCodes) -> int:
    return min(_block_distance(code, side.replicas) for code in side.codes)


def _block_distance(code: Constituent, size: int) -> int:
    """The fewest blocks of `size` symbols that a nonzero codeword touches, or a lower bound."""
    if size == 1 or code.k > 22 or code.q**code.k * code.n > _MOST_SYMBOLS_LISTED:
        return -(-code.distance // size)
    words = code.all_codewords()[1:]
    return int(words.reshape(len(words), -1, size).any(axis=2).sum(axis=1).min())
