"""How much damage an error-reduction code leaves. docs/guarantees.md has the argument.

Damage is 2 errors + erasures, and a vertex is wrong in a step if its damage reaches its distance.
"""

from dataclasses import dataclass

import numpy as np

# The checks' damage may be shared between the two sides in any way. These intervals cover all.
_SHARES = np.linspace(0, 1, 65)
_SLACK = 1 + 1e-9


@dataclass(frozen=True)
class Reduction:
    vertices: int  # of a side
    degree: int
    gamma: float

    @property
    def distance(self) -> int:
        return self.degree // 4 + 1

    def clears(self, damage: int, steps: int) -> bool:
        """Whether it finds the message if the checks are right."""
        return steps > 1 and not self._wrong(damage, 0, steps - 1)[1].any()

    def leaves(self, damage: int, steps: int) -> float:
        """The most damage that is left in the message, wherever the damage was."""
        s, t = self._wrong(damage, damage, steps)
        spectral = sum(np.sqrt((a + b / 4) * self._squared_degrees(a)) for a, b in ((s, t), (t, s)))
        return 2 * float(np.floor(np.minimum(spectral * _SLACK, s * s + s * t + t * t).max()))

    def _wrong(self, damage: int, in_checks: int, steps: int) -> tuple[np.ndarray, np.ndarray]:
        """Bounds on the wrong vertices of the last two steps, for each way to share the damage."""
        by_side = in_checks * _SHARES[1:], in_checks * (1 - _SHARES[:-1])
        earlier = np.full(len(_SHARES) - 1, float(self.vertices))
        latest = np.minimum(earlier, damage // self.distance)
        for step in range(1, steps):
            following = self._following(latest, by_side[step % 2])
            if step > 1 and (following == earlier).all():
                break
            earlier, latest = latest, following
        else:
            return earlier, latest
        # From here on the two take turns.
        return (earlier, latest) if (steps - step) % 2 == 0 else (latest, earlier)

    def _following(self, s: np.ndarray, in_checks: np.ndarray) -> np.ndarray:
        """The largest t for which distance t <= in_checks + 2 e(s, t)."""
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
