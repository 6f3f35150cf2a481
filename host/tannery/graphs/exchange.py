"""Graphs from networkx and from files."""

import os
import re
from typing import Any

import numpy as np

from tannery.core.errors import TanneryError, brief, flag
from tannery.core.expressions import Call, constructor
from tannery.core.files import Row, data_rows, path_text
from tannery.graphs.graph import Graph, from_edges


def from_networkx(g: Any, bipartite: bool | None = None) -> Graph:
    """The graph `g`, with its vertices in the order of `g.nodes`.

    It is bipartite if it can be. The sides follow the nodes' `bipartite` attribute (0 is left)
    where they all have one; otherwise the first vertex of each component is on the left.
    """
    import networkx

    if not isinstance(g, networkx.Graph) or g.is_directed():
        raise TanneryError(f"g must be an undirected networkx graph, not {brief(g)}")
    for node in networkx.isolates(g):
        raise TanneryError(f"every vertex needs an edge, but {brief(node)} has none")
    number = {node: i for i, node in enumerate(g)}
    pairs = np.array([(number[u], number[v]) for u, v in g.edges()], np.int64).reshape(-1, 2)
    marks = [side for _, side in g.nodes(data="bipartite")]
    sides = np.array(marks, bool) if all(side in (0, 1) for side in marks) else None
    return _with_sides(pairs, None if bipartite is None else flag("bipartite", bipartite), sides)


@constructor
def read_graph(path: str | os.PathLike[str], bipartite: bool | None = None) -> Graph:
    """A graph from a list of edges: two vertex numbers a line.

    With `bipartite=True` the columns are the left and the right side, each numbered by itself.
    Otherwise the numbers name one set of vertices, and by default it is split into two sides
    if it can be. Vertices keep the order of their numbers, which need not start at 0.
    """
    path = path_text("path", path)
    bipartite = None if bipartite is None else flag("bipartite", bipartite)
    rows = data_rows(path)
    while len(rows) > 1 and not any(
        re.fullmatch(r"[-+.\de]*\d", field) for field in rows[0].fields
    ):
        del rows[0]  # a title, or the names of the columns
    labels = np.array([_ends(row) for row in rows])
    seen: dict[tuple[int, int], int] = {}
    hint = "; if each column numbers its own side, pass bipartite=True"
    for row, (u, v) in zip(rows, labels.tolist(), strict=True):
        if u == v and not bipartite:
            raise row.error(f"vertex {u} has a loop{hint}")
        earlier = seen.setdefault((u, v) if bipartite else (min(u, v), max(u, v)), row.line)
        if earlier != row.line:
            raise row.error(f"the edge is already on line {earlier}{'' if bipartite else hint}")
    if bipartite:
        graph = from_edges(np.stack([_ranks(column) for column in labels.T], axis=1))
    else:
        graph = _with_sides(_ranks(labels), bipartite, None)
    graph.origin = Call("read_graph", path, bipartite=bipartite)
    return graph


def _ends(row: Row) -> list[int]:
    fields = row.fields[:-1] if row.fields[-1] == "{}" else row.fields  # as networkx writes
    if len(fields) != 2:
        raise row.error(f"an edge is two vertex numbers, not {brief(' '.join(fields))}")
    return row._replace(fields=fields).integers()


def _ranks(labels: np.ndarray) -> np.ndarray:
    return np.unique(labels, return_inverse=True)[1].reshape(labels.shape)


def _with_sides(pairs: np.ndarray, bipartite: bool | None, sides: np.ndarray | None) -> Graph:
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
    return from_edges(np.stack([_ranks(column) for column in ordered.T], axis=1))


def _two_colouring(pairs: np.ndarray) -> np.ndarray:
    """True for the right side. In the double cover, a bipartite component falls into two."""
    from scipy import sparse

    count = pairs.max() + 1
    ends = np.vstack([pairs, pairs[:, ::-1]]) + np.array([0, count])
    cover = sparse.coo_array((np.ones(len(ends)), tuple(ends.T)), shape=(2 * count, 2 * count))
    components = sparse.csgraph.connected_components(cover, directed=False)[1]
    lowest = np.unique(components, return_index=True)[1][components]
    return lowest[:count] > lowest[count:]
