"""Checks a call against the installed CuPy, which imports without a GPU."""

import ast
import functools
import inspect
import re

import cupy

CHECKED = set()


@functools.cache
def real_signature(path):
    target = functools.reduce(getattr, path.split("."), cupy)
    if isinstance(target, type) or not inspect.isfunction(target):
        # Compiled functions give their signature as the first line of their text.
        line = (target.__doc__ or "").strip().partition("\n")[0].partition(" ->")[0]
        if found := re.fullmatch(r"[\w.]+\((.*)\)", line):
            return _from_text(found[1])
    return inspect.signature(target)


def _from_text(parameters):
    untyped = re.sub(r"(^|, )\w+ (?=\w+)", r"\1", parameters.replace("\\*", "*"))
    node = ast.parse(f"lambda {untyped}: 0", mode="eval")
    return inspect.signature(eval(compile(node, "<cupy>", "eval"), vars(cupy).copy()))


def check_call(path, *arguments, **keywords):
    real_signature(path).bind(*arguments, **keywords)
    CHECKED.add(path)
