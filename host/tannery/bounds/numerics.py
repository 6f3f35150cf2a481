"""Entropy, and the small searches that the bounds share."""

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
    """A float for a number, and an array for an array. Each must be between the limits."""
    array = as_array(name, values)
    results = [float(function(real(name, value, low, high))) for value in array.ravel().tolist()]
    return np.reshape(results, array.shape) if array.ndim else results[0]


def entropy(x: Any, q: int = 2) -> Any:
    """In digits of base q."""
    from scipy.special import entr

    return (x * math.log(q - 1) + entr(x) + entr(1 - np.asarray(x))) / math.log(q)


def inverse_entropy(y: Any, q: int = 2) -> Any:
    y = np.asarray(y, float)
    low, high = np.zeros_like(y), np.full_like(y, 1 - 1 / q)
    for _ in range(60):
        middle = (low + high) / 2
        is_below = entropy(middle, q) < y
        low, high = np.where(is_below, middle, low), np.where(is_below, high, middle)
    return np.where(y >= 1, 1 - 1 / q, low)


def last_true(holds: Callable[[float], bool], low: float, high: float, halvings: int = 45) -> float:
    """Where a condition that holds at `low` stops holding."""
    if holds(high):
        return high
    for _ in range(halvings):
        low, high = (middle, high) if holds(middle := (low + high) / 2) else (low, middle)
    return low


def maximize(
    curve: Curve, low: float, high: float, points: int = 65, zooms: int = 4
) -> tuple[float, float]:
    """Where a smooth curve is highest strictly between the limits, and its value there."""
    for _ in range(zooms):
        grid = np.linspace(low, high, points)
        values = curve(grid[1:-1])
        best = int(np.argmax(values))
        low, high = grid[best], grid[best + 2]
    return float(grid[best + 1]), float(values[best])


def lower_hull(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """The largest convex function below the points, at ascending x."""
    corners: list[tuple[float, float]] = []
    for a, b in zip(x.tolist(), y.tolist(), strict=True):
        while len(corners) > 1:
            (a0, b0), (a1, b1) = corners[-2:]
            if (b1 - b0) * (a - a0) < (b - b0) * (a1 - a0):
                break
            corners.pop()
        corners.append((a, b))
    return np.interp(x, *np.array(corners).T)
