"""The design goal for adversarial errors: codes that provably correct a given fraction.

Candidates get their radius from Theorem 4.1 of Roth and Skachek (2006) at a typical γ. `search`
then has the best ones built, which replaces that estimate by a bound for the actual graph.
"""

import dataclasses
import math
from collections.abc import Iterator

import numpy as np

from tannery.analysis.design.candidate import (
    MOST_EDGES,
    Budget,
    Candidate,
    field_for,
    graph_code,
    reed_solomon,
    typical_gamma,
)
from tannery.analysis.design.linear_time import MOST_VERTICES, linear_time_codes
from tannery.codes.base import as_code
from tannery.codes.expander.theorems import vertex_fraction
from tannery.core.tables import rounded_up

_DEGREES = (4, 7, 8, 15, 16, 31, 32, 48, 63, 64, 96, 127, 128, 192, 255, 256, 384, 511, 768, 1023)
# Past this, γ takes long to compute.
_MOST_VERTICES = 4096


class WorstCase:
    """The goal of correcting any `fraction` of symbol errors, optionally within one `family`."""

    def __init__(self, fraction: float, family: str | None) -> None:
        self.fraction, self.family = fraction, family

    def suffices(self, candidate: Candidate) -> bool:
        return candidate.tolerates >= self.fraction

    def merit(self, candidate: Candidate) -> tuple[float, ...]:
        """Ranks by the number of errors corrected, and breaks ties by the smaller symbol."""
        return round(candidate.tolerates * candidate.n), -candidate.width * math.log(candidate.q)

    def candidates(self, rate: float, budget: Budget) -> Iterator[Candidate]:
        if self.family == "linear_time":
            longest = min(budget.length, budget.field, MOST_VERTICES)
            for n in {longest, 1 << longest.bit_length() - 1}:
                for degree in [d for d in _DEGREES if d <= n][-6:]:
                    yield from linear_time_codes(n, degree, rate)
            return
        for degree in (degree for degree in _DEGREES if degree <= budget.field):
            for family, most in (
                ("nearly_mds", budget.length),
                ("expander", budget.length // degree),
            ):
                if self.family not in (None, family):
                    continue
                most = min(most, _MOST_VERTICES, MOST_EDGES // degree)
                sizes = np.geomspace(degree, max(most, 1), 12 * (most >= degree))
                for vertices in dict.fromkeys(map(round, sizes.tolist())):
                    yield from _best_split(family, vertices, degree, rate)

    def checked(self, candidate: Candidate) -> Candidate:
        """Builds the code, and recomputes its figures from the γ of its actual graph."""
        code = as_code(candidate.code)
        errors = (code.radius_claim(code.fitting_decoder(candidate.decoder)).value or 0) // 2
        assert code.graph
        gamma = rounded_up(code.graph.gamma, 4)
        return dataclasses.replace(
            candidate,
            tolerates=errors / code.n,
            gap=(1 - candidate.rate) / 2 - errors / code.n,
            checked=f"built: γ <= {gamma}, so any {errors:,} errors are corrected",
        )


def _best_split(family: str, vertices: int, degree: int, rate: float) -> Iterator[Candidate]:
    """Yields the code whose split of the checks between the two sides corrects the most errors."""
    left = np.arange(1, degree)
    elements = degree - left if family == "nearly_mds" else np.full(len(left), degree)
    right = np.floor(degree - left - rate * elements + 1e-9).astype(int)
    left, right, elements = left[right > 0], right[right > 0], elements[right > 0]
    gamma = typical_gamma(vertices, degree)
    if not len(left) or gamma >= 1:
        return
    beta = vertex_fraction((left + 1) / degree, (right + 1) / degree, gamma, 0.5)
    # Decoding succeeds if 2 * errors + erasures < 2 β n, counted in vertices. For an expander code,
    # gmd multiplies that bound by the left distance, left + 1, to count in edges.
    radii = np.ceil(2 * beta * vertices - 1e-9) - 1
    errors = radii // 2 if family == "nearly_mds" else ((left + 1) * (radii + 1) - 1) // 2
    if errors[best := int(np.argmax(errors))] > 0:
        n, width = (
            (vertices, int(elements[best])) if family == "nearly_mds" else (vertices * degree, 1)
        )
        codes = (reed_solomon(degree, checks[best]) for checks in (left, right))
        actual_rate, fraction = (
            float((degree - left - right)[best] / elements[best]),
            float(errors[best] / n),
        )
        yield Candidate(
            graph_code(family, vertices, degree, *codes),
            "iterative()" if family == "nearly_mds" else "gmd()",
            *(n, field_for(degree), width, actual_rate, fraction, (1 - actual_rate) / 2 - fraction),
        )
