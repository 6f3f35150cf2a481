"""Codes on graphs, decoded and simulated in batches."""

from tannery import bounds
from tannery.analysis.design import design
from tannery.analysis.failures import smallest_failure
from tannery.analysis.info import Info, info
from tannery.analysis.landmarks import plot
from tannery.channels import awgn, bsc, erasure, qsc, rayleigh, weight
from tannery.codes.barg_zemor import barg_zemor
from tannery.codes.base import Code
from tannery.codes.chase import chase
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
from tannery.codes.coupled import coupled, staircase, windowed
from tannery.codes.decoded import Decoded
from tannery.codes.decoders import gmd, iterative
from tannery.codes.expander import expander, generalized, nearly_mds, product, three_phase
from tannery.codes.ldpc import (
    bit_flip,
    gallager_b,
    irregular_ldpc,
    ldpc,
    ldpc_from_entries,
    min_sum,
    nr_ldpc,
    peeling,
    peg_ldpc,
    regular_ldpc,
    sum_product,
    triangulate,
    wifi_ldpc,
)
from tannery.codes.linear_time import linear_time, spielman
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
from tannery.simulation.custom import custom_decoder
from tannery.simulation.link import transmit
from tannery.simulation.point import Point
from tannery.simulation.results.pooling import read_results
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
    "bit_flip",
    "bounds",
    "bsc",
    "chase",
    "complete_bipartite",
    "concatenated",
    "coupled",
    "custom_decoder",
    "design",
    "double_cover",
    "ebch",
    "erasure",
    "expander",
    "from_edges",
    "from_networkx",
    "gallager_b",
    "generalized",
    "gmd",
    "grs",
    "hamming",
    "info",
    "irregular_ldpc",
    "iterative",
    "ldpc",
    "ldpc_from_entries",
    "linear",
    "linear_time",
    "lps_graph",
    "min_sum",
    "nearly_mds",
    "nr_ldpc",
    "parity",
    "parse",
    "peeling",
    "peg_ldpc",
    "plot",
    "product",
    "qsc",
    "random_graph",
    "random_linear",
    "rayleigh",
    "read_graph",
    "read_results",
    "regular_ldpc",
    "repetition",
    "rs",
    "simulate",
    "smallest_failure",
    "spielman",
    "staircase",
    "sum_product",
    "three_phase",
    "transmit",
    "triangulate",
    "two_stage",
    "weight",
    "wifi_ldpc",
    "windowed",
]
