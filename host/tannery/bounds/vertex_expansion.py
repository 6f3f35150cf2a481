"""Relative distances on (α, ζ)-expanders, from Chapter 6 and Appendix F of Skachek's thesis.

In such a graph each set of at most α n vertices has at least ζ times as many neighbours as edges.
Each function returns a `value`, or None with a `note` on the condition that fails. These are
formulas in `tannery.bounds` only, as the vertex expansion of a concrete graph is not certified.
"""

from tannery.codes.claims import Claim
from tannery.core.errors import integer, real


def theorem_6_4_3(alpha: float, zeta: float, delta_a: float, d_b: int) -> Claim:
    """The thesis's relative distance, as `value`, on an (`alpha`, `zeta`)-expander.

    Left codes have the relative distance `delta_a`, and right codes a distance of at least `d_b`.

    >>> import tannery as tn
    >>> round(tn.bounds.theorem_6_4_3(0.1, 0.9, 0.5, 3).value, 3)
    0.05
    """
    source, (alpha, zeta) = "Skachek's thesis, Theorem 6.4.3", _expansion(alpha, zeta)
    delta_a, d_b = real("delta_a", delta_a, 0, 1), integer("d_b", d_b, 1)
    if (excess := zeta + delta_a - 1) <= 0:
        return Claim(None, source, f"needs δ_A > 1 - ζ, and is {-excess:.4g} short")
    return _if_below("δ_A / (ζ + δ_A - 1) < d_B", delta_a / excess, d_b, alpha * delta_a, source)


def theorem_f2(alpha: float, zeta: float, degree: int, d: int) -> Claim:
    """As `theorem_6_4_3` for `alpha` and `zeta`, at this `degree` and one distance `d`.

    >>> import tannery as tn
    >>> round(tn.bounds.theorem_f2(0.1, 0.9, 20, 5).value, 3)
    0.025
    """
    alpha, zeta = _expansion(alpha, zeta)
    d = integer("d", d, 1, integer("degree", degree, 1))
    source = "Skachek's thesis, Theorem F.2"
    return _if_below("(1 - ζ) Δ < d - 1", (1 - zeta) * degree, d - 1, alpha * d / degree, source)


def theorem_f3(alpha: float, zeta: float, degree: int, d_a: int, d_b: int) -> Claim:
    """As `theorem_f2` for `alpha`, `zeta` and `degree`, with the distances `d_a` and `d_b`.

    >>> import tannery as tn
    >>> round(tn.bounds.theorem_f3(0.1, 0.9, 20, 6, 5).value, 3)
    0.025
    """
    (alpha, zeta), degree = _expansion(alpha, zeta), integer("degree", degree, 1)
    d_a, d_b = integer("d_a", d_a, 1, degree), integer("d_b", d_b, 1, degree)
    sides, value = (
        (((1 - zeta) * degree) ** 2, (d_a - 1) * (d_b - 1)),
        alpha * min(d_a, d_b) / degree,
    )
    return _if_below(
        "(1 - ζ)² Δ² < (d_A - 1)(d_B - 1)", *sides, value, "Skachek's thesis, Theorem F.3"
    )


def _expansion(alpha: float, zeta: float) -> tuple[float, float]:
    return real("alpha", alpha, 0, 1), real("zeta", zeta, 0, 1)


def _if_below(condition: str, left: float, right: float, value: float, source: str) -> Claim:
    """Claims `value` if left < right, and otherwise says by how much the `condition` fails."""
    if left < right - 1e-12:
        return Claim(value, source)
    return Claim(
        None,
        source,
        f"needs {condition}, but {left:.4g} is {max(0, left - right):.4g} above {right}",
    )
