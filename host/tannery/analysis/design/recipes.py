"""The parameters that Roth and Skachek (2006) prescribe for a gap ε to the Singleton bound.

`design` lists them when it is given `epsilon`, together with the smallest degree for which the
paper's Theorem 3.1 gives the same rate and distance.
"""

import bisect
import math
from dataclasses import dataclass

import numpy as np

from tannery.analysis.design.candidate import MOST_EDGES, field_for, graph_code, reed_solomon
from tannery.codes.constituents.base import MAX_CHECKS
from tannery.codes.expander.theorems import vertex_fraction

# The upper end of the bisection for the smallest degree.
_MOST_DEGREE = 2**20
_SPIELMAN_RATE = 1 / 4


@dataclass(frozen=True)
class Recipe:
    """A family with rate above R - ε and relative distance above 1 - R - ε, at every length."""

    name: str
    degree: int
    q: int
    symbol_bits: int
    note: str


def recipes(rate: float, epsilon: float) -> list[Recipe]:
    degree = math.ceil(4 / epsilon**3 - 1e-9)
    found = [
        _recipe(
            "Example 3.1", degree, degree - math.ceil(epsilon * degree - 1e-9) + 1, "Δ >= 4 / ε³"
        )
    ]
    if epsilon < rate:
        degree = math.ceil(8 * (1 - rate) * 2 / _SPIELMAN_RATE / epsilon**3 - 1e-9)
        side = math.ceil(epsilon * degree / rate)
        note = f"Δ₂ = {side:,}; more, if the middle code corrects a fraction μ < R / 8"
        found.append(_recipe("Section V-C (linear-time encoding)", degree, degree + side, note))
    return found + _smallest(rate, epsilon)


def _recipe(name: str, degree: int, elements: int, note: str) -> Recipe:
    """The paper takes a field with more elements than the degree."""
    return Recipe(name, degree, 1 << degree.bit_length(), elements * degree.bit_length(), note)


def _split(degree: int, rate: float, epsilon: float) -> tuple[int, int] | None:
    """Returns the left and right numbers of checks that reach the rate and distance, or None.

    The distance is that of Theorem 3.1 for a Ramanujan graph, which has γ <= 2 √(Δ - 1) / Δ.
    """
    left = np.arange(1, degree)
    right = np.minimum(np.floor((degree - left) * (1 - rate + epsilon) - 1e-9), degree - left - 1)
    gamma = 2 * math.sqrt(degree - 1) / degree
    distances = vertex_fraction((left + 1) / degree, (right + 1) / degree, gamma, 1) * (right > 0)
    best = int(np.argmax(distances))
    return (
        (int(left[best]), int(right[best]))
        if distances[best] > max(0, 1 - rate - epsilon)
        else None
    )


def _smallest(rate: float, epsilon: float) -> list[Recipe]:
    degrees = range(3, _MOST_DEGREE)
    approximate_index = bisect.bisect_left(
        degrees, True, key=lambda d: _split(d, rate, epsilon) is not None
    )
    # Rounding makes feasibility not quite monotonic in the degree, so the degrees just below the
    # bisection's result are tried too.
    for degree in degrees[max(0, approximate_index - 50) : approximate_index + 1]:
        if checks := _split(degree, rate, epsilon):
            codes = [reed_solomon(degree, count) for count in checks]
            vertices = max(degree, min(8 * degree, MOST_EDGES // degree))
            note = graph_code("nearly_mds", vertices, degree, *codes)
            note += " (past tannery's limit on the distance)" * (max(checks) > MAX_CHECKS)
            bits = (degree - checks[0]) * (degree - 1).bit_length()
            return [Recipe("smallest by Theorem 3.1", degree, field_for(degree), bits, note)]
    return []
