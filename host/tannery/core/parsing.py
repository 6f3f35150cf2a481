"""Turns an expression's text into its object. Only constructors and literals are accepted.

Python's parser makes a syntax tree, which is walked here and never passed to `eval`. Before that,
`pasted` and `paths_in_text` repair typographic characters and unquoted paths.
"""

import ast
import difflib
import inspect
import os
import warnings
from collections.abc import Iterable
from typing import Any, TypeVar

from tannery.core.errors import TanneryError, brief
from tannery.core.expressions import CONSTRUCTORS, Expression, constructors_of
from tannery.core.limits import require_memory
from tannery.core.pasted import plain_outside_quotes, with_straight_quotes
from tannery.core.paths_in_text import is_bare_path, with_paths_quoted

MAX_CHARACTERS = 2**24
MAX_DEPTH = 32

Kind = TypeVar("Kind", bound=Expression)


class UnknownName(TanneryError):
    """The outermost name of an expression is not a constructor.

    A caller that knows which kind of object it wants uses `among` to list the names that fit.
    """

    name = ""

    def among(self, argument: str, names: Iterable[str]) -> "UnknownName":
        names = list(names)
        close = difflib.get_close_matches(self.name[:50].lower(), names, n=1)
        error = UnknownName(
            f"there is no constructor {brief(self.name)}; "
            + (f"did you mean {close[0]}? " if close else "")
            + f"{argument} must be one of {', '.join(names)}"
        )
        error.name = self.name
        return error


def parse(text: str) -> Any:
    """The graph, code, decoder or channel that `text` names: the inverse of `repr`.

    >>> import tannery as tn
    >>> tn.parse("rs(255, 223)")
    rs(255, 223, q=256, c=1)
    """
    if not isinstance(text, str):
        raise TanneryError(f"an expression must be text, not {brief(text)}")
    built = _build(syntax_tree(text), 0)
    if not isinstance(built, Expression):
        raise TanneryError(f"{brief(text)} names no graph, code, decoder or channel")
    return built


def syntax_tree(text: str) -> ast.expr:
    if len(text) > MAX_CHARACTERS:
        raise TanneryError(
            f"an expression may have {MAX_CHARACTERS:,} characters, not {len(text):,}"
        )
    require_memory(300 * len(text), "reading the expression")
    try:
        with warnings.catch_warnings(action="ignore"):
            source = plain_outside_quotes(with_paths_quoted(with_straight_quotes(text.strip())))
            return ast.parse(source.strip(), mode="eval").body
    except SyntaxError as error:
        place = f" at character {error.offset}" if error.offset else ""
        raise TanneryError(f"cannot read {brief(text)}: {error.msg}{place}") from None
    except (RecursionError, MemoryError):
        raise TanneryError(f"cannot read {brief(text)}: it is nested too deeply") from None
    except ValueError as error:
        raise TanneryError(f"cannot read {brief(text)}: {error}") from None


def coerce(name: str, value: Any, kind: type[Kind], example: str, reader: str = "") -> Kind:
    """Converts an argument that is an object, its expression, or a path, to an object of `kind`.

    `reader` names the constructor that reads a path. `example` describes the argument in errors.
    """
    is_text = isinstance(value, str)
    is_path = is_text and value.lower() not in CONSTRUCTORS and is_bare_path(value)
    try:
        if reader and (is_path or isinstance(value, os.PathLike)):
            built = CONSTRUCTORS[reader](value)
        else:
            built = parse(value) if is_text else value
    except UnknownName as error:
        raise error.among(name, constructors_of(kind)) from None
    if not isinstance(built, kind):
        raise TanneryError(f"{name} must be {example}, not {brief(value)}")
    return built


def _build(node: ast.expr | None, depth: int) -> Any:
    """Evaluates a node of the syntax tree, and refuses all but literals and constructor calls."""
    if depth > MAX_DEPTH:
        raise TanneryError(f"an expression may be nested {MAX_DEPTH} deep, and no more")
    match node:
        case ast.Constant(value=int() | float() | str() | None as value):
            return value
        case ast.UnaryOp(op=ast.USub(), operand=ast.Constant(value=int() | float() as value)):
            return -value
        case ast.List(elts=items) | ast.Tuple(elts=items):
            return [_build(item, depth + 1) for item in items]
        case ast.Dict(keys=keys, values=values):
            built = [_build(key, depth + 1) for key in keys]
            if not all(isinstance(key, int) for key in built) or len(set(built)) < len(built):
                raise TanneryError(f"a table's keys must be distinct integers, not {brief(built)}")
            return {key: _build(item, depth + 1) for key, item in zip(built, values, strict=True)}
        case ast.Name(id=name):
            return _call(name, [], [], depth)
        case ast.Call(func=ast.Name(id=name), args=arguments, keywords=keywords):
            return _call(name, arguments, keywords, depth)
    place = f" at character {node.col_offset + 1}" if node else ""
    if isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name):
        place += f"; a path needs quotes, as in '{node.value.id[:80]}.{node.attr[:20]}'"
    raise TanneryError(
        f"an expression holds only constructors, numbers, text and lists; something else is{place}"
    )


def _call(name: str, arguments: list[ast.expr], keywords: list[ast.keyword], depth: int) -> Any:
    if (function := CONSTRUCTORS.get(name.lower())) is None:
        close = difflib.get_close_matches(name[:50].lower(), CONSTRUCTORS, n=1)
        hint = f"did you mean {close[0]}?" if close else "text needs quotes"
        message = f"there is no constructor {brief(name)}; {hint} (`tannery list` has them all)"
        if depth:
            raise TanneryError(message)
        unknown = UnknownName(message)
        unknown.name = name
        raise unknown
    signature = inspect.signature(function)
    named = {keyword.arg or "**": keyword.value for keyword in keywords}
    try:
        if len(named) < len(keywords):
            raise TypeError("an argument is given twice")
        signature.bind(*arguments, **named)
    except TypeError as error:
        raise TanneryError(f"{name}({', '.join(signature.parameters)}): {error}") from None
    return function(
        *(_build(argument, depth + 1) for argument in arguments),
        **{key: _build(value, depth + 1) for key, value in named.items()},
    )
