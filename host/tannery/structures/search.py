"""Lists of a code's small sets: all of them, a weighted sample, or a formula."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tannery.structures.constraints import Constraints

# An absorbing set of a symbols with b odd checks does about the harm of one of a + 2 b with none.
ODD_COST = 2
# No search is made for larger ones.
MOST_SIZE = 48
_MOST_SETS = 100_000
_TRIAL_QUOTA = 20
_STEPS_WITHIN = 200_000


class Sets(NamedTuple):
    """Of a quasi-cyclic code, each stands for its shifts too."""

    members: np.ndarray  # [set][place]: symbols, and then -1
    odd: np.ndarray  # of an absorbing set, its checks with an odd number of members
    weights: np.ndarray  # how many sets each stands for
    limit: int  # on their size, with ODD_COST for each odd check
    steps: int = 0  # of the search
    least_chance: float = 1.0  # that it had of meeting a set

    @classmethod
    def none(cls, limit: int) -> "Sets":
        return cls(np.empty((0, limit), np.int32), np.empty(0, np.int32), np.empty(0), limit)

    @property
    def sizes(self) -> np.ndarray:
        return np.count_nonzero(self.members >= 0, axis=1)

    def only(self, rows: np.ndarray) -> "Sets":
        return Sets(self.members[rows], self.odd[rows], self.weights[rows], *self[3:])


def all_sets(constraints: Constraints, budget: int, absorbing: bool = False) -> Iterator[Sets]:
    """Every minimal stalling set, or absorbing set, to ever larger limits, while `budget` lasts.

    That is the steps of one search. Results are kept, and do not depend on earlier searches.
    """
    steps = before = 1
    for limit in (constraints.least_size, *range(constraints.second_size, MOST_SIZE + 1)):
        if limit > MOST_SIZE or steps * min(steps / before, 2) > budget:
            return
        key = limit, absorbing, budget
        if key not in constraints.searches:
            constraints.searches[key] = _search(constraints, limit, absorbing, 0, budget, 0)
        if (sets := constraints.searches[key]) is None:
            return
        before, steps = steps, sets.steps
        yield sets._replace(limit=max(limit, constraints.second_size - 1))


def sampled_sets(constraints: Constraints, limit: int, steps: int, seed: int) -> Sets:
    """Minimal stalling sets whose weights add up, on average, to the number that there are."""
    key = limit, "trial"
    if key not in constraints.searches:
        constraints.searches[key] = _search(constraints, limit, False, _TRIAL_QUOTA, 2**62, 1)
    trial = constraints.searches[key]
    most = _MOST_SETS / 4 / max(1, len(trial.members))
    quota = math.ceil(_TRIAL_QUOTA * min(steps / max(trial.steps, 1), most))
    while (sets := _search(constraints, limit, False, quota, 2**62, seed)) is None:
        quota = max(1, quota // 4)
    return sets


def count_sets_within(
    constraints: Constraints, is_damaged: np.ndarray, limit: int, most_stalled: int
) -> np.ndarray:
    """For each word, its minimal stalling sets up to `limit`; -1 if too many symbols stall."""
    from tannery.structures import walk

    if len(constraints.positions) > is_damaged.shape[1]:
        is_damaged = is_damaged[:, constraints.positions] | (constraints.positions < 0)
    task = walk.Task(limit, 0, 1, 0, _STEPS_WITHIN, 0)
    marks = np.ascontiguousarray(is_damaged).view(np.uint8)
    return walk.count_within(constraints.incidence, task, marks, most_stalled)


def shifted(constraints: Constraints, members: np.ndarray, shifts: np.ndarray) -> np.ndarray:
    period = constraints.period
    return np.where(members < 0, -1, members - members % period + (members + shifts) % period)


def _search(
    constraints: Constraints, limit: int, absorbing: bool, quota: int, budget: int, seed: int
) -> Sets | None:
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
