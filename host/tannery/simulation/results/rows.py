"""Converts between a `Row` and the cells of one line of a result file, in format 1 or 2.

`file` splits lines into cells for `parse_row`, and `writing` stores what `Row.cells` returns.
docs/formats.md describes the columns.
"""

import decimal
import math
import re
import warnings
from collections.abc import Mapping
from typing import NamedTuple

from tannery.core.errors import TanneryError, brief
from tannery.simulation.counts import Counts, Estimate
from tannery.simulation.job import COUNTS
from tannery.simulation.point import Setting
from tannery.simulation.results import checks

FORMAT = 2
FIRST_COLUMNS = (
    *("format", "code", "code_id", "decoder", "channel", "noise", "seed", "codewords"),
    *("symbols", "bits", "method", "first_frame", "frames", "frame_errors", "undetected"),
    *("symbol_errors", "bit_errors", "first_failed", "last_failed"),
    *("estimate", "estimate_low", "estimate_high", "converged", "seconds", "backend", "check"),
)
_REPORT = ("floor", "lower_bound", "made_of", "assumes", "estimate_ber")
LATER_COLUMNS = ("count", *_REPORT)
COLUMNS = (*FIRST_COLUMNS[:-1], *LATER_COLUMNS, "check")
# The columns that the check covers, by format. The other numbers may be rounded, and the code's
# expression reworded, without harm.
_CHECKED = {1: COLUMNS[2:19], 2: (*COLUMNS[2:19], "count")}
# How the column `decoder` ends for a revision above 0. To an expression it is a comment.
_REVISION = re.compile(r"(.*\)) # revision ([1-9]\d{0,8})", re.DOTALL)
# Estimates that state this assumption took small failures for proof that the counts had met the
# floor of absorbing sets. Waterfall failures can be as small, so the estimate can be too low.
_UNSOUND_ASSUMPTION = re.compile(r"absorbing sets .*, and those that counts at more noise met$")


class Row(NamedTuple):
    """A range of frames, or a rare-event estimate with the decodings that it took as `frames`."""

    setting: Setting
    counts: Counts
    backend: str
    estimate: Estimate | None = None
    place: str = ""  # the file and line that it was read from
    # The check of a row of format 1, if its noise was rounded too far to be found again.
    unmet_check: str = ""

    def cells(self, version: int = FORMAT) -> dict[str, str]:
        # Only its format shows that an estimate without a report is outdated.
        is_bare = self.estimate and self.estimate.is_outdated and not self.estimate.assumes
        is_old, revision = self.unmet_check or is_bare, self.setting.revision
        version, estimate = 1 if is_old else version, self.estimate or (None,) * 9
        values = {
            "format": version,
            **self.setting._asdict(),
            "decoder": self.setting.decoder + f" # revision {revision}" * bool(revision),
            "count": self.setting.counted,
            "method": "rare" if self.estimate else "count",
            **self.counts._asdict(),
            **dict(zip((*COLUMNS[19:23], *_REPORT), estimate, strict=False)),
            "converged": None if self.estimate is None else int(self.estimate.converged),
            "noise": float(self.setting.noise),
            "seconds": round(self.counts.seconds, 6),
            "backend": self.backend,
        }
        cells = {name: "" if value is None else str(value) for name, value in values.items()}
        check = checks.check_of([cells[name] for name in _CHECKED[version]])
        check += checks.bits_of(self.setting.noise) if version > 1 else ""
        return cells | {"check": self.unmet_check or check}

    @property
    def needs_later_columns(self) -> bool:
        return self.setting.counted != "codeword" or self.estimate is not None

    def at(self, noise: float) -> "Row":
        return self._replace(setting=self.setting._replace(noise=noise), unmet_check="")

    def restored(self, candidates: list[float]) -> "Row":
        """Returns the row with the candidate noise that meets its unmet check, or else
        unchanged.
        """
        near = (
            n
            for n in candidates
            if self.unmet_check and math.isclose(n, self.setting.noise, rel_tol=0.1)
        )
        fitting = (row for row in map(self.at, near) if row.cells(1)["check"] == self.unmet_check)
        return next(fitting, self)


