"""Reduces a code to the Tanner graph in which `search` looks for small harmful sets.

Each check node has a threshold, its `need`: the fewest erroneous or erased symbols that it cannot
correct. That is 2 for a parity check under erasures. For a component code of distance d it is d
under erasures and ceil(d / 2) under errors.

A set of symbols stalls decoding if every check that it touches contains at least `need` of them. In
an LDPC code that is a stopping set, and in a graph code a stall pattern.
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
    """A Tanner graph as compressed adjacency lists in both directions. All arrays are int32.

    The checks of symbol s are `symbol_checks[symbol_starts[s] : symbol_starts[s + 1]]`, and the
    symbols of a check are stored likewise. `needs` gives each check's threshold, and `sides` the
    side of the graph (0 or 1) that it is on. `reach[side]` is the largest number of checks that one
    symbol has on that side.
    """

    symbol_starts: np.ndarray
    symbol_checks: np.ndarray
    check_starts: np.ndarray
    check_symbols: np.ndarray
    needs: np.ndarray
    sides: np.ndarray
    reach: np.ndarray


@dataclass(frozen=True, eq=False)
class Constraints:
    """A code's Tanner graph, with what is known in advance about the sets that stall it."""

    # What the stalling sets are called: "stopping sets" or "stall patterns".
    name: str
    incidence: Incidence
    # The position of each symbol in the transmitted word, or -1 if it is punctured.
    positions: np.ndarray
    # A lower bound on the size of a stalling set.
    least_size: int
    # No minimal set has a size strictly between `least_size` and this.
    second_size: int
    # The circulant size: a cyclic shift within each block of this many symbols is an automorphism.
    period: int = 1
    # Set for product and staircase codes, whose smallest patterns are counted by formula.
    grid: Grid | Stairs | None = None
    # A cache of search results and of matrices derived from the graph.
    searches: dict[Any, Any] = field(default_factory=dict)


@functools.lru_cache(8)
def constraints_of(code: Code, erasures: bool) -> Constraints | None:
    """Builds the constraints for erasures or for errors, or None for an unsupported code.

    An LDPC code always gets those for erasures, whose stalling sets are its stopping sets.
    """
    if isinstance(code, Ldpc):
        if code.is_rearranged:
            return None
        h = code.h
        is_sent = ~np.isin(np.arange(h.columns), code.punctured)
        positions = np.where(is_sent, np.cumsum(is_sent) - 1, -1)
        incidence = _incidence(h.columns, h.indices, h.row_of, np.full(h.rows, 2), np.zeros(h.rows))
        period = h.circulants.size if h.circulants else 1
        # The cyclic shift remains a symmetry only if puncturing removes whole circulant blocks.
        by_block = is_sent.reshape(-1, period)
        period = period if (by_block == by_block[:, :1]).all() else 1
        return Constraints("stopping sets", incidence, positions, 1, 2, period)
    sides = vertex_sides(code)
    if not sides:
        return None
    groups = [
        (index, *group)
        for index, side in enumerate(sides)
        for group in zip(side.codes, side.tensors, strict=True)
    ]
    counts = [len(tensor) for _, _, tensor in groups]
    needs = np.repeat(
        [
            component.distance if erasures else (component.distance + 1) // 2
            for _, component, _ in groups
        ],
        counts,
    )
    on_side = np.repeat([index for index, _, _ in groups], counts)
    degrees = np.repeat([component.n for _, component, _ in groups], counts)
    symbols = np.concatenate([tensor.ravel() for _, _, tensor in groups])
    incidence = _incidence(
        code.n, symbols, np.repeat(np.arange(len(needs)), degrees), needs, on_side
    )
    min_needs = [int(needs[on_side == index].min()) for index in range(len(sides))]
    # A stalled vertex has at least ceil(need / replicas) distinct neighbours, since an edge carries
    # `replicas` symbols. Each neighbour is stalled too, and so holds at least `need` symbols.
    neighbours = -(-min_needs[0] // sides[0].replicas)
    least = neighbours * min_needs[1] if len(sides) == 2 else (neighbours + 1) * min_needs[0] // 2
    # With one symbol an edge and one need a side, any minimal pattern other than the smallest takes
    # one more vertex on each side. The search can skip the sizes in between.
    has_uniform_needs = all(len(set(needs[on_side == index])) == 1 for index in range(len(sides)))
    is_simple = len(sides) == 2 and sides[0].replicas == 1 and has_uniform_needs
    second = least + (max(min_needs) if is_simple and min(min_needs) > 1 else 1)
    grid: Grid | Stairs | None = None
    if isinstance(code, ExpanderCode) and (factors := code.factors):
        grid = Grid(factors[1].n, factors[0].n, min_needs[1], min_needs[0])
    elif isinstance(code, Coupled) and code.graph.is_complete:
        grid = Stairs(code.graph.n, code.blocks, *min_needs)
    return Constraints("stall patterns", incidence, np.arange(code.n), least, second, grid=grid)


def neighbourhoods(constraints: Constraints, is_member: np.ndarray) -> np.ndarray:
    """For each row of the mask `is_member`, marks the positions sharing a check with a member."""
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
    """Returns the component codes of each side, or [] unless the symbols lie on edges."""
    if isinstance(code, TwoSidedCode):
        return [code.left, code.right]
    return [code.codes] if isinstance(code, OneSidedCode) else []


def _incidence(
    length: int, symbols: np.ndarray, checks: np.ndarray, needs: np.ndarray, sides: np.ndarray
) -> Incidence:
    """Builds the adjacency lists from the pairs (symbols[i], checks[i]), sorted by check."""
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
