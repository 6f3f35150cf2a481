"""Monte Carlo simulation of one point: counts errors until a limit is reached.

`Sweep` makes a `Counter` for each noise level. It divides the frames into ranges and dispatches
them to workers. Results are added in frame order, whichever range finishes first, so the counts
at an error or frame limit do not depend on the workers.
"""

import bisect
import math
import time
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from tannery.core.errors import amount, real
from tannery.simulation.counts import Counts
from tannery.simulation.job import Job
from tannery.simulation.workers import Finished, Pending, Workers

# This makes a point without errors end even if the user gives no limit.
DEFAULT_MAX_FRAMES = 1_000_000
_LAST_FRAME = 2**62


@dataclass(frozen=True)
class Limits:
    """The stopping rule of a point: it ends at whichever of these it reaches first."""

    frames: int
    errors: int | None
    seconds: float

    @classmethod
    def checked(cls, frames: int | None, errors: int | None, seconds: float | None) -> "Limits":
        if frames is None:
            frames = DEFAULT_MAX_FRAMES if seconds is None else _LAST_FRAME
        return cls(
            amount("max_frames", frames, 1, _LAST_FRAME),
            None if errors is None else amount("max_errors", errors, 0) or None,
            math.inf if seconds is None else real("max_seconds", seconds, 0),
        )

    def reached(self, counts: Counts) -> str | None:
        if counts.frame_errors == self.errors:
            return "max_errors"
        return "max_frames" if counts.frames == self.frames else None

    def errors_left(self, counts: Counts) -> int | None:
        return None if self.errors is None else self.errors - counts.frame_errors

    def includes_whole(self, total: Counts, stored: Counts) -> bool:
        """Tells whether a fresh run that has reached `total` would count all of this range."""
        left = self.errors_left(total)
        ends_there = stored.frame_errors == left and stored.last_failed == stored.end - 1
        return stored.end <= self.frames and (
            left is None or stored.frame_errors < left or ends_there
        )

    def progress(self, counts: Counts) -> float:
        by_errors = counts.frame_errors / self.errors if self.errors else 0
        by_time = counts.seconds / self.seconds if self.seconds else 1
        return min(1.0, max(counts.frames / self.frames, by_errors, by_time))


class Counter:
    """Runs the frames of one job, and adds up their counts in `total`.

    The `stored` ranges, which must not overlap, are counted without being run again. `record` is
    called with each new range and its back end, and `show` with the running total.
    """

    def __init__(
        self,
        job: Job,
        limits: Limits,
        workers: Workers,
        batch: int | None,
        stored: Sequence[Counts],
        record: Callable[[Counts, str], None],
        show: Callable[[Counts], None],
    ) -> None:
        self.job, self.limits, self.workers, self.batch = job, limits, workers, batch
        self.record, self.show = record, show
        self.total = Counts()
        self.backend = ""
        self._stored = {counts.first_frame: counts for counts in stored}
        self._starts = sorted(self._stored)
        self._queue: deque[Counts | Pending] = deque()
        self._next = 0
        self._least = self._size = 0
        self._clock = 0.0

    def run(self) -> str:
        """Counts until a limit is reached, and returns that limit's name."""
        try:
            while not (stop := self.limits.reached(self.total)):
                self._fill_queue()
                if not self._queue:
                    return "max_seconds"
                item = self._queue.popleft()
                if isinstance(item, Counts):
                    self._take_stored(item)
                else:
                    self._take_new(item.result())
                self.show(self.total)
            return stop
        finally:
            self._cancel()

    def _fill_queue(self) -> None:
        while len(self._queue) < 2 * self.workers.count + 1 and self._next < self.limits.frames:
            if self._next in self._stored:
                self._queue.append(self._stored[self._next])
                self._next = self._stored[self._next].end
                continue
            # The stored ranges may be all that is needed, so the workers are not prepared until
            # those in the queue have been counted.
            waits_for_stored = not self._least and self._queue
            if waits_for_stored or (
                self.total.frames and self.total.seconds >= self.limits.seconds
            ):
                return
            if not self._least:
                self._least = self._size = self.workers.prepare(self.job)
                self._clock = time.perf_counter()
            later = bisect.bisect_right(self._starts, self._next)
            end = min(
                self._next + self._range_size(), self.limits.frames, *self._starts[later:][:1]
            )
            left = self.limits.errors_left(self.total)
            self._queue.append(self.workers.submit(self.job, self._next, end - self._next, left))
            self._next = end

    def _range_size(self) -> int:
        if self.batch:
            return self.batch
        # Near the end, smaller ranges keep all workers busy and waste few frames.
        needed = float(self.limits.frames - self._next)
        if left := self.limits.errors_left(self.total):
            needed = min(needed, left * (self.total.frames + 1) / (self.total.frame_errors + 1))
        size = min(self._size, int(needed) // self.workers.count)
        return max(1, size // self._least) * self._least

    def _take_stored(self, counts: Counts) -> None:
        if self.limits.includes_whole(self.total, counts):
            self.total = self.total.plus(counts)
            return
        # A limit falls inside the range, so its start is run again, and is not recorded twice.
        self._cancel()
        del self._stored[counts.first_frame]
        self._next = counts.first_frame
        self.record = lambda counts, backend: None

    def _take_new(self, finished: Finished) -> None:
        now = time.perf_counter()
        found, left = finished.found, self.limits.errors_left(self.total)
        counts = found if isinstance(found, Counts) else found.counts(left)
        counts, self._clock = counts._replace(seconds=now - self._clock), now
        self.total, self.backend = self.total.plus(counts), finished.backend
        self.record(counts, finished.backend)
        frames = found.frames
        seconds = min(self.workers.task_seconds, self.limits.seconds / 8)
        # The next ranges are sized to take `seconds` at the measured speed, but grow at most
        # eightfold at a time.
        self._size = int(
            min(8 * max(frames, self._size), frames * seconds / max(finished.seconds, 1e-9))
        )

    def _cancel(self) -> None:
        while self._queue:
            if not isinstance(item := self._queue.pop(), Counts):
                item.cancel()


def count_frames(job: Job, limits: Limits, workers: Workers) -> Counts:
    """Returns the counts of a point, without storing them or showing progress."""
    counter = Counter(job, limits, workers, None, [], lambda *_: None, lambda _: None)
    counter.run()
    return counter.total
