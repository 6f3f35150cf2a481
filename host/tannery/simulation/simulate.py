"""`simulate`: error rates of a code over a channel."""

import contextlib
from collections.abc import Iterable

from tannery.channels import Channel, as_channel
from tannery.codes.base import Code, as_code
from tannery.codes.decoders import Decoder
from tannery.core.errors import flag, integer, seed_value
from tannery.simulation.counting import Counter, Limits
from tannery.simulation.job import Job
from tannery.simulation.levels import noise_levels
from tannery.simulation.point import Point, Setting
from tannery.simulation.progress import Observer, ProgressBar
from tannery.simulation.workers import LocalWorkers


def simulate(
    code: Code | str,
    channel: Channel | str,
    noise: float | str | Iterable[float],
    *,
    decoder: Decoder | str | None = None,
    max_frames: int | None = None,
    max_errors: int | None = 100,
    max_seconds: float | None = None,
    seed: int = 0,
    backend: str = "auto",
    threads: int | None = None,
    batch: int | None = None,
    random_codewords: bool = False,
    progress: bool | Observer = False,
) -> list[Point]:
    """One point for each noise level. See docs/simulation.md."""
    code, channel = as_code(code), as_channel(channel)
    settings = code.fitting_decoder(decoder)
    limits = Limits.checked(max_frames, max_errors, max_seconds)
    batch = None if batch is None else integer("batch", batch, 1)
    shared = seed_value(seed), flag("random_codewords", random_codewords)
    jobs = [
        Job(code, settings, channel, channel.checked_level(level, code), *shared)
        for level in noise_levels(noise)
    ]
    observer = (
        progress if isinstance(progress, Observer) else ProgressBar() if progress else Observer()
    )
    points = []
    with (
        contextlib.closing(LocalWorkers(backend, code.field, threads)) as workers,
        contextlib.closing(observer),
    ):
        for job in jobs:
            setting = Setting.of(job)
            observer.started(setting, workers.description)
            counter = Counter(
                job,
                limits,
                workers,
                batch,
                [],
                lambda counts, backend: None,
                lambda counts: observer.advanced(counts, limits.progress(counts)),
            )
            stop = "interrupted"
            try:
                stop = counter.run()
            finally:
                points.append(Point.counted(setting, counter.total, counter.backend, stop))
                observer.finished(points[-1])
    return points
