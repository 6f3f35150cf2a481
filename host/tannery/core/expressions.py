"""Objects that are named by the call that builds them, such as ``rs(255, 223, q=256, c=1)``.

Graphs, codes, decoders and channels are all such expressions. The call is how they print, compare
and pickle, and `parsing` turns its text back into the object.
"""

import hashlib
import re
import typing
from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

CONSTRUCTORS: dict[str, Callable[..., "Expression"]] = {}

# `shortened` leaves text of up to this many characters alone, and cuts any at twice as many.
_MOST_SHOWN = 160
# In longer text, a list of more characters than this is shown as [...].
_LONGEST_LIST = 40

Constructor = TypeVar("Constructor", bound=Callable[..., "Expression"])


def constructor(function: Constructor) -> Constructor:
    """Registers a function as one that an expression may call."""
    CONSTRUCTORS[function.__name__] = function
    return function


def constructors_of(kind: type) -> list[str]:
    """Returns the names of the constructors whose annotated result is always of this `kind`."""
    made = {name: typing.get_type_hints(make)["return"] for name, make in CONSTRUCTORS.items()}
    return [
        name
        for name, result in made.items()
        if all(issubclass(member, kind) for member in typing.get_args(result) or [result])
    ]


class Hexadecimal(int):
    """An integer that prints in hexadecimal, as binary polynomials are usually written."""

    def __repr__(self) -> str:
        return hex(self)


class Call:
    """A constructor's name with its checked arguments, every default included."""

    def __init__(self, name: str, /, *arguments: Any, **keywords: Any) -> None:
        self.name = name
        self.arguments = arguments
        self.keywords = keywords

    def spell(self, by_content: bool = False) -> str:
        """Returns the call's text. With `by_content`, arrays and nested objects become digests."""
        parts = [_spell(value, by_content) for value in self.arguments]
        parts += [f"{key}={_spell(value, by_content)}" for key, value in self.keywords.items()]
        return f"{self.name}({', '.join(parts)})"


def _spell(value: Any, by_content: bool) -> str:
    if isinstance(value, Expression):
        return value.identity if by_content else repr(value)
    if isinstance(value, np.ndarray):
        if not by_content:
            return repr(value.tolist())
        digest = hashlib.sha256(np.ascontiguousarray(value, "<i8").tobytes()).hexdigest()
        return f"{list(value.shape)}#{digest}"
    if isinstance(value, dict):
        pairs = (f"{key!r}: {_spell(item, by_content)}" for key, item in value.items())
        return "{" + ", ".join(pairs) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(_spell(item, by_content) for item in value) + "]"
    return repr(value)


def shortened(text: str) -> str:
    """Abridges an expression for display by eliding long lists. The text may be truncated."""
    if len(text) <= _MOST_SHOWN:
        return text
    kept, done, depth, start = [], 0, 0, 0
    for bracket in re.finditer(r"[\[\]]", text):
        depth += 1 if bracket[0] == "[" else -1
        if bracket[0] == "[" and depth == 1:
            start = bracket.start()
        elif depth == 0 and bracket.end() - start > _LONGEST_LIST:
            kept.append(f"{text[done:start]}[...]")
            done = bracket.end()
    text = "".join(kept) + (f"{text[done:start]}[...], ...)" if depth > 0 else text[done:])
    return text if len(text) <= 2 * _MOST_SHOWN else text[: 2 * _MOST_SHOWN - 3] + "..."


class Expression:
    """An immutable object. `call` rebuilds it anywhere, without reading any file."""

    call: Call
    # How the object prints, if it was read from a file.
    origin: Call | None = None

    def __repr__(self) -> str:
        return (self.origin or self.call).spell()

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        """What IPython and notebooks show."""
        printer.text(shortened(repr(self)))

    @cached_property
    def identity(self) -> str:
        """A digest of what the object is, whichever file it came from."""
        return hashlib.sha256(self.call.spell(by_content=True).encode()).hexdigest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Expression) and self.identity == other.identity

    def __hash__(self) -> int:
        return hash(self.identity)

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuild, (self.call, self.origin)


def _rebuild(call: Call, origin: Call | None) -> Expression:
    built = CONSTRUCTORS[call.name](*call.arguments, **call.keywords)
    built.origin = origin
    return built


def frozen(array: np.ndarray) -> np.ndarray:
    """Makes an array read-only, in place, and returns it."""
    array.flags.writeable = False
    return array
