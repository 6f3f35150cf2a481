"""Parses the `noise` argument of a simulation into a list of noise levels.

`Sweep` calls this unless the argument is "auto", in which case `waterfall` chooses the levels.
"""

import decimal
import math
import re
from collections.abc import Iterable
from itertools import islice
from typing import Any

from tannery.core.arrays import on_host
from tannery.core.errors import TanneryError, brief, unboxed, warn
from tannery.core.pasted import plain

MAX_LEVELS = 10_000


def noise_levels(noise: Any, name: str = "noise") -> list[Any]:
    """Accepts one number, several, or text such as "0.01,0.02" or "0.085:0.095:0.002"."""
    if hasattr(noise, "__dlpack__") or hasattr(noise, "__cuda_array_interface__"):
        noise = on_host(name, noise).ravel().tolist()
    if isinstance(noise, str):
        text = plain(noise).strip()
        _check_commas(name, text)
        parts = re.split(r"[,\s]+", re.sub(r"\s*:\s*", ":", text))
        noise = (level for part in parts if part for level in _expand(name, part))
    levels = list(islice(noise, MAX_LEVELS + 1)) if isinstance(noise, Iterable) else [noise]
    if not 0 < len(levels) <= MAX_LEVELS:
        amount = "more" if levels else "none"
        raise TanneryError(f"{name} must hold from 1 to {MAX_LEVELS:,} levels, not {amount}")
    return [unboxed(level) for level in levels]


def _check_commas(name: str, text: str) -> None:
    """Catches decimal commas, which would split one level in two since commas separate levels."""
    if found := re.search(r"(?<![\d.])\d+,0\d+(?![\d.])", text):
        raise TanneryError(
            f"{name} must have decimal points, as commas part its levels: write "
            f"{brief(found[0].replace(',', '.'))}, not {brief(found[0])}"
        )
    parts = text.split()
    if len(parts) > 1 and "," in text and all(re.fullmatch(r"-?\d+(,\d+)?", x) for x in parts):
        warn(
            f"the commas in {name}, {brief(text)}, are read as parting its levels: write decimal "
            "points if they are decimal commas, and otherwise part all levels in one way"
        )


def _expand(name: str, text: str) -> list[float]:
    """Returns the levels of one number, or of a range START:STOP:STEP.

    The arithmetic is decimal, so that a level of a range is the same float as when it is typed.
    """
    try:
        numbers = [decimal.Decimal(part) for part in text.split(":")]
        if len(numbers) == 1:
            return [float(numbers[0])]
        start, stop, step = numbers
        steps, swapped = _steps(start, stop, step), _steps(start, step, stop)
        levels = [float(start + i * step) for i in range(math.floor(steps) + 1)]
    except (ArithmeticError, ValueError):
        raise TanneryError(
            f"{name} must be numbers or START:STOP:STEP with a step other than 0, not {brief(text)}"
        ) from None
    # MATLAB and Julia have the step in the middle.
    hint = f"; from {start} to {step} in steps of {stop} is {start}:{step}:{stop}" * (swapped >= 1)
    if not levels:
        cause = "lead away from its end" if step else "are 0; it needs a step other than 0"
        raise TanneryError(f"the steps of the range {brief(text)} {cause}{hint}")
    ends_early = not steps.is_integer()
    if (len(levels) == 1 and (ends_early or hint)) or (ends_early and swapped > steps + 1):
        count = f"{len(levels)} level" + "s" * (len(levels) > 1)
        warn(f"the range {brief(text)} has only {count}, as its order is START:STOP:STEP{hint}")
    return levels


def _steps(start: decimal.Decimal, stop: decimal.Decimal, step: decimal.Decimal) -> float:
    """Returns the number of steps from start to stop, which is negative if they lead away."""
    return max(-1.0, min(float((stop - start) / step), float(MAX_LEVELS))) if step else -1.0
