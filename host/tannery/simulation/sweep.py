"""One curve: a code, a decoder and a channel over a list of noise levels.

`simulate` and campaign files build sweeps. The constructor checks every argument, so that a
campaign fails before any of it has run. `Sweep.run` then passes each level to a `Counter`, or to
a rare-event `Estimator`, and resumes from a result file if there is one.
"""

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from tannery.backends import select_backend
from tannery.backends.selection import BACKENDS
from tannery.channels import Analogue, Channel, as_channel
from tannery.codes.base import as_code
from tannery.codes.decoders import NoiseTraits
from tannery.codes.ldpc.advice import peeling_advice
from tannery.core.errors import TanneryError, amount, choice, flag, seed_value, warn
from tannery.core.files import path_text
from tannery.core.limits import thread_count, thread_limit
from tannery.simulation.cluster import DaskWorkers
from tannery.simulation.counting import Counter, Limits, count_frames
from tannery.simulation.counts import Counts
from tannery.simulation.custom import CustomDecoder, UnnamedDecoder, custom_decoder
from tannery.simulation.job import COUNTS, Job
from tannery.simulation.levels import noise_levels
from tannery.simulation.point import Point, Points, Setting
from tannery.simulation.progress import Observer
from tannery.simulation.rare.estimator import Estimator, require_rare_fits
from tannery.simulation.results.pooling import best_estimate
from tannery.simulation.results.recorder import Recorder
from tannery.simulation.results.rows import Row
from tannery.simulation.results.writing import ResultFile
from tannery.simulation.waterfall import automatic_points, axis_of
from tannery.simulation.workers import LocalWorkers, Workers


