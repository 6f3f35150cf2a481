"""The CUDA source of each kernel file, as one text that needs no include path."""

import re
from functools import cache
from importlib import resources
from typing import NamedTuple

# Fused multiply-adds would round differently from NumPy and the CPU.
OPTIONS = ("--std=c++17", "--fmad=false")


class Variant(NamedTuple):
    """What a kernel file is compiled for. Sizes are rounded up, so that codes share variants."""

    symbol_bytes: int = 1
    field_bits: int = 8
    checks: int = 32

    @classmethod
    def fitting(cls, symbol_bytes: int, field_bits: int = 8, checks: int = 0) -> "Variant":
        room = next(room for room in (32, 256, 1024) if checks <= room)
        return cls(symbol_bytes, 8 if field_bits <= 8 else 16, room)


@cache
def kernel_source(file: str, variant: Variant) -> str:
    """Headers are pasted in, since CuPy's disk cache does not notice when one changes."""
    seen = set()

    def expand(name: str) -> str:
        if name in seen:
            return ""
        seen.add(name)
        text = (resources.files("tannery") / "gpu" / name).read_text().replace("#pragma once\n", "")
        return re.sub(r'^#include "(.+)"\n', lambda match: expand(match[1]), text, flags=re.M)

    return (
        f"#define TN_SYMBOL u{8 * variant.symbol_bytes}\n"
        f"#define TN_FIELD_BITS {variant.field_bits}\n"
        f"#define TN_CHECKS {variant.checks}\n" + expand(file)
    )
