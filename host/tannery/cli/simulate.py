"""`tannery simulate`."""

from typing import Annotated

from typer import Option

from tannery.cli.options import BackendName, CodeText, DecoderText, Json, Threads
from tannery.cli.output import print_json, print_points
from tannery.simulation import simulate as simulation
from tannery.simulation.plotting import plot_points, require_figure_path
from tannery.simulation.point import Point
from tannery.simulation.progress import ProgressBar


class _Reporter(ProgressBar):
    def __init__(self, as_json: bool) -> None:
        super().__init__()
        self.as_json = as_json
        self.points: list[Point] = []

    def finished(self, point: Point) -> None:
        super().finished(point)
        if point.frames:
            self.points.append(point)
            if self.as_json:
                print_json(point.as_dict())


def simulate(
    code: CodeText,
    channel: Annotated[str, Option(help="qsc, bsc, erasure, weight or awgn.")],
    noise: Annotated[str, Option(help="A list such as 0.01,0.02, or START:STOP:STEP.")],
    decoder: DecoderText = None,
    max_frames: Annotated[
        int | None, Option(help="A million, unless --max-seconds is given.")
    ] = None,
    max_errors: Annotated[
        int, Option(help="Failed frames that end a point; 0 for no limit.")
    ] = 100,
    max_seconds: Annotated[float | None, Option(help="For each point.")] = None,
    seed: Annotated[int, Option(help="Equal seeds give equal counts.")] = 0,
    backend: BackendName = "auto",
    threads: Threads = None,
    batch: Annotated[int | None, Option(help="Frames that a worker takes at a time.")] = None,
    random_codewords: Annotated[
        bool, Option("--random-codewords", help="Instead of the zero word.")
    ] = False,
    plot: Annotated[str | None, Option(help="Save the curve as .png, .svg or .pdf.")] = None,
    json: Json = False,
) -> None:
    """Measure a code's error rates over a channel."""
    if plot is not None:
        require_figure_path(plot)
    reporter = _Reporter(json)
    try:
        simulation.simulate(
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
            progress=reporter,
        )
    finally:  # what was counted before an interruption is still worth seeing
        if not json:
            print_points(reporter.points)
    if plot is not None:
        plot_points(reporter.points, plot)
