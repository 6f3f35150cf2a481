"""Codes on graphs, decoded and simulated in batches."""

from tannery.analysis.info import Info, info
from tannery.channels import awgn, bsc, erasure, qsc, weight
from tannery.codes.barg_zemor import barg_zemor
from tannery.codes.base import Code, Decoded
from tannery.codes.concatenated import concatenated, two_stage
from tannery.codes.constituents import (
    bch,
    ebch,
    grs,
    hamming,
    linear,
    parity,
    random_linear,
    repetition,
    rs,
)
from tannery.codes.decoders import gmd, iterative
from tannery.codes.expander import expander, generalized, nearly_mds, product, three_phase
from tannery.core.errors import TanneryError
from tannery.core.parsing import parse
from tannery.graphs import (
    Graph,
    complete_bipartite,
    double_cover,
    from_edges,
    from_networkx,
    lps_graph,
    random_graph,
    read_graph,
)
from tannery.simulation.point import Point
from tannery.simulation.simulate import simulate

__version__ = "0.1.0"

__all__ = [
    "Code",
    "Decoded",
    "Graph",
    "Info",
    "Point",
    "TanneryError",
    "awgn",
    "barg_zemor",
    "bch",
    "bsc",
    "complete_bipartite",
    "concatenated",
    "double_cover",
    "ebch",
    "erasure",
    "expander",
    "from_edges",
    "from_networkx",
    "generalized",
    "gmd",
    "grs",
    "hamming",
    "info",
    "iterative",
    "linear",
    "lps_graph",
    "nearly_mds",
    "parity",
    "parse",
    "product",
    "qsc",
    "random_graph",
    "random_linear",
    "read_graph",
    "repetition",
    "rs",
    "simulate",
    "three_phase",
    "two_stage",
    "weight",
]
