"""`tannery simulate`: runs the sweeps given by options or a campaign file, and reports them.

The simulation itself is in `tannery.simulation.sweep`.
"""

import threading
from typing import Annotated

from typer import Argument, Option

from tannery.cli.options import DecoderText, Gain, Json, Threads, count_option
from tannery.cli.output import import_summary_modules, print_point, print_points
from tannery.cli.signals import set_summary
from tannery.core.errors import TanneryError
from tannery.simulation.campaign import read_campaign
from tannery.simulation.counts import Counts
from tannery.simulation.pictures.curves import plot_points
from tannery.simulation.pictures.figures import require_figure_path
from tannery.simulation.point import Point, Setting
from tannery.simulation.progress import ProgressBar
from tannery.simulation.sweep import Sweep, run_sweeps


class _Reporter(ProgressBar):
    """Shows progress, and collects the points for the final or interrupted summary.

    `is_counting` is false for --rare, whose partial counts give no error rate.
    """

    def __init__(self, as_json: bool, with_gain: bool, is_counting: bool) -> None:
        super().__init__()
        self.as_json, self.with_gain, self.is_counting = as_json, with_gain, is_counting
        self.points: list[Point] = []
        self._running: tuple[Setting, Counts] | None = None
        self._summary_lock, self._is_summarized = threading.Lock(), False
        import_summary_modules()

    def started(self, setting: Setting, workers: str) -> None:
        self._running = (setting, Counts()) if self.is_counting else None
        super().started(setting, workers)

    def advanced(self, counts: Counts, fraction: float) -> None:
        if self._running:
            self._running = self._running[0], counts
        super().advanced(counts, fraction)

    def finished(self, point: Point) -> None:
        self._keep(point)
        super().finished(point)
        if point.frames and self.as_json:
            print_point(point, self.with_gain)

    def print_summary(self) -> None:
        """Prints the points, at most once. One that is still running is shown as interrupted."""
        with self._summary_lock:
            if (running := self._running) and running[1].frames:
                self._keep(point := Point.counted(*running, "", "interrupted"))
                if self.as_json:
                    print_point(point, self.with_gain)
            if not (self.as_json or self._is_summarized):
                print_points(self.points, self.with_gain)
            self._is_summarized = True

    def _keep(self, point: Point) -> None:
        self._running = None
        if point.frames:
            self.points.append(point)


def simulate(
    code: Annotated[str, Argument(metavar="CODE", help="An expression, or a campaign FILE.toml.")],
    channel: Annotated[
        str | None, Option(help="qsc, bsc, erasure, weight, awgn or rayleigh.")
    ] = None,
    noise: Annotated[
        str | None,
        Option(help="0.01,0.02 or START:STOP:STEP. By default auto, which finds the waterfall."),
    ] = None,
    decoder: DecoderText = None,
    max_frames: Annotated[
        int | None,
        count_option(
            "A million, unless --max-seconds is given. For --rare, the decodings to spend."
        ),
    ] = None,
    max_errors: Annotated[
        int | None, count_option("Failed frames that end a point: 100, or 0 for no limit.")
    ] = None,
    max_seconds: Annotated[float | None, Option(help="For each point.")] = None,
    seed: Annotated[int | None, Option(help="Equal seeds give equal counts; 0 by default.")] = None,
    backend: Annotated[str | None, Option(help="auto, cuda, cpu or numpy.")] = None,
    threads: Threads = None,
    batch: Annotated[int | None, count_option("Frames that a worker takes at a time.")] = None,
    random_codewords: Annotated[
        bool | None, Option("--random-codewords", help="Instead of the zero word.")
    ] = None,
    rare: Annotated[bool | None, Option("--rare", help="Estimate rates too low to count.")] = None,
    count: Annotated[str | None, Option(help="Where errors count: codeword, or message.")] = None,
    scheduler: Annotated[str | None, Option(help="The address of a Dask scheduler.")] = None,
    out: Annotated[str | None, Option(help="A CSV file to append to and resume from.")] = None,
    plot: Annotated[str | None, Option(help="Save the curves as .png, .svg or .pdf.")] = None,
    gain: Gain = False,
    json: Json = False,
) -> None:
    """Measure a code's error rates over a channel."""
    # What is not given is left to the campaign file, or to the defaults of Sweep.
    given = {
        name: value
        for name, value in locals().items()
        if value is not None and name not in ("code", "plot", "gain", "json")
    }
    if code.lower().endswith(".toml"):
        sweeps, figure = read_campaign(code, given)
        plot = figure if plot is None else plot
    elif channel is None:
        raise TanneryError("Missing option '--channel'.")
    else:
        sweeps = [Sweep(code, **given)]
    if plot is not None:
        require_figure_path(plot)
    reporter = _Reporter(json, gain, not any(sweep.rare for sweep in sweeps))
    set_summary(reporter.print_summary)
    try:
        run_sweeps(sweeps, reporter)
    finally:  # what was counted before an interruption is still worth seeing
        reporter.print_summary()
    if plot is not None:
        plot_points(reporter.points, plot)
