"""Converts networkx graphs, and finds the bipartition of a graph that does not state one.

`read_graph` uses both, for GraphML files and for lists of edges.
"""

from typing import Any

import numpy as np

from tannery.core.errors import TanneryError, brief, flag
from tannery.graphs.graph import Graph, from_edges


def from_networkx(g: Any, bipartite: bool | None = None) -> Graph:
    """The graph `g`, with its vertices in the order of `g.nodes`.

    It is bipartite if it can be. The sides follow the nodes' `bipartite` attribute (0 is left)
    where they all have one; otherwise the first vertex of each component is on the left.

    >>> import tannery as tn
    >>> import networkx
    >>> tn.from_networkx(networkx.petersen_graph()).girth
    5
    """
    import networkx

    if not isinstance(g, networkx.Graph) or g.is_directed():
        raise TanneryError(f"g must be an undirected networkx graph, not {brief(g)}")
    for node in networkx.isolates(g):
        raise TanneryError(f"every vertex needs an edge, but {brief(node)} has none")
    number = {node: i for i, node in enumerate(g)}
    pairs = np.array([(number[u], number[v]) for u, v in g.edges()], np.int64).reshape(-1, 2)
    side_attributes = [side for _, side in g.nodes(data="bipartite")]
    sides = (
        np.array(side_attributes, bool) if all(side in (0, 1) for side in side_attributes) else None
    )
    return with_sides(pairs, None if bipartite is None else flag("bipartite", bipartite), sides)


def ranks(labels: np.ndarray) -> np.ndarray:
    """Renumbers the labels as 0, 1, 2, ..., keeping their order."""
    return np.unique(labels, return_inverse=True)[1].reshape(labels.shape)


def with_sides(pairs: np.ndarray, bipartite: bool | None, sides: np.ndarray | None) -> Graph:
    """Builds the graph, as a bipartite one if it can be and `bipartite` is not False.

    `sides` is True for each right vertex. If it is None, a two-colouring is computed.
    """
    plain = from_edges(pairs, bipartite=False)
    if bipartite is False:
        return plain
    marked = sides is not None
    sides = _two_colouring(pairs) if sides is None else sides
    if (sides[pairs[:, 0]] == sides[pairs[:, 1]]).any():
        if bipartite or marked:
            raise TanneryError("the graph is not bipartite: an edge joins two vertices of one side")
        return plain
    ordered = np.where(sides[pairs[:, :1]], pairs[:, ::-1], pairs)
    return from_edges(np.stack([ranks(column) for column in ordered.T], axis=1))


def _two_colouring(pairs: np.ndarray) -> np.ndarray:
    """Returns True for each right vertex. The caller must check that the colouring is proper.

    A bipartite component splits into two components of the bipartite double cover. A vertex is on
    the left if its first copy lies in the one that contains the lowest vertex.
    """
    from scipy import sparse

    count = pairs.max() + 1
    ends = np.vstack([pairs, pairs[:, ::-1]]) + np.array([0, count])
    cover = sparse.coo_array((np.ones(len(ends)), tuple(ends.T)), shape=(2 * count, 2 * count))
    components = sparse.csgraph.connected_components(cover, directed=False)[1]
    lowest = np.unique(components, return_index=True)[1][components]
    return lowest[:count] > lowest[count:]
