"""Density-evolution thresholds of a concrete code.

This module reads off the code's ensemble (its degrees and the correction radii of its component
codes) and passes it to `tannery.bounds.ensembles`. `info` and `plot` show the result.
"""

import numpy as np

from tannery.bounds.ensembles import Vertices, chain_threshold, graph_threshold, peeling_threshold
from tannery.codes.base import Code
from tannery.codes.claims import Claim
from tannery.codes.coupled import Coupled
from tannery.codes.expander import ExpanderCode, NearlyMds
from tannery.codes.expander.one_sided import OneSidedCode
from tannery.codes.expander.sides import SideCodes
from tannery.codes.ldpc import Ldpc

_SOURCE = "density evolution"
# A longer chain has the same threshold, to the digits that are given.
_MOST_BLOCKS = 32


def threshold(code: Code, erasures: bool) -> Claim:
    """Predicts the symbol error or erasure probability up to which iterative decoding succeeds.

    It applies to the decoders `iterative` and `peeling`. The value is None for other families.
    """
    caveat = ", without miscorrection" * (not erasures)
    if isinstance(code, Ldpc) and erasures and not len(code.punctured):
        lam, rho = (_edge_fractions(side.degrees) for side in (code.h.transpose, code.h))
        return Claim(
            peeling_threshold(lam, rho), _SOURCE, "a prediction for long codes of these degrees"
        )
    if isinstance(code, Coupled):
        component, blocks = code.component, min(code.blocks, _MOST_BLOCKS)
        value = chain_threshold(
            component.n, (component.distance - 1) // (1 if erasures else 2), blocks
        )
        return Claim(value, _SOURCE, "a prediction for large blocks and windows" + caveat)
    sides = vertex_codes(code)
    if sides is None or sides[0].replicas > 1:
        return Claim(None, "")
    left, right = (_vertices(side, erasures) for side in sides)
    value = graph_threshold(left, right, by_vertex=isinstance(code, NearlyMds))
    return Claim(value, _SOURCE, "a prediction for large graphs" + caveat)


def vertex_codes(code: Code) -> tuple[SideCodes, SideCodes] | None:
    """The left and the right side of a code that the alternating decoder works on."""
    code = code.edge_code if isinstance(code, NearlyMds) else code
    if isinstance(code, OneSidedCode):
        return code.codes, code.codes
    return (code.left, code.right) if isinstance(code, ExpanderCode) else None


def _vertices(side: SideCodes, erasures: bool) -> Vertices:
    """Describes a side by (fraction of edges, degree, correction radius) for each vertex type."""
    shares: dict[tuple[int, int], float] = {}
    for code, vertices in side.groups:
        kind = code.n, (code.distance - 1) // (1 if erasures else 2)
        shares[kind] = shares.get(kind, 0) + code.n * len(vertices) / len(side.incidence.edges)
    return [(share, *kind) for kind, share in shares.items()]


def _edge_fractions(degrees: np.ndarray) -> dict[int, float]:
    """Returns the edge-perspective degree distribution of nodes with these degrees."""
    values, counts = np.unique(degrees[degrees > 0], return_counts=True)
    return dict(zip(values.tolist(), (values * counts / degrees.sum()).tolist(), strict=True))
