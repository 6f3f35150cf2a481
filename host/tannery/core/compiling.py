"""Decorators for the loops that Numba compiles on first use.

Numba is slow to load, so modules that import this one should themselves be imported late.
"""

from typing import Any

import numba


def compiled(function: Any) -> Any:
    """Compiles a function to run without the GIL, and caches it on disk where that is possible."""
    try:
        return numba.njit(cache=True, nogil=True)(function)
    except RuntimeError:  # there is no folder for the cache
        return numba.njit(nogil=True)(function)


def inlined(function: Any) -> Any:
    """Compiles a small function that Numba inlines into its compiled callers."""
    return numba.njit(inline="always")(function)