def parse_row(cells: Mapping[str, str], place: str) -> Row | None:
    """Parses and verifies one row. Returns None if the end of the row was never written."""
    if not cells.get("backend") or "check" not in cells:
        return None
    read = _Cells(cells, place)
    if (version := read.integer("format")) not in _CHECKED:
        raise TanneryError(f"{place}: format {version} needs a later release of tannery")
    if (counted := "codeword" if version == 1 else cells.get("count")) not in COUNTS:
        raise TanneryError(f"{place}: format 2 needs a column count, with codeword or message")
    channel, noise = read.text("channel"), read.number("noise")
    revised = _REVISION.fullmatch(decoder := read.text("decoder"))
    setting = Setting(
        *(read.text("code"), read.text("code_id"), revised[1] if revised else decoder, channel),
        int(noise) if channel.startswith("weight") and noise.is_integer() else noise,
        *(read.integer("seed"), read.text("codewords")),
        *(read.integer("symbols"), read.integer("bits")),
        counted=str(counted),
        revision=int(revised[2]) if revised else 0,
    )
    first, frames, errors, undetected, symbols, bits = map(read.integer, COLUMNS[11:17])
    failed = [read.integer(name) if cells[name] else None for name in COLUMNS[17:19]]
    counts = Counts(
        first,
        frames,
        errors,
        undetected,
        symbols,
        bits,
        failed[0],
        failed[1],
        read.number("seconds"),
    )
    estimate = None
    if read.text("method") == "rare":
        value, low, high = map(read.number, COLUMNS[19:22])
        estimate = Estimate(
            value, low, high, bool(read.integer("converged")), is_outdated=version == 1
        )
        if version > 1:
            numbers = (*_REPORT[:2], _REPORT[4])
            floor, bound, ber = (
                read.number(column) if cells.get(column) else None for column in numbers
            )
            made_of, assumes = (
                read.text(column) if cells.get(column) else "" for column in _REPORT[2:4]
            )
            is_unsound = bool(_UNSOUND_ASSUMPTION.search(assumes))
            estimate = Estimate(*estimate[:4], floor, bound, made_of, assumes, ber, is_unsound)
    row = _verified(Row(setting, counts, read.text("backend"), estimate, place), cells, version)

    is_possible = undetected <= errors <= frames and frames > 0 and setting.symbols > 0
    if not is_possible or (
        estimate and not 0 <= estimate.low <= estimate.fer <= estimate.high <= 1
    ):
        raise TanneryError(f"{place}: its figures contradict each other")
    return row


def _verified(row: Row, cells: Mapping[str, str], version: int) -> Row:
    """Verifies the row's check, and restores its exact noise if a spreadsheet has rounded it."""
    check, expected = cells["check"], row.cells(version)["check"]
    if expected.startswith(check):
        return row
    pairs = zip(_CHECKED[version], expected, check, strict=False)
    changed = [name for name, a, b in pairs if a != b]
    if changed in ([], ["noise"]):
        checked = [row.cells(version)[name] for name in _CHECKED[version]]
        place = _CHECKED[version].index("noise")
        if (noise := checks.exact_noise(checked, place, cells["noise"], check)) is not None:
            return row.at(noise)
        if version == 1 and checks.looks_rounded(cells["noise"]) and len(check) == len(expected):
            return row._replace(unmet_check=check)
    what = ", ".join(f"{name} (now {brief(cells[name], 40)})" for name in changed[:3])
    raise TanneryError(
        f"{row.place}: {what if 0 < len(changed) < 4 else 'the row'} has changed since it was "
        "written; spreadsheets round long numbers. Restore it, or delete the row"
    )


class _Cells(NamedTuple):
    cells: Mapping[str, str]
    place: str

    def damaged(self, name: str, wanted: str) -> TanneryError:
        return TanneryError(f"{self.place}: {name} must be {wanted}, not {brief(self.cells[name])}")

    def text(self, name: str) -> str:
        # Text that starts with a letter is no formula in any spreadsheet.
        if not self.cells[name][:1].isalpha():
            raise self.damaged(name, "text that starts with a letter")
        if "\ufffd" in self.cells[name]:
            warnings.warn(f"{self.place}: {name} has characters that are not UTF-8", stacklevel=2)
        return self.cells[name]

    def number(self, name: str) -> float:
        try:
            if math.isfinite(
                value := float(self.cells[name].replace(",", ".").replace("\u2212", "-"))
            ):
                return value + 0.0
        except ValueError:
            pass
        raise self.damaged(name, "a number")

    def integer(self, name: str) -> int:
        text = self.cells[name]
        if self.cells["check"] and re.fullmatch(r"[1-9]\d{0,2}([.,'\s]\d{3})+", text):
            text = re.sub(r"\D", "", text)  # groups of thousands; the check confirms the reading
        try:
            value = decimal.Decimal(text.replace(",", "."))
            if 0 <= value < 2**64 and value == int(value):
                return int(value)
        except ArithmeticError:
            pass
        raise self.damaged(name, "a whole number")
