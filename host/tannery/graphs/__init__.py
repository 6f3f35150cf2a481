"""The graphs that codes are built on: constructions, file readers, girth and spectrum.

`graph` defines the type. `random`, `lps`, `files` and `exchange` make instances of it, and
`edge_growth` builds Tanner graphs for LDPC codes. A code reads a graph as tables that list the edge
indices at each vertex.
"""

from tannery.graphs.exchange import from_networkx
from tannery.graphs.files import read_graph
from tannery.graphs.graph import Graph, complete_bipartite, double_cover, from_edges
from tannery.graphs.lps import lps_graph
from tannery.graphs.random import random_graph

__all__ = [
    "Graph",
    "complete_bipartite",
    "double_cover",
    "from_edges",
    "from_networkx",
    "lps_graph",
    "random_graph",
    "read_graph",
]
