"""Progressive edge growth (Hu, Eleftheriou and Arnold, 2005), with every degree kept exactly.

This builds the Tanner graph of `peg_ldpc`. A bit's next edge goes to the most distant check that
has a free socket, and among those to one with the most free sockets. If that would close a
needlessly short cycle, the bit takes a socket of a full check instead, and the bit that it evicts
searches again. Seeded codes depend on every choice made here.
"""

from typing import Any

import numpy as np

from tannery.core.compiling import compiled

# A search ends at a level with more checks than this, so that the time is linear for long codes.
_WIDEST_LEVEL = 1024
# After _PATIENCE evictions for one edge, any check that gives no double edge is accepted. After
# _MOST_MOVES the construction fails.
_PATIENCE, _MOST_MOVES = 40, 10_000
# The depth of a check that the search has not reached: the largest value of a uint8.
_UNREACHED = 255


def grown_edges(bits: np.ndarray, checks: np.ndarray, seed: int) -> np.ndarray | None:
    """Returns the check of each edge, ordered by bit, or None if the construction fails.

    `bits` and `checks` are the degrees of the two sides, in descending order.
    """
    # Each side has two arrays: for each vertex the (first, end) span of its neighbours so far, and
    # the flat list of neighbours that the spans index.
    sides = [
        array
        for degrees in (bits, checks)
        for array in (
            np.stack([np.cumsum(degrees) - degrees] * 2, axis=1).astype(np.uint32),
            np.zeros(bits.sum(), np.uint32),
        )
    ]
    # The bits of lowest degree get their edges first.
    order = np.repeat(np.arange(len(bits)), bits)[::-1].copy()
    scratch = np.full(len(checks), _UNREACHED, np.uint8), np.empty(len(checks) + 1, np.uint32)
    free_sockets, state = checks.astype(np.int64), np.array([seed], np.uint64)
    return (
        sides[1]
        if _grow(order, free_sockets, np.bincount(free_sockets), *sides, *scratch, state)
        else None
    )


@compiled
def _grow(
    order: Any,
    free_sockets: Any,
    free_histogram: Any,
    bit_spans: Any,
    bit_checks: Any,
    check_spans: Any,
    check_bits: Any,
    depths: Any,
    queue: Any,
    state: Any,
) -> bool:
    """Adds an edge for each entry of `order`, and returns whether all could be placed.

    `free_histogram[s]` is the number of checks with s free sockets. `depths` and `queue` are
    scratch space for the search, and `state` is that of the random generator.
    """
    most_free, least_depth, count = len(free_histogram) - 1, _UNREACHED, len(free_sockets)
    for newest in order:
        bit = newest
        while not free_histogram[most_free]:
            most_free -= 1
        for moves in range(_MOST_MOVES + 1):
            reached = _search(bit, bit_spans, bit_checks, check_spans, check_bits, depths, queue)
            farthest = _UNREACHED if reached < count else np.int64(depths[queue[reached - 1]])
            if not farthest or moves == _MOST_MOVES:
                return False
            check = _best_check(
                depths, free_sockets, farthest, most_free, _random_below(count, state)
            )
            # An edge to a check at depth d closes a cycle of length 2 d + 2. `least_depth` is the
            # smallest depth accepted so far, and there is no need to insist on more than that.
            depth, wanted = np.int64(depths[check]), min(farthest, least_depth)
            must_move = depth < (wanted if moves < _PATIENCE else 1)
            if must_move:
                check = _random_below(count, state)
                while depths[check] < wanted:
                    check = (check + 1) % count
            for i in range(reached):
                depths[queue[i]] = _UNREACHED
            bit_checks[bit_spans[bit, 1]] = check
            bit_spans[bit, 1] += 1
            first, end = np.int64(check_spans[check, 0]), np.int64(check_spans[check, 1])
            if not must_move:
                check_bits[end], check_spans[check, 1] = bit, end + 1
                free_histogram[free_sockets[check]] -= 1
                free_sockets[check] -= 1
                free_histogram[free_sockets[check]] += 1
                least_depth = min(least_depth, int(depth))
                break
            # Evict a random bit from the full check. That bit is the next to look for an edge.
            place = first + _random_below(end - first, state)
            bit, check_bits[place] = np.int64(check_bits[place]), bit
            bit_spans[bit, 1] -= 1
            for place in range(bit_spans[bit, 0], bit_spans[bit, 1]):
                if bit_checks[place] == check:
                    bit_checks[place] = bit_checks[bit_spans[bit, 1]]
    return True


@compiled
def _search(
    bit: int,
    bit_spans: Any,
    bit_checks: Any,
    check_spans: Any,
    check_bits: Any,
    depths: Any,
    queue: Any,
) -> int:
    """Searches breadth first from `bit`, lists the checks in `queue`, and returns their number.

    `depths` receives each check's depth, which is 0 for those already adjacent to the bit.
    """
    done = count = depth = 0
    for place in range(bit_spans[bit, 0], bit_spans[bit, 1]):
        queue[count], depths[bit_checks[place]] = bit_checks[place], 0
        count += 1
    while 0 < count - done <= _WIDEST_LEVEL and depth < _UNREACHED - 1:
        depth += 1
        first, done = done, count
        for i in range(first, done):
            for place in range(check_spans[queue[i], 0], check_spans[queue[i], 1]):
                near = check_bits[place]
                for edge in range(bit_spans[near, 0], bit_spans[near, 1]):
                    # This avoids a branch, since whether a check is new is hard to predict. The
                    # check is always written, and the queue advances only if it is new.
                    queue[np.uint64(count)] = other = bit_checks[edge]
                    count += depths[other] == _UNREACHED
                    depths[other] = min(depths[other], depth)
            if count == len(depths):
                return count
    return count


@compiled
def _best_check(depths: Any, free_sockets: Any, farthest: int, most_free: int, start: int) -> int:
    """Returns the deepest check with a free socket, preferring more free sockets.

    Remaining ties go to the first one in cyclic order from `start`.
    """
    best, best_score = 0, -1
    for i in range(start, start + len(free_sockets)):
        check = i - len(free_sockets) * (i >= len(free_sockets))
        check_score = depths[check] * 2**32 + free_sockets[check]
        if free_sockets[check] and check_score > best_score:
            best, best_score = check, check_score
            if depths[check] == farthest and free_sockets[check] == most_free:
                break
    return best


@compiled
def _random_below(bound: int, state: Any) -> Any:
    """Draws an integer below `bound` from the high bits of Knuth's MMIX congruential generator."""
    state[0] = state[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return np.int64(state[0] >> np.uint64(33)) * bound >> 31
