"""The size limits on input, and the memory and threads that this machine offers.

Constructors and file readers check here before they allocate, so that an oversized request ends
with a message and not with the process running out of memory.
"""

import contextlib
import os
from contextvars import ContextVar
from pathlib import Path

from tannery.core.errors import TanneryError, integer

MAX_LENGTH = 2**30
MAX_CONSTITUENT_LENGTH = 65_536
MAX_FIELD_ORDER = 65_536
MAX_STEPS = 1_000_000

_limit: ContextVar[int | None] = ContextVar("threads", default=None)


def memory_limit() -> int:
    """Returns the least of the physical memory, the cgroup's limit and the address-space limit.

    The result is in bytes, and is 16 GiB if none of these is known.
    """
    limits = []
    with contextlib.suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    with contextlib.suppress(ValueError, OSError):
        limits.append(int(Path("/sys/fs/cgroup/memory.max").read_text()))
    with contextlib.suppress(ImportError):
        import resource

        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    return min((limit for limit in limits if limit > 0), default=2**34)


def require_memory(needed: float, purpose: str) -> None:
    """Refuses work that needs over 80% of the memory. Up to 64 MiB is allowed without a check."""
    if needed > 2**26 and needed > 0.8 * (limit := memory_limit()):
        raise TanneryError(
            f"{purpose} needs about {needed / 2**30:,.1f} GiB of memory, "
            f"and this machine has {limit / 2**30:,.1f} GiB"
        )


def require_length(length: int, what: str, bytes_each: int = 0) -> None:
    require_memory(length * bytes_each, f"{what} of size {length:,}")
    if length > MAX_LENGTH:
        raise TanneryError(f"{what} has size {length:,}, and the limit is {MAX_LENGTH:,}")


class thread_limit:
    """A context that sets the default of `thread_count`.

    Set-up that runs on first use, such as an encoder's, then keeps to the caller's thread limit.
    """

    def __init__(self, threads: int | None) -> None:
        self._threads = thread_count(threads)

    def __enter__(self) -> None:
        self._token = _limit.set(self._threads)

    def __exit__(self, *_: object) -> None:
        _limit.reset(self._token)


def thread_count(threads: int | None) -> int:
    """The number asked for, here or in `thread_limit`, or else one for each usable core."""
    if (threads := _limit.get() if threads is None else threads) is not None:
        return integer("threads", threads, 1, 1024)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
