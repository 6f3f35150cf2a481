"""The `chase` decoder: its settings, and the weights that they stand for."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from tannery.backends.chase import MAX_TEST_POSITIONS, UNIT, WEIGHT_ONE, ChaseRule, Weights
from tannery.codes.claims import Claim
from tannery.codes.decoders import Decoder
from tannery.core.errors import TanneryError, amount, integer, real
from tannery.core.expressions import constructor

MAX_ITERATIONS = 1000
# Pyndiah (1998), by half-iteration.
_PUBLISHED = {"alpha": [0, 0.2, 0.3, 0.5, 0.7, 0.9, 1], "beta": [0.2, 0.4, 0.6, 0.8, 1]}
_MOST_WEIGHT = 8
# Fitted to product codes of lengths 32 to 256 on awgn, by the errors that a constituent corrects.
# Stored counts depend on them. See Weights: `alpha` at steps 0, 6 and 14, `least` at steps 0 and 6,
# `margin`, `own`, `metric` and `cap`. Of those, all but `metric` are in units of `alpha`.
_FITTED = {
    0: ((0.85, 0.85, 0.85), (1.0, 1.0), 1.0, 1.0, 2.0, 8.0),  # a parity check: scaled min-sum
    1: ((0.49, 0.6, 0.63), (0.94, 0.66), 1.11, 1.13, 0.6, 1.53),
    2: ((0.46, 0.93, 0.8), (0.99, 0.67), 0.51, 0.57, 0.17, 2.0),
    3: ((0.48, 0.83, 0.95), (1.35, 0.84), 0.36, 0.42, 0.1, 2.7),
}
# With so many steps, Hamming codes do better if they take their time.
_MANY_STEPS = 12
_PATIENT = _FITTED | {1: ((0.42, 0.5, 0.55), (1.0, 0.85), 1.05, 1.05, 0.7, 2.5)}

NO_RADIUS = Claim(None, "", "no radius is proven for a soft decoder")


class Chase(Decoder):
    soft = True

    def rule(self, sides: int) -> ChaseRule:
        iterations, positions, alpha, beta = self.settings.values()
        lists = (None if own is None else tuple(own) for own in (alpha, beta))
        return _rule(2 * iterations if sides == 2 else 1, positions, *lists)


@constructor
def chase(
    iterations: int = 4,
    positions: int = 5,
    alpha: Sequence[float] | float | None = None,
    beta: Sequence[float] | float | None = None,
) -> Chase:
    """Chase-Pyndiah decoding of a graph code with binary constituents, or of one such code.

    In each of the `iterations`, each vertex tries all flips of its `positions` least reliable bits.
    The default needs no tuning and no scale of the LLRs. `alpha` and `beta`, by half-iteration,
    give Pyndiah's own rule.

    >>> import tannery as tn
    >>> llrs = [-0.4, -0.3, 2.0, 1.5, 3.0, 2.5, 1.0, 2.0]  # two weak errors
    >>> tn.ebch(8, 4).decode(llrs, decoder=tn.chase()).codeword.tolist()
    [0, 0, 0, 0, 0, 0, 0, 0]
    """
    return Chase(
        "chase",
        iterations=amount("iterations", iterations, 1, MAX_ITERATIONS),
        positions=integer("positions", positions, 0, MAX_TEST_POSITIONS),
        alpha=_schedule("alpha", alpha),
        beta=_schedule("beta", beta),
    )


def _schedule(name: str, value: Any) -> list[float] | None:
    if value is None:
        return None
    values = value.tolist() if isinstance(value, np.ndarray) else value
    values = values if isinstance(values, list | tuple) else [values]
    if not 0 < len(values) <= 2 * MAX_ITERATIONS:
        raise TanneryError(
            f"{name} must have a value for each of 1 to {2 * MAX_ITERATIONS:,} half-iterations, "
            f"not {len(values):,}"
        )
    return [real(name, own, 0, _MOST_WEIGHT) for own in values]


@cache
def _rule(
    steps: int, positions: int, alpha: Sequence[float] | None, beta: Sequence[float] | None
) -> ChaseRule:
    if alpha is None and beta is None:
        fitted = _FITTED if steps < _MANY_STEPS else _PATIENT
        table = [[_default(row, step) for step in range(16)] for row in fitted.values()]
        return ChaseRule(positions, steps, np.array(table, np.int32), False)
    alpha, beta = alpha or _PUBLISHED["alpha"], beta or _PUBLISHED["beta"]
    # A step's output is weighed by the alpha of the step that takes it in.
    row = [
        Weights(
            constant=round(UNIT * beta[min(step, len(beta) - 1)]),
            alpha=round(WEIGHT_ONE * alpha[min(step + 1, len(alpha) - 1)]),
        )
        for step in range(max(len(alpha), len(beta)))
    ]
    return ChaseRule(positions, steps, np.array([row], np.int32), True)


def _default(row: tuple[Any, ...], step: int) -> Weights:
    alphas, leasts, margin, own, metric, cap = row
    alpha = float(np.interp(step, (0, 6, 14), alphas))
    least = float(np.interp(step, (0, 6), leasts))
    weights = alpha * margin, alpha * own, least, metric, 0, alpha, alpha * cap
    return Weights(*(round(WEIGHT_ONE * round(weight, 3)) for weight in weights))
