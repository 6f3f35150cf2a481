"""Least costs on a syndrome trellis, forwards and then backwards."""

import numpy as np

from tannery.backends.trellis import UNREACHABLE, Trellis

_MOST_BRANCHES_AT_ONCE = 2**23


def weigh_paths(trellis: Trellis, costs: np.ndarray) -> np.ndarray:
    totals, size = np.empty_like(costs), max(1, _MOST_BRANCHES_AT_ONCE // trellis.branches)
    for start in range(0, len(costs), size):
        totals[start : start + size] = _totals(trellis, costs[start : start + size]).clip(
            0, UNREACHABLE
        )
    return totals


def _totals(trellis: Trellis, costs: np.ndarray) -> np.ndarray:
    states = np.arange(trellis.states)

    def branches(layer: np.ndarray, section: int) -> np.ndarray:
        """[word][value][state]"""
        return layer[:, states ^ trellis.columns[section, :, None]] + costs[:, section, :, None]

    def allowed(layer: np.ndarray, section: int) -> np.ndarray:
        return np.where(states & trellis.ended[section], np.float32("inf"), layer)

    beta = np.tile(np.where(states, np.float32("inf"), 0), (len(costs), 1))
    alphas, totals = [beta], np.empty(costs.shape, np.float32)
    for section in range(trellis.sections - 1):
        alphas.append(allowed(branches(alphas[-1], section).min(axis=1), section + 1))
    for section in reversed(range(trellis.sections)):
        onward = branches(beta, section)
        totals[:, section] = (alphas.pop()[:, None] + onward).min(axis=2)
        beta = allowed(onward.min(axis=1), section)
    return totals
