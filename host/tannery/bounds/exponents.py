"""Error exponents on the binary symmetric channel with crossover probability p.

These are part of `tannery.bounds`. The functions of a rate give bits, so that the probability of
error is near 2^(-length * exponent). "The thesis" is Skachek's, Low-Density Parity-Check Codes:
Constructions and Bounds.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from tannery.bounds.numerics import entropy, for_each, inverse_entropy, maximize
from tannery.core.errors import TanneryError, integer, real


def random_coding_exponent(rate: Any, p: float) -> Any:
    """Gallager's at `rate` and crossover `p`, without expurgation. It is 0 from the capacity on.

    >>> import tannery as tn
    >>> round(tn.bounds.random_coding_exponent(0.3, 0.01), 3)
    0.438
    """
    p = real("p", p, 0, 0.5)
    return for_each(lambda r: _random_coding(np.array(r), p), "rate", rate)


def forney_exponent(rate: Any, p: float) -> Any:
    """The exponent of concatenated codes at `rate` and crossover `p`: f1 of Barg and Zémor.

    >>> import tannery as tn
    >>> round(tn.bounds.forney_exponent(0.3, 0.01), 3)
    0.097
    """
    return _best_inner_rate(rate, p, lambda r, inner: 1 - r / inner)


def barg_zemor_f2(rate: Any, p: float, *, degree: int | None = None) -> Any:
    """The exponent of replicated expander codes at `rate` and crossover `p` (Theorem 2 of 2002).

    With a `degree`, less what a Ramanujan graph of that degree costs (thesis, Section 3.4.2).

    >>> import tannery as tn
    >>> round(tn.bounds.barg_zemor_f2(0.3, 0.01), 3)
    0.024
    """
    gamma = _ramanujan_gamma(degree)
    return _best_inner_rate(rate, p, lambda r, inner: (inner - r) / 2 - gamma)


def barg_zemor_f3(rate: Any, p: float, *, degree: int | None = None) -> Any:
    """The exponent of plain expander codes at `rate` and crossover `p` (Theorem 3 of 2002).

    With a `degree`, it is the thesis's (3.16).

    >>> import tannery as tn
    >>> round(tn.bounds.barg_zemor_f3(0.3, 0.01), 4)
    0.0039
    """
    gamma = _ramanujan_gamma(degree)
    return _best_inner_rate(rate, p, lambda r, inner: inverse_entropy(inner - r) / 2 - gamma)


def barg_zemor_2003_exponent(rate: Any, p: float, *, degree: int | None = None) -> Any:
    """The exponent of the 2003 construction at `rate` and crossover `p` (thesis, Section 3.5).

    For large degrees it is Forney's. `degree` is that of the Ramanujan graph, and α takes the least
    value that it allows.

    >>> import tannery as tn
    >>> round(tn.bounds.barg_zemor_2003_exponent(0.3, 0.01, degree=10**6), 3)
    0.083
    """
    p, gamma = real("p", p, 1e-300, 0.5), _ramanujan_gamma(degree)

    def factor(r: float, inner: np.ndarray) -> Any:
        delta, distance = 1 - r / inner, inverse_entropy(1 - inner)
        odds = np.minimum(distance / (1 - distance), math.sqrt(p / (1 - p)))
        alpha, slope = 2 * gamma / delta, np.log2(odds * (1 - p) / p)
        kept = 1 - slope * alpha / np.maximum(_random_coding(inner, p), 1e-300)
        return delta / (1 + alpha) * np.where(alpha < 1, kept, 1 - alpha)

    return _best_inner_rate(rate, p, factor)


def random_coding_curvature(p: float) -> float:
    """c in c ε², the exponent at 1 - ε times capacity, at crossover `p` (thesis, 3.5.2).

    >>> import tannery as tn
    >>> round(tn.bounds.random_coding_curvature(0.1), 3)
    0.225
    """
    p = real("p", p, 1e-300, 0.5 - 1e-6)
    excess = (1 - float(entropy(p))) / math.log2((1 - p) / p)
    return excess**2 / (2 * p * (1 - p) * math.log(2))


def concatenation_exponent(beta: float, inner_error: float) -> float:
    """Lemma 3.3.1 of Skachek's thesis: n outer symbols fail with probability at most exp(-n E).

    The outer code corrects fewer than `beta` n errors. E is 0 unless `inner_error` is below beta.

    >>> import tannery as tn
    >>> round(tn.bounds.concatenation_exponent(0.1, 0.01), 3)
    0.144
    """
    from scipy.special import rel_entr

    beta, error = real("beta", beta, 0, 1), real("inner_error", inner_error, 0, 1)
    # The Chernoff exponent is the binary divergence D(beta || inner_error), in nats.
    return float(rel_entr(beta, error) + rel_entr(1 - beta, 1 - error)) if error < beta else 0.0


def upsilon(eta: float | None = None, varrho: float | None = None, kappa: float = 0.0) -> float:
    """The constant of thesis Example 3.3.3 at `eta`, `varrho` and `kappa`. None takes the best.

    >>> import tannery as tn
    >>> round(1 / tn.bounds.upsilon())
    1458
    """
    kappa = real("kappa", kappa, 0, 1 - 1e-9)
    varrho = None if varrho is None else real("varrho", varrho, 1e-9)

    def value(share: Any) -> Any:
        degree = 36 / (share * (1 - share) * (1 - kappa) ** 2) if varrho is None else varrho
        return (share * (1 - kappa) / 2 - 2 * np.sqrt(share / (degree * (1 - share)))) / degree

    share = maximize(value, 0, 1, zooms=6)[0] if eta is None else real("eta", eta, 1e-9, 1 - 1e-9)
    if value(share) <= 0:
        least = 16 / ((0.25 if eta is None else share * (1 - share)) * (1 - kappa) ** 2)
        raise TanneryError(f"varrho must be above {least:g}, by (3.13), not {varrho:g}")
    return float(value(share))


def near_capacity_exponent(capacity: float, epsilon: float, t: float = 1) -> float:
    """Thesis Example 3.3.3, in nats a bit, at the rate (1 - `epsilon`) `capacity`.

    An inner word fails with probability 1 / length^`t`.

    >>> import tannery as tn
    >>> round(tn.bounds.near_capacity_exponent(0.8, 0.1), 9)
    1.9e-07
    """
    capacity, epsilon = real("capacity", capacity, 0, 1), real("epsilon", epsilon, 0, 1)
    return upsilon() * (2 * real("t", t, 1) - 1) * capacity * math.log(2) / 2 * epsilon**3


def _ramanujan_gamma(degree: int | None) -> float:
    """Returns γ = 2 √(Δ - 1) / Δ of a Ramanujan graph, or its limit 0 if there is no degree."""
    return 0.0 if degree is None else 2 * math.sqrt(integer("degree", degree, 2) - 1) / degree


def _random_coding(rates: np.ndarray, p: float) -> Any:
    """Returns the random-coding exponent E(R) in bits, which is 0 from the capacity on.

    The critical rate is 1 - H(√p / (√p + √(1 - p))). Below and above it, in turn:

        E(R) = 1 - 2 log2(√p + √(1 - p)) - R
        E(R) = D(H⁻¹(1 - R) || p)
    """
    from scipy.special import rel_entr

    roots = math.sqrt(p) + math.sqrt(1 - p)
    straight_line = 1 - 2 * math.log2(roots) - rates
    distance = inverse_entropy(1 - rates)
    sphere_packing = (rel_entr(distance, p) + rel_entr(1 - distance, 1 - p)) / math.log(2)
    exponent = np.where(rates <= 1 - entropy(math.sqrt(p) / roots), straight_line, sphere_packing)
    return np.where(rates < 1 - entropy(p), np.maximum(exponent, 0), 0)


def _best_inner_rate(rate: Any, p: float, factor: Callable[[float, np.ndarray], Any]) -> Any:
    """Maximizes E(R_in) * factor(R, R_in) over inner rates between R and the capacity.

    E is the random-coding exponent. The constructions differ only in their `factor`.
    """
    p = real("p", p, 0, 0.5)

    def best(r: float) -> float:
        if r >= (limit := 1 - entropy(p)):
            return 0.0
        found = maximize(
            lambda inner: _random_coding(inner, p) * factor(r, inner), r, limit, zooms=6
        )
        return max(found[1], 0.0)

    return for_each(best, "rate", rate)
