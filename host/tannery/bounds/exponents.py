"""Error exponents on the binary symmetric channel with crossover probability p.

Those of a rate are in bits, so that the probability of error is near 2^(-length * exponent).
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from tannery.bounds.numerics import entropy, for_each, inverse_entropy, maximize
from tannery.core.errors import TanneryError, real


def random_coding_exponent(rate: Any, p: float) -> Any:
    """Gallager's, without expurgation. It is 0 from the capacity on."""
    p = real("p", p, 0, 0.5)
    return for_each(lambda r: _random_coding(np.array(r), p), "rate", rate)


def forney_exponent(rate: Any, p: float) -> Any:
    """Of concatenated codes: f1 of Barg and Zémor (2002)."""
    return _best_inner_rate(rate, p, lambda r, inner: 1 - r / inner)


def barg_zemor_f2(rate: Any, p: float) -> Any:
    """Of replicated expander codes: their Theorem 2."""
    return _best_inner_rate(rate, p, lambda r, inner: (inner - r) / 2)


def barg_zemor_f3(rate: Any, p: float) -> Any:
    """Of plain expander codes: their Theorem 3."""
    return _best_inner_rate(rate, p, lambda r, inner: inverse_entropy(inner - r) / 2)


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


def _random_coding(rates: np.ndarray, p: float) -> Any:
    from scipy.special import rel_entr

    roots = math.sqrt(p) + math.sqrt(1 - p)
    straight = 1 - 2 * math.log2(roots) - rates
    distance = inverse_entropy(1 - rates)
    packing = (rel_entr(distance, p) + rel_entr(1 - distance, 1 - p)) / math.log(2)
    exponent = np.where(rates <= 1 - entropy(math.sqrt(p) / roots), straight, packing)
    return np.where(rates < 1 - entropy(p), exponent, 0)


def _best_inner_rate(rate: Any, p: float, factor: Callable[[float, np.ndarray], Any]) -> Any:
    p = real("p", p, 0, 0.5)

    def best(r: float) -> float:
        if r >= (limit := 1 - entropy(p)):
            return 0.0
        return maximize(
            lambda inner: _random_coding(inner, p) * factor(r, inner), r, limit, zooms=6
        )[1]

    return for_each(best, "rate", rate)
