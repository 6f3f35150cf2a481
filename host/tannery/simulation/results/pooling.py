"""Pools the rows of result files into points, so that no frame counts twice.

Rows belong to one *stream* if they simulate the same sequence of frames (see `Setting.stream`).
Within a stream only disjoint ranges may be added, while different seeds are independent.
Reading, merging and resuming all choose their rows here.
"""

import bisect
import functools
import os
import warnings
from collections.abc import Iterable, Sequence

from tannery.core.errors import TanneryError, warn
from tannery.core.files import path_text
from tannery.simulation.counts import Counts
from tannery.simulation.point import Point
from tannery.simulation.results.file import has_lines_below_header, read_rows
from tannery.simulation.results.revisions import with_corrections_marked
from tannery.simulation.results.rows import Row
from tannery.simulation.results.writing import locked, write_rows

Paths = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]


def without_overlaps(rows: Iterable[Row]) -> list[Row]:
    """Chooses, from the counted rows of one stream, disjoint ones that cover the most frames."""
    by_range: dict[tuple[int, int], Row] = {}
    for row in rows:
        twin = by_range.setdefault((row.counts.end, row.counts.first_frame), row)
        if twin.counts[:8] != row.counts[:8]:
            raise TanneryError(
                f"{twin.place} and {row.place} give the same frames different counts"
            )
    ranges = sorted(by_range)
    ends = [end for end, _ in ranges]
    # This is weighted interval scheduling. With the ranges sorted by their ends, covered[i] is the
    # most frames that a choice among the first i covers:
    #     covered[i] = max(covered[i - 1], covered[j] + length of range i),
    # where j ranges end no later than range i starts.
    covered = [0]
    for end, first in ranges:
        covered.append(max(covered[-1], covered[bisect.bisect_right(ends, first)] + end - first))
    chosen, count = [], len(ranges)
    while count:
        if covered[count] == covered[count - 1]:
            count -= 1
        else:
            chosen.append(by_range[ranges[count - 1]])
            count = bisect.bisect_right(ends, ranges[count - 1][1])
    return chosen[::-1]


def best_estimate(rows: Iterable[Row]) -> Row | None:
    """Prefers an estimate that is up to date, then a converged one, then the most decodings."""
    ranks = {
        row: (not row.estimate.is_outdated, row.estimate.converged, row.counts.frames)
        for row in rows
        if row.estimate
    }
    return max(ranks, key=ranks.__getitem__, default=None)


def distinct_rows(rows: Iterable[Row]) -> list[list[Row]]:
    """Returns a list of each stream's disjoint counted rows, and another for its best estimate."""
    streams: dict[tuple[int, bool], list[Row]] = {}
    for row in rows:
        streams.setdefault((row.setting.stream, bool(row.estimate)), []).append(row)
    return [
        [best] if (best := best_estimate(stream_rows)) else without_overlaps(stream_rows)
        for stream_rows in streams.values()
    ]


def rows_of(paths: Paths) -> list[Row]:
    """Reads all rows. A file may have none yet, as its run may be new, but not every file."""
    is_one = isinstance(paths, str | os.PathLike) or not isinstance(paths, Iterable)
    listed = [path_text("path", path) for path in ([paths] if is_one else paths)]  # type: ignore[union-attr]
    by_file = [read_rows(path) for path in listed]
    for path in (path for path, file_rows in zip(listed, by_file, strict=True) if not file_rows):
        if has_lines_below_header(path) or not any(by_file):
            raise TanneryError(f"{path} has no usable row of results")
        warn(f"{path} has no row of results yet")
    rows = _restored([row for file_rows in by_file for row in file_rows])
    for row in {row.setting.noise: row for row in reversed(rows) if row.unmet_check}.values():
        warn(
            f"{row.place}: the noise {row.setting.noise} has been rounded, as by a spreadsheet, "
            "so the check of its rows can be met only in part"
        )
    return rows


def read_results(paths: Paths) -> list[Point]:
    """The points of one result file or of a list of `paths`. Different seeds are added up.

    >>> import tannery as tn
    >>> points = tn.simulate("rs(15, 11)", "qsc", 0.1, out="results.csv")
    >>> tn.read_results("results.csv")[0].frame_errors
    100
    """
    points: dict[tuple[object, ...], dict[int, list[Row]]] = {}
    for rows in distinct_rows(rows_of(paths)):
        setting = rows[0].setting
        by_seed = points.setdefault((*setting.curve, setting.noise, bool(rows[0].estimate)), {})
        # Zero and random codewords of one seed meet the same noise, so only one of them counts.
        earlier = by_seed.get(setting.seed, [])
        by_seed[setting.seed] = (
            earlier + rows if rows[0].estimate else max(earlier, rows, key=_frames)
        )
    return with_corrections_marked(
        [_point([row for rows in by_seed.values() for row in rows]) for by_seed in points.values()]
    )


def merge_files(paths: Sequence[str], target: str) -> tuple[int, int]:
    """Keeps what `target` already holds. Returns the rows read and the rows written."""
    rows = rows_of([path for path in paths if not _is_same_file(path, target)])
    distinct_rows(rows)  # so that a conflict is found before the target is made
    with locked(target):
        rows = _restored(read_rows(target) + rows)
        kept = [row for stream in distinct_rows(rows) for row in stream]
        write_rows(target, kept)
    if lost := _covered(rows) - _covered(kept):
        warnings.warn(
            f"{lost:,} frames are left out, in ranges that partly overlap others", stacklevel=2
        )
    return len(rows), len(kept)


def _restored(rows: list[Row]) -> list[Row]:
    """Restores each rounded noise level from another row that still has it exactly."""
    exact = list({row.setting.noise for row in rows if not row.unmet_check})
    return [row.restored(exact) for row in rows]


def _is_same_file(a: str, b: str) -> bool:
    return os.path.exists(a) and os.path.exists(b) and os.path.samefile(a, b)


def _frames(rows: list[Row]) -> int:
    return sum(row.counts.frames for row in rows)


def _covered(rows: list[Row]) -> int:
    """Returns the number of distinct frames in the counted rows."""
    reached: dict[int, int] = {}
    total = 0
    for row in sorted(
        (row for row in rows if not row.estimate), key=lambda row: row.counts.first_frame
    ):
        start = max(reached.get(stream := row.setting.stream, 0), row.counts.first_frame)
        total += max(0, row.counts.end - start)
        reached[stream] = max(start, row.counts.end)
    return total


def _point(rows: list[Row]) -> Point:
    if (best := best_estimate(rows)) and best.estimate:
        return Point.estimated(best.setting, best.counts, best.backend, best.estimate)
    counts = functools.reduce(Counts.plus, (row.counts for row in rows))
    backends = "+".join(sorted({row.backend for row in rows}))
    return Point.counted(rows[0].setting, counts, backends, "stored")
