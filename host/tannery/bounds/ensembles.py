"""Density evolution: thresholds of ensembles, and the gaps of their triangulations.

`lam` and `rho` are the edge-perspective degree distributions λ and ρ of the bits and the checks.
`tannery.analysis` applies these functions to concrete codes. "The paper" is Richardson and Urbanke,
Efficient Encoding of Low-Density Parity-Check Codes (2001).
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from tannery.bounds.numerics import Curve, last_true
from tannery.codes.encoding.row_choice import selected_shares
from tannery.codes.encoding.triangulation import METHODS
from tannery.codes.ldpc.degrees import Distribution, distribution, vertices_per_edge
from tannery.core.errors import TanneryError, choice, integer

# The points x at which a recursion x -> f(x) is tested for f(x) < x. They are spaced geometrically
# near 0, to catch fixed points there.
_GRID = np.concatenate([np.geomspace(1e-7, 1e-3, 100, endpoint=False), np.linspace(1e-3, 1, 4000)])

# The most iterations of a coupled chain's recursion at one noise level.
_MOST_CHAIN_STEPS = 20_000

# The vertex types of one side, each as (fraction of the edges, degree, correction radius t).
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
    # The recursion x -> p λ(1 - ρ(1 - x)) tends to 0 for p below the minimum of x / λ(1 - ρ(1 - x))
    # (the paper's Lemma 2).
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
    """Returns the threshold of alternating bounded-distance decoding, without miscorrections.

    A wrong edge stays wrong at a vertex if at least t of the other edges are wrong too. If each is
    wrong with probability x, that has the probability

        f(x) = P(Binomial(degree - 1, x) >= t).

    Decoding converges at noise p if f_left(p f_right(p x)) < x for all x in (0, 1]. With
    `by_vertex` the channel corrupts all edges of a left vertex together, and the condition is
    f_left(f_right(p x)) < x. `coarse` gives up accuracy for speed.
    """
    from scipy.special import bdtrc

    def stays_wrong(side: Vertices, wrong: np.ndarray) -> Any:
        return sum(
            share * bdtrc(t - 1, degree - 1, np.minimum(wrong, 1)) for share, degree, t in side
        )

    grid = _GRID[:: 20 if coarse else 2]

    def converges(p: float) -> bool:
        from_right = stays_wrong(right, p * grid)
        return bool((stays_wrong(left, from_right if by_vertex else p * from_right) < grid).all())

    return last_true(converges, 0, 1, 18 if coarse else 30)


def chain_threshold(degree: int, t: int, blocks: int) -> float:
    """Returns the threshold of a terminated, spatially coupled chain, to three digits.

    A vertex has half of its edges to each adjacent position. With f as in `graph_threshold`, and
    with no errors beyond either end, the recursion is

        x_i <- f(p (x_(i-1) + x_(i+1)) / 2).
    """
    from scipy.special import bdtrc

    def converges(p: float) -> bool:
        stuck = np.pad(np.ones(blocks + 1), 1)
        for _ in range(_MOST_CHAIN_STEPS):
            before = stuck.sum()
            stuck[1:-1] = bdtrc(t - 1, degree - 1, p * (stuck[:-2] + stuck[2:]) / 2)
            # Stop when the chain is decoded, or when it has reached a nonzero fixed point.
            if stuck.sum() < 1e-7 or before - stuck.sum() < 1e-6 * before:
                break
        return bool(stuck.sum() < 1e-7)

    uncoupled = graph_threshold([(1, degree, t)], [(1, degree, t)], coarse=True)
    return float(f"{last_true(converges, uncoupled, min(1, 4 * uncoupled), 13):.3g}") if t else 0.0


def triangulation_gap(lam: dict[int, float], rho: dict[int, float], method: str = "CHT") -> float:
    """The gap over n that a `method` of `triangulate` reaches on long codes of `lam` and `rho`.

    BH and BHT select rows by their degree, in the best way (the paper's Corollaries 3 and 4).

    >>> import tannery as tn
    >>> round(tn.bounds.triangulation_gap({3: 1}, {6: 1}, "BH"), 4)
    0.1379
    """
    method = choice("method", method, METHODS)
    lam, rho = distribution("lam", lam), distribution("rho", rho)
    if (checks := vertices_per_edge(rho) / vertices_per_edge(lam)) > 1:
        raise TanneryError(f"lam and rho must give fewer checks than bits, not {checks:.3g} a bit")
    if method == "AH":
        return max(0.0, checks - erasure_threshold(lam, rho))
    if method == "AHT":
        return checks * (1 - erasure_threshold(rho, lam))
    if method == "BH":
        return max(0.0, _declared_by_b(lam, rho) - (1 - checks))
    return checks * _declared_by_b(rho, lam) if method == "BHT" else _gap_of_c(lam, rho)


def _polynomial(table: Distribution) -> Curve:
    """Returns the function x -> Σ λ_d x^(d - 1) of a degree distribution, normalized."""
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
    """Returns the gap over n of the paper's greedy algorithm C on the transposed matrix.

    It integrates the expected numbers of bits and checks of each residual degree, in small steps.
    """
    degrees, check_degrees = np.arange(max(lam) + 1), np.array(list(rho))
    bits = np.array([lam.get(d, 0) / max(d, 1) for d in degrees.tolist()])
    bits /= bits.sum()
    checks = np.array(list(rho.values())) / check_degrees
    checks *= (bits @ degrees) / (checks @ check_degrees)
    step, gap = checks.sum() / steps, 0.0
    for _ in range(steps - steps // 200):
        # Take the bits of lowest degree first. Each removes all its checks, and all but one of
        # those are declared known and add to the gap.
        checks_to_remove = step
        for degree in np.flatnonzero(bits[1:]) + 1:
            taken = min(bits[degree], checks_to_remove / degree)
            bits[degree] -= taken
            gap, checks_to_remove = gap + taken * (degree - 1), checks_to_remove - taken * degree
            if checks_to_remove < 1e-9 * step:
                break
        removed = step * checks * check_degrees / (checks @ check_degrees)
        checks = np.maximum(checks - removed, 0)
        # Each other edge of a removed check lowers the degree of a random bit by one.
        hit = bits * np.minimum(
            1, degrees * (removed @ (check_degrees - 1)) / max(bits @ degrees, 1e-12)
        )
        bits += np.append(hit[1:], 0) - hit
    return float(gap)
