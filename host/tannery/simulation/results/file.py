"""Reads result files into rows, even after another program or a spreadsheet has saved them.

The delimiter, the order of the columns and the decimal mark may all have changed. This module
finds them, as a `Dialect`, and `rows` parses the cells.
"""

import contextlib
import csv
import io
import itertools
import re
import warnings
from collections.abc import Generator, Iterable
from typing import NamedTuple

from tannery.core.errors import TanneryError
from tannery.core.files import is_compressed, require_fits, text_lines
from tannery.simulation.results.rows import COLUMNS, FIRST_COLUMNS, FORMAT, Row, parse_row

HEADER = ",".join(COLUMNS)
_FIRST_HEADER = ",".join(FIRST_COLUMNS)
_DECIMALS = (
    "noise",
    "seconds",
    "estimate",
    "estimate_low",
    "estimate_high",
    "floor",
    "lower_bound",
)
_MOST_LINES_ABOVE_HEADER = 20
# What a spreadsheet saves if it took each line for one cell.
_ONE_CELL = re.compile(r'"((?:[^"]++|"")*+)"[,;\t]*')
_BYTES_A_CHARACTER = 10


class Dialect(NamedTuple):
    """How a file is laid out. New rows follow it, so a user's own columns are never touched."""

    delimiter: str = ","
    columns: tuple[str, ...] = COLUMNS
    decimal_comma: bool = False

    def cells(self, line: str) -> dict[str, str]:
        return dict(zip(self.columns, map(str.strip, self.split(line)), strict=False))

    def split(self, line: str) -> list[str]:
        with contextlib.suppress(csv.Error):
            return next(
                csv.reader([unwrapped(line)], delimiter=self.delimiter, skipinitialspace=True), []
            )
        return [line]

    def joined(self, cells: Iterable[str]) -> str:
        text = io.StringIO()
        csv.writer(text, delimiter=self.delimiter, lineterminator="\n").writerow(cells)
        return text.getvalue()

    def line(self, row: Row) -> str:
        cells = row.cells(FORMAT if set(COLUMNS) <= set(self.columns) else 1)
        if self.decimal_comma:
            cells |= {name: cells[name].replace(".", ",") for name in _DECIMALS}
        return self.joined(cells.get(name, "") for name in self.columns)


def read_rows(path: str) -> list[Row]:
    if is_compressed(path):
        require_fits(path, _BYTES_A_CHARACTER)
    return list(scan(path, []))


def has_lines_below_header(path: str) -> bool:
    lines = (line for _, line in text_lines(path, trailing_zeros=True))
    below = itertools.dropwhile(lambda line: not is_header(line), lines)
    return any(is_data(line) and not is_header(line) for line in below)


def unwrapped(line: str) -> str:
    """Removes the quotes that a spreadsheet adds if it took the whole line for one cell."""
    match = _ONE_CELL.fullmatch(line)
    is_a_row = match and max(map(match[1].count, ",;\t")) >= len(FIRST_COLUMNS) - 1
    return match[1].replace('""', '"') if match and is_a_row else line


def is_header(line: str) -> bool:
    found = re.search(r"(^|[,;\t|])[\s\"]*code_id[\s\"]*[,;\t|]", line, re.I)
    return bool(found) and not _is_torn_header(line)


def is_data(line: str) -> bool:
    return bool(re.search(r"\w", line)) and not line.startswith("# ")


def scan(path: str, dialects: list[Dialect]) -> Generator[Row, None, None]:
    """Yields the rows of a file, and appends the dialect of each header to `dialects`."""
    above = []
    for number, line in text_lines(path, trailing_zeros=True):
        line = line.replace("\ufeff", "")
        if is_header(line):
            dialects.append(dialect_of(line, f"{path}, line {number}"))
        elif not re.search(r"\w", line) or (dialects and line.startswith("# ")):
            continue
        elif not dialects:
            above.append(line)
            if len(above) > _MOST_LINES_ABOVE_HEADER:
                break
        elif row := parse_row(cells := dialects[-1].cells(line), f"{path}, line {number}"):
            dialects[-1] = dialects[-1]._replace(
                decimal_comma="," in cells["seconds"] + cells["noise"]
            )
            yield row
        else:
            warnings.warn(f"{path}, line {number} is incomplete, and is not counted", stacklevel=2)
    if not dialects and above and not (len(above) == 1 and _is_torn_header(above[0])):
        raise TanneryError(f"{path} is not a result file of tannery: it has no header with code_id")


def _is_torn_header(line: str) -> bool:
    """Tells whether the line is the start of a header whose writing was interrupted."""
    headers = HEADER, _FIRST_HEADER
    return line not in headers and any(header.startswith(line) for header in headers)


def dialect_of(header: str, place: str) -> Dialect:
    header = unwrapped(header)
    delimiter = max(",;\t|", key=header.count)
    names = tuple(name.strip().strip('"').strip().lower() for name in header.split(delimiter))
    for name in FIRST_COLUMNS:
        if names.count(name) != 1:
            cause = "twice" if name in names else "no longer"
            raise TanneryError(f"{place}: the column {name} is {cause} in the header")
    return Dialect(delimiter, names)
