"""The search for small sets, by branch and bound. Numba compiles it on first use.

A set grows from its first symbol. It takes a check that lacks symbols, and tries each of that
check's in turn, leaving out those tried before, so that no set is met twice. A search for absorbing
sets wants an even number at each check, and may also close a check that has an odd one.

Where there are too many branches, it follows a random few and weighs them up, as Knuth does to
find the size of a tree.
"""

from typing import Any, NamedTuple

import numpy as np

from tannery.core.compiling import compiled, inlined
from tannery.structures.constraints import Incidence

_NOTHING, _MEMBER, _CLOSED = range(3)
_MOST_LACK = 63


class Task(NamedTuple):
    limit: int  # on the size, with `odd_cost` for each closed check
    odd_cost: int  # 0 for sets that stall
    period: int
    quota: int  # of branches that are alike, after which only half as many are followed; or 0
    budget: int  # of steps
    seed: int


@inlined
def _missing(count: int, need: int, by_parity: bool) -> int:
    if by_parity:
        return count & 1
    return need - count if 0 < count < need else 0


@compiled
def _peel(graph: Incidence, members: Any, counts: Any) -> int:
    """Moves the part that stalls to the front, leaves only that in `counts`, and gives its size."""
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
    """Lists sets of `allowed` symbols in `found`, as far as there is room, each followed by -1.

    The last column is a set's closed checks, and its weight is how many sets it stands for. Returns
    their number, or -1 if the budget ran out; the steps taken; and the least chance of a branch.
    """
    symbol_starts, symbol_checks, check_starts, check_symbols, needs, sides, reach = graph
    limit, by_parity = task.limit, task.odd_cost > 0
    is_blocked, closed = np.ones(len(symbol_starts) - 1, np.bool_), np.zeros(len(needs), np.uint8)
    counts, free = np.zeros(len(needs), np.int32), np.zeros(len(needs), np.int32)
    for symbol in allowed:
        is_blocked[symbol] = False
    _add(graph, allowed, free, 1)
    lacking, open_checks = np.zeros(len(needs), np.uint8), np.zeros(len(needs), np.int32)
    members, trail = np.zeros(limit + 1, np.int32), np.zeros(len(allowed) + 1, np.int32)
    # By depth: the check, how far through its symbols, the trail's start, and the branch it is in.
    checks, cursors, marks, branches = np.zeros((4, limit + 3), np.int64)
    lacks, chances = np.zeros((limit + 3, 2), np.int64), np.ones(limit + 3)
    followed = np.zeros((limit + 1 if task.quota else 1, _MOST_LACK + 1), np.int64)
    random, total, steps, least_chance = np.uint64(task.seed), 0, 0, 1.0

    for root in roots:
        size = odd = top = depth = 0
        checks[0], cursors[0], branches[0] = -1, 0, _NOTHING
        while depth >= 0:
            check = checks[depth]
            end = 1 if depth == 0 else 0 if check < 0 else check_starts[check + 1]
            if branches[depth] == _MEMBER:
                size -= 1
                for at in range(symbol_starts[members[size]], symbol_starts[members[size] + 1]):
                    counts[symbol_checks[at]] -= 1
            may_close = by_parity and check >= 0 and branches[depth] != _CLOSED
            if branches[depth] == _CLOSED:
                closed[check], odd = 0, odd - 1
            branches[depth], chance = _NOTHING, chances[depth]

            while cursors[depth] < end:
                symbol = check_symbols[cursors[depth]] if depth else root
                cursors[depth] += 1
                if is_blocked[symbol]:
                    continue
                if depth and not by_parity and counts[check] + free[check] < needs[check]:
                    break
                is_blocked[symbol], trail[top], top, steps = True, symbol, top + 1, steps + 1
                first, second = lacks[depth, 0], lacks[depth, 1]
                for at in range(symbol_starts[symbol], symbol_starts[symbol + 1]):
                    own = symbol_checks[at]
                    free[own] -= 1
                    change = _missing(counts[own] + 1, needs[own], by_parity)
                    change -= _missing(counts[own], needs[own], by_parity)
                    first, second = first + change * (1 - sides[own]), second + change * sides[own]
                room = limit - size - 1 - odd * task.odd_cost
                if first > room * reach[0] or second > room * reach[1]:
                    continue
                if task.quota:
                    lack = min(first + second, _MOST_LACK)
                    chance = min(chances[depth], 0.5 ** (followed[size, lack] // task.quota))
                    random = random * np.uint64(6364136223846793005) + np.uint64(
                        1442695040888963407
                    )
                    if float(random >> np.uint64(11)) * 2.0**-53 * chances[depth] >= chance:
                        continue
                    followed[size, lack], least_chance = (
                        followed[size, lack] + 1,
                        min(least_chance, chance),
                    )
                for at in range(symbol_starts[symbol], symbol_starts[symbol + 1]):
                    counts[symbol_checks[at]] += 1
                members[size], size, branches[depth] = symbol, size + 1, _MEMBER
                lacks[depth + 1, 0], lacks[depth + 1, 1] = first, second
                break

            room = limit - size - (odd + 1) * task.odd_cost
            if branches[depth] == _NOTHING and may_close and lacks[depth, 0] - 1 <= room * reach[0]:
                closed[check] = 1
                if _may_close(graph, members[:size], closed):
                    odd, branches[depth], chance = odd + 1, _CLOSED, chances[depth]
                    lacks[depth + 1, 0], lacks[depth + 1, 1] = lacks[depth, 0] - 1, 0
                else:
                    closed[check] = 0

            if branches[depth] == _NOTHING:
                while top > marks[depth]:
                    top -= 1
                    is_blocked[trail[top]] = False
                    for at in range(symbol_starts[trail[top]], symbol_starts[trail[top] + 1]):
                        free[symbol_checks[at]] += 1
                depth -= 1
                continue
            if steps > task.budget:
                return -1, steps, least_chance

            # Go on with the check that has the least choice, unless the set cannot be finished.
            check, least, count = -1, 0, 0
            for i in range(size):
                for at in range(symbol_starts[members[i]], symbol_starts[members[i] + 1]):
                    own = symbol_checks[at]
                    missing = _missing(counts[own], needs[own], by_parity) - closed[own]
                    if missing and not lacking[own]:
                        lacking[own], open_checks[count], count = 1, own, count + 1
                        # Without a forced move, the emptiest check closes a cycle soonest.
                        slack = free[own] - missing
                        rank = slack if slack < 2 else slack + (limit - missing) * len(allowed)
                        if check < 0 or rank < least:
                            check, least = own, rank
            # What the checks lack may exceed the room only by what symbols that serve several save.
            room = limit - size - odd * task.odd_cost
            excess = lacks[depth + 1, 0] + lacks[depth + 1, 1] - room - 1e-6
            for i in range(count):
                if excess <= 0:
                    break
                own, most, shared = open_checks[i], 1, 0
                for at in range(check_starts[own], check_starts[own + 1]):
                    symbol, served = check_symbols[at], 0
                    for other in range(symbol_starts[symbol], symbol_starts[symbol + 1]):
                        served += lacking[symbol_checks[other]]
                    if served > 1 and not is_blocked[symbol]:
                        most, shared = max(most, served), shared + 1
                excess -= min(shared, _missing(counts[own], needs[own], by_parity)) * (1 - 1 / most)
                steps += 1 + (check_starts[own + 1] - check_starts[own]) // 4
            for i in range(count):
                lacking[open_checks[i]] = 0
            if excess > 0:
                continue
            depth += 1
            checks[depth], cursors[depth] = check, check_starts[max(check, 0)]
            marks[depth], branches[depth], chances[depth] = top, _NOTHING, chance
            steps += size * size // 8 if check < 0 else 0
            if check < 0 and (by_parity or _is_minimal(graph, members[:size], counts)):
                if total < len(found):
                    in_block = 0
                    for i in range(limit):
                        found[total, i] = members[i] if i < size else -1
                        in_block += i < size and root <= members[i] < root + task.period
                    found[total, limit], weights[total] = odd, task.period / in_block / chance
                total += 1

        for symbol in range(root, root + task.period):
            is_blocked[symbol] = True
            for at in range(symbol_starts[symbol], symbol_starts[symbol + 1]):
                free[symbol_checks[at]] -= 1
    return total, steps, least_chance


@compiled
def count_within(graph: Incidence, task: Task, is_damaged: Any, most_stalled: int) -> Any:
    """For each row, the minimal sets among its damaged symbols; -1 if too many symbols stall."""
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
