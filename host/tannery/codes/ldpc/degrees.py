"""Edge-perspective degree distributions, λ and ρ, for the random ensembles.

A distribution is a table from each degree to the fraction of edges at vertices of that degree. This
module checks one, and rounds it to the degrees of a finite graph for `ensembles`.
"""

import math
from typing import Any

import numpy as np

from tannery.core.errors import TanneryError, brief, integer, real, warn

Distribution = dict[int, float]


def distribution(name: str, value: Any) -> Distribution:
    if not isinstance(value, dict) or not value:
        raise TanneryError(
            f"{name} must be a table from degrees to fractions of edges, such as "
            f"{{2: 0.3, 3: 0.7}}, not {brief(value)}"
        )
    table = {
        integer(f"a degree in {name}", degree, 1, 65_536): real(f"a fraction in {name}", part, 0, 1)
        for degree, part in value.items()
    }
    if abs(math.fsum(table.values()) - 1) > 0.005:  # papers round to three digits
        raise TanneryError(f"the fractions in {name} must add up to 1, not {sum(table.values()):g}")
    if table.get(1) and len(table) > 1:
        warn(
            f"{name} has vertices of degree 1. Its keys are degrees, and not powers of x: the term "
            "0.3 x of a degree polynomial is {2: 0.3}"
        )
    return {degree: part for degree, part in sorted(table.items()) if part}


def vertices_per_edge(table: Distribution) -> float:
    """Returns Σ λ_d / d, the number of vertices per edge, or one over the average degree."""
    return math.fsum(part / degree for degree, part in table.items()) / math.fsum(table.values())


def degree_sequence(table: Distribution, count: int, edges: int | None = None) -> np.ndarray:
    """Descending degrees of `count` vertices. A few are off by one, if `edges` needs that."""
    # The fraction of vertices with degree d is proportional to λ_d / d. The counts are rounded by
    # the largest remainder method.
    shares = np.array([part / degree for degree, part in table.items()])
    exact = shares * count / math.fsum(shares)
    counts = np.floor(exact).astype(np.int64)
    counts[np.argsort(counts - exact, kind="stable")[: count - counts.sum()]] += 1
    degrees = np.repeat(list(table), counts)
    if edges is not None:
        each, extra = divmod(edges - int(degrees.sum()), count)
        degrees += each + (np.arange(count) < extra)
    return np.sort(degrees)[::-1]
