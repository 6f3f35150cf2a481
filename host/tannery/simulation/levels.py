"""Lists and ranges of noise levels."""

import decimal
import math
import re
from collections.abc import Iterable
from itertools import islice
from typing import Any

import numpy as np

from tannery.core.errors import TanneryError, brief

MAX_LEVELS = 10_000


def noise_levels(noise: Any, name: str = "noise") -> list[Any]:
    """From one number, several, or text such as "0.01,0.02" or "0.085:0.095:0.002"."""
    if isinstance(noise, np.ndarray):
        noise = noise.ravel().tolist()
    if isinstance(noise, str):
        parts = re.split(r"[,\s]+", re.sub(r"\s*:\s*", ":", noise))
        noise = (level for part in parts if part for level in _expand(name, part))
    levels = list(islice(noise, MAX_LEVELS + 1)) if isinstance(noise, Iterable) else [noise]
    if not 0 < len(levels) <= MAX_LEVELS:
        amount = "more" if levels else "none"
        raise TanneryError(f"{name} must hold from 1 to {MAX_LEVELS:,} levels, not {amount}")
    return levels


def _expand(name: str, text: str) -> list[float]:
    """Decimal steps, so that a level of a range is the same number as when it is typed."""
    try:
        numbers = [decimal.Decimal(part) for part in text.split(":")]
        if len(numbers) == 1:
            return [float(numbers[0])]
        start, stop, step = numbers
        count = math.floor(max(-1, min(float((stop - start) / step), MAX_LEVELS))) + 1
        levels = [float(start + i * step) for i in range(max(count, 0))]
    except (ArithmeticError, ValueError):
        raise TanneryError(
            f"{name} must be numbers or START:STOP:STEP with a step other than 0, not {brief(text)}"
        ) from None
    if not levels:
        raise TanneryError(f"the steps of the range {brief(text)} lead away from its end")
    return levels
