"""Finds the stored points whose decoder has since been corrected on their code.

`read_results` passes its points through here. Such points open with all their counts, but are
marked, so that a wrong curve does not go into a figure unnoticed.
"""

import contextlib
import re
import warnings

from tannery.codes.base import as_code
from tannery.core.errors import TanneryError, brief, warn
from tannery.simulation.point import Point, Points, code_id

# The decoders that have been corrected on some codes. Only for these is a point's code built.
_CORRECTED_DECODERS = re.compile(r"chase\(|min_sum\([^)]*bits=8")
# No decoder has a later revision on any code, so a point that has this one is up to date.
_HIGHEST_REVISION = 1


def with_corrections_marked(points: list[Point]) -> Points:
    latest: dict[tuple[str, str], int] = {}
    for point in sorted(points, key=lambda point: -point.revision):
        if (key := (point.code_id, point.decoder)) not in latest:
            latest[key] = max(point.revision, _current_revision(point))
    marked = Points(
        point.marked_outdated() if point.revision < latest[point.code_id, point.decoder] else point
        for point in points
    )
    changed = (new for new, old in zip(marked, points, strict=True) if new is not old)
    for code, decoder in dict.fromkeys((point.code, point.decoder) for point in changed):
        warn(
            f"some points of {brief(code)} are outdated, as {decoder.partition('(')[0]}() has "
            "since been corrected on this code: simulate them again"
        )
    return marked


def _current_revision(point: Point) -> int:
    """Of the point's decoder on its code. 0 if it need not be known, or cannot be."""
    if point.revision >= _HIGHEST_REVISION or not _CORRECTED_DECODERS.search(point.decoder):
        return 0
    with contextlib.suppress(TanneryError), warnings.catch_warnings(action="ignore"):
        code = as_code(point.code)
        if code_id(code.identity) == point.code_id:
            return code.decoder_revision(code.fitting_decoder(point.decoder))
    warn(
        f"the points of {brief(point.code)} may be outdated: {point.decoder.partition('(')[0]}() "
        "has been corrected on some codes, and this one cannot be built here to tell, as its file "
        "is missing or changed, or its expression was cut"
    )
    return 0
