"""Computes a digest of a function and of everything that it reads, where that is certain.

`custom` names an unnamed decoder by this digest, so that stored results are resumed only for the
same function. Only the libraries and built-ins listed here are trusted to depend on nothing but
their arguments. Anything else raises `Uncertain`.
"""

import builtins
import dis
import functools
import hashlib
import os
import re
import sys
import types
from collections.abc import Iterator
from typing import Any

import numpy as np

from tannery.core.expressions import Expression

_LIBRARIES = {"numpy", "tannery", "math", "itertools", "functools", "operator"}
_BUILTINS = {
    *("abs", "all", "any", "bool", "bytearray", "bytes", "dict", "divmod", "enumerate", "filter"),
    *("float", "int", "isinstance", "len", "list", "map", "max", "min", "pow", "print", "range"),
    *("reversed", "round", "slice", "sorted", "str", "sum", "tuple", "zip", "ValueError"),
}
# These names in the trusted libraries draw random numbers, read files, or look things up by name.
_IMPURE = re.compile(
    r"__\w+__|random|testing|lib|ctypes\w*|load\w*|\w*from(txt|file|regex)|memmap|read_results"
    r"|simulate|attrgetter|methodcaller"
)
_SCALARS = (type(None), type(...), bool, int, float, complex, str, bytes, range, slice)


class Uncertain(Exception):
    """No reliable digest exists. The message names the object that prevents it."""


def fingerprint(function: Any) -> str:
    digest = hashlib.sha256(sys.implementation.cache_tag.encode())
    try:
        for part in _parts(function, "the decoder", {}):
            data = part if isinstance(part, bytes) else repr(part).encode(errors="replace")
            digest.update(len(data).to_bytes(8) + data)
    except (RecursionError, ValueError):  # or an empty cell, or a number too long to print
        raise Uncertain("what the decoder holds") from None
    return digest.hexdigest()[:16]


def _parts(value: Any, name: str, seen: dict[int, Any]) -> Iterator[Any]:
    """Yields the values to hash for an object, recursively. `name` describes it in messages."""
    kind = type(value)
    yield kind.__qualname__
    if kind is str and (os.path.isfile(value) or re.search(r"(ldpc|read_graph)\(", value, re.I)):
        raise Uncertain(f"the file in {name}")  # which tannery reads wherever it takes a code
    if kind in _SCALARS:
        yield value
    elif id(value) in seen:
        yield list(seen).index(id(value))
    elif kind is np.ndarray or isinstance(value, np.generic):
        if value.dtype.hasobject:
            raise Uncertain(name)
        yield from (value.dtype, value.shape, value.tobytes())
    elif isinstance(value, Expression) and not hasattr(value, "function"):
        yield value.identity
    elif library_name := _library_name(value):
        yield library_name
    else:
        seen[id(value)] = value
        members = list(_members(value, name))
        yield len(members)
        for member_name, member in members:
            yield from _parts(member, member_name, seen)


def _library_name(value: Any) -> str | None:
    """Returns the name of a trusted module, or of its function, class or type, and else None."""
    if isinstance(value, np.dtype):
        return repr(value)
    if isinstance(value, types.ModuleType):
        path = value.__name__
    else:
        home = "numpy" if isinstance(value, np.ufunc) else getattr(value, "__module__", None)
        title = getattr(value, "__name__", None)
        if (
            not isinstance(home, str)
            or getattr(sys.modules.get(home), str(title), None) is not value
        ):
            return None
        path = f"{home.lstrip('_')}.{title}"
    root, *rest = path.split(".")
    is_listed = rest[0] in _BUILTINS if root == "builtins" and rest else root in _LIBRARIES
    return path if is_listed and not any(map(_IMPURE.fullmatch, rest[-1:] + rest[:1])) else None


def _members(value: Any, name: str) -> Iterator[tuple[str, Any]]:
    kind = type(value)
    if kind in (tuple, list):
        yield from ((name, item) for item in value)
    elif kind is dict:
        yield from ((name, item) for pair in value.items() for item in pair)
    elif kind is frozenset:
        yield from ((name, item) for item in sorted(value, key=repr))
    elif kind is functools.partial:
        yield from ((name, part) for part in (value.func, value.args, value.keywords))
    elif kind is types.MethodType and isinstance(value.__self__, Expression):
        yield from ((name, value.__self__), (name, value.__name__))
    elif kind is types.CodeType:
        arguments = value.co_argcount, value.co_kwonlyargcount, value.co_flags, value.co_varnames
        steps = value.co_code, value.co_exceptiontable, value.co_consts
        yield name, (*arguments, value.co_names, value.co_freevars, *steps)
    elif kind is types.FunctionType:
        yield from _function_members(value)
    else:
        raise Uncertain(name)


def _function_members(function: types.FunctionType) -> Iterator[tuple[str, Any]]:
    code, title = function.__code__, function.__name__
    yield title, code
    yield f"a default of {title}", (function.__defaults__, function.__kwdefaults__)
    yield f"an attribute of {title}", vars(function)
    for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
        yield name, cell.cell_contents
    for step in _instructions(code):
        is_name = step.opcode in dis.hasname
        if step.opname.startswith("IMPORT") or (is_name and _IMPURE.fullmatch(step.argval)):
            raise Uncertain(step.argval)
        if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
            names = function.__globals__ if step.argval in function.__globals__ else vars(builtins)
            yield step.argval, names.get(step.argval, object())


def _instructions(code: types.CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for inner in code.co_consts:
        if isinstance(inner, types.CodeType):
            yield from _instructions(inner)
