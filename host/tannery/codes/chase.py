"""The `chase` decoder: its settings, and the rule that a back end runs for them."""

from collections.abc import Sequence
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from tannery.backends.chase import MAX_TEST_POSITIONS, ChaseRule, SoftPlan
from tannery.codes.chase_weights import LARGEST_TABULATED_RADIUS, default_weights, pyndiah_weights
from tannery.codes.claims import Claim
from tannery.codes.decoders import Decoder, NoiseTraits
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
        """Revision 0 had two faults.

        Constituents with t > 3 took the default weights of t = 3, and could diverge. And in a code
        of distance 1 or 2 other than a single parity check, the compiled back ends took every test
        pattern for a codeword.
        """
        codes = [group.code for group in plan.groups]
        is_strong = any(code.radius > LARGEST_TABULATED_RADIUS for code in codes)
        has_new_weights = is_strong and self.has_default_weights and len(plan.sides) == 2
        has_detecting_code = any(code.inner and not code.radius for code in codes)
        return int(has_new_weights or has_detecting_code)

    def advice(self, plan: SoftPlan, noise: NoiseTraits) -> str | None:
        positions = self.settings["positions"]
        # A hard decoder fills d - 1 erasures.
        filled = max(2 * group.code.radius + group.code.is_even for group in plan.groups)
        if noise.has_erasures and positions < filled:
            return (
                f"chase() fills at most positions={positions} erasures in a constituent's word, "
                f"and iterative() fills {filled}: use that where erasures are many"
            )
        if not positions and any(not group.code.radius for group in plan.groups):
            return "chase() needs positions=1 or more to locate an error in a code of distance 2"
        return None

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
