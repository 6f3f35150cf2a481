"""Reads result files as programs and spreadsheets leave them, and appends to them safely."""

import contextlib
import csv
import io
import os
import re
import sys
import warnings
from collections.abc import Generator, Iterable, Iterator
from typing import NamedTuple

from tannery.core.errors import TanneryError
from tannery.core.files import encoding_of, replacing, reporting, require_writable, text_lines
from tannery.simulation.results.rows import COLUMNS, Row, parse_row

_HEADER = ",".join(COLUMNS)
_DECIMALS = ("noise", "seconds", "estimate", "estimate_low", "estimate_high")
_MOST_LINES_ABOVE_HEADER = 20
# Far more than a row takes, even in UTF-32.
_TAIL_BYTES = 2**16


class Dialect(NamedTuple):
    """How a file is laid out. New rows follow it, so a user's own columns are never touched."""

    delimiter: str = ","
    columns: tuple[str, ...] = COLUMNS
    decimal_comma: bool = False

    def cells(self, line: str) -> dict[str, str]:
        with contextlib.suppress(csv.Error):
            values = next(csv.reader([line], delimiter=self.delimiter, skipinitialspace=True), [])
            return dict(zip(self.columns, map(str.strip, values), strict=False))
        return {"format": line}

    def line(self, row: Row) -> str:
        cells, text = row.cells(), io.StringIO()
        if self.decimal_comma:
            cells |= {name: cells[name].replace(".", ",") for name in _DECIMALS}
        writer = csv.writer(text, delimiter=self.delimiter, lineterminator="\n")
        writer.writerow(cells.get(name, "") for name in self.columns)
        return text.getvalue()


def read_rows(path: str) -> list[Row]:
    return list(_scan(path, []))


def write_rows(path: str, rows: Iterable[Row]) -> None:
    with replacing(path) as file:
        file.write(f"{_HEADER}\n".encode())
        file.writelines(Dialect().line(row).encode() for row in rows)


@contextlib.contextmanager
def locked(path: str) -> Iterator[int]:
    """A descriptor of the file, made if need be, that no other tannery is writing."""
    require_writable(path)
    if os.path.exists(path) and not os.path.isfile(path):
        raise TanneryError(f"cannot keep results in {path}: it is not a regular file")
    while True:
        with reporting("write", path), open(path, "a+b", buffering=0) as file:
            if sys.platform != "win32":
                import fcntl

                fcntl.flock(file, fcntl.LOCK_EX)
            if os.path.samestat(os.fstat(file.fileno()), os.stat(path)):  # or a merge replaced it
                yield file.fileno()
                return


class ResultFile:
    """`rows` are those that the file had when it was opened, and those appended here since."""

    def __init__(self, path: str) -> None:
        self.path = path
        with locked(path) as descriptor:
            self.rows = read_rows(path)
            self._append(descriptor, None)

    def append(self, row: Row) -> None:
        with locked(self.path) as descriptor:
            self._append(descriptor, row)
        self.rows.append(row)

    def _append(self, descriptor: int, row: Row | None) -> None:
        """Mends the file's end, and writes the row whole or not at all."""
        dialects: list[Dialect] = []
        with (
            warnings.catch_warnings(action="ignore"),
            contextlib.closing(_scan(self.path, dialects)) as rows,
        ):
            next(rows, None)
        with open(descriptor, "r+b", buffering=0, closefd=False) as file:
            if dialects:
                encoding, start = _mend_end(file, dialects[0], self.path)
            else:
                file.truncate(0)  # it holds at most the start of a header
                encoding, start = "utf-8", f"{_HEADER}\n"
            text = start + ((dialects or [Dialect()])[0].line(row) if row else "")
            data, size = text.encode(encoding), file.seek(0, os.SEEK_END)
            try:
                while data:
                    data = data[file.write(data) :]
                os.fsync(descriptor)
            finally:
                if data:
                    file.truncate(size)


def _mend_end(file: io.FileIO, dialect: Dialect, path: str) -> tuple[str, str]:
    """Cuts off a torn last line. Returns the encoding, and a line end if the last row lacks one."""
    file.seek(0)
    start, size = file.read(4), file.seek(0, os.SEEK_END)
    encoding = encoding_of(start).removesuffix("-sig")
    if encoding in ("utf-16", "utf-32"):
        encoding += "-le" if start[0] == 0xFF else "-be"
    offset = file.seek(max(0, size - _TAIL_BYTES) // 4 * 4)
    tail, ends = file.read(), [end.encode(encoding) for end in "\r\n"]
    if encoding == "utf-8":
        file.truncate(offset + len(tail := tail.rstrip(b"\0")))
    end = max(tail.rfind(end) for end in ends)
    if end < 0 or not (last := tail[end + len(ends[0]) :]):
        return encoding, "\n" * (end < 0)
    cells = dialect.cells(last.decode(encoding, "replace"))
    if cells.get("code_id", "").lower() == "code_id" or parse_row(cells, path):
        return encoding, "\n"
    file.truncate(offset + end + len(ends[0]))
    return encoding, ""


def _scan(path: str, dialects: list[Dialect]) -> Generator[Row, None, None]:
    """The rows. Each header that is met goes into `dialects`."""
    above = []
    for number, line in text_lines(path, trailing_zeros=True):
        line = line.replace("\ufeff", "")
        if re.search(
            r"(^|[,;\t|])[\s\"]*code_id[\s\"]*[,;\t|]", line, re.I
        ) and not _is_torn_header(line):
            dialects.append(_dialect(line, f"{path}, line {number}"))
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
    return line != _HEADER and _HEADER.startswith(line)


def _dialect(header: str, place: str) -> Dialect:
    delimiter = max(",;\t|", key=header.count)
    names = tuple(name.strip().strip('"').strip().lower() for name in header.split(delimiter))
    for name in COLUMNS:
        if names.count(name) != 1:
            cause = "twice" if name in names else "no longer"
            raise TanneryError(f"{place}: the column {name} is {cause} in the header")
    return Dialect(delimiter, names)
