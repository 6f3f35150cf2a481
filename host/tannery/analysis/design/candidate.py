"""A proposed code, and the limits that it must keep."""

import math
from dataclasses import dataclass
from typing import NamedTuple

# Larger graphs take too long to build and check for an answer at the prompt.
MOST_EDGES = 2**21


class Budget(NamedTuple):
    length: int
    field: int


@dataclass(frozen=True)
class Candidate:
    """`tolerates` is a proven fraction of symbol errors, or a predicted noise level.

    `gap` is how far that is from half the Singleton bound, or the rate from the capacity there.
    Until the code is `checked`, a proven fraction rests on the γ that such graphs typically have.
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
    codes = left if left == right else f"{left}, {right}"
    if family == "expander" and vertices == degree:
        return f"product({codes})"
    return f"{family}(random_graph({vertices}, {degree}), {codes})"


def reed_solomon(degree: int, checks: int) -> str:
    return f"{'rs' if degree & (degree - 1) else 'grs'}({degree}, {degree - checks})"


def field_for(degree: int) -> int:
    return 1 << (degree - 1).bit_length()


def typical_gamma(vertices: int, degree: int) -> float:
    return 2.02 * math.sqrt((1 - degree / vertices) / degree)
