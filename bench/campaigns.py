"""What Dask costs."""

import time
from collections.abc import Iterator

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
