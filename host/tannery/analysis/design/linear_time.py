"""Chooses the parameters of `linear_time` codes, with interleaved Reed-Solomon middle codes.

`worst_case` calls this for each length and main degree. The construction is that of Section V of
Roth and Skachek (2006).
"""

import math
from collections.abc import Iterator

import numpy as np

from tannery.analysis.design.candidate import Candidate, field_for, typical_gamma
from tannery.codes.constituents.base import MAX_CHECKS
from tannery.codes.expander.theorems import vertex_fraction
from tannery.codes.linear_time.roth_skachek import side_radius

# Past this the middle code's distance would be over its limit.
MOST_VERTICES = 2048
# The size of the search grid: how many side degrees, and how many multiples of the smallest
# admissible number of checks.
_SIDE_DEGREES, _MOST_MULTIPLES = 24, 64


def linear_time_codes(n: int, degree: int, rate: float) -> Iterator[Candidate]:
    """Yields the code of this length and main degree with the largest expected radius, if any."""
    options = [
        option
        for side in _geometric_sizes(max(3, degree // 32), min(n, 2 * degree), _SIDE_DEGREES)
        if (option := _best_with(n, degree, side, math.ceil(rate * (degree + side) - 1e-9)))
    ]
    if not options:
        return
    radius, side, k, checks, side_k = max(
        options, key=lambda parameters: (parameters[0], -parameters[1])
    )
    q = field_for(n)
    main, coset, outer = (
        f"{'rs' if size < q else 'grs'}({size}, {dimension}, q={q})"
        for size, dimension in ((degree, k), (degree, degree - checks), (side, side_k))
    )
    actual_rate, fraction = k / (degree + side), radius // 2 / n
    yield Candidate(
        f"linear_time({n}, {main}, {coset}, {outer}, middle='rs')",
        *(
            "iterative()",
            n,
            q,
            degree + side,
            actual_rate,
            fraction,
            (1 - actual_rate) / 2 - fraction,
        ),
    )


def _best_with(n: int, degree: int, side: int, k: int) -> tuple[int, ...] | None:
    """Returns the best (radius, side, k, checks, side_k) for these degrees, or None.

    More checks raise the radius of the main graph, but leave the middle code less redundancy, which
    lowers the radius of the side graph. The code's radius is the smaller of the two.
    """
    gammas = typical_gamma(n, degree), typical_gamma(n, side)
    if not 0 < degree - k <= MAX_CHECKS or max(gammas) >= 1:
        return None
    # The middle code's dimension, n checks / side_k, must be whole.
    side_k, multiples = (axis.ravel() for axis in np.mgrid[2:side, 1:_MOST_MULTIPLES])
    checks = multiples * (side_k // np.gcd(side_k, n))
    middle = n - n * checks // side_k
    fits = checks < np.minimum(side_k, degree)
    fits &= np.maximum(middle, side - side_k) <= MAX_CHECKS
    if not fits.any():
        return None
    checks, side_k, middle_radius = checks[fits], side_k[fits], middle[fits] // 2
    beta = vertex_fraction((checks + 1) / degree, (degree - k + 1) / degree, gammas[0], 0.5)
    main = np.maximum(np.ceil(2 * beta * n - 1e-9) - 1, degree - k)
    radii = np.minimum(main, side_radius(n, side, side - side_k + 1, gammas[1], middle_radius))
    best = int(np.argmax(radii))
    return int(radii[best]), side, k, int(checks[best]), int(side_k[best])


def _geometric_sizes(low: int, high: int, count: int) -> list[int]:
    return sorted({round(size) for size in np.geomspace(low, high, count).tolist()})
