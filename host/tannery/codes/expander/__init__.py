"""Expander (Tanner) codes: a symbol on each edge of a graph, a constituent code at each vertex.

`constructors` builds them. `sides` assigns the constituent codes to vertices, `bipartite` and
`one_sided` hold the code classes, and `theorems` and `guarantees` compute the proven bounds.
`nearly_mds` and `generalized` are constructions on top of the bipartite code.
"""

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
