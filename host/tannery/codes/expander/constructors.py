"""The public constructors `expander` and `product`.

They check their arguments, assign constituent codes to the vertices, and return an `ExpanderCode`,
or a `OneSidedCode` if the graph is not bipartite. Other families share the checks on graphs.
"""

from typing import Any

from tannery.codes.constituents import Constituent, as_constituent
from tannery.codes.expander.bipartite import ExpanderCode
from tannery.codes.expander.one_sided import OneSidedCode
from tannery.codes.expander.sides import SideCodes
from tannery.core.errors import TanneryError, integer
from tannery.core.expressions import Call, constructor
from tannery.core.limits import MAX_CONSTITUENT_LENGTH, require_length
from tannery.graphs import Graph, complete_bipartite
from tannery.graphs.graph import as_graph


@constructor
def expander(
    graph: Graph, left: Any, right: Any = None, replicas: int = 1
) -> ExpanderCode | OneSidedCode:
    """The words on the edges of `graph` that are a codeword of `left` or `right` at every vertex.

    Each side takes one code, a list with a code for each vertex, or a table from degrees to codes.
    A graph that is not bipartite takes `left` alone. An edge holds `replicas` symbols.

    >>> import tannery as tn
    >>> code = tn.expander(tn.random_graph(24, 15), tn.rs(15, 11))
    >>> code.n, code.k
    (360, 168)
    """
    graph = as_graph(graph)
    replicas = integer("replicas", replicas, 1, MAX_CONSTITUENT_LENGTH)
    require_length(len(graph.edges) * replicas, "the code", 32)
    left_side = SideCodes("left", graph.left, left, replicas)
    if not graph.bipartite:
        if (
            right is not None
            and SideCodes("right", graph.left, right, replicas).given != left_side.given
        ):
            raise TanneryError(
                "a graph that is not bipartite has no right side: leave `right` out, "
                "or use double_cover(graph)"
            )
        return OneSidedCode(
            Call("expander", graph, left_side.given, None, replicas=replicas), graph, left_side
        )
    right_side = SideCodes(
        "right", graph.right, left_side.given if right is None else right, replicas
    )
    call = Call("expander", graph, left_side.given, right_side.given, replicas=replicas)
    return ExpanderCode(call, graph, left_side, right_side)


@constructor
def product(a: Constituent, b: Constituent | None = None) -> ExpanderCode:
    """The arrays whose rows are in `a` and whose columns are in `b`, read row by row.

    >>> import tannery as tn
    >>> code = tn.product(tn.ebch(32, 26), tn.hamming(3))
    >>> code.n, code.k
    (224, 104)
    """
    a = as_constituent("a", a)
    b = a if b is None else as_constituent("b", b)
    graph = complete_bipartite(b.n, a.n)
    sides = SideCodes("a", graph.left, a), SideCodes("b", graph.right, b)
    return ExpanderCode(Call("product", a, b), graph, *sides)


def as_bipartite(value: Any, family: str) -> Graph:
    graph = as_graph(value)
    if not graph.bipartite:
        raise TanneryError(f"{family} needs a bipartite graph: use double_cover(graph)")
    return graph


def as_regular(value: Any, family: str) -> Graph:
    graph = as_bipartite(value, family)
    if graph.degree is None:
        raise TanneryError(f"{family} needs a regular graph, such as random_graph(n, degree)")
    return graph
