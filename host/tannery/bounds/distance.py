"""Asymptotic bounds on the relative distance δ of codes of rate R.

These are part of `tannery.bounds`, and `tannery bounds distance` tabulates them. H is the q-ary
entropy function. "The thesis" is Skachek's, Low-Density Parity-Check Codes: Constructions and
Bounds.
"""

from typing import Any

import numpy as np

from tannery.bounds.numerics import (
    entropy,
    for_each,
    inverse_entropy,
    lower_hull,
    maximize,
)
from tannery.core.errors import integer

# The number of relative weights on which a convex hull is computed.
_POINTS = 600


def singleton(rate: Any) -> Any:
    """The relative distance of MDS codes at this `rate`, which no code passes.

    >>> import tannery as tn
    >>> tn.bounds.singleton([0.25, 0.5]).tolist()
    [0.75, 0.5]
    """
    return for_each(lambda r: 1 - r, "rate", rate)


def gilbert_varshamov(rate: Any, q: int = 2) -> Any:
    """The relative distance of random codes over GF(`q`) at this `rate`.

    >>> import tannery as tn
    >>> round(tn.bounds.gilbert_varshamov(0.5), 3)
    0.11
    """
    q = integer("q", q, 2)
    # δ = H⁻¹(1 - R)
    return for_each(lambda r: inverse_entropy(1 - r, q), "rate", rate)


def zyablov(rate: Any, q: int = 2) -> Any:
    """The relative distance of concatenated codes over GF(`q`) at this `rate`.

    >>> import tannery as tn
    >>> round(tn.bounds.zyablov(0.5), 3)
    0.015
    """
    q = integer("q", q, 2)

    def best(r: float) -> float:
        if r == 0:
            return 1 - 1 / q
        # δ is the maximum of (1 - R / R_in) H⁻¹(1 - R_in) over inner rates R < R_in < 1.
        return maximize(lambda inner: (1 - r / inner) * inverse_entropy(1 - inner, q), r, 1)[1]

    return for_each(best, "rate", rate)


def sipser_spielman(rate: Any, q: int = 2) -> Any:
    """The relative distance at `rate` of expander codes with random constituents over GF(`q`).

    >>> import tannery as tn
    >>> round(tn.bounds.sipser_spielman(0.5), 4)
    0.0017
    """
    q = integer("q", q, 2)
    # δ = H⁻¹((1 - R) / 2)², since the constituents need the rate (1 + R) / 2.
    return for_each(lambda r: inverse_entropy((1 - r) / 2, q) ** 2, "rate", rate)


def barg_zemor_theorem_6(rate: Any) -> Any:
    """The relative distance at `rate` that Theorem 6 of Barg and Zémor (2002) gives.

    Iterative decoding of their binary replicated codes corrects up to a quarter of it.

    >>> import tannery as tn
    >>> round(tn.bounds.barg_zemor_theorem_6(0), 3)
    0.055
    """
    return for_each(lambda r: (1 - r) / 2 * inverse_entropy((1 - r) / 2), "rate", rate)


def barg_zemor_2002(rate: Any) -> Any:
    """The relative distance of replicated codes at this `rate`: δ_BZ2 in thesis Table 4.1.

    >>> import tannery as tn
    >>> round(tn.bounds.barg_zemor_2002(0.5), 3)
    0.024
    """

    def bound(r: float) -> float:
        # δ = (1 - R)² / 4 * min g(B) / H(B) over H⁻¹((1 - R) / 2) <= B <= 1/2, where g is the lower
        # convex hull of B / H(B).
        weights = np.linspace(max(inverse_entropy((1 - r) / 2), 1e-12), 0.5, _POINTS)
        hull = lower_hull(weights, weights / entropy(weights))
        return (1 - r) ** 2 / 4 * (hull / entropy(weights)).min()

    return for_each(bound, "rate", rate)


def barg_zemor_2003(rate: Any) -> Any:
    """The relative distance of the 2003 construction at this `rate`: δ in thesis Table 4.1.

    >>> import tannery as tn
    >>> round(tn.bounds.barg_zemor_2003(0.5), 3)
    0.026
    """

    def bound(r: float) -> float:
        if r in (0, 1):
            return (1 - r) / 2
        return maximize(
            lambda inner: (1 - r / inner) * np.array([_inner_factor(x) for x in inner]), r, 1, 13
        )[1]

    return for_each(bound, "rate", rate)


def _inner_factor(r: float) -> float:
    """Returns the minimum over B of δ0(B, r) / H(B), for the inner rate r.

    δ0 is the lower convex hull of the root of equation (4.27) in the thesis.
    """
    weights = np.linspace(max(inverse_entropy(1 - r), 1e-12), 0.5, _POINTS)
    slope = entropy(weights) / weights
    parity = 1 / (2**slope + 1)
    message = (1 - r) * (1 - entropy(parity)) / (r * slope)
    capped = r * weights + (1 - r) * inverse_entropy(1 - r / (1 - r) * entropy(weights))
    roots = np.where(message <= weights, r * message + (1 - r) * parity, capped)
    return float((lower_hull(weights, roots) / entropy(weights)).min())
