"""The one exception that bad input raises, and the checks of scalar arguments.

Each check takes the argument's name and value, and returns the value as a plain Python type. The
command line prints a `TanneryError` as one line, without a traceback.
"""

import decimal
import math
import numbers
import reprlib
import sys
import warnings
from collections.abc import Sequence
from typing import Any

_warned: set[str] = set()


class TanneryError(ValueError):
    """Bad input, as a `ValueError`. The message names the argument, the rule and the value.

    >>> import tannery as tn
    >>> tn.rs(7, 9)
    Traceback (most recent call last):
    tannery.core.errors.TanneryError: k must be between 1 and 6, not 9
    """


def brief(value: object, limit: int = 80) -> str:
    """Formats a value for a message, on one line of at most `limit` characters."""
    if isinstance(value, int) and value.bit_length() > 256:
        return f"a number of {value.bit_length()} bits"
    text = reprlib.repr(value) if isinstance(value, list | tuple | dict) else repr(value)
    text = " ".join(text.split())
    return text if len(text) <= limit else text[: limit - 3] + "..."


def warn_once(message: str) -> None:
    if message not in _warned:
        _warned.add(message)
        warnings.warn(message, RuntimeWarning, stacklevel=4)


def warn(message: str) -> None:
    """Warns of ambiguous input. The warning points at the user's line that called tannery."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] == "tannery":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)


def first_line(error: Exception) -> str:
    return (str(error).strip() or type(error).__name__).splitlines()[0]


def unboxed(value: Any) -> Any:
    """Returns the number in a 0-dimensional array or tensor, and any other value unchanged."""
    is_boxed = getattr(value, "ndim", None) == 0 and not isinstance(value, numbers.Number)
    return value.item() if is_boxed and hasattr(value, "item") else value


def integer(name: str, value: Any, low: int = 0, high: int = 2**63 - 1) -> int:
    value = unboxed(value)
    if isinstance(value, bool) or not isinstance(value, (int, numbers.Integral)):
        raise TanneryError(f"{name} must be an integer, not {brief(value)}")
    if not low <= int(value) <= high:
        rule = f"between {low:,} and {high:,}" if high < 2**64 else f"at most {brief(high)}"
        rule = f"at least {low}" if high >= 2**62 and value < low else rule
        raise TanneryError(f"{name} must be {rule}, not {brief(int(value))}")
    return int(value)


def amount(name: str, value: Any, low: int = 0, high: int = 2**63 - 1) -> int:
    """Checks an integer, and also accepts a whole float such as 1e6."""
    if isinstance(value, float) and value.is_integer():
        # Going through the decimal text gives the integer that was written, not the nearest float.
        value = int(decimal.Decimal(repr(float(value))))
    return integer(name, value, low, high)


def real(name: str, value: Any, low: float = -math.inf, high: float = math.inf) -> float:
    value = unboxed(value)
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TanneryError(f"{name} must be a number, not {brief(value)}")
    number = float(value) if abs(value) < 1e300 else math.nan  # type: ignore[operator]
    if not low <= number <= high:
        rule = f"at least {low:g}" if high == math.inf else f"between {low:g} and {high:g}"
        rule = "finite" if math.isnan(number) and high == math.inf else rule
        raise TanneryError(f"{name} must be {rule}, not {brief(value)}")
    return number + 0.0  # -0.0 and 0.0 must name the same thing


def flag(name: str, value: Any) -> bool:
    # Comparing the name admits NumPy's bool too, without importing NumPy.
    if type(value).__name__ != "bool":
        raise TanneryError(f"{name} must be True or False, not {brief(value)}")
    return bool(value)


def optional_flag(name: str, value: Any) -> bool | None:
    return None if value is None else flag(name, value)


def choice(name: str, value: Any, options: Sequence[str]) -> str:
    if not isinstance(value, str) or value not in options:
        raise TanneryError(f"{name} must be one of {', '.join(options)}, not {brief(value)}")
    return value


def seed_value(value: Any) -> int:
    return integer("seed", value, 0, 2**63 - 1)
