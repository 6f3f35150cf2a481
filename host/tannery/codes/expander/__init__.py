"""Codes with a symbol on each edge of a graph, and a constituent code at each vertex."""

from tannery.codes.expander.bipartite import ExpanderCode
from tannery.codes.expander.constructors import expander, product
from tannery.codes.expander.generalized import generalized, three_phase
from tannery.codes.expander.nearly_mds import NearlyMds, nearly_mds

__all__ = [
    "ExpanderCode",
    "NearlyMds",
    "expander",
    "generalized",
    "nearly_mds",
    "product",
    "three_phase",
]
