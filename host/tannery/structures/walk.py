"""The branch-and-bound search for stalling sets and absorbing sets, compiled by Numba.

`search` is its only caller. A set grows depth first from a root symbol. A check's deficit is the
number of further symbols that it needs before it stalls. Each step picks a check with a deficit and
branches on which of its symbols to add, excluding those of earlier branches, so that no set is
found twice. In a search for absorbing sets a check has a deficit of 1 while its degree is odd, and
one more branch "closes" it: the check is accepted as one of the set's odd-degree checks.

If the tree is too large, branches are followed at random and each set is weighted by the inverse of
its probability, as in Knuth's estimator of the size of a search tree.
"""

from typing import Any, NamedTuple

import numpy as np

from tannery.core.compiling import compiled, inlined
from tannery.structures.constraints import Incidence

# The branch that is open at a depth: none, a symbol was added, or the check was closed.
_NOTHING, _MEMBER, _CLOSED = range(3)
# Sampling stratifies branches by set size and total deficit. Larger deficits share one stratum.
_MAX_DEFICIT = 63


class Task(NamedTuple):
    """The parameters of one search."""

    # The bound on the size of a set plus `odd_cost` for each closed check.
    limit: int
    # This is positive in a search for absorbing sets, and 0 in one for stalling sets.
    odd_cost: int
    # The circulant size. Only one root in each block is needed.
    period: int
    # A stratum's sampling probability halves each time that this many of its branches have been
    # followed. With 0 the search is exhaustive.
    quota: int
    # The search gives up after this many steps.
    budget: int
    seed: int


@inlined
def _deficit(count: int, need: int, by_parity: bool) -> int:
    """Returns how many more symbols a check needs, given that the set has `count` of them."""
    if by_parity:
        return count & 1
    return need - count if 0 < count < need else 0


@compiled
def _peel(graph: Incidence, members: Any, counts: Any) -> int:
    """Runs the peeling decoder on `members`, and returns the size of the part that stalls.

    That part moves to the front of `members`. `counts`, the number of members at each check, is
    updated to count only that part.
    """
    size, before = len(members), -1
    while size != before:
        before, i = size, 0
        while i < size:
            symbol, is_freed = members[i], False
            for at in range(graph.symbol_starts[symbol], graph.symbol_starts[symbol + 1]):
                is_freed |= counts[graph.symbol_checks[at]] < graph.needs[graph.symbol_checks[at]]
            if not is_freed:
                i += 1
                continue
            for at in range(graph.symbol_starts[symbol], graph.symbol_starts[symbol + 1]):
                counts[graph.symbol_checks[at]] -= 1
            size -= 1
            members[i], members[size] = members[size], symbol
    return size


@compiled
def _add(graph: Incidence, symbols: Any, counts: Any, change: int) -> None:
    for symbol in symbols:
        for at in range(graph.symbol_starts[symbol], graph.symbol_starts[symbol + 1]):
            counts[graph.symbol_checks[at]] += change


@compiled
def _is_minimal(graph: Incidence, members: Any, counts: Any) -> bool:
    """Tests that removing any one member lets all the others peel. `counts` is restored."""
    for left_out in range(len(members)):
        rest = members.copy()
        rest[left_out], rest[-1] = rest[-1], rest[left_out]
        _add(graph, rest[-1:], counts, -1)
        size = _peel(graph, rest[:-1], counts)
        _add(graph, rest[size:], counts, 1)
        if size:
            return False
    return True


@compiled
def _may_close(graph: Incidence, members: Any, closed: Any) -> bool:
    """In an absorbing set, fewer than half of each symbol's checks are odd."""
    for symbol in members:
        first, end, odd = graph.symbol_starts[symbol], graph.symbol_starts[symbol + 1], 0
        for at in range(first, end):
            odd += closed[graph.symbol_checks[at]]
        if odd and 2 * odd >= end - first:
            return False
    return True


