"""Bounds on the errata that an error-reduction code leaves in its message.

`Spielman.radius_claim` uses them, and docs/guarantees.md has the argument. The errata weight is
2 * errors + erasures. A vertex can be decoded wrongly in a step only if its errata weight reaches
its distance.
"""

from dataclasses import dataclass

import numpy as np

# The errata in the check symbols may be split between the two sides in any ratio. These points cut
# the ratios into intervals, and each side is charged the most that its interval allows.
_SHARES = np.linspace(0, 1, 65)
# Keeps a rounding error from lowering a bound across an integer.
_SLACK = 1 + 1e-9


@dataclass(frozen=True)
class Reduction:
    """The parameters of one error-reduction code, with γ the graph's eigenvalue ratio."""

    vertices: int  # of a side
    degree: int
    gamma: float

    @property
    def distance(self) -> int:
        """The distance of the vertex code, a Reed-Solomon code with degree / 4 checks."""
        return self.degree // 4 + 1

    def clears(self, errata_weight: int, steps: int) -> bool:
        """Whether `steps` steps recover the message, provided that the checks are correct."""
        return steps > 1 and not self._wrong_vertices(errata_weight, 0, steps - 1)[1].any()

    def leaves(self, errata_weight: int, steps: int) -> float:
        """The largest errata weight left in the message, wherever the errata were."""
        s, t = self._wrong_vertices(errata_weight, errata_weight, steps)
        spectral = sum(np.sqrt((a + b / 4) * self._squared_degrees(a)) for a, b in ((s, t), (t, s)))
        return 2 * float(np.floor(np.minimum(spectral * _SLACK, s * s + s * t + t * t).max()))

    def _wrong_vertices(
        self, errata_weight: int, in_checks: int, steps: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """Bounds the wrong vertices of the last two steps, for each split of the checks' errata."""
        by_side = in_checks * _SHARES[1:], in_checks * (1 - _SHARES[:-1])
        earlier = np.full(len(_SHARES) - 1, float(self.vertices))
        latest = np.minimum(earlier, errata_weight // self.distance)
        for step in range(1, steps):
            following = self._next_wrong_vertices(latest, by_side[step % 2])
            if step > 1 and (following == earlier).all():
                break
            earlier, latest = latest, following
        else:
            return earlier, latest
        # The bounds now repeat with period 2, so the parity of the remaining steps decides.
        return (earlier, latest) if (steps - step) % 2 == 0 else (latest, earlier)

    def _next_wrong_vertices(self, s: np.ndarray, in_checks: np.ndarray) -> np.ndarray:
        """Bounds the wrong vertices t of a step, given s wrong vertices in the step before.

        They satisfy distance * t <= in_checks + 2 e(s, t), where e counts the edges between the two
        sets. The expander mixing lemma bounds e and gives a quadratic in √t. In a simple graph also
        e <= s t. The smaller of the two results is returned.
        """
        rest = self.distance - 2 * self.degree * (1 - self.gamma) * s / self.vertices
        cross = self.gamma * self.degree * np.sqrt(s)
        with np.errstate(divide="ignore", invalid="ignore"):
            root = (cross + np.sqrt(cross**2 + rest * in_checks)) / rest
            by_mixing = np.where(rest > 0, root**2, np.inf)
            by_counting = np.where(
                2 * s < self.distance, in_checks / (self.distance - 2 * s), np.inf
            )
        return np.floor(np.minimum(np.minimum(by_mixing, by_counting) * _SLACK, self.vertices))

    def _squared_degrees(self, s: np.ndarray) -> np.ndarray:
        """Bounds the sum, over the other side, of the squared number of edges to s vertices."""
        share = s / self.vertices
        return self.degree**2 * s * (share + self.gamma**2 * (1 - share))
