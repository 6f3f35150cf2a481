"""Writes result files, and appends to them safely.

Several processes may append to one file, and any of them may be killed while writing. So each
append takes a lock (except on Windows), removes an incomplete last line, and writes its row
whole or not at all. New rows follow the file's existing encoding and `Dialect`.
"""

import contextlib
import io
import os
import re
import sys
import warnings
from collections.abc import Iterable, Iterator

from tannery.core.errors import TanneryError
from tannery.core.files import encoding_of, is_compressed, replacing, reporting, require_writable
from tannery.simulation.results.file import (
    HEADER,
    Dialect,
    dialect_of,
    is_data,
    is_header,
    read_rows,
    scan,
)
from tannery.simulation.results.rows import LATER_COLUMNS, Row, parse_row

# The last line is looked for in this many bytes, which is far more than a row takes even in UTF-32.
_TAIL_BYTES = 2**16


def write_rows(path: str, rows: Iterable[Row]) -> None:
    with replacing(path) as file:
        file.write(f"{HEADER}\n".encode())
        file.writelines(Dialect().line(row).encode() for row in rows)


@contextlib.contextmanager
def locked(path: str) -> Iterator[int]:
    """Opens the file, creating it if need be, and yields its descriptor under an exclusive lock."""
    require_writable(path)
    if os.path.exists(path) and not os.path.isfile(path):
        raise TanneryError(f"cannot keep results in {path}: it is not a regular file")
    if is_compressed(path):
        raise TanneryError(f"cannot add results to {path} while it is compressed: unpack it")
    while True:
        with reporting("write", path), open(path, "a+b", buffering=0) as file:
            if sys.platform != "win32":
                import fcntl

                fcntl.flock(file, fcntl.LOCK_EX)
            # A merge may have replaced the file while this process waited for the lock. If so, the
            # loop opens the new one.
            if os.path.samestat(os.fstat(file.fileno()), os.stat(path)):
                yield file.fileno()
                return


class ResultFile:
    """A file to append to. `rows` holds those it had when opened, and those appended here since."""

    def __init__(self, path: str) -> None:
        self.path, self._has_later_columns = path, False
        with locked(path) as descriptor:
            self.rows = read_rows(path)
            self._append(descriptor, None)

    def append(self, row: Row) -> None:
        if row.needs_later_columns and not self._has_later_columns:
            with locked(self.path):
                _add_later_columns(self.path)
            self._has_later_columns = True
        with locked(self.path) as descriptor:
            self._append(descriptor, row)
        self.rows.append(row)

    def _append(self, descriptor: int, row: Row | None) -> None:
        """Mends the file's end, and writes the row whole or not at all."""
        dialects: list[Dialect] = []
        with (
            warnings.catch_warnings(action="ignore"),
            contextlib.closing(scan(self.path, dialects)) as rows,
        ):
            next(rows, None)
        with open(descriptor, "r+b", buffering=0, closefd=False) as file:
            if dialects:
                encoding, start = _mend_end(file, dialects[0], self.path)
            else:
                file.truncate(0)  # it holds at most the start of a header
                encoding, start = "utf-8", f"{HEADER}\n"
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
    """Cuts off an incomplete last line.

    Returns the file's encoding, and the line end to write first if the last row lacks one.
    """
    file.seek(0)
    start, size = file.read(4), file.seek(0, os.SEEK_END)
    encoding = _plain_encoding(start)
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


def _plain_encoding(start: bytes) -> str:
    """Returns the file's encoding, in a form that neither writes nor drops a byte-order mark."""
    encoding = encoding_of(start).removesuffix("-sig")
    if encoding in ("utf-16", "utf-32"):
        encoding += "-le" if start[0] == 0xFF else "-be"
    return encoding


def _add_later_columns(path: str) -> None:
    """Makes room for rows of format 2 in a file of format 1. All else stays as it is."""
    with open(path, "rb") as file:
        content = file.read()
    encoding = _plain_encoding(content[:4])
    errors = "surrogateescape" if encoding == "utf-8" else "surrogatepass"
    pieces, dialect = re.split(r"([\r\n]+|^\ufeff)", content.decode(encoding, errors)), None
    for index, line in enumerate(pieces):
        if is_header(line):
            dialect = dialect_of(line, path)
        missing = [name for name in LATER_COLUMNS if dialect and name not in dialect.columns]
        if dialect and missing and is_data(line):
            cells, place = dialect.split(line), dialect.columns.index("check")
            if len(cells) > place:
                cells[place:place] = (
                    missing
                    if is_header(line)
                    else ["codeword" * (name == "count") for name in missing]
                )
                pieces[index] = dialect.joined(cells).removesuffix("\n")
    if (changed := "".join(pieces).encode(encoding, errors)) != content:
        with replacing(path) as target:
            target.write(changed)
