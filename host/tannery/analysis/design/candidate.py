"""The record of a proposed code, and the functions that the design goals share to spell one."""

import math
from dataclasses import dataclass
from typing import NamedTuple

# Larger graphs take too long to build and check for an answer at the prompt.
MOST_EDGES = 2**21


class Budget(NamedTuple):
    """The largest code length and field order that a design may use."""

    length: int
    field: int


@dataclass(frozen=True)
class Candidate:
    """A proposed code and decoder, as expressions, with their figures.

    `tolerates` is a proven fraction of symbol errors, or a predicted noise level. `gap` is the
    distance of that fraction from half the Singleton bound, or of the rate from the capacity at
    that noise. Until the code is built and `checked`, a proven fraction assumes `typical_gamma`.
    """

    code: str
    decoder: str
    n: int
    q: int
    width: int
    rate: float
    tolerates: float
    gap: float
    checked: str = ""


def graph_code(family: str, vertices: int, degree: int, left: str, right: str) -> str:
    """Spells a code on a random graph. An expander code on a complete graph is a product code."""
    codes = left if left == right else f"{left}, {right}"
    if family == "expander" and vertices == degree:
        return f"product({codes})"
    return f"{family}(random_graph({vertices}, {degree}), {codes})"


def reed_solomon(degree: int, checks: int) -> str:
    """Spells a Reed-Solomon code. A length of 2^m needs `grs` to stay within GF(2^m)."""
    return f"{'rs' if degree & (degree - 1) else 'grs'}({degree}, {degree - checks})"


def field_for(degree: int) -> int:
    """Returns the order of the smallest binary field with at least `degree` elements."""
    return 1 << (degree - 1).bit_length()


def typical_gamma(vertices: int, degree: int) -> float:
    """Estimates γ, the second eigenvalue over the first, of a random regular bipartite graph.

    The estimate is 2 √((1 - Δ / n) / Δ), raised by 1%. It is 0 for the complete graph.
    """
    return 2.02 * math.sqrt((1 - degree / vertices) / degree)
