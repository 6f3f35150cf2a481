"""The min-sum BCJR algorithm on a syndrome trellis, for the numpy back end."""

import numpy as np

from tannery.backends.trellis import UNREACHABLE, Trellis

_MOST_BRANCHES_AT_ONCE = 2**23


def min_sum_bcjr(trellis: Trellis, costs: np.ndarray) -> np.ndarray:
    """Implements `Backend.min_sum_bcjr`, on pieces of the batch to bound the memory."""
    totals, size = np.empty_like(costs), max(1, _MOST_BRANCHES_AT_ONCE // trellis.branches)
    for start in range(0, len(costs), size):
        totals[start : start + size] = _totals(trellis, costs[start : start + size]).clip(
            0, UNREACHABLE
        )
    return totals


def _totals(trellis: Trellis, costs: np.ndarray) -> np.ndarray:
    """Returns float32 [word][section][value]: the least metric of a path with that value.

    With branch metrics g_i(v), and s' = s XOR columns[i, v] for the branch of value v,

        alpha_(i+1)(s') = min_v alpha_i(s) + g_i(v),
        beta_i(s)       = min_v beta_(i+1)(s') + g_i(v),
        total_i(v)      = min_s alpha_i(s) + g_i(v) + beta_(i+1)(s').

    Every path starts and ends in state 0.
    """
    states = np.arange(trellis.states)

    def branches(layer: np.ndarray, section: int) -> np.ndarray:
        """Adds the branch metrics to a [word][state] layer, and returns [word][value][state].

        XOR is its own inverse, so this serves both the forward and the backward recursion.
        """
        return layer[:, states ^ trellis.columns[section, :, None]] + costs[:, section, :, None]

    def allowed(layer: np.ndarray, section: int) -> np.ndarray:
        """Rules out the states in which a check has ended without being satisfied."""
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
