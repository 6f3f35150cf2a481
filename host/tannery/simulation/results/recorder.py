"""Gathers finished ranges into rows, so that a run of days does not write millions of them.

A `Recorder` stands between the `Counter` of one point and the result file. It also supplies the
ranges that the file already holds, from which the counter resumes.
"""

import time

from tannery.core.errors import brief, warn_once
from tannery.simulation.counts import Counts
from tannery.simulation.point import Setting
from tannery.simulation.results.pooling import without_overlaps
from tannery.simulation.results.rows import Row
from tannery.simulation.results.writing import ResultFile

# A row covers a tenth of the time spent so far, within these bounds in seconds. A run that is
# killed loses only the row that it was gathering.
_SECONDS_A_ROW = 0.25, 30.0


class Recorder:
    """Records the counts of one setting. Without a file, it stores nothing."""

    def __init__(self, file: ResultFile | None, setting: Setting) -> None:
        self.file, self.setting = file, setting
        rows = [row.restored([setting.noise]) for row in file.rows] if file else []
        self.rows = [row for row in rows if row.setting[1:] == setting[1:] and not row.unmet_check]
        earlier = [setting._replace(revision=number)[1:] for number in range(setting.revision)]
        if not self.rows and file and any(row.setting[1:] in earlier for row in rows):
            warn_once(
                f"{file.path} has rows of {brief(setting.code)} from before "
                f"{setting.decoder.partition('(')[0]}() was corrected on it: they stay in the "
                "file, and their frames are run again"
            )
        self._waiting, self._backend = Counts(), ""
        self._started = self._written = time.monotonic()

    def stored(self) -> list[Counts]:
        return [
            row.counts for row in without_overlaps(row for row in self.rows if not row.estimate)
        ]

    def add(self, counts: Counts, backend: str) -> None:
        if (counts.first_frame, backend) != (self._waiting.end, self._backend):
            self.close()
        self._waiting, self._backend = self._waiting.plus(counts), backend
        now, (least, most) = time.monotonic(), _SECONDS_A_ROW
        if now - self._written >= min(max((now - self._started) / 10, least), most):
            self.close()

    def close(self) -> None:
        """Writes the waiting counts. They are cleared first, so no interrupt can repeat them."""
        counts, self._waiting, self._written = self._waiting, Counts(), time.monotonic()
        if self.file and counts.frames:
            self.file.append(Row(self.setting, counts, self._backend))
