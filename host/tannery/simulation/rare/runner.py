"""Dispatches the tasks of a rare-event estimate to workers, and accounts for their cost.

All methods in this package decode through `Runner.map`. It collects results in the order of
submission, so no estimate depends on which worker runs a task, or when.
"""

import time
from collections.abc import Callable, Iterable
from typing import Any

from tannery.simulation.counts import Counts
from tannery.simulation.job import Job
from tannery.simulation.workers import Workers

# Splitting and the floor estimators make this many independent runs, whose spread gives their
# confidence intervals.
RUNS = 12


# Raised at the time limit. `Estimator.run` catches it, and keeps the result of its last full round.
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
        """Runs task(job, backend, *each) for each tuple of arguments, and returns the results.

        A task returns its result together with the number of decodings to charge to the budget.
        """
        pending = [self.workers.call(self.job, task, *each) for each in arguments]
        results = []
        try:
            for future in pending:
                if self.seconds_left < 0 and self.backend:
                    raise OutOfTime
                (result, decodings), self.backend = future.result()
                results.append(result)
                self.decodings += decodings
                self._show(self.counts, min(1, self.decodings / self.budget))
        finally:
            for future in pending[len(results) :]:
                future.cancel()
        return results
