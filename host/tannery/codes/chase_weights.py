"""The weights with which Chase-Pyndiah decoding turns a list of candidates into extrinsic values.

`chase` asks this module for the weights of each constituent in each half-iteration, and hands them
to a back end as a table. docs/soft.md states the formulas. Throughout, t is the number of errors
that a constituent corrects, and a step is a half-iteration.

Changing any constant here changes the decoder's output, and so invalidates stored error counts: see
`Chase.revision`.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tannery.backends.binary import BinaryCode
from tannery.backends.chase import UNIT, WEIGHT_ONE, Weights

# The half-iterations, counted from 0, at which the weights `alpha` and `least` were fitted. Each
# weight is interpolated linearly between its knots, and is constant after the last.
_ALPHA_KNOTS, _LEAST_WEIGHT_KNOTS = (0, 6, 14), (0, 6)
# The weights come from a table up to this t, and from a fitted formula above it.
LARGEST_TABULATED_RADIUS = 3
# From this number of half-iterations on, Hamming codes do better with smaller weights.
_MANY_STEPS = 12

# The schedules of Pyndiah (1998), by half-iteration. Alpha weights the extrinsic values, and beta
# is the reliability of a bit with no competing codeword.
_PYNDIAH_ALPHA = 0, 0.2, 0.3, 0.5, 0.7, 0.9, 1
_PYNDIAH_BETA = 0.2, 0.4, 0.6, 0.8, 1


class Coefficients(NamedTuple):
    """The weights as real numbers, in units of the median magnitude of the channel's LLRs.

    Let y be a bit's soft input and d = ±1 its decision. Let m be the metric of the best candidate
    codeword: the sum of |y| where it differs from the hard decisions. A bit's competitor is the
    best candidate with the opposite bit, and has the metric m + Δ. Let S be the sum of the smallest
    |y|. The extrinsic value is

        alpha (margin Δ d - input y), and at most alpha cap S, if there is a competitor,
        alpha (constant + least S - metric m) d, if there is none.

    In docs/soft.md, margin, input, constant, least and metric are a, b, c, s and g / t.
    """

    alpha: tuple[float, float, float]  # at _ALPHA_KNOTS
    least: tuple[float, float]  # at _LEAST_WEIGHT_KNOTS
    margin: float
    input: float
    metric: float
    cap: float
    constant: float = 0.0

    def at_step(self, step: int) -> Weights:
        """Returns the weights of one half-iteration in the back ends' fixed-point format.

        `Weights` expects `margin`, `input` and `cap` to be multiplied by alpha already.
        """
        alpha = float(np.interp(step, _ALPHA_KNOTS, self.alpha))

        def to_fixed_point(weight: float) -> int:
            return round(WEIGHT_ONE * round(weight, 3))

        return Weights(
            margin=to_fixed_point(alpha * self.margin),
            input=to_fixed_point(alpha * self.input),
            least=to_fixed_point(float(np.interp(step, _LEAST_WEIGHT_KNOTS, self.least))),
            metric=to_fixed_point(self.metric),
            constant=round(UNIT * self.constant),
            alpha=to_fixed_point(alpha),
            cap=to_fixed_point(alpha * self.cap),
        )


# The keys are t. The weights were fitted on the AWGN channel to product codes with constituents of
# lengths 32 to 256.
_TABULATED = {
    # For a single parity check, these make the rule min-sum with a scale of 0.85.
    0: Coefficients((0.85, 0.85, 0.85), (1.0, 1.0), margin=1.0, input=1.0, metric=2.0, cap=8.0),
    1: Coefficients((0.49, 0.6, 0.63), (0.94, 0.66), margin=1.11, input=1.13, metric=0.6, cap=1.53),
    2: Coefficients((0.46, 0.93, 0.8), (0.99, 0.67), margin=0.51, input=0.57, metric=0.17, cap=2.0),
    3: Coefficients((0.48, 0.83, 0.95), (1.35, 0.84), margin=0.36, input=0.42, metric=0.1, cap=2.7),
}
_HAMMING_WITH_MANY_STEPS = Coefficients(
    (0.42, 0.5, 0.55), (1.0, 0.85), margin=1.05, input=1.05, metric=0.7, cap=2.5
)


class Formula(NamedTuple):
    """The constants of the weights for t > 3, which tools/fit_chase.py fits.

    The first four define x = `miscorrection_rarity`. Each of the others is a pair that holds a
    weight at x = 0 and at x = 1, and the weight is linear in x between them.
    """

    bits_per_test_position: float
    bits_per_doubling_of_length: float
    bits_offset: float
    bits_range: float
    constant: tuple[float, float]
    least: tuple[float, float]
    metric_times_radius: tuple[float, float]
    first_alpha: tuple[float, float]
    last_alpha: tuple[float, float]
    margin: tuple[float, float]
    input: tuple[float, float]


FITTED = Formula(
    bits_per_test_position=1.13,
    bits_per_doubling_of_length=0.95,
    bits_offset=8.6,
    bits_range=13.42,
    constant=(0.9, 4.05),
    least=(0.51, 0.81),
    metric_times_radius=(0.67, 0.91),
    first_alpha=(0.22, 1.33),
    last_alpha=(0.77, 1.13),
    margin=(0.52, 0.38),
    input=(0.39, 0.26),
)
# The formula does not cap the output of a bit with a competitor. This cap reaches the largest
# extrinsic value, of 16 medians, unless S is a small fraction of the median.
_NO_CAP = 64.0


def default_weights(
    code: BinaryCode, positions: int, steps: int, formula: Formula = FITTED
) -> list[Weights]:
    """Returns the weights by half-iteration, for a decoder that runs `steps` half-iterations.

    The list ends at the last knot. The back ends use its last entry for all later half-iterations.
    """
    if code.radius > LARGEST_TABULATED_RADIUS:
        coefficients = _from_formula(code, positions, formula)
    elif code.radius == 1 and steps >= _MANY_STEPS:
        coefficients = _HAMMING_WITH_MANY_STEPS
    else:
        coefficients = _TABULATED[code.radius]
    return [coefficients.at_step(step) for step in range(_ALPHA_KNOTS[-1] + 1)]


def miscorrection_rarity(code: BinaryCode, positions: int, formula: Formula = FITTED) -> float:
    """Returns how seldom test patterns miscorrect, from 0, where most candidates are wrong, to 1.

    This is the x of docs/soft.md. A test pattern that is far from the transmitted codeword still
    decodes with probability V / 2^r, where V counts the words within distance t of a codeword and r
    the parity checks (McEliece and Swanson, 1986). That is about 1 / t! for a BCH code of full
    length. Each test position doubles the number of patterns that can miscorrect, and the term in
    log n stands for the number of constituents in a product code that can. So each test position,
    and each doubling of the length n, should take about one bit from r - log2 V, and the fitted
    constants agree.
    """
    # V = Σ C(n, i) over i ≤ t, where the length n leaves out an extension bit.
    sphere_volume = sum(math.comb(code.covered, weight) for weight in range(code.radius + 1))
    bits = code.checks - math.log2(sphere_volume)
    bits -= (
        formula.bits_per_test_position * positions
        + formula.bits_per_doubling_of_length * math.log2(code.covered)
    )
    # Rounding keeps the weights independent of the last digits of the machine's logarithm.
    return round(min(1.0, max(0.0, (bits + formula.bits_offset) / formula.bits_range)), 3)


def _from_formula(code: BinaryCode, positions: int, formula: Formula) -> Coefficients:
    """Returns the weights of a constituent with t > 3.

    Such a constituent seldom finds a second candidate, and its only candidate is nearly always
    right. So a bit without a competitor must gain a reliability that does not shrink with the
    number of errors corrected. `constant` provides that, and for the same reason the best metric is
    divided by t.
    """
    rarity = miscorrection_rarity(code, positions, formula)

    def interpolate(ends: tuple[float, float]) -> float:
        return ends[0] + rarity * (ends[1] - ends[0])

    last_alpha, least = interpolate(formula.last_alpha), interpolate(formula.least)
    return Coefficients(
        alpha=(interpolate(formula.first_alpha), last_alpha, last_alpha),
        least=(least, least),
        margin=interpolate(formula.margin),
        input=interpolate(formula.input),
        metric=interpolate(formula.metric_times_radius) / code.radius,
        cap=_NO_CAP,
        constant=interpolate(formula.constant),
    )


def pyndiah_weights(alpha: Sequence[float] | None, beta: Sequence[float] | None) -> list[Weights]:
    """Returns the weights of Pyndiah's original rule, by half-iteration.

    The last value of a schedule repeats. A schedule that is None defaults to that of Pyndiah
    (1998).
    """
    alpha, beta = alpha or _PYNDIAH_ALPHA, beta or _PYNDIAH_BETA
    # Pyndiah applies alpha to the input of a half-iteration, and the back ends apply it to the
    # output of the one before. Hence alpha is read at step + 1.
    return [
        Weights(
            constant=round(UNIT * beta[min(step, len(beta) - 1)]),
            alpha=round(WEIGHT_ONE * alpha[min(step + 1, len(alpha) - 1)]),
        )
        for step in range(max(len(alpha), len(beta)))
    ]
