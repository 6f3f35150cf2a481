"""`simulate`, the public entry point for error rates. It builds one `Sweep` and runs it."""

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
    noise: float | str | Iterable[float] = "auto",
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
    """A `Point` for each level of `noise`, for `code` under `decoder` on `channel`.

    With "auto", a few probes find the waterfall, and about eight round levels follow it down.
    A point ends at `max_errors` failed frames, `max_frames` or `max_seconds`; without the last two,
    at a million frames. `rare` estimates rates too low to count. With `count="message"`, only
    errors in the message count. `random_codewords` sends those instead of the zero word.

    Counts depend on `seed`, and not on `backend`, `threads`, `batch`, or the Dask cluster of a
    `client` or `scheduler`. `out` is a result file to append to and resume from, and `progress`
    shows a bar.

    >>> import tannery as tn
    >>> [round(point.fer, 2) for point in tn.simulate("rs(255, 223)", "qsc", [0.05, 0.06])]
    [0.13, 0.34]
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
