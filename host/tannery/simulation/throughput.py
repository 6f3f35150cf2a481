"""Measures the throughput of decoding and of whole simulations on this machine."""

import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from tannery.backends import Backend, select_backend
from tannery.backends.cpu import available_targets
from tannery.channels import as_channel
from tannery.codes.base import as_code
from tannery.core.errors import real
from tannery.core.limits import thread_count
from tannery.simulation.job import Job
from tannery.simulation.simulate import simulate

_HEADLINE = "expander(random_graph(1024, 255, seed=1), rs(255, 223))"


class Workload(NamedTuple):
    code: str
    channel: str
    noise: float
    decoder: str | None = None


STANDARD = (
    Workload("rs(255, 223)", "weight", 0),
    Workload("rs(255, 223)", "weight", 16),
    Workload("rs(255, 223)", "weight", 17),
    Workload(_HEADLINE, "qsc", 0.08),
    Workload(_HEADLINE, "qsc", 0.09),
    Workload(_HEADLINE, "qsc", 0.095),
    Workload("bch(255, 239)", "weight", 2),
    Workload("product(ebch(256, 239))", "bsc", 0.0095, "iterative(20)"),
    Workload("regular_ldpc(8000, 3, 6)", "awgn", 2.0, "min_sum(10, bits=8, early_stop=False)"),
)


def measure(
    workloads: Sequence[Workload], backend: str, threads: int | None, seconds: float
) -> Iterator[tuple[Workload, dict[str, Any]]]:
    """Yields each workload with a record of its rates, in words per second.

    The rates are those of decoding words in host memory, of decoding words that are already on
    the GPU, and of a whole simulation. A GPU's record is followed by one for the same work on
    the CPU.
    """
    seconds = real("seconds", seconds, 0, 3600)
    codes = {text: as_code(text) for text in dict.fromkeys(work.code for work in workloads)}
    for work in workloads:
        code, channel = codes[work.code], as_channel(work.channel)
        level = channel.checked_level(work.noise, code)
        job = Job(code, code.fitting_decoder(work.decoder), channel, level, 0)
        record = _measured(job, backend, threads, seconds)
        yield work, record
        if record["decode_on_device_per_second"] and available_targets():
            yield work, _measured(job, "cpu", threads, seconds)


def _measured(job: Job, backend: str, threads: int | None, seconds: float) -> dict[str, Any]:
    code = job.code
    (point,) = simulate(
        code,
        job.channel,
        job.noise,
        decoder=job.decoder,
        max_errors=None,
        max_seconds=seconds,
        backend=backend,
        threads=threads,
    )
    engine, simulated = (
        select_backend(point.backend, code.field, threads),
        point.frames / point.seconds,
    )
    count = max(1, min(job.batch_size(engine), int(simulated * seconds / 2)))
    rates = _decoding_rates(job, engine, threads, count, seconds)
    return {
        "code": repr(code),
        "decoder": repr(job.decoder),
        "channel": repr(job.channel),
        "noise": job.noise,
        "backend": engine.describe(),
        "threads": thread_count(threads) if engine.name == "cpu" else None,
        "bits_per_word": code.n * code.width * (code.q - 1).bit_length(),
        "decode_per_second": rates[0],
        "decode_on_device_per_second": rates[1],
        "simulate_per_second": simulated,
    }


def _decoding_rates(
    job: Job, engine: Backend, threads: int | None, count: int, seconds: float
) -> tuple[float, float | None]:
    _, received, erased = job.frames(engine, 0, count)
    received = received.reshape(count, *job.code.word_shape)

    def rate(place: Callable[[Any], Any]) -> float:
        words, mask = place(received), None if erased is None else place(erased)

        def decode() -> int:
            # Reading the statuses waits for a GPU to finish.
            bool(job.code.decode(words, mask, job.decoder, engine.name, threads).ok.all())
            return count

        decode()  # which compiles and checks the kernels
        done, start = 0, time.perf_counter()
        while not done or time.perf_counter() - start < seconds:
            done += decode()
        return done / (time.perf_counter() - start)

    return rate(engine.to_host), rate(engine.to_device) if engine.name == "cuda" else None
