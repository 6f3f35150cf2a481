"""Density evolution: thresholds of ensembles, and the gaps of their triangulations."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from tannery.bounds.numerics import Curve, last_true
from tannery.codes.encoding.row_choice import selected_shares
from tannery.codes.encoding.triangulation import METHODS
from tannery.codes.ldpc.degrees import Distribution, distribution, vertices_an_edge
from tannery.core.errors import TanneryError, choice, integer

# Where a recursion is checked to move towards 0.
_GRID = np.concatenate([np.geomspace(1e-7, 1e-3, 100, endpoint=False), np.linspace(1e-3, 1, 4000)])

_MOST_CHAIN_STEPS = 20_000

# The vertices of one side: their share of the edges, their degree, and how many they correct.
Vertices = Sequence[tuple[float, int, int]]


def erasure_threshold(lam: dict[int, float], rho: dict[int, float]) -> float:
    """The erasure probability up to which peeling clears the LDPC ensemble of `lam` and `rho`.

    >>> import tannery as tn
    >>> round(tn.bounds.erasure_threshold({3: 1}, {6: 1}), 4)
    0.4294
    """
    return peeling_threshold(distribution("lam", lam), distribution("rho", rho))


def peeling_threshold(lam: dict[int, float], rho: dict[int, float]) -> float:
    """`erasure_threshold` for tables that have been checked, or were taken from a matrix."""
    bits, checks = _polynomial(lam), _polynomial(rho)
    if lam.get(1):
        return 0.0
    with np.errstate(divide="ignore", over="ignore"):
        return float(min(1, (_GRID / bits(1 - checks(1 - _GRID))).min()))


def iterative_threshold(degree: int, t: int, t_right: int | None = None) -> float:
    """The noise that a graph code of this `degree` clears, if it never miscorrects.

    Its vertices correct `t` errors (or erasures), or on the right side `t_right`.

    >>> import tannery as tn
    >>> round(tn.bounds.iterative_threshold(255, 16), 4)
    0.0919
    """
    degree = integer("degree", degree, 2, 2**20)
    t = integer("t", t, 0, degree - 1)
    t_right = t if t_right is None else integer("t_right", t_right, 0, degree - 1)
    return graph_threshold([(1, degree, t)], [(1, degree, t_right)])


def graph_threshold(
    left: Vertices, right: Vertices, by_vertex: bool = False, coarse: bool = False
) -> float:
    """With `by_vertex`, the channel damages all edges of a left vertex together."""
    from scipy.special import bdtrc

    def stays_wrong(side: Vertices, wrong: np.ndarray) -> Any:
        return sum(
            share * bdtrc(t - 1, degree - 1, np.minimum(wrong, 1)) for share, degree, t in side
        )

    grid = _GRID[:: 20 if coarse else 2]

    def clears(p: float) -> bool:
        from_right = stays_wrong(right, p * grid)
        return bool((stays_wrong(left, from_right if by_vertex else p * from_right) < grid).all())

    return last_true(clears, 0, 1, 18 if coarse else 30)


def chain_threshold(degree: int, t: int, blocks: int) -> float:
    """For a terminated chain whose vertices have half of their edges to each side. Three digits."""
    from scipy.special import bdtrc

    def clears(p: float) -> bool:
        stuck = np.pad(np.ones(blocks + 1), 1)
        for _ in range(_MOST_CHAIN_STEPS):
            before = stuck.sum()
            stuck[1:-1] = bdtrc(t - 1, degree - 1, p * (stuck[:-2] + stuck[2:]) / 2)
            if stuck.sum() < 1e-7 or before - stuck.sum() < 1e-6 * before:
                break
        return bool(stuck.sum() < 1e-7)

    least = graph_threshold([(1, degree, t)], [(1, degree, t)], coarse=True)
    return float(f"{last_true(clears, least, min(1, 4 * least), 13):.3g}") if t else 0.0


def triangulation_gap(lam: dict[int, float], rho: dict[int, float], method: str = "CHT") -> float:
    """The gap over n that a `method` of `triangulate` reaches on long codes of `lam` and `rho`.

    BH and BHT select rows by their degree, in the best way (the paper's Corollaries 3 and 4).

    >>> import tannery as tn
    >>> round(tn.bounds.triangulation_gap({3: 1}, {6: 1}, "BH"), 4)
    0.1379
    """
    method = choice("method", method, METHODS)
    lam, rho = distribution("lam", lam), distribution("rho", rho)
    if (checks := vertices_an_edge(rho) / vertices_an_edge(lam)) > 1:
        raise TanneryError(f"lam and rho must give fewer checks than bits, not {checks:.3g} a bit")
    if method == "AH":
        return max(0.0, checks - erasure_threshold(lam, rho))
    if method == "AHT":
        return checks * (1 - erasure_threshold(rho, lam))
    if method == "BH":
        return max(0.0, _declared_by_b(lam, rho) - (1 - checks))
    return checks * _declared_by_b(rho, lam) if method == "BHT" else _gap_of_c(lam, rho)


def _polynomial(table: Distribution) -> Curve:
    total = sum(table.values())
    return lambda x: np.sum(
        [part / total * np.maximum(x, 0) ** (d - 1) for d, part in table.items()], axis=0
    )


def _declared_by_b(columns: Distribution, rows: Distribution) -> float:
    """The share of the columns that algorithm B declares known (the paper's Lemma 3)."""
    shares = selected_shares(columns, rows)
    known = sum(part * shares[d] * (1 - 1 / d) for d, part in rows.items()) / sum(rows.values())
    untouched = sum(part / d * (1 - known) ** d for d, part in columns.items())
    return 1 - untouched / sum(part / d for d, part in columns.items())


def _gap_of_c(lam: Distribution, rho: Distribution, steps: int = 10_000) -> float:
    """Follows the expected numbers of bits and checks of each degree, in small steps."""
    degrees, check_degrees = np.arange(max(lam) + 1), np.array(list(rho))
    bits = np.array([lam.get(d, 0) / max(d, 1) for d in degrees.tolist()])
    bits /= bits.sum()
    checks = np.array(list(rho.values())) / check_degrees
    checks *= (bits @ degrees) / (checks @ check_degrees)
    step, gap = checks.sum() / steps, 0.0
    for _ in range(steps - steps // 200):
        # Each bit that is taken removes all its checks; all but one of them are declared known.
        wanted = step
        for degree in np.flatnonzero(bits[1:]) + 1:
            taken = min(bits[degree], wanted / degree)
            bits[degree] -= taken
            gap, wanted = gap + taken * (degree - 1), wanted - taken * degree
            if wanted < 1e-9 * step:
                break
        removed = step * checks * check_degrees / (checks @ check_degrees)
        checks = np.maximum(checks - removed, 0)
        hit = bits * np.minimum(
            1, degrees * (removed @ (check_degrees - 1)) / max(bits @ degrees, 1e-12)
        )
        bits += np.append(hit[1:], 0) - hit
    return float(gap)
