"""`simulate`: error rates of a code over a channel."""

import os
from collections.abc import Callable, Iterable
from typing import Any

from tannery.channels import Channel
from tannery.codes.base import Code
from tannery.codes.decoders import Decoder
from tannery.simulation.point import Point
from tannery.simulation.progress import Observer, ProgressBar
from tannery.simulation.sweep import Sweep, run_sweeps


def simulate(
    code: Code | str,
    channel: Channel | str,
    noise: float | str | Iterable[float],
    *,
    decoder: Decoder | str | Callable[..., Any] | None = None,
    max_frames: int | None = None,
    max_errors: int | None = 100,
    max_seconds: float | None = None,
    seed: int = 0,
    backend: str = "auto",
    threads: int | None = None,
    batch: int | None = None,
    random_codewords: bool | None = None,
    rare: bool = False,
    count: str = "codeword",
    out: str | os.PathLike[str] | None = None,
    client: Any = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> list[Point]:
    """One point for each noise level, each ended by the first limit that it reaches.

    Without `max_frames` and `max_seconds`, a point ends at a million frames. `out` is a result
    file to append to and resume from, and `client` or `scheduler` a Dask cluster. `rare`
    estimates rates too low to count. With `count="message"`, only errors in the message count.
    docs/simulation.md and docs/campaigns.md say more.
    """
    sweep = Sweep(
        code,
        channel,
        noise,
        decoder=decoder,
        max_frames=max_frames,
        max_errors=max_errors,
        max_seconds=max_seconds,
        seed=seed,
        backend=backend,
        threads=threads,
        batch=batch,
        random_codewords=random_codewords,
        rare=rare,
        count=count,
        out=out,
        client=client,
        scheduler=scheduler,
    )
    return run_sweeps([sweep], ProgressBar() if progress else Observer())
