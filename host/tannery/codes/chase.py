"""The settings of Chase-Pyndiah decoding, and their translation for the back ends.

`chase` validates the user's settings. A code describes its constituent codes and their positions in
a `SoftPlan`. From the two, `Chase.rule` builds a `ChaseRule`: the number of test positions, the
number of half-iterations, and the weights from chase_weights.py. `Backend.chase` does the decoding.
docs/soft.md describes the algorithm.
"""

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
# The largest value of alpha or beta that a user may give.
_MAX_WEIGHT = 8

NO_RADIUS = Claim(None, "", "no radius is proven for a soft decoder")

# Building a rule takes longer than decoding a short word, so rules are cached by plan and decoder.
# The keys are weak so that the cache does not keep a plan alive.
_rules: WeakKeyDictionary[SoftPlan, dict[Decoder, ChaseRule]] = WeakKeyDictionary()


class Chase(Decoder):
    """The settings of a Chase-Pyndiah decoder, as `chase` returns them."""

    soft = True

    @property
    def has_default_weights(self) -> bool:
        return self.settings["alpha"] is None and self.settings["beta"] is None

    def rule(self, plan: SoftPlan) -> ChaseRule:
        """Returns the parameters with which a back end runs this decoder on `plan`."""
        rules = _rules.setdefault(plan, {})
        if self not in rules:
            rules[self] = self._new_rule(plan)
        return rules[self]

    def revision(self, plan: SoftPlan) -> int:
        """Returns 1 if a correction of the decoder changed its results on `plan`, and otherwise 0.

        Revision 0 had two faults. Constituents that correct t > 3 errors took the default weights
        of t = 3, and decoding could diverge. And in a code of distance 1 or 2 other than a single
        parity check, the compiled back ends accepted every test pattern as a codeword.
        """
        codes = [group.code for group in plan.groups]
        has_large_radius = any(code.radius > LARGEST_TABULATED_RADIUS for code in codes)
        has_new_weights = has_large_radius and self.has_default_weights and len(plan.sides) == 2
        has_detection_only_code = any(code.inner and not code.radius for code in codes)
        return int(has_new_weights or has_detection_only_code)

    def advice(self, plan: SoftPlan, noise: NoiseTraits) -> str | None:
        """Returns a warning if there are too few test positions for the code or noise, or None."""
        positions = self.settings["positions"]
        # A hard-decision decoder corrects d - 1 erasures, where d = 2t + 1, or 2t + 2 if all
        # codewords have even weight.
        correctable_erasures = max(
            2 * group.code.radius + group.code.is_even for group in plan.groups
        )
        if noise.has_erasures and positions < correctable_erasures:
            return (
                f"chase() fills at most positions={positions} erasures in a constituent's word, "
                f"and iterative() fills {correctable_erasures}: use that where erasures are many"
            )
        # With a single candidate, the miscorrections of a weak constituent pass for certain.
        is_weak = any(group.code.radius <= LARGEST_TABULATED_RADIUS for group in plan.groups)
        if not positions and is_weak and len(plan.sides) == 2:
            return (
                "chase() with positions=0 is worse than hard decisions where a constituent "
                "corrects up to 3 errors: use positions=1 or more"
            )
        return None

    def _new_rule(self, plan: SoftPlan) -> ChaseRule:
        iterations, positions, alpha, beta = self.settings.values()
        # A step is a half-iteration. With only one side, this is a single pass of Chase decoding.
        steps = 2 * iterations if len(plan.sides) == 2 else 1
        if self.has_default_weights:
            table = [default_weights(group.code, positions, steps) for group in plan.groups]
        else:
            table = [pyndiah_weights(alpha, beta)]
        # The last argument selects Pyndiah's normalisation of extrinsic values by their mean
        # magnitude.
        return ChaseRule(positions, steps, np.array(table, np.int32), not self.has_default_weights)


@constructor
def chase(
    iterations: int = 4,
    positions: int = 5,
    alpha: Sequence[float] | float | None = None,
    beta: Sequence[float] | float | None = None,
) -> Chase:
    """Chase-Pyndiah decoding of a graph code with binary constituents, or of one such code.

    In each of the `iterations`, each vertex decodes all test patterns that flip a subset of its
    `positions` least reliable bits. The default weights need no tuning and do not depend on the
    scale of the LLRs.

    Giving `alpha` or `beta`, as a number or a list by half-iteration, selects Pyndiah's original
    rule: `alpha` weights the extrinsic values, and `beta` is the reliability of a bit with no
    competing codeword.

    >>> import tannery as tn
    >>> llrs = [-0.4, -0.3, 2.0, 1.5, 3.0, 2.5, 1.0, 2.0]  # two weak errors
    >>> tn.ebch(8, 4).decode(llrs, decoder=tn.chase()).codeword.tolist()
    [0, 0, 0, 0, 0, 0, 0, 0]
    """
    return Chase(
        "chase",
        iterations=amount("iterations", iterations, 1, MAX_ITERATIONS),
        positions=integer("positions", positions, 0, MAX_TEST_POSITIONS),
        alpha=_weight_schedule("alpha", alpha),
        beta=_weight_schedule("beta", beta),
    )


def _weight_schedule(name: str, value: Any) -> list[float] | None:
    """Validates a weight, or a list of weights by half-iteration, and returns it as a list."""
    if value is None:
        return None
    values = value.tolist() if isinstance(value, np.ndarray) else value
    values = values if isinstance(values, list | tuple) else [values]
    if not 0 < len(values) <= 2 * MAX_ITERATIONS:
        raise TanneryError(
            f"{name} must have a value for each of 1 to {2 * MAX_ITERATIONS:,} half-iterations, "
            f"not {len(values):,}"
        )
    return [real(name, weight, 0, _MAX_WEIGHT) for weight in values]
