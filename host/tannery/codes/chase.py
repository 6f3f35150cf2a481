"""The `chase` decoder: its settings, and the rule that a back end runs for them."""

from collections.abc import Sequence
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from tannery.backends.chase import MAX_TEST_POSITIONS, ChaseRule, SoftPlan
from tannery.codes.chase_weights import LARGEST_TABULATED_RADIUS, default_weights, pyndiah_weights
from tannery.codes.claims import Claim
from tannery.codes.decoders import Decoder
from tannery.core.errors import TanneryError, amount, integer, real
from tannery.core.expressions import constructor

MAX_ITERATIONS = 1000
_MOST_WEIGHT = 8

NO_RADIUS = Claim(None, "", "no radius is proven for a soft decoder")

# A rule costs more to work out than a short word does to decode, so each plan keeps its rules.
_rules: WeakKeyDictionary[SoftPlan, dict[Decoder, ChaseRule]] = WeakKeyDictionary()


class Chase(Decoder):
    soft = True

    @property
    def has_default_weights(self) -> bool:
        return self.settings["alpha"] is None and self.settings["beta"] is None

    def rule(self, plan: SoftPlan) -> ChaseRule:
        rules = _rules.setdefault(plan, {})
        if self not in rules:
            rules[self] = self._new_rule(plan)
        return rules[self]

    def revision(self, plan: SoftPlan) -> int:
        """In revision 0, constituents with t > 3 took the weights of t = 3, and could diverge."""
        is_strong = any(group.code.radius > LARGEST_TABULATED_RADIUS for group in plan.groups)
        return int(self.has_default_weights and is_strong and len(plan.sides) == 2)

    def _new_rule(self, plan: SoftPlan) -> ChaseRule:
        iterations, positions, alpha, beta = self.settings.values()
        steps = 2 * iterations if len(plan.sides) == 2 else 1
        if self.has_default_weights:
            table = [default_weights(group.code, positions, steps) for group in plan.groups]
        else:
            table = [pyndiah_weights(alpha, beta)]
        return ChaseRule(positions, steps, np.array(table, np.int32), not self.has_default_weights)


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
    return [real(name, weight, 0, _MOST_WEIGHT) for weight in values]
