"""A code as the search sees it: checks, each of which holds out against so many damaged symbols.

A set of symbols stalls decoding if every check that it touches has at least its `need` of them.
In an LDPC code that is a stopping set, and in a graph code a stall pattern.
"""

import functools
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from tannery.codes.base import Code
from tannery.codes.coupled import Coupled
from tannery.codes.expander import ExpanderCode
from tannery.codes.expander.one_sided import OneSidedCode
from tannery.codes.expander.sides import SideCodes
from tannery.codes.expander.two_sided import TwoSidedCode
from tannery.codes.ldpc import Ldpc
from tannery.structures.blocks import Grid, Stairs


class Incidence(NamedTuple):
    """All int32. The checks are on one side or two, and `reach` is a symbol's most on each."""

    symbol_starts: np.ndarray
    symbol_checks: np.ndarray
    check_starts: np.ndarray
    check_symbols: np.ndarray
    needs: np.ndarray
    sides: np.ndarray
    reach: np.ndarray


@dataclass(frozen=True, eq=False)
class Constraints:
    name: str  # of the sets that stall
    incidence: Incidence
    positions: np.ndarray  # by symbol: where it is in the word, or -1 if it is punctured
    least_size: int
    second_size: int  # no minimal set lies between the two
    # Shifting each block of so many symbols by one is a symmetry.
    period: int = 1
    grid: Grid | Stairs | None = None
    searches: dict[Any, Any] = field(default_factory=dict)


@functools.lru_cache(8)
def constraints_of(code: Code, erasures: bool) -> Constraints | None:
    """Of an LDPC code, they are those of erasures in any case."""
    if isinstance(code, Ldpc):
        if code.is_rearranged:
            return None
        h = code.h
        is_sent = ~np.isin(np.arange(h.columns), code.punctured)
        positions = np.where(is_sent, np.cumsum(is_sent) - 1, -1)
        incidence = _incidence(h.columns, h.indices, h.row_of, np.full(h.rows, 2), np.zeros(h.rows))
        period = h.circulants.size if h.circulants else 1
        by_block = is_sent.reshape(-1, period)
        period = period if (by_block == by_block[:, :1]).all() else 1
        return Constraints("stopping sets", incidence, positions, 1, 2, period)
    sides = vertex_sides(code)
    if not sides:
        return None
    groups = [
        (index, *own)
        for index, side in enumerate(sides)
        for own in zip(side.codes, side.tensors, strict=True)
    ]
    counts = [len(tensor) for _, _, tensor in groups]
    needs = np.repeat(
        [own.distance if erasures else (own.distance + 1) // 2 for _, own, _ in groups], counts
    )
    on_side = np.repeat([index for index, _, _ in groups], counts)
    degrees = np.repeat([own.n for _, own, _ in groups], counts)
    symbols = np.concatenate([tensor.ravel() for _, _, tensor in groups])
    incidence = _incidence(
        code.n, symbols, np.repeat(np.arange(len(needs)), degrees), needs, on_side
    )
    fewest = [int(needs[on_side == index].min()) for index in range(len(sides))]
    # A vertex of one side has so many neighbours, each of which needs as many edges as it needs.
    neighbours = -(-fewest[0] // sides[0].replicas)
    least = neighbours * fewest[1] if len(sides) == 2 else (neighbours + 1) * fewest[0] // 2
    # Any other takes one more vertex on each side.
    is_even = all(len(set(needs[on_side == index])) == 1 for index in range(len(sides)))
    is_simple = len(sides) == 2 and sides[0].replicas == 1 and is_even
    second = least + (max(fewest) if is_simple and min(fewest) > 1 else 1)
    grid: Grid | Stairs | None = None
    if isinstance(code, ExpanderCode) and (factors := code.factors):
        grid = Grid(factors[1].n, factors[0].n, fewest[1], fewest[0])
    elif isinstance(code, Coupled) and code.graph.is_complete:
        grid = Stairs(code.graph.n, code.blocks, *fewest)
    return Constraints("stall patterns", incidence, np.arange(code.n), least, second, grid=grid)


def neighbourhoods(constraints: Constraints, is_member: np.ndarray) -> np.ndarray:
    """For each row of positions, those that share a check with one of them."""
    from scipy import sparse

    graph, positions = constraints.incidence, constraints.positions
    if "by check" not in constraints.searches:
        entries = np.ones(len(graph.check_symbols), bool), graph.check_symbols, graph.check_starts
        by_check = sparse.csr_array(entries, shape=(len(graph.needs), len(positions)))[
            :, np.flatnonzero(positions >= 0)
        ]
        constraints.searches["by check"] = by_check, by_check.T.tocsr()
    by_check, by_symbol = constraints.searches["by check"]
    rows, columns = np.divmod(np.flatnonzero(is_member), is_member.shape[1])
    members = sparse.csr_array((np.ones(len(rows), bool), (rows, columns)), shape=is_member.shape)
    return (members @ by_symbol @ by_check).toarray()


def vertex_sides(code: Code) -> list[SideCodes]:
    """Of a code with a symbol on each edge. Others have none."""
    if isinstance(code, TwoSidedCode):
        return [code.left, code.right]
    return [code.codes] if isinstance(code, OneSidedCode) else []


def _incidence(
    length: int, symbols: np.ndarray, checks: np.ndarray, needs: np.ndarray, sides: np.ndarray
) -> Incidence:
    """The pairs of `symbols` and `checks` are sorted by check."""
    order = np.argsort(symbols, kind="stable")
    arrays = (
        np.searchsorted(symbols[order], np.arange(length + 1)),
        checks[order],
        np.searchsorted(checks, np.arange(len(needs) + 1)),
        symbols,
        needs,
        sides,
        [np.bincount(symbols[sides[checks] == side]).max(initial=1) for side in (0, 1)],
    )
    return Incidence(*(np.array(array, np.int32) for array in arrays))
