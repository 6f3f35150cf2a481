"""The entropy function, and the bisection, maximization and convex hull that the bounds share."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from tannery.core.arrays import as_array
from tannery.core.errors import real

Curve = Callable[[np.ndarray], np.ndarray]


def for_each(
    function: Callable[[float], float], name: str, values: Any, low: float = 0, high: float = 1
) -> Any:
    """Applies `function` to a number or to each entry of an array, checking that it is in range.

    A number gives a float, and an array gives an array. `name` is used in the error message.
    """
    array = as_array(name, values)
    results = [float(function(real(name, value, low, high))) for value in array.ravel().tolist()]
    return np.reshape(results, array.shape) if array.ndim else results[0]


def entropy(x: Any, q: int = 2) -> Any:
    """Returns the q-ary entropy, x log(q - 1) - x log x - (1 - x) log(1 - x), to the base q."""
    from scipy.special import entr

    return (x * math.log(q - 1) + entr(x) + entr(1 - np.asarray(x))) / math.log(q)


def inverse_entropy(y: Any, q: int = 2) -> Any:
    """Returns the x in [0, 1 - 1/q] whose q-ary entropy is y, by bisection."""
    y = np.asarray(y, float)
    low, high = np.zeros_like(y), np.full_like(y, 1 - 1 / q)
    for _ in range(60):
        middle = (low + high) / 2
        is_below = entropy(middle, q) < y
        low, high = np.where(is_below, middle, low), np.where(is_below, high, middle)
    return np.where(y >= 1, 1 - 1 / q, low)


def last_true(holds: Callable[[float], bool], low: float, high: float, halvings: int = 45) -> float:
    """Bisects for the largest value at which a condition holds, given that it holds at `low`."""
    if holds(high):
        return high
    for _ in range(halvings):
        low, high = (middle, high) if holds(middle := (low + high) / 2) else (low, middle)
    return low


def maximize(
    curve: Curve, low: float, high: float, points: int = 65, zooms: int = 4
) -> tuple[float, float]:
    """Returns the location and value of a smooth curve's maximum, strictly between the limits.

    Each of the `zooms` narrows a grid to the neighbours of its best point. The limits themselves
    are never evaluated, so the curve may be singular there.
    """
    for _ in range(zooms):
        grid = np.linspace(low, high, points)
        values = curve(grid[1:-1])
        best = int(np.argmax(values))
        low, high = grid[best], grid[best + 2]
    return float(grid[best + 1]), float(values[best])


def lower_hull(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Evaluates the lower convex hull of the points at each x, which must be ascending."""
    corners: list[tuple[float, float]] = []
    for a, b in zip(x.tolist(), y.tolist(), strict=True):
        while len(corners) > 1:
            (a0, b0), (a1, b1) = corners[-2:]
            # Keep the last corner only if it lies below the chord to the new point.
            if (b1 - b0) * (a - a0) < (b - b0) * (a1 - a0):
                break
            corners.pop()
        corners.append((a, b))
    return np.interp(x, *np.array(corners).T)
