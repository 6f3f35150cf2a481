"""Parameters of `linear_time`, with interleaved Reed-Solomon codes in the middle."""

import math
from collections.abc import Iterator

import numpy as np

from tannery.analysis.design.candidate import Candidate, field_for, typical_gamma
from tannery.codes.constituents.base import MAX_CHECKS
from tannery.codes.expander.theorems import vertex_fraction
from tannery.codes.linear_time.roth_skachek import side_radius

# Past this the middle code's distance would be over its limit.
MOST_VERTICES = 2048
_SIDE_DEGREES, _MOST_MULTIPLES = 24, 64


def linear_time_codes(n: int, degree: int, rate: float) -> Iterator[Candidate]:
    """The one of this length and main degree that is likely to have the largest radius."""
    options = [
        option
        for side in _spread(max(3, degree // 32), min(n, 2 * degree), _SIDE_DEGREES)
        if (option := _best_with(n, degree, side, math.ceil(rate * (degree + side) - 1e-9)))
    ]
    if not options:
        return
    radius, side, k, checks, side_k = max(options, key=lambda own: (own[0], -own[1]))
    q = field_for(n)
    main, coset, outer = (
        f"{'rs' if size < q else 'grs'}({size}, {dimension}, q={q})"
        for size, dimension in ((degree, k), (degree, degree - checks), (side, side_k))
    )
    own_rate, fraction = k / (degree + side), radius // 2 / n
    yield Candidate(
        f"linear_time({n}, {main}, {coset}, {outer}, middle='rs')",
        *("iterative()", n, q, degree + side, own_rate, fraction, (1 - own_rate) / 2 - fraction),
    )


def _best_with(n: int, degree: int, side: int, k: int) -> tuple[int, ...] | None:
    """The radius and the sizes. More checks help the main graph, and cost the side graph."""
    gammas = typical_gamma(n, degree), typical_gamma(n, side)
    if not 0 < degree - k <= MAX_CHECKS or max(gammas) >= 1:
        return None
    # The middle code's dimension, n checks / side_k, must be whole.
    side_k, multiples = (own.ravel() for own in np.mgrid[2:side, 1:_MOST_MULTIPLES])
    checks = multiples * (side_k // np.gcd(side_k, n))
    middle = n - n * checks // side_k
    fits = checks < np.minimum(side_k, degree)
    fits &= np.maximum(middle, side - side_k) <= MAX_CHECKS
    if not fits.any():
        return None
    checks, side_k, allowed = checks[fits], side_k[fits], middle[fits] // 2
    beta = vertex_fraction((checks + 1) / degree, (degree - k + 1) / degree, gammas[0], 0.5)
    main = np.maximum(np.ceil(2 * beta * n - 1e-9) - 1, degree - k)
    radii = np.minimum(main, side_radius(n, side, side - side_k + 1, gammas[1], allowed))
    best = int(np.argmax(radii))
    return int(radii[best]), side, k, int(checks[best]), int(side_k[best])


def _spread(low: int, high: int, count: int) -> list[int]:
    return sorted({round(size) for size in np.geomspace(low, high, count).tolist()})
