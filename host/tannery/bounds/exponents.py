"""Error exponents on the binary symmetric channel with crossover probability p.

Those of a rate are in bits, so that the probability of error is near 2^(-length * exponent).
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from tannery.bounds.numerics import entropy, for_each, inverse_entropy, maximize
from tannery.core.errors import TanneryError, integer, real


def random_coding_exponent(rate: Any, p: float) -> Any:
    """Gallager's, without expurgation. It is 0 from the capacity on."""
    p = real("p", p, 0, 0.5)
    return for_each(lambda r: _random_coding(np.array(r), p), "rate", rate)


def forney_exponent(rate: Any, p: float) -> Any:
    """Of concatenated codes: f1 of Barg and Zémor (2002)."""
    return _best_inner_rate(rate, p, lambda r, inner: 1 - r / inner)


def barg_zemor_f2(rate: Any, p: float, *, degree: int | None = None) -> Any:
    """Of replicated expander codes: their Theorem 2.

    With a `degree`, less what a Ramanujan graph of that degree costs (thesis, Section 3.4.2).
    """
    gamma = _ramanujan_gamma(degree)
    return _best_inner_rate(rate, p, lambda r, inner: (inner - r) / 2 - gamma)


def barg_zemor_f3(rate: Any, p: float, *, degree: int | None = None) -> Any:
    """Of plain expander codes: their Theorem 3, or with a `degree` the thesis's (3.16)."""
    gamma = _ramanujan_gamma(degree)
    return _best_inner_rate(rate, p, lambda r, inner: inverse_entropy(inner - r) / 2 - gamma)


def barg_zemor_2003_exponent(rate: Any, p: float, *, degree: int | None = None) -> Any:
    """Of the 2003 construction (thesis, Section 3.5). For large degrees it is Forney's.

    `degree` is that of the Ramanujan graph, and α takes the least value that it allows.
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
    """c in c ε², the random coding exponent at 1 - ε times capacity (thesis Proposition 3.5.2)."""
    p = real("p", p, 1e-300, 0.5 - 1e-6)
    excess = (1 - float(entropy(p))) / math.log2((1 - p) / p)
    return excess**2 / (2 * p * (1 - p) * math.log(2))


def concatenation_exponent(beta: float, inner_error: float) -> float:
    """Lemma 3.3.1 of Skachek's thesis: n outer symbols fail with probability at most exp(-n E).

    The outer code corrects fewer than beta n errors. E is 0 unless `inner_error` is below beta.
    """
    from scipy.special import rel_entr

    beta, error = real("beta", beta, 0, 1), real("inner_error", inner_error, 0, 1)
    return float(rel_entr(beta, error) + rel_entr(1 - beta, 1 - error)) if error < beta else 0.0


def upsilon(eta: float | None = None, varrho: float | None = None, kappa: float = 0.0) -> float:
    """The constant of the thesis's Example 3.3.3. What is left out is chosen to make it largest."""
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
    """Example 3.3.3, in nats a bit: at rate (1 - ε) capacity, with inner errors of 1 / length^t."""
    capacity, epsilon = real("capacity", capacity, 0, 1), real("epsilon", epsilon, 0, 1)
    return upsilon() * (2 * real("t", t, 1) - 1) * capacity * math.log(2) / 2 * epsilon**3


def _ramanujan_gamma(degree: int | None) -> float:
    return 0.0 if degree is None else 2 * math.sqrt(integer("degree", degree, 2) - 1) / degree


def _random_coding(rates: np.ndarray, p: float) -> Any:
    from scipy.special import rel_entr

    roots = math.sqrt(p) + math.sqrt(1 - p)
    straight = 1 - 2 * math.log2(roots) - rates
    distance = inverse_entropy(1 - rates)
    packing = (rel_entr(distance, p) + rel_entr(1 - distance, 1 - p)) / math.log(2)
    exponent = np.where(rates <= 1 - entropy(math.sqrt(p) / roots), straight, packing)
    return np.where(rates < 1 - entropy(p), np.maximum(exponent, 0), 0)


def _best_inner_rate(rate: Any, p: float, factor: Callable[[float, np.ndarray], Any]) -> Any:
    p = real("p", p, 0, 0.5)

    def best(r: float) -> float:
        if r >= (limit := 1 - entropy(p)):
            return 0.0
        found = maximize(
            lambda inner: _random_coding(inner, p) * factor(r, inner), r, limit, zooms=6
        )
        return max(found[1], 0.0)

    return for_each(best, "rate", rate)
