"""Timing beside a peer, and the report of each figure against its target."""

import ctypes
import functools
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple
from unittest import mock

import numpy as np

import tannery as tn
from tannery.backends.cpu import available_targets

HEADLINE = "expander(random_graph(1024, 255, seed=1), rs(255, 223))"
ROUNDS = 7

built = functools.cache(tn.parse)


class Figure(NamedTuple):
    name: str
    value: float
    detail: str = ""
    at_least: float | None = None
    at_most: float | None = None

    @property
    def met(self) -> bool:
        is_too_much = self.at_most is not None and self.value > self.at_most
        return self.value >= (self.at_least or 0) and not is_too_much

    def __str__(self) -> str:
        target = f">= {self.at_least:g}" if self.at_least else ""
        target = target if self.at_most is None else f"<= {self.at_most:g}"
        verdict = "" if not target else "met" if self.met else "MISSED"
        return f"{self.name:<60}{self.value:>10.4g}  {target:<10}{verdict:<7}{self.detail}"


# Does some work, and returns how many items that was.
Work = Callable[[], float]


def seconds_each(*works: Work, rounds: int = ROUNDS) -> list[float]:
    """The median time of an item. The works take turns, so a busy machine slows them alike."""
    times: list[list[float]] = [[] for _ in works]
    for _ in range(rounds + 1):
        for own, work in zip(times, works, strict=True):
            start = time.perf_counter()
            items = work()
            own.append((time.perf_counter() - start) / items)
    return [statistics.median(own[1:]) for own in times]


def speedup(
    name: str, ours: Work, peer: Work, at_least: float | None = None, rounds: int = ROUNDS
) -> Figure:
    own, other = seconds_each(ours, peer, rounds=rounds)
    return Figure(name, other / own, f"{duration(own)} against {duration(other)}", at_least)


def on_targets(goals: dict[str, float | None]) -> Iterator[tuple[str, float | None]]:
    """Forces in turn each of these CPU targets that runs here, and gives its name and its goal."""
    for target, goal in goals.items():
        if target in available_targets():
            with mock.patch.dict(os.environ, TANNERY_ISA=target):
                yield target, goal


def by_target(
    avx2: float | None = None, avx512bw: float | None = None, avx512: float | None = None
) -> dict[str, float | None]:
    """Targets without a goal of their own are measured all the same."""
    return {"avx512": avx512, "avx512bw": avx512bw, "avx2gfni": avx2, "avx2": avx2, "neon": None}


def duration(seconds: float) -> str:
    for unit, size in (("s", 1), ("ms", 1e-3), ("µs", 1e-6)):
        if seconds >= size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds * 1e9:.3g} ns"


def decoding(code: tn.Code, received: np.ndarray, repeats: int = 1, decoder: Any = None) -> Work:
    def work() -> float:
        return sum(
            code.decode(received, decoder=decoder, backend="cpu", threads=1).ok.size
            for _ in range(repeats)
        )

    return work


def simulating(text: str, channel: str, noise: float, frames: int, **options: Any) -> Work:
    options = {"backend": "cpu", "threads": 1, "max_errors": None, "max_frames": frames} | options
    return lambda: tn.simulate(built(text), channel, noise, **options)[0].frames


def with_errors(code: tn.Code, words: int, errors: int) -> tuple[np.ndarray, np.ndarray]:
    """Random codewords, and the same with exactly so many errors each."""
    rng = np.random.default_rng(0)
    sent = code.encode(rng.integers(0, code.q, (words, code.k), np.uint8))
    noise = np.zeros_like(sent)
    noise[:, :errors] = rng.integers(1, code.q, (words, errors))
    return sent, sent ^ rng.permuted(noise, axis=1)


@functools.cache
def peer_library(name: str, *libraries: str) -> ctypes.CDLL:
    here = Path(__file__).parent
    target = here.parent / "build" / "bench" / f"{name}.so"
    target.parent.mkdir(parents=True, exist_ok=True)
    command = [
        "cc",
        "-O3",
        "-march=native",
        "-shared",
        "-fPIC",
        here / "peers" / f"{name}.c",
        "-o",
        target,
    ]
    if subprocess.run([*command, "-lm", *libraries]).returncode:
        sys.exit(f"cannot build the peer {name}; on Debian, libfec is in libfec-dev")
    return ctypes.CDLL(str(target))


def pointer(array: np.ndarray) -> ctypes.c_void_p:
    return ctypes.c_void_p(array.ctypes.data)


def in_new_process(*arguments: str) -> tuple[float, float]:
    """The seconds and the peak GiB of a new Python process."""
    # The peak is inherited across a fork, so a small process in between does the waiting.
    waiter = (
        "import resource, subprocess, sys, time; start = time.perf_counter();"
        "subprocess.run(sys.argv[1:], capture_output=True, check=True);"
        "print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    # An installed package has its bytecode, so an editable one must be allowed to keep it.
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
    printed = subprocess.check_output(
        [sys.executable, "-c", waiter, sys.executable, *arguments], env=environment
    )
    seconds, kibibytes = map(float, printed.split())
    return seconds, kibibytes / 2**20
