"""Runs ranges of frames on a Dask cluster, as `workers.LocalWorkers` does on this machine.

The pickled job, called its recipe, is sent to the cluster once for each code and decoder. After
that a task carries only a few numbers, since workers draw the noise themselves, and a range
returns only counts.
"""

import pickle
import secrets
import threading
import time
from collections.abc import Callable
from typing import Any

from tannery.backends import Backend, select_backend
from tannery.backends.selection import past_faults
from tannery.channels import as_channel
from tannery.core.errors import TanneryError, brief
from tannery.simulation.custom import CustomDecoder
from tannery.simulation.job import Job
from tannery.simulation.workers import Finished, Pending, Workers, least_frames, run_range, run_task

_CONNECT_SECONDS = 10
_SECONDS_BETWEEN_COUNTS = 5
# The jobs that this worker process has unpickled, by their recipe's key, in order of last use.
_built: dict[str, Job] = {}
_building = threading.Lock()
_MOST_BUILT = 4


class DaskWorkers(Workers):
    task_seconds = 1.0

    def __init__(self, client: Any, scheduler: str | None, backend: str) -> None:
        self._opened_client = client is None
        self.client = _connect(scheduler) if client is None else client
        if not hasattr(self.client, "nthreads"):
            raise TanneryError(f"client must be a Dask client, not {brief(client)}")
        self.backend = backend
        self._count, self._counted = 0, -float("inf")
        self._recipe: tuple[str, Any] = ("", None)
        self._least, self._run_id = 1, secrets.token_hex(8)
        self.description = f"Dask at {self.client.scheduler.address}, {self.count} threads"

    @property
    def count(self) -> int:
        """The cluster's threads. They are counted again at intervals, as workers may come and
        go.
        """
        if time.monotonic() - self._counted > _SECONDS_BETWEEN_COUNTS:
            self._count, self._counted = sum(self.client.nthreads().values()), time.monotonic()
        return max(1, self._count)

    def prepare(self, job: Job) -> int:
        import cloudpickle

        # Workers cache jobs by this key. A user's function may have changed while keeping its name,
        # so its key is unique to this run.
        version = self._run_id if isinstance(job.decoder, CustomDecoder) else ""
        key = f"{job.code.identity}-{job.decoder.identity}-{version}"
        if key != self._recipe[0]:
            # A task, unlike scattered data, is run again if the worker that holds it dies.
            self._recipe = key, self.client.submit(bytes, cloudpickle.dumps(job), pure=False)
            warm_ups = [
                self._submit(_warm_up, job, workers=worker, allow_other_workers=bool(worker))
                for worker in list(self.client.nthreads()) or [None]
            ]
            self._least = max(_Task(future).result() for future in warm_ups)
        return self._least

    def submit(self, job: Job, first: int, frames: int, most_errors: int | None) -> Pending:
        return _Task(self._submit(_run, job, first, frames, most_errors, priority=-first))

    def call(self, job: Job, task: Callable[..., Any], *arguments: Any) -> Pending:
        import cloudpickle

        # The arguments travel as bytes, since Dask would otherwise search them for tasks and keys.
        return _Task(self._submit(_call, job, cloudpickle.dumps((task, *arguments))))

    def close(self) -> None:
        if self._opened_client:
            self.client.close(timeout=2)

    def _submit(self, function: Any, job: Job, *arguments: Any, **options: Any) -> Any:
        point = repr(job.channel), job.noise, job.seed, job.random_codewords, job.counted
        return self.client.submit(
            function, *self._recipe, point, self.backend, *arguments, pure=False, **options
        )


class _Task:
    """Wraps a Dask future, so that a failure of the cluster is raised as a `TanneryError`."""

    def __init__(self, future: Any) -> None:
        self.future, self.cancel = future, future.cancel

    def result(self) -> Any:
        from distributed import KilledWorker
        from distributed.client import FutureCancelledError

        try:
            return self.future.result()
        except (KilledWorker, FutureCancelledError, OSError) as error:
            raise TanneryError(f"the cluster failed: {str(error).splitlines()[0]}") from None


def _connect(address: str | None) -> Any:
    try:
        import distributed
    except ImportError:
        raise TanneryError(
            "a scheduler needs Dask: install tannery with the extra cluster"
        ) from None
    try:
        return distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise TanneryError(f"cannot reach the scheduler {brief(address)}: {error}") from None


def _on_worker(key: str, recipe: bytes, point: tuple[Any, ...], name: str) -> tuple[Job, Backend]:
    """Rebuilds the job for one noise level from the cached recipe, and selects its back end."""
    with _building:
        job = _built[key] = _built.pop(key) if key in _built else pickle.loads(recipe)
        while len(_built) > _MOST_BUILT:
            del _built[next(iter(_built))]
    job = Job(job.code, job.decoder, as_channel(point[0]), *point[1:])
    return job, select_backend(name, job.code.field, threads=1)


def _warm_up(key: str, recipe: bytes, point: tuple[Any, ...], name: str) -> int:
    _run(key, recipe, point, name, 0, 1, None)
    return least_frames(*_on_worker(key, recipe, point, name))


def _call(key: str, recipe: bytes, point: tuple[Any, ...], name: str, task: bytes) -> Any:
    return past_faults(lambda: run_task(*_on_worker(key, recipe, point, name), *pickle.loads(task)))


def _run(
    key: str,
    recipe: bytes,
    point: tuple[Any, ...],
    name: str,
    first: int,
    frames: int,
    most: int | None,
) -> Finished:
    return past_faults(
        lambda: run_range(*_on_worker(key, recipe, point, name), first, frames, most)
    )
