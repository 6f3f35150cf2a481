"""Assembles the source text of a kernel, and reads the layout of the struct that it takes.

`Device` compiles the text with NVRTC. The struct is parsed from the same text into a NumPy dtype,
so that Python needs no second copy of its layout.
"""

import posixpath
import re
from functools import cache
from importlib import resources
from typing import NamedTuple

import numpy as np

# Fused multiply-adds would round differently from NumPy and the CPU.
OPTIONS = ("--std=c++17", "--fmad=false")

_NUMBERS = {
    **{f"{kind}{8 * size}": f"{kind}{size}" for kind in "iu" for size in (1, 2, 4, 8)},
    "float": "f4",
    "double": "f8",
}
_DECLARATION = re.compile(r"(?:const )?(\w+) ([*\w, ]+)")


class Kernel(NamedTuple):
    """A file of gpu/kernels/, with the settings that it is compiled for.

    A setting `name` becomes the macro TN_NAME.
    """

    path: str
    settings: tuple[tuple[str, str], ...]

    @classmethod
    def of(cls, path: str, **settings: int | str) -> "Kernel":
        texts = {
            name.upper(): value if isinstance(value, str) else str(int(value))
            for name, value in settings.items()
        }
        return cls(path, tuple(sorted(texts.items())))

    @property
    def name(self) -> str:
        return posixpath.basename(self.path)


def kernel_source(kernel: Kernel) -> str:
    lines = [f"#define TN_{name} {value}\n" for name, value in kernel.settings]
    return "".join(lines) + _expanded(kernel.path)


@cache
def _expanded(path: str) -> str:
    """Returns a kernel's text with its headers pasted in, each once.

    They are pasted because CuPy's disk cache does not notice when an included file changes.
    """
    seen = set()

    def expand(name: str) -> str:
        if (name := posixpath.normpath(name)) in seen:
            return ""
        seen.add(name)
        file = resources.files("tannery") / "gpu" / name
        text, folder = (
            file.read_text("utf-8").replace("#pragma once\n", ""),
            posixpath.dirname(name),
        )
        return re.sub(r'^#include "(.+)"\n', lambda m: expand(f"{folder}/{m[1]}"), text, flags=re.M)

    return expand(f"kernels/{path}.cu")


@cache
def struct_type(path: str, name: str = "Parameters") -> np.dtype:
    """Returns the dtype of a plain struct in a kernel's source.

    A pointer becomes a 64-bit integer, whose metadata names the type that it points to.
    """
    (body,) = re.findall(rf"^struct {name} {{\n(.*?)^}};", _expanded(path), re.S | re.M)
    fields = []
    for declaration in re.sub(r"//.*", "", body).split(";")[:-1]:
        match = _DECLARATION.fullmatch(" ".join(declaration.split()))
        assert match, f"{name} must be a plain struct, unlike {declaration}"
        for member in match[2].split(", "):
            if member.startswith("*"):
                kind = np.dtype("u8", metadata={"points to": _NUMBERS.get(match[1], match[1])})
            else:
                is_number = match[1] in _NUMBERS
                kind = np.dtype(_NUMBERS[match[1]]) if is_number else struct_type(path, match[1])
            fields.append((member.lstrip("*"), kind))
    return np.dtype(fields, align=True)
