"""Codes that density evolution expects to work at a noise level."""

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

_STRENGTHS = (3, 4, 5, 6, 7, 8, 10, 12, 16, 20, 24, 32, 48, 64)
# A waterfall reaches about this many standard deviations of the noise below the threshold.
_WATERFALL_WIDTH = 4
_CHECK_SECONDS, _CHECK_FRAMES = 3, 2000
_MOST_FER = 0.01


class RandomNoise:
    """`channel` is qsc, bsc or erasure."""

    def __init__(self, channel: str, noise: float) -> None:
        self.channel, self.noise = channel, noise

    def suffices(self, candidate: Candidate) -> bool:
        return candidate.tolerates >= self.noise

    def merit(self, candidate: Candidate) -> tuple[float, ...]:
        return (candidate.tolerates,)

    def candidates(self, rate: float, budget: Budget) -> Iterator[Candidate]:
        """For given constituents the least degree that has the rate is the best."""
        for strengths in ((t, t + extra) for t in _STRENGTHS for extra in (0, 1)):
            checks = [t * (1 if self.channel == "erasure" else 2) for t in strengths]
            degree = math.ceil(sum(checks) / (1 - rate) - 1e-9)
            if degree <= budget.field:
                codes = [reed_solomon(degree, count) for count in checks]
                yield from self._sized(degree, field_for(degree), codes, checks, strengths, budget)
            if self.channel != "erasure" and strengths[0] <= 12:
                yield from self._binary(strengths, rate, budget)

    def checked(self, candidate: Candidate) -> Candidate:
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

    def _binary(
        self, strengths: tuple[int, int], rate: float, budget: Budget
    ) -> Iterator[Candidate]:
        for bits in range(4, 12):
            table = designs(finite_field(2**bits), 2**bits - 1, 2 * strengths[1] + 1)
            checks = [
                min((r for r, (d, _) in table.items() if d > 2 * t), default=2**bits)
                for t in strengths
            ]
            if (
                degree := max(2 ** (bits - 1), math.ceil(sum(checks) / (1 - rate) - 1e-9))
            ) < 2**bits:
                codes = [f"bch({degree}, {degree - count})" for count in checks]
                yield from self._sized(degree, 2, codes, checks, strengths, budget)
                return

    def _sized(
        self,
        degree: int,
        q: int,
        codes: list[str],
        checks: list[int],
        strengths: tuple[int, int],
        budget: Budget,
    ) -> Iterator[Candidate]:
        vertices = min(budget.length, MOST_EDGES) // degree
        if vertices < degree:
            return
        p = graph_threshold([(1, degree, strengths[0])], [(1, degree, strengths[1])], coarse=True)
        p -= _WATERFALL_WIDTH * math.sqrt(p * (1 - p) / (vertices * degree))
        if self.channel != "erasure":  # about this share of the failures are miscorrections
            p *= 1 - (degree / field_for(degree)) ** strengths[0] / math.factorial(strengths[0])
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
