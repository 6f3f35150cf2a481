"""Progress reports. `Sweep` tells an `Observer` when each point starts, advances and ends."""

from typing import Any

from tannery.simulation.counts import Counts
from tannery.simulation.point import Point, Setting


class Observer:
    """Does nothing. Subclasses show progress, or print points as they come."""

    def started(self, setting: Setting, workers: str) -> None:
        pass

    def advanced(self, counts: Counts, fraction: float) -> None:
        pass

    def finished(self, point: Point) -> None:
        pass

    def close(self) -> None:
        pass


class ProgressBar(Observer):
    """A bar for each point, on standard error."""

    def __init__(self) -> None:
        from rich import console, progress

        self._bars = progress.Progress(
            progress.TextColumn("{task.description}", markup=False),
            progress.BarColumn(bar_width=24),
            progress.TaskProgressColumn(),
            progress.TextColumn("{task.fields[counts]}"),
            progress.TimeElapsedColumn(),
            console=console.Console(stderr=True),
            redirect_stdout=False,
            refresh_per_second=5,
        )
        self._task: Any = None
        self._workers = ""

    def started(self, setting: Setting, workers: str) -> None:
        if workers != self._workers:
            self._bars.console.print(f"back end: {workers}", markup=False, highlight=False)
            self._workers = workers
        label = f"{setting.channel.partition('(')[0]} {setting.noise:g}"
        self._task = self._bars.add_task(label, total=1, counts="")
        self._bars.start()

    def advanced(self, counts: Counts, fraction: float) -> None:
        text = f"{counts.frames:,} frames" + f", {counts.frame_errors:,} errors" * bool(
            counts.frame_errors
        )
        self._bars.update(self._task, completed=fraction, counts=text)

    def finished(self, point: Point) -> None:
        if point.stop != "interrupted":
            self._bars.update(self._task, completed=1)
        self.close()

    def close(self) -> None:
        """The finished bar stays on the screen."""
        if self._task is not None:
            self._bars.stop()
            self._bars.remove_task(self._task)
            self._task = None
