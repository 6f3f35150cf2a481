"""Hands the tasks of an estimate to workers. No result depends on who runs what, or when."""

import time
from collections.abc import Callable, Iterable
from typing import Any

from tannery.simulation.counts import Counts
from tannery.simulation.job import Job
from tannery.simulation.workers import Workers

# Independent runs of each method, whose spread gives its interval.
RUNS = 12


class OutOfTime(Exception):
    pass


class Runner:
    def __init__(
        self,
        job: Job,
        workers: Workers,
        budget: int,
        seconds: float,
        show: Callable[[Counts, float], None],
    ) -> None:
        self.job, self.workers, self.budget, self._show = job, workers, budget, show
        self.decodings, self.backend = 0, ""
        self._started, self._seconds = time.perf_counter(), seconds

    @property
    def counts(self) -> Counts:
        return Counts(frames=max(1, self.decodings), seconds=time.perf_counter() - self._started)

    @property
    def seconds_left(self) -> float:
        return self._seconds - self.counts.seconds

    def map(
        self, task: Callable[..., tuple[Any, int]], arguments: Iterable[tuple[Any, ...]]
    ) -> list[Any]:
        """task(job, backend, *each) gives a result, and the decodings that it took."""
        pending = [self.workers.call(self.job, task, *each) for each in arguments]
        results = []
        try:
            for own in pending:
                if self.seconds_left < 0 and self.backend:
                    raise OutOfTime
                (result, decodings), self.backend = own.result()
                results.append(result)
                self.decodings += decodings
                self._show(self.counts, min(1, self.decodings / self.budget))
        finally:
            for own in pending[len(results) :]:
                own.cancel()
        return results
