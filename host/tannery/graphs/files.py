"""`read_graph`: detects the format of a graph file, and passes it to the right parser.

Lists of edges go to `edge_lists`, GraphML to networkx, and Matrix Market files to
`tannery.core.formats.market`. See docs/formats.md.
"""

import io
import os
import re
import warnings
from typing import Any

import numpy as np

from tannery.core.errors import TanneryError, first_line, optional_flag
from tannery.core.expressions import Call, constructor
from tannery.core.files import encoding_of, path_text, reading, require_fits, start_of, text_lines
from tannery.core.formats.market import Listed, banner_of, read_market
from tannery.core.formats.rows import comments, data_rows
from tannery.graphs.edge_lists import read_edges
from tannery.graphs.exchange import from_networkx, ranks, with_sides
from tannery.graphs.graph import Graph, from_edges

# The memory allowed for each byte of GraphML, when checking that a file can be read whole.
_BYTES_A_CHARACTER_OF_XML = 60


@constructor
def read_graph(
    path: str | os.PathLike[str], bipartite: bool | None = None, *, header: bool | None = None
) -> Graph:
    """The graph at `path`: a list of edges, GraphML, or a matrix in Matrix Market format.

    With `bipartite=True` a list's two columns are the left and the right side, each numbered by
    itself. Otherwise they name one set of vertices, and by default it is split into two sides if it
    can be. Vertices keep the order of their numbers, or of their names' first use. `header` says
    whether a list's first line is no edge, where the file does not show that.

    >>> import tannery as tn
    >>> import numpy as np
    >>> np.savetxt("square.txt", [[0, 1], [1, 2], [2, 3], [3, 0]], "%d")
    >>> tn.read_graph("square.txt").girth
    4
    """
    path = path_text("path", path)
    bipartite, header = optional_flag("bipartite", bipartite), optional_flag("header", header)
    start = start_of(path)
    if start.decode(encoding_of(start), "replace").lstrip().startswith(("<?xml", "<graphml", "<!")):
        graph = from_networkx(_read_graphml(path), bipartite)
    else:
        rows = data_rows(path, has_names=True)
        if banner := banner_of(comments(path)):
            labels, has_sides = _matrix_edges(path, read_market(rows, banner, True), bipartite)
        else:
            labels, has_sides = read_edges(rows, bool(bipartite), header), bool(bipartite)
        if has_sides:
            graph = from_edges(np.stack([ranks(column) for column in labels.T], axis=1))
        else:
            graph = with_sides(ranks(labels), bipartite, None)
    header_keyword = {} if header is None else {"header": header}
    graph.origin = Call("read_graph", path, bipartite=bipartite, **header_keyword)
    return graph


def _matrix_edges(path: str, matrix: Listed, bipartite: bool | None) -> tuple[np.ndarray, bool]:
    """Returns the edges, and whether the rows and the columns are the two sides.

    A square matrix that is strictly triangular, or symmetric with a zero diagonal, is read as an
    adjacency matrix unless `bipartite` is set. Any other is a biadjacency matrix.
    """
    pairs = np.stack([matrix.rows, matrix.columns], axis=1)[matrix.values != 0]
    if not len(pairs):
        raise TanneryError(f"{path} has no entry other than 0")
    unordered = np.unique(np.sort(pairs), axis=0)
    above, below = (pairs[:, 0] < pairs[:, 1]).all(), (pairs[:, 0] > pairs[:, 1]).all()
    is_symmetric = 2 * len(unordered) == len(pairs)  # and without a diagonal
    if matrix.shape[0] == matrix.shape[1] and (above or below or is_symmetric) and not bipartite:
        return unordered, False
    if bipartite is False:
        raise TanneryError(
            f"{path} is no adjacency matrix, which is symmetric with a zero diagonal: leave "
            "bipartite out, to have its rows and its columns as the two sides"
        )
    return pairs, True


def _read_graphml(path: str) -> Any:
    import networkx

    require_fits(path, _BYTES_A_CHARACTER_OF_XML)
    for number, line in text_lines(path):
        if "<!ENTITY" in line:  # which could expand without bounds
            raise TanneryError(f"{path}, line {number}: GraphML may not define entities")
    with reading(path) as file:
        content = file.read()
    if (encoding := encoding_of(content)) != "utf-8-sig":
        # An editor that changes the encoding leaves the XML declaration stale, so drop it.
        content = re.sub(r"<\?xml[^>]*>", "", content.decode(encoding, "replace"), count=1).encode()
    try:
        with warnings.catch_warnings(action="ignore"):
            graph = networkx.read_graphml(io.BytesIO(content.lstrip()))
    except Exception as error:  # the XML parser and networkx each raise many types
        raise TanneryError(f"{path} is not whole GraphML: {first_line(error)}") from None
    return graph.to_undirected()
