"""What is proven about an expander code, with errors counted on its edges."""

from tannery.codes.claims import Claim
from tannery.codes.constituents import Constituent
from tannery.codes.decoders import DEFAULT_STEPS
from tannery.codes.expander.sides import SideCodes
from tannery.codes.expander.theorems import THEOREM_RADIUS, Expansion, vertices_in_tree
from tannery.codes.gmd import gmd_radius
from tannery.graphs import Graph

_MOST_SYMBOLS_LISTED = 2**22


def expansion(graph: Graph, own: SideCodes, other: SideCodes, by_edges: bool = False) -> Expansion:
    """For damage to the vertices of `own`.

    A vertex is decoded right unless its wrong symbols reach half its distance. The support of a
    codeword has the stronger bound `by_edges`, where an edge holds several symbols.
    """
    theta, delta = (
        (_edge_distance(side) if by_edges else side.distance / side.replicas)
        / int(side.incidence.degrees.max())
        for side in (own, other)
    )
    is_regular = graph.degree is not None or graph.is_complete
    return Expansion(len(own.incidence), theta, delta, graph.gamma if is_regular else None)


def touched_vertices(graph: Graph, own: SideCodes, other: SideCodes) -> list[Claim]:
    """Lower bounds on the vertices of `own` that a nonzero codeword touches."""
    spectral = expansion(graph, own, other, by_edges=True).distance()
    if own.replicas > 1:
        spectral = spectral._replace(source=f"Barg-Zémor Theorem 5, as in {spectral.source}")
    distances = _edge_distance(own), _edge_distance(other)
    source = f"Skachek's thesis, Theorem 6.4.{1 if max(distances) <= 2 else 2}, at this girth"
    return [spectral, Claim(vertices_in_tree(graph.girth, *distances), source)]


def distance_claims(graph: Graph, left: SideCodes, right: SideCodes) -> list[Claim]:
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
    """The first step leaves a vertex wrong only at the cost of its distance; then Theorem 4.1."""
    vertices = expansion(graph, first, second).radius(max(0, steps - 1))
    if vertices.value is None or steps == 0:
        return vertices
    wrong = max(int(vertices.value) // 2, _wrong_by_counting(second) if steps > 1 else 0)
    return Claim(first.distance * (wrong + 1) - 1, f"{THEOREM_RADIUS}, after the first step")


def gmd_claim(graph: Graph, left: SideCodes, right: SideCodes) -> Claim:
    return gmd_radius(left.distance, expansion(graph, left, right).radius(DEFAULT_STEPS))


def iterative_claims(graph: Graph, first: SideCodes, second: SideCodes) -> dict[str, Claim]:
    radius = first.distance * (_wrong_by_counting(second) + 1) - 1
    counting = Claim(radius, "two steps on any simple graph, by counting")
    return {"radius_by_counting": counting} | effort_claims(graph, first, second, steps_before=1)


def effort_claims(
    graph: Graph, own: SideCodes, other: SideCodes, steps_before: int
) -> dict[str, Claim]:
    """β, and the bounds ν and ω at the proven radius."""
    terms = expansion(graph, own, other)
    radius = terms.radius(DEFAULT_STEPS - steps_before)
    if radius.value is None:
        beta = terms.beta if terms.gamma is not None and terms.gamma < 1 else None
        return {"beta": radius._replace(value=beta), "nu": radius, "omega": radius}
    damage = int(radius.value) // 2 * 2 if steps_before else int(radius.value)
    omega = terms.omega(damage, int(own.incidence.degrees.max())) + steps_before
    return {
        "beta": Claim(terms.beta, THEOREM_RADIUS),
        "nu": Claim(terms.nu(damage), THEOREM_RADIUS, "bounds the steps within the radius"),
        "omega": Claim(omega, "Roth-Skachek Lemma B.1", "bounds the vertices decoded, over n"),
    }


def _wrong_by_counting(second: SideCodes) -> int:
    """So few wrong vertices give no vertex of the other side half its distance in errors."""
    return (second.distance - 1) // (2 * second.replicas)


def _edge_distance(side: SideCodes) -> int:
    return min(_block_distance(code, side.replicas) for code in side.codes)


def _block_distance(code: Constituent, size: int) -> int:
    """The fewest blocks of `size` symbols that a nonzero codeword touches, or a lower bound."""
    if size == 1 or code.k > 22 or code.q**code.k * code.n > _MOST_SYMBOLS_LISTED:
        return -(-code.distance // size)
    words = code.all_codewords()[1:]
    return int(words.reshape(len(words), -1, size).any(axis=2).sum(axis=1).min())