class Sweep:
    """Takes the arguments of `simulate`."""

    def __init__(
        self,
        code: Any,
        channel: Any,
        noise: Any = "auto",
        *,
        decoder: Any = None,
        max_frames: Any = None,
        max_errors: Any = 100,
        max_seconds: Any = None,
        seed: Any = 0,
        backend: Any = "auto",
        threads: Any = None,
        batch: Any = None,
        random_codewords: Any = None,
        rare: Any = False,
        count: Any = "codeword",
        out: Any = None,
        client: Any = None,
        scheduler: Any = None,
    ) -> None:
        self.limits = Limits.checked(max_frames, max_errors, max_seconds)
        self.decodings = None if max_frames is None else self.limits.frames
        self.backend, self.rare = choice("backend", backend, BACKENDS), flag("rare", rare)
        self.threads = None if threads is None else thread_count(threads)
        self.batch = None if batch is None else amount("batch", batch, 1)
        self.out = None if out is None else path_text("out", out)
        self.cluster = None if client is None and scheduler is None else (client, scheduler)
        if self.cluster and None not in self.cluster:
            raise TanneryError("give only one of client and scheduler")

        self.finds_levels = isinstance(noise, str) and noise.strip().lower() == "auto"
        channel, levels = as_channel(channel), [] if self.finds_levels else noise_levels(noise)
        self.code = as_code(code)
        # Automatic levels are found when the sweep runs. Until then one stands for them all.
        levels = levels or [axis_of(channel, self.code).worst_level]
        decoder = custom_decoder(decoder) if callable(decoder) else decoder
        if isinstance(decoder, UnnamedDecoder):
            decoder = UnnamedDecoder(
                decoder.function, decoder.soft
            )  # what it reads may have changed
            if decoder.doubt and self.out:
                warn(
                    f"this decoder runs afresh, as there is no telling whether {decoder.doubt} is "
                    "the same as before: tn.custom_decoder(function, name) makes it resumable"
                )
        if is_custom := isinstance(decoder, CustomDecoder):
            self.threads = self.threads or 1  # it may not be safe to call from several
            if decoder.soft and (self.code.q, self.code.width) != (2, 1):
                raise TanneryError("a soft decoder needs a binary code")
        else:
            decoder = self.code.fitting_decoder(decoder)
            self.code.advise_on(decoder, _traits_of(channel))
        # The zero word is exact only for decoders that are known to treat all codewords alike.
        random = (
            is_custom if random_codewords is None else flag("random_codewords", random_codewords)
        )
        levels = [channel.checked_level(level, self.code) for level in levels]
        if (
            decoder.name == "peeling"
            and channel.name != "erasure"
            and (any(levels) or isinstance(channel, Analogue))
        ):
            warn(peeling_advice(self.code.q))
        if choice("count", count, COUNTS) == "message":
            with thread_limit(self.threads):
                if self.code.k == 0:
                    raise TanneryError("the code has k = 0, so it has no message to count on")
        rest = seed_value(seed), random, count
        self.jobs = [Job(self.code, decoder, channel, level, *rest) for level in levels]
        if self.rare:
            require_rare_fits(self.jobs[0])
        if not self.cluster:
            select_backend(self.backend, self.code.field, self.threads)

    def run(self, file: ResultFile | None, observer: Observer) -> Iterator[Point]:
        workers = (
            DaskWorkers(*self.cluster, self.backend)
            if self.cluster
            else LocalWorkers(self.backend, self.code.field, self.threads)
        )
        with contextlib.closing(workers):

            def run(job: Job) -> Point:
                with thread_limit(self.threads):
                    method = self._estimate if self.rare else self._count
                    return method(job, workers, file, observer)

            if not self.finds_levels:
                yield from map(run, self.jobs)
                return
            (job,) = self.jobs

            def probe(level: float, limits: Limits) -> Counts:
                with thread_limit(self.threads):
                    return count_frames(replace(job, noise=level), limits, workers)

            def run_at(level: float) -> Point:
                return run(replace(job, noise=level))

            yield from automatic_points(
                job.code, job.channel, probe, run_at, self.limits, self.rare
            )

    def _count(
        self, job: Job, workers: Workers, file: ResultFile | None, observer: Observer
    ) -> Point:
        setting = Setting.of(job)
        observer.started(setting, workers.description)
        recorder, stop = Recorder(file, setting), "interrupted"
        counter = Counter(
            *(job, self.limits, workers, self.batch, recorder.stored(), recorder.add),
            lambda counts: observer.advanced(counts, self.limits.progress(counts)),
        )
        try:
            with contextlib.closing(recorder):
                stop = counter.run()
        finally:
            backend = counter.backend or "".join(row.backend for row in recorder.rows[-1:])
            point = Point.counted(setting, counter.total, backend, stop)
            observer.finished(point)
        return point

    def _estimate(
        self, job: Job, workers: Workers, file: ResultFile | None, observer: Observer
    ) -> Point:
        setting = Setting.of(job)
        observer.started(setting, workers.description)
        row = best_estimate(Recorder(file, setting).rows)
        if not (row and row.estimate and row.estimate.is_trusted):
            estimator = Estimator(
                job, workers, self.decodings, self.limits.seconds, observer.advanced
            )
            estimate = estimator.run()
            row = Row(setting, estimator.runner.counts, estimator.runner.backend, estimate)
            if file:
                file.append(row)
        assert row.estimate
        point = Point.estimated(setting, row.counts, row.backend, row.estimate)
        observer.finished(point)
        return point


def _traits_of(channel: Channel) -> NoiseTraits:
    return NoiseTraits(
        has_erasures=channel.name == "erasure" or bool(channel.erasures),
        has_errors=channel.name != "erasure",
        is_memoryless=channel.name != "weight",
    )


def run_sweeps(sweeps: Sequence[Sweep], observer: Observer) -> Points:
    files = {
        path: ResultFile(path) for path in dict.fromkeys(sweep.out for sweep in sweeps) if path
    }
    with contextlib.closing(observer):
        return Points(
            point for sweep in sweeps for point in sweep.run(files.get(sweep.out or ""), observer)
        )
