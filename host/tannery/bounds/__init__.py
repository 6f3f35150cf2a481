"""Asymptotic bounds: distance against rate, capacities, error exponents and thresholds.

Functions of a rate or a noise level also take arrays. docs/bounds.md lists their sources.
"""

from tannery.bounds.capacities import capacity, shannon_limit
from tannery.bounds.distance import (
    barg_zemor_2002,
    barg_zemor_2003,
    barg_zemor_theorem_6,
    gilbert_varshamov,
    singleton,
    sipser_spielman,
    zyablov,
)
from tannery.bounds.ensembles import (
    erasure_threshold,
    iterative_threshold,
    triangulation_gap,
)
from tannery.bounds.exponents import (
    barg_zemor_2003_exponent,
    barg_zemor_f2,
    barg_zemor_f3,
    concatenation_exponent,
    forney_exponent,
    near_capacity_exponent,
    random_coding_curvature,
    random_coding_exponent,
    upsilon,
)
from tannery.bounds.vertex_expansion import theorem_6_4_3, theorem_f2, theorem_f3

__all__ = [
    "barg_zemor_2002",
    "barg_zemor_2003",
    "barg_zemor_2003_exponent",
    "barg_zemor_f2",
    "barg_zemor_f3",
    "barg_zemor_theorem_6",
    "capacity",
    "concatenation_exponent",
    "erasure_threshold",
    "forney_exponent",
    "gilbert_varshamov",
    "iterative_threshold",
    "near_capacity_exponent",
    "random_coding_curvature",
    "random_coding_exponent",
    "shannon_limit",
    "singleton",
    "sipser_spielman",
    "theorem_6_4_3",
    "theorem_f2",
    "theorem_f3",
    "triangulation_gap",
    "upsilon",
    "zyablov",
]
