"""Theorems 3.1 and 4.1 of Roth and Skachek (2006), evaluated for given parameters.

The notation is the paper's: θ and δ are the relative distances of the two sides' constituent codes,
and γ is the ratio of the graph's second eigenvalue to its largest. The results count whole
vertices, and `guarantees` converts them to symbols.
"""

import math
from dataclasses import dataclass
from typing import Any

from tannery.codes.claims import Claim

THEOREM_DISTANCE = "Roth-Skachek Theorem 3.1"
THEOREM_RADIUS = "Roth-Skachek Theorem 4.1"

# Keeps a rounding error from carrying a bound across an integer.
_SLACK = 1e-9


def vertex_fraction(theta: Any, delta: Any, gamma: float, share: float) -> Any:
    """Returns (`share` δ - γ √(δ/θ)) / (1 - γ), for numbers or arrays.

    A `share` of 1 gives the relative distance of Theorem 3.1, and 1/2 gives β of Theorem 4.1.
    """
    return (share * delta - gamma * (delta / theta) ** 0.5) / (1 - gamma)


@dataclass(frozen=True)
class Expansion:
    """Bounds for errata on whole vertices of one side, with n vertices and relative distance θ.

    The other side has relative distance δ, and decodes first. A `gamma` of None stands for a graph
    that is not regular.
    """

    n: int
    theta: float
    delta: float
    gamma: float | None

    def distance(self) -> Claim:
        """The fewest vertices of this side that a nonzero codeword touches."""
        if note := self._unmet_condition(1):
            return Claim(None, THEOREM_DISTANCE, note)
        return Claim(max(1, math.ceil(self.n * self._fraction(1) - _SLACK)), THEOREM_DISTANCE)

    @property
    def beta(self) -> float:
        return self._fraction(0.5)

    def radius(self, most_steps: int) -> Claim:
        """The largest 2 wrong + erased vertices that are corrected within `most_steps`."""
        if note := self._unmet_condition(2):
            return Claim(None, THEOREM_RADIUS, note)
        # The theorem needs errors + erasures / 2 < β n. Start from the largest such errata weight,
        # and lower it until the bound on the steps fits.
        radius = max(0, math.ceil(2 * self.beta * self.n - _SLACK) - 1)
        while radius and self.nu(radius) - 1 > most_steps and (self.gamma or not most_steps):
            radius -= 1
        return Claim(radius, THEOREM_RADIUS)

    def nu(self, radius: int) -> int:
        """The paper counts the received word as iteration 1, so ν - 1 steps are enough."""
        sigma, beta = radius / (2 * self.n), self.beta
        if not self.gamma or radius <= 2:
            return 3
        # ν = 2 ⌊log((β √(σn) - σ) / (β - σ))⌋ + 3, where σ n = errors + erasures / 2.
        growth = (beta * math.sqrt(sigma * self.n) - sigma) / (beta - sigma)
        return 2 * math.floor(math.log(growth, self._base) + _SLACK) + 3

    def omega(self, radius: int, degree: int) -> float:
        """At most ω n vertices are decoded (the paper's Lemma B.1)."""
        sigma, beta = radius / (2 * self.n), self.beta
        if not self.gamma or not radius:
            return 1 + self.theta / self.delta
        rounds = math.ceil(math.log(degree * beta * math.sqrt(sigma) / (beta - sigma), self._base))
        return 2 * max(rounds, 0) + (1 + self.theta / self.delta) / (1 - self._base**-2)

    @property
    def _base(self) -> float:
        """θδ / (4γ²), the base of the logarithms in ν and ω."""
        return self.theta * self.delta / (4 * (self.gamma or 0) ** 2)

    def _fraction(self, share: float) -> float:
        return float(vertex_fraction(self.theta, self.delta, self.gamma or 0.0, share))

    def _unmet_condition(self, factor: int) -> str:
        """Says why the hypothesis √(θδ) > `factor` γ fails, or returns "" if it holds."""
        if self.gamma is None:
            return "needs a regular graph"
        mean, needed = math.sqrt(max(0, self.theta) * max(0, self.delta)), factor * self.gamma
        if mean > needed:
            return ""
        bound = "2γ" if factor == 2 else "γ"
        shown = math.ceil(needed * 1e4) / 1e4
        return f"needs √(θδ) > {bound}, but {mean:.4f} is {shown - mean:.4f} short of {shown:.4f}"


def vertices_in_tree(girth: int | None, side_distance: int, other_distance: int) -> int:
    """Tree bound: the fewest vertices of one side in a subgraph of this girth.

    The support of a codeword has degree at least `side_distance` on this side, and at least
    `other_distance` on the other. Within half the girth of any edge it is a tree, and the sum
    counts that tree's vertices on this side, level by level.
    """
    levels = range((girth or 2) // 2)
    return sum(
        (other_distance - 1) ** ((i + 1) // 2) * (side_distance - 1) ** (i // 2) for i in levels
    )
