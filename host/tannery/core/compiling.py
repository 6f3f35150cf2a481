"""Loops that Numba compiles on first use. Import this late, as Numba is slow to load."""

from typing import Any

import numba


def compiled(function: Any) -> Any:
    try:
        return numba.njit(cache=True, nogil=True)(function)
    except RuntimeError:  # there is no folder for the cache
        return numba.njit(nogil=True)(function)


def inlined(function: Any) -> Any:
    return numba.njit(inline="always")(function)
