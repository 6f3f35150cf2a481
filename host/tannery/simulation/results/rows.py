"""One row of a result file, format 1. docs/formats.md describes the columns."""

import decimal
import math
import re
import warnings
import zlib
from collections.abc import Mapping
from typing import NamedTuple

from tannery.core.errors import TanneryError, brief
from tannery.simulation.counts import Counts, Estimate
from tannery.simulation.point import Setting

FORMAT = 1
COLUMNS = (
    *("format", "code", "code_id", "decoder", "channel", "noise", "seed", "codewords"),
    *("symbols", "bits", "method", "first_frame", "frames", "frame_errors", "undetected"),
    *("symbol_errors", "bit_errors", "first_failed", "last_failed"),
    *("estimate", "estimate_low", "estimate_high", "converged", "seconds", "backend", "check"),
)
# A spreadsheet may round the other numbers, and a user may reword the code, without harm.
_CHECKED = COLUMNS[2:19]


class Row(NamedTuple):
    """A range of frames, or a rare-event estimate with the decodings that it took as `frames`."""

    setting: Setting
    counts: Counts
    backend: str
    estimate: Estimate | None = None
    place: str = ""  # the file and line that it was read from

    def cells(self) -> dict[str, str]:
        estimate = self.estimate or (None,) * 4
        values = {
            "format": FORMAT,
            **self.setting._asdict(),
            "method": "rare" if self.estimate else "count",
            **self.counts._asdict(),
            **dict(zip(COLUMNS[19:22], estimate, strict=False)),
            "converged": None if self.estimate is None else int(self.estimate.converged),
            "noise": float(self.setting.noise),
            "seconds": round(self.counts.seconds, 6),
            "backend": self.backend,
        }
        cells = {name: "" if value is None else str(value) for name, value in values.items()}
        return cells | {"check": _check([cells[name] for name in _CHECKED])}


def _check(cells: list[str]) -> str:
    """A letter for each cell, which tells which one was damaged, and a CRC of them all."""
    letters = "".join(chr(ord("a") + zlib.crc32(cell.encode()) % 26) for cell in cells)
    return f"{letters}{zlib.crc32('|'.join(cells).encode()):08x}"


def parse_row(cells: Mapping[str, str], place: str) -> Row | None:
    """None for a row whose end was never written."""
    if not cells.get("backend") or "check" not in cells:
        return None
    read = _Cells(cells, place)
    if (version := read.integer("format")) != FORMAT:
        raise TanneryError(f"{place}: format {version} needs a later release of tannery")
    channel, noise = read.text("channel"), read.number("noise")
    setting = Setting(
        *(read.text("code"), read.text("code_id"), read.text("decoder"), channel),
        int(noise) if channel.startswith("weight") and noise.is_integer() else noise,
        *(
            read.integer("seed"),
            read.text("codewords"),
            read.integer("symbols"),
            read.integer("bits"),
        ),
    )
    first, frames, errors, undetected, symbols, bits = map(read.integer, COLUMNS[11:17])
    failed = (read.integer(name) if cells[name] else None for name in COLUMNS[17:19])
    counts = Counts(
        first,
        frames,
        errors,
        undetected,
        symbols,
        bits,
        next(failed),
        next(failed),
        read.number("seconds"),
    )
    estimate = None
    if read.text("method") == "rare":
        value, low, high = map(read.number, COLUMNS[19:22])
        estimate = Estimate(value, low, high, bool(read.integer("converged")))
    row = Row(setting, counts, read.text("backend"), estimate, place)

    expected = row.cells()["check"]
    if not expected.startswith(cells["check"]):
        names = [
            name for name, a, b in zip(_CHECKED, expected, cells["check"], strict=False) if a != b
        ]
        what = ", ".join(f"{name} (now {brief(cells[name], 40)})" for name in names[:3])
        raise TanneryError(
            f"{place}: {what if 0 < len(names) < 4 else 'the row'} has changed since it was "
            "written; spreadsheets round long numbers. Restore it, or delete the row"
        )
    is_possible = undetected <= errors <= frames and frames > 0 and setting.symbols > 0
    if not is_possible or (
        estimate and not 0 <= estimate.low <= estimate.fer <= estimate.high <= 1
    ):
        raise TanneryError(f"{place}: its figures contradict each other")
    return row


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
