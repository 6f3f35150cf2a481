"""What Dask costs, and how well rare events are estimated."""

import math
import time
from collections.abc import Iterator

from scipy import stats

import tannery as tn
from harness import HEADLINE, Figure, built, seconds_each, simulating

LOOPBACK = {
    "host": "127.0.0.1",
    "dashboard_address": "127.0.0.1:0",
    "worker_dashboard_address": "127.0.0.1:0",
}


def dask() -> Iterator[Figure]:
    from distributed import Client, LocalCluster

    (frame_seconds,) = seconds_each(simulating(HEADLINE, "qsc", 0.08, 10_000, threads=2), rounds=1)
    options = {"max_frames": round(60 / frame_seconds), "max_errors": None, "backend": "cpu"}

    def minute(**where: object) -> float:
        start = time.perf_counter()
        tn.simulate(built(HEADLINE), "qsc", 0.08, **options, **where)
        return time.perf_counter() - start

    before = minute(threads=2)
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **LOOPBACK) as cluster,
        Client(cluster) as client,
    ):
        remote = minute(client=client)
        # The scheduler and the client share this process, so this is the cost of both.
        start, tasks = time.process_time(), 3000
        tn.simulate(
            "rs(15, 11)", "qsc", 0.01, max_frames=tasks, batch=1, max_errors=None, client=client
        )
        cost = (time.process_time() - start) / tasks
    local = (before + minute(threads=2)) / 2
    yield Figure(
        "a minute on two Dask workers: times two threads",
        remote / local,
        f"{remote:.1f} s against {local:.1f} s",
        at_most=1.1,
    )
    yield Figure("scheduler and client: ms a task", cost * 1e3)


def rare() -> Iterator[Figure]:
    for text, channel, noise, truth in (
        ("rs(255, 223)", "qsc", 0.005, stats.binom.sf(16, 255, 0.005)),
        ("product(rs(15, 13))", "erasure", 0.01, math.comb(15, 3) ** 2 * 0.01**9),
    ):
        (point,) = tn.simulate(text, channel, noise, rare=True)
        detail = (
            f"{point.fer:.3g} in [{point.fer_low:.3g}, {point.fer_high:.3g}], truth {truth:.3g}"
        )
        yield Figure(
            f"{text} at {noise}: factor off",
            max(point.fer / truth, truth / point.fer),
            detail,
            at_most=2,
        )
        yield Figure(f"{text} at {noise}: seconds", point.seconds, point.stop, at_most=60)


def coverage() -> Iterator[Figure]:
    product, options = "product(rs(7, 5))", {"decoder": "iterative(8)", "threads": 1}
    counted = tn.simulate(product, "qsc", 0.03, max_errors=20_000, max_frames=10**9, **options)[
        0
    ].fer
    for text, noise, truth, runs in (
        ("rs(255, 223)", 0.005, stats.binom.sf(16, 255, 0.005), 300),
        (product, 0.03, counted, 100),
    ):
        points = [
            tn.simulate(built(text), "qsc", noise, rare=True, seed=seed, **options)[0]
            for seed in range(runs)
        ]
        share = sum(point.fer_low <= truth <= point.fer_high for point in points) / runs
        least = stats.binom.ppf(0.01, runs, 0.95) / runs
        yield Figure(
            f"{text}: share of {runs} intervals that cover",
            share,
            f"truth {truth:.3g}",
            at_least=least,
        )
