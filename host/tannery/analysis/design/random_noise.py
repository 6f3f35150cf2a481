"""The design goal for random noise: codes that density evolution expects to decode.

`search` ranks the candidates by their predicted noise level, and has the best ones checked by a
short simulation.
"""

import dataclasses
import math
from collections.abc import Iterator

from tannery.analysis.design.candidate import (
    MOST_EDGES,
    Budget,
    Candidate,
    field_for,
    graph_code,
    reed_solomon,
)
from tannery.bounds import capacity
from tannery.bounds.ensembles import graph_threshold
from tannery.codes.constituents.bch import designs
from tannery.fields import finite_field
from tannery.simulation.simulate import simulate

# The numbers t of errors or erasures that a component code corrects, which are tried in turn.
_CORRECTION_RADII = (3, 4, 5, 6, 7, 8, 10, 12, 16, 20, 24, 32, 48, 64)
# A waterfall reaches about this many standard deviations of the noise below the threshold.
_WATERFALL_WIDTH = 4
# The limits of the simulation that checks a candidate.
_CHECK_SECONDS, _CHECK_FRAMES = 3, 2000
# A candidate fails that check if its frame error rate is above this.
_MOST_FER = 0.01


class RandomNoise:
    """The goal of decoding at `noise` on a `channel`, which is qsc, bsc or erasure."""

    def __init__(self, channel: str, noise: float) -> None:
        self.channel, self.noise = channel, noise

    def suffices(self, candidate: Candidate) -> bool:
        return candidate.tolerates >= self.noise

    def merit(self, candidate: Candidate) -> tuple[float, ...]:
        return (candidate.tolerates,)

    def candidates(self, rate: float, budget: Budget) -> Iterator[Candidate]:
        """Yields codes for each pair of radii, at the smallest degree that reaches the rate.

        For fixed radii a larger degree only lowers the threshold.
        """
        for radii in ((t, t + extra) for t in _CORRECTION_RADII for extra in (0, 1)):
            checks = [t * (1 if self.channel == "erasure" else 2) for t in radii]
            # The rate is at least 1 - (left checks + right checks) / degree.
            degree = math.ceil(sum(checks) / (1 - rate) - 1e-9)
            if degree <= budget.field:
                codes = [reed_solomon(degree, count) for count in checks]
                yield from self._longest_candidate(
                    degree, field_for(degree), codes, checks, radii, budget
                )
            if self.channel != "erasure" and radii[0] <= 12:
                yield from self._binary(radii, rate, budget)

    def checked(self, candidate: Candidate) -> Candidate:
        """Simulates the candidate. If it fails too often, `tolerates` falls below the goal."""
        (point,) = simulate(
            candidate.code,
            self.channel,
            self.noise,
            max_frames=_CHECK_FRAMES,
            max_seconds=_CHECK_SECONDS,
        )
        verdict = f"built: {point.frame_errors} of {point.frames:,} frames failed at {self.noise:g}"
        most = math.nextafter(self.noise, 0) if point.fer > _MOST_FER else 1
        return dataclasses.replace(
            candidate, tolerates=min(candidate.tolerates, most), checked=verdict
        )

    def _binary(self, radii: tuple[int, int], rate: float, budget: Budget) -> Iterator[Candidate]:
        """Yields a code with shortened BCH components, over the smallest field that allows it."""
        for bits in range(4, 12):
            table = designs(finite_field(2**bits), 2**bits - 1, 2 * radii[1] + 1)
            checks = [
                min((r for r, (d, _) in table.items() if d > 2 * t), default=2**bits) for t in radii
            ]
            if (
                degree := max(2 ** (bits - 1), math.ceil(sum(checks) / (1 - rate) - 1e-9))
            ) < 2**bits:
                codes = [f"bch({degree}, {degree - count})" for count in checks]
                yield from self._longest_candidate(degree, 2, codes, checks, radii, budget)
                return

    def _longest_candidate(
        self,
        degree: int,
        q: int,
        codes: list[str],
        checks: list[int],
        radii: tuple[int, int],
        budget: Budget,
    ) -> Iterator[Candidate]:
        """Yields the longest code within the budget, with its predicted noise level."""
        vertices = min(budget.length, MOST_EDGES) // degree
        if vertices < degree:
            return
        p = graph_threshold([(1, degree, radii[0])], [(1, degree, radii[1])], coarse=True)
        # Back off for finite length: the fraction of errors among N symbols has the standard
        # deviation √(p (1 - p) / N).
        p -= _WATERFALL_WIDTH * math.sqrt(p * (1 - p) / (vertices * degree))
        # Density evolution ignores miscorrections. They make up about (degree / q)^t / t! of the
        # failures of a component decoder, and the prediction is lowered by that fraction.
        if self.channel != "erasure":
            p *= 1 - (degree / field_for(degree)) ** radii[0] / math.factorial(radii[0])
        if p > 0:
            p = 1 - (1 - p) ** (1 / math.log2(q)) if self.channel == "bsc" else p
            rate = 1 - sum(checks) / degree
            yield Candidate(
                graph_code("expander", vertices, degree, *codes),
                *(
                    "iterative()",
                    vertices * degree,
                    q,
                    1,
                    rate,
                    p,
                    capacity(self.channel, p, q) - rate,
                ),
            )