@compiled
def walk(graph: Incidence, task: Task, allowed: Any, roots: Any, found: Any, weights: Any) -> Any:
    """Lists sets of `allowed` symbols in the rows of `found`, padded with -1, while there is room.

    The last column holds a set's number of closed checks, and `weights` says how many sets each
    stands for. Returns the number of sets (-1 if the budget ran out), the steps taken, and the
    lowest probability with which a branch was followed.
    """
    symbol_starts, symbol_checks, check_starts, check_symbols, needs, sides, reach = graph
    limit, by_parity = task.limit, task.odd_cost > 0
    is_blocked, closed = np.ones(len(symbol_starts) - 1, np.bool_), np.zeros(len(needs), np.uint8)
    # For each check: how many of its symbols are in the set, and how many may still be added.
    counts, free = np.zeros(len(needs), np.int32), np.zeros(len(needs), np.int32)
    for symbol in allowed:
        is_blocked[symbol] = False
    _add(graph, allowed, free, 1)
    is_deficient, open_checks = np.zeros(len(needs), np.uint8), np.zeros(len(needs), np.int32)
    # The trail lists the symbols blocked so far, so that backtracking can unblock them.
    members, trail = np.zeros(limit + 1, np.int32), np.zeros(len(allowed) + 1, np.int32)
    # The explicit stack. For each depth it holds the check branched on, the next of its symbols to
    # try, the height of the trail on entry, and the kind of branch that is open.
    checks, cursors, trail_starts, branches = np.zeros((4, limit + 3), np.int64)
    deficits, probabilities = np.zeros((limit + 3, 2), np.int64), np.ones(limit + 3)
    followed = np.zeros((limit + 1 if task.quota else 1, _MAX_DEFICIT + 1), np.int64)
    random, total, steps, least_probability = np.uint64(task.seed), 0, 0, 1.0

    for root in roots:
        size = odd = top = depth = 0
        checks[0], cursors[0], branches[0] = -1, 0, _NOTHING
        while depth >= 0:
            check = checks[depth]
            end = 1 if depth == 0 else 0 if check < 0 else check_starts[check + 1]
            # Undo the previous branch at this depth before taking the next.
            if branches[depth] == _MEMBER:
                size -= 1
                for at in range(symbol_starts[members[size]], symbol_starts[members[size] + 1]):
                    counts[symbol_checks[at]] -= 1
            may_close = by_parity and check >= 0 and branches[depth] != _CLOSED
            if branches[depth] == _CLOSED:
                closed[check], odd = 0, odd - 1
            branches[depth], probability = _NOTHING, probabilities[depth]

            while cursors[depth] < end:
                symbol = check_symbols[cursors[depth]] if depth else root
                cursors[depth] += 1
                if is_blocked[symbol]:
                    continue
                if depth and not by_parity and counts[check] + free[check] < needs[check]:
                    break
                is_blocked[symbol], trail[top], top, steps = True, symbol, top + 1, steps + 1
                left_deficit, right_deficit = deficits[depth, 0], deficits[depth, 1]
                for at in range(symbol_starts[symbol], symbol_starts[symbol + 1]):
                    neighbour = symbol_checks[at]
                    free[neighbour] -= 1
                    change = _deficit(counts[neighbour] + 1, needs[neighbour], by_parity)
                    change -= _deficit(counts[neighbour], needs[neighbour], by_parity)
                    left_deficit, right_deficit = (
                        left_deficit + change * (1 - sides[neighbour]),
                        right_deficit + change * sides[neighbour],
                    )
                room = limit - size - 1 - odd * task.odd_cost
                # Bound: each further symbol lowers a side's deficit by at most `reach[side]`.
                if left_deficit > room * reach[0] or right_deficit > room * reach[1]:
                    continue
                if task.quota:
                    deficit = min(left_deficit + right_deficit, _MAX_DEFICIT)
                    probability = min(
                        probabilities[depth], 0.5 ** (followed[size, deficit] // task.quota)
                    )
                    # Step Knuth's MMIX generator, whose top 53 bits give a uniform variate. The
                    # branch survives with the ratio of its probability to its parent's.
                    random = random * np.uint64(6364136223846793005) + np.uint64(
                        1442695040888963407
                    )
                    if (
                        float(random >> np.uint64(11)) * 2.0**-53 * probabilities[depth]
                        >= probability
                    ):
                        continue
                    followed[size, deficit], least_probability = (
                        followed[size, deficit] + 1,
                        min(least_probability, probability),
                    )
                for at in range(symbol_starts[symbol], symbol_starts[symbol + 1]):
                    counts[symbol_checks[at]] += 1
                members[size], size, branches[depth] = symbol, size + 1, _MEMBER
                deficits[depth + 1, 0], deficits[depth + 1, 1] = left_deficit, right_deficit
                break

            room = limit - size - (odd + 1) * task.odd_cost
            if (
                branches[depth] == _NOTHING
                and may_close
                and deficits[depth, 0] - 1 <= room * reach[0]
            ):
                closed[check] = 1
                if _may_close(graph, members[:size], closed):
                    odd, branches[depth], probability = odd + 1, _CLOSED, probabilities[depth]
                    deficits[depth + 1, 0], deficits[depth + 1, 1] = deficits[depth, 0] - 1, 0
                else:
                    closed[check] = 0

            if branches[depth] == _NOTHING:
                while top > trail_starts[depth]:
                    top -= 1
                    is_blocked[trail[top]] = False
                    for at in range(symbol_starts[trail[top]], symbol_starts[trail[top] + 1]):
                        free[symbol_checks[at]] += 1
                depth -= 1
                continue
            if steps > task.budget:
                return -1, steps, least_probability

            # Branch next on the check that leaves the fewest choices.
            check, best_rank, count = -1, 0, 0
            for i in range(size):
                for at in range(symbol_starts[members[i]], symbol_starts[members[i] + 1]):
                    neighbour = symbol_checks[at]
                    missing = (
                        _deficit(counts[neighbour], needs[neighbour], by_parity) - closed[neighbour]
                    )
                    if missing and not is_deficient[neighbour]:
                        is_deficient[neighbour], open_checks[count], count = 1, neighbour, count + 1
                        # Forced and nearly forced moves come first. Otherwise prefer the check with
                        # the largest deficit, which closes a cycle soonest.
                        slack = free[neighbour] - missing
                        rank = slack if slack < 2 else slack + (limit - missing) * len(allowed)
                        if check < 0 or rank < best_rank:
                            check, best_rank = neighbour, rank
            # Bound: the total deficit may exceed the room left only by what is saved by symbols
            # that serve several deficient checks. A symbol that serves m of them saves 1 - 1 / m at
            # each. The 1e-6 absorbs the rounding of those fractions.
            room = limit - size - odd * task.odd_cost
            uncovered = deficits[depth + 1, 0] + deficits[depth + 1, 1] - room - 1e-6
            for i in range(count):
                if uncovered <= 0:
                    break
                open_check, most_served, shared = open_checks[i], 1, 0
                for at in range(check_starts[open_check], check_starts[open_check + 1]):
                    symbol, served = check_symbols[at], 0
                    for other in range(symbol_starts[symbol], symbol_starts[symbol + 1]):
                        served += is_deficient[symbol_checks[other]]
                    if served > 1 and not is_blocked[symbol]:
                        most_served, shared = max(most_served, served), shared + 1
                uncovered -= min(
                    shared, _deficit(counts[open_check], needs[open_check], by_parity)
                ) * (1 - 1 / most_served)
                steps += 1 + (check_starts[open_check + 1] - check_starts[open_check]) // 4
            for i in range(count):
                is_deficient[open_checks[i]] = 0
            if uncovered > 0:
                continue
            depth += 1
            checks[depth], cursors[depth] = check, check_starts[max(check, 0)]
            trail_starts[depth], branches[depth], probabilities[depth] = top, _NOTHING, probability
            steps += size * size // 8 if check < 0 else 0
            if check < 0 and (by_parity or _is_minimal(graph, members[:size], counts)):
                if total < len(found):
                    # Each of the set's `in_block` members in the root's block can be shifted onto
                    # the root, so its orbit is found that many times. Hence
                    #     weight = period / in_block / probability.
                    in_block = 0
                    for i in range(limit):
                        found[total, i] = members[i] if i < size else -1
                        in_block += i < size and root <= members[i] < root + task.period
                    found[total, limit], weights[total] = odd, task.period / in_block / probability
                total += 1

        # Every set that meets this block has now been found, up to a cyclic shift.
        for symbol in range(root, root + task.period):
            is_blocked[symbol] = True
            for at in range(symbol_starts[symbol], symbol_starts[symbol + 1]):
                free[symbol_checks[at]] -= 1
    return total, steps, least_probability


@compiled
def count_within(graph: Incidence, task: Task, is_damaged: Any, most_stalled: int) -> Any:
    """Counts the minimal stalling sets among the marked symbols of each row of `is_damaged`.

    A row gets -1 if more than `most_stalled` symbols remain after peeling, or if the budget runs
    out.
    """
    totals, counts = np.zeros(len(is_damaged), np.int64), np.zeros(len(graph.needs), np.int32)
    found, weights = np.zeros((0, task.limit + 1), np.int32), np.zeros(0)
    members = np.zeros(is_damaged.shape[1] + 1, np.int32)
    for row in range(len(is_damaged)):
        size = 0
        for symbol in range(is_damaged.shape[1]):
            members[size], size = symbol, size + is_damaged[row, symbol]
        _add(graph, members[:size], counts, 1)
        core = members[: _peel(graph, members[:size], counts)]
        _add(graph, core, counts, -1)
        if len(core) > most_stalled:
            totals[row] = -1
        elif len(core):
            totals[row] = walk(graph, task, core, core, found, weights)[0]
    return totals
