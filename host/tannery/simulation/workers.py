"""The interface through which simulations dispatch work, and its local implementation.

`counting` submits ranges of frames, and `rare` submits arbitrary tasks. `LocalWorkers` runs them
on this machine's cores or GPUs, and `cluster.DaskWorkers` on a cluster.
"""

import queue
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from threading import Event
from typing import Any, NamedTuple, Protocol

from tannery.backends import Backend, select_backend
from tannery.backends.cuda import DeviceFault
from tannery.backends.selection import cuda_backends, past_faults
from tannery.core.limits import memory_limit, thread_count
from tannery.fields import Field
from tannery.simulation.counts import Counts, Failures
from tannery.simulation.job import Job


class Finished(NamedTuple):
    # Only an error limit needs to know which frames failed.
    found: Failures | Counts
    seconds: float
    backend: str


class Pending(Protocol):
    def result(self) -> Any: ...
    def cancel(self) -> Any: ...


class Workers(ABC):
    # The time that one range should take. It must be long compared with the cost of dispatching it.
    task_seconds: float
    description: str

    @property
    @abstractmethod
    def count(self) -> int:
        """How many ranges run at once."""

    @abstractmethod
    def prepare(self, job: Job) -> int:
        """Does the set-up of a job, and returns the fewest frames that a range should have."""

    @abstractmethod
    def submit(self, job: Job, first: int, frames: int, most_errors: int | None) -> Pending: ...

    @abstractmethod
    def call(self, job: Job, task: Callable[..., Any], *arguments: Any) -> Pending:
        """Submits task(job, backend, *arguments). The result is paired with the back end's name."""

    @abstractmethod
    def close(self) -> None: ...


def run_range(
    job: Job,
    backend: Backend,
    first: int,
    frames: int,
    most: int | None,
    abandoned: Event | None = None,
) -> Finished:
    start = time.perf_counter()
    with backend.active():
        failures = job.run(backend, first, frames, most, abandoned)
    return Finished(
        failures if most else failures.counts(), time.perf_counter() - start, backend.name
    )


def run_task(
    job: Job, backend: Backend, task: Callable[..., Any], *arguments: Any
) -> tuple[Any, str]:
    with backend.active():
        return task(job, backend, *arguments), backend.name


def least_frames(job: Job, backend: Backend) -> int:
    """Returns the fewest frames that fill the back end's SIMD lanes or GPU threads."""
    if backend.name == "cuda":
        return min(job.piece_size(backend), 65536)
    return min(job.batch_size(backend), 64 if job.code.n * job.code.width <= 2**17 else 1)


class LocalWorkers(Workers):
    task_seconds = 0.05

    def __init__(self, backend: str, field: Field, threads: int | None) -> None:
        self._request = backend, field, threads
        self._abandoned = Event()
        self._select()

    def _select(self) -> None:
        name, field, threads = self._request
        first = select_backend(name, field, threads=1)
        backends: list[Backend] = [first] * thread_count(threads)
        if first.name == "cuda":
            backends = [*cuda_backends(threads)]
        elif threads is None:  # each thread holds a batch
            backends = backends[: max(1, memory_limit() // (2 * first.batch_bytes()))]
        self.backends = backends
        unit = "GPU" if first.name == "cuda" else "thread"
        self.description = f"{first.describe()}, {len(backends)} {unit}{'s' * (len(backends) > 1)}"
        self._idle: queue.SimpleQueue[Backend] = queue.SimpleQueue()
        for each in backends:
            self._idle.put(each)
        self._pool = ThreadPoolExecutor(len(backends), thread_name_prefix="tannery")
        self._prepared: Any = None

    @property
    def count(self) -> int:
        return len(self.backends)

    def prepare(self, job: Job) -> int:
        self._abandoned.set()  # ranges of the last point may still be running
        self._abandoned = Event()
        if self._prepared != (job.code, job.decoder):
            past_faults(lambda: self._warm_up(job))
            self._prepared = (job.code, job.decoder)
        return least_frames(job, self.backends[0])

    def _warm_up(self, job: Job) -> None:
        """Runs one frame on each back end, so that its tables and kernels are built and checked."""
        try:
            for backend in dict.fromkeys(self.backends):
                run_range(job, backend, 0, 1, None)
        except DeviceFault:
            self._pool.shutdown(wait=False, cancel_futures=True)
            self._select()
            raise

    def submit(self, job: Job, first: int, frames: int, most_errors: int | None) -> Pending:
        return self._on_idle_backend(run_range, job, first, frames, most_errors, self._abandoned)

    def call(self, job: Job, task: Callable[..., Any], *arguments: Any) -> Pending:
        return self._on_idle_backend(run_task, job, task, *arguments)

    def _on_idle_backend(self, work: Callable[..., Any], job: Job, *arguments: Any) -> Pending:
        idle = self._idle

        def run() -> Any:
            backend = idle.get()
            try:
                return work(job, backend, *arguments)
            finally:
                idle.put(backend)

        return self._pool.submit(run)

    def close(self) -> None:
        self._abandoned.set()
        self._pool.shutdown(wait=False, cancel_futures=True)
