"""Graphs as tensors of edge indices."""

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
