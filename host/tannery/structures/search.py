"""Enumerates or samples the small stalling sets and absorbing sets of a code.

This is the interface to the compiled search in `walk`: it takes the graph from `constraints`, sets
the limits, and caches the results. `walk` is imported late, because Numba is slow to load.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tannery.structures.constraints import Constraints

# An (a, b) absorbing set, with a symbols and b odd-degree checks, is taken to be about as harmful
# as an (a + 2 b, 0) one. Sets are therefore limited and ranked by a + ODD_COST * b.
ODD_COST = 2
# Sets larger than this are never searched for.
MOST_SIZE = 48
# The capacity of the output buffer. A search that finds more sets is discarded.
_MOST_SETS = 100_000
# The `Task.quota` of the pilot run that measures the cost of sampling.
_PILOT_QUOTA = 20
# The step budget for each word in `count_sets_within`.
_STEPS_WITHIN = 200_000


class Sets(NamedTuple):
    """The result of a search. In a quasi-cyclic code each set also stands for its cyclic shifts."""

    members: np.ndarray  # [set][index]: the symbols of each set, padded with -1
    odd: np.ndarray  # the number of odd-degree checks of each absorbing set
    weights: np.ndarray  # how many sets each stands for
    limit: int  # the bound on size + ODD_COST * odd
    steps: int = 0  # the work that the search took
    least_chance: float = 1.0  # the lowest probability with which a branch was followed

    @classmethod
    def none(cls, limit: int) -> "Sets":
        return cls(np.empty((0, limit), np.int32), np.empty(0, np.int32), np.empty(0), limit)

    @property
    def sizes(self) -> np.ndarray:
        return np.count_nonzero(self.members >= 0, axis=1)

    def only(self, rows: np.ndarray) -> "Sets":
        return Sets(self.members[rows], self.odd[rows], self.weights[rows], *self[3:])


def all_sets(constraints: Constraints, budget: int, absorbing: bool = False) -> Iterator[Sets]:
    """Yields all minimal stalling sets, or all absorbing sets, for increasing size limits.

    It ends when the search for one limit would take more than `budget` steps. Results are cached,
    and do not depend on which searches were made earlier.
    """
    steps = previous_steps = 1
    for limit in (constraints.least_size, *range(constraints.second_size, MOST_SIZE + 1)):
        # Extrapolate the next search's cost from the growth so far, capped at a factor of 2.
        if limit > MOST_SIZE or steps * min(steps / previous_steps, 2) > budget:
            return
        key = limit, absorbing, budget
        if key not in constraints.searches:
            constraints.searches[key] = _search(constraints, limit, absorbing, 0, budget, 0)
        if (sets := constraints.searches[key]) is None:
            return
        previous_steps, steps = steps, sets.steps
        yield sets._replace(limit=max(limit, constraints.second_size - 1))


def sampled_sets(constraints: Constraints, limit: int, steps: int, seed: int) -> Sets:
    """Samples minimal stalling sets up to size `limit`, in roughly `steps` steps.

    The sum of the weights is an unbiased estimate of the number of such sets.
    """
    key = limit, "trial"
    if key not in constraints.searches:
        constraints.searches[key] = _search(constraints, limit, False, _PILOT_QUOTA, 2**62, 1)
    pilot = constraints.searches[key]
    # Scale the pilot's quota to the steps allowed, but aim to fill at most a quarter of the buffer.
    max_scale = _MOST_SETS / 4 / max(1, len(pilot.members))
    quota = math.ceil(_PILOT_QUOTA * min(steps / max(pilot.steps, 1), max_scale))
    while (sets := _search(constraints, limit, False, quota, 2**62, seed)) is None:
        quota = max(1, quota // 4)
    return sets


def count_sets_within(
    constraints: Constraints, is_damaged: np.ndarray, limit: int, most_stalled: int
) -> np.ndarray:
    """Counts the minimal stalling sets up to size `limit` within each word's errors or erasures.

    The count is -1 if more than `most_stalled` symbols remain after peeling, or if the step budget
    runs out. Punctured symbols count as erased.
    """
    from tannery.structures import walk

    if len(constraints.positions) > is_damaged.shape[1]:
        is_damaged = is_damaged[:, constraints.positions] | (constraints.positions < 0)
    task = walk.Task(limit, 0, 1, 0, _STEPS_WITHIN, 0)
    marks = np.ascontiguousarray(is_damaged).view(np.uint8)
    return walk.count_within(constraints.incidence, task, marks, most_stalled)


def shifted(constraints: Constraints, members: np.ndarray, shifts: np.ndarray) -> np.ndarray:
    """Shifts each symbol cyclically within its circulant block, and keeps the padding of -1."""
    period = constraints.period
    return np.where(members < 0, -1, members - members % period + (members + shifts) % period)


def _search(
    constraints: Constraints, limit: int, absorbing: bool, quota: int, budget: int, seed: int
) -> Sets | None:
    """Runs one search. Returns None if it exceeds the budget or overflows the output buffer."""
    from tannery.structures import walk

    symbols = np.arange(len(constraints.positions), dtype=np.int32)
    roots = symbols[:: constraints.period].copy()
    if quota:
        np.random.Generator(np.random.PCG64(seed)).shuffle(roots)
    found, weights = np.empty((_MOST_SETS, limit + 1), np.int32), np.empty(_MOST_SETS)
    task = walk.Task(limit, ODD_COST * absorbing, constraints.period, quota, budget, seed >> 1)
    count, steps, chance = walk.walk(constraints.incidence, task, symbols, roots, found, weights)
    if not 0 <= count <= _MOST_SETS:
        return None
    found = found[:count].copy()
    return Sets(found[:, :-1], found[:, -1], weights[:count].copy(), limit, steps, chance)
