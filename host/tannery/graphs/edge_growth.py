"""Progressive edge growth (Hu, Eleftheriou and Arnold, 2005), with every degree kept exactly.

A bit's next edge goes to the farthest check that has room, and of those to one with the most. If
that would close a shorter cycle than need be, it takes a place at a full check, and the bit that
loses the place looks anew. Seeded codes depend on every choice made here.
"""

from typing import Any

import numpy as np

from tannery.core.compiling import compiled

# A search ends at a level with more checks than this, so that the time is linear for long codes.
_WIDEST_LEVEL = 1024
_PATIENCE, _MOST_MOVES = 40, 10_000
_FAR = 255


def grown_edges(bits: np.ndarray, checks: np.ndarray, seed: int) -> np.ndarray | None:
    """The check of each edge, bit by bit, for these descending degrees. None if they cannot be."""
    # For each side: [vertex][first, end] of its neighbours so far, and all the neighbours.
    sides = [
        array
        for own in (bits, checks)
        for array in (
            np.stack([np.cumsum(own) - own] * 2, axis=1).astype(np.uint32),
            np.zeros(bits.sum(), np.uint32),
        )
    ]
    order = np.repeat(np.arange(len(bits)), bits)[::-1].copy()
    scratch = np.full(len(checks), _FAR, np.uint8), np.empty(len(checks) + 1, np.uint32)
    rooms, state = checks.astype(np.int64), np.array([seed], np.uint64)
    return sides[1] if _grow(order, rooms, np.bincount(rooms), *sides, *scratch, state) else None


@compiled
def _grow(
    order: Any,
    rooms: Any,
    with_room: Any,
    bit_spans: Any,
    bit_checks: Any,
    check_spans: Any,
    check_bits: Any,
    depths: Any,
    queue: Any,
    state: Any,
) -> bool:
    most_room, least_depth, count = len(with_room) - 1, _FAR, len(rooms)
    for newest in order:
        bit = newest
        while not with_room[most_room]:
            most_room -= 1
        for moves in range(_MOST_MOVES + 1):
            reached = _search(bit, bit_spans, bit_checks, check_spans, check_bits, depths, queue)
            farthest = _FAR if reached < count else np.int64(depths[queue[reached - 1]])
            if not farthest or moves == _MOST_MOVES:
                return False
            check = _best(depths, rooms, farthest, most_room, _below(count, state))
            depth, wanted = np.int64(depths[check]), min(farthest, least_depth)
            must_move = depth < (wanted if moves < _PATIENCE else 1)
            if must_move:
                check = _below(count, state)
                while depths[check] < wanted:
                    check = (check + 1) % count
            for i in range(reached):
                depths[queue[i]] = _FAR
            bit_checks[bit_spans[bit, 1]] = check
            bit_spans[bit, 1] += 1
            first, end = np.int64(check_spans[check, 0]), np.int64(check_spans[check, 1])
            if not must_move:
                check_bits[end], check_spans[check, 1] = bit, end + 1
                with_room[rooms[check]] -= 1
                rooms[check] -= 1
                with_room[rooms[check]] += 1
                least_depth = min(least_depth, int(depth))
                break
            place = first + _below(end - first, state)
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
    """Lists checks by their depth, which is 0 for the bit's own, and returns how many."""
    done = count = depth = 0
    for place in range(bit_spans[bit, 0], bit_spans[bit, 1]):
        queue[count], depths[bit_checks[place]] = bit_checks[place], 0
        count += 1
    while 0 < count - done <= _WIDEST_LEVEL and depth < _FAR - 1:
        depth += 1
        first, done = done, count
        for i in range(first, done):
            for place in range(check_spans[queue[i], 0], check_spans[queue[i], 1]):
                near = check_bits[place]
                for edge in range(bit_spans[near, 0], bit_spans[near, 1]):
                    # Without a branch, as whether a check is new is a coin toss.
                    queue[np.uint64(count)] = other = bit_checks[edge]
                    count += depths[other] == _FAR
                    depths[other] = min(depths[other], depth)
            if count == len(depths):
                return count
    return count


@compiled
def _best(depths: Any, rooms: Any, farthest: int, most_room: int, start: int) -> int:
    """The first from `start` on, round the end, of those with room."""
    best, score = 0, -1
    for i in range(start, start + len(rooms)):
        check = i - len(rooms) * (i >= len(rooms))
        own = depths[check] * 2**32 + rooms[check]
        if rooms[check] and own > score:
            best, score = check, own
            if depths[check] == farthest and rooms[check] == most_room:
                break
    return best


@compiled
def _below(bound: int, state: Any) -> Any:
    """By the high bits of Knuth's linear congruential generator for MMIX."""
    state[0] = state[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return np.int64(state[0] >> np.uint64(33)) * bound >> 31
