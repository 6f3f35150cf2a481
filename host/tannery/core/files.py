"""Reading text files as people have them, and writing files whole or not at all."""

import codecs
import contextlib
import io
import os
import re
import secrets
import shutil
import unicodedata
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from tannery.core.errors import TanneryError, brief
from tannery.core.limits import require_memory

MAX_LINE_CHARACTERS = 2**28

_SEPARATORS = re.compile(r"[\s,;|]+")
# A spreadsheet's error values, such as #N/A and #DIV/0!, are damaged data and no comments.
_COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?])")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\x1a\"'")) | {ord("\u2212"): "-"}


def path_text(name: str, value: Any) -> str:
    if not isinstance(value, str | os.PathLike) or "\0" in str(value) or not str(value):
        raise TanneryError(f"{name} must be a path, not {brief(value)}")
    return str(os.fspath(value))


@contextlib.contextmanager
def reporting(action: str, path: str | os.PathLike[str]) -> Iterator[None]:
    """Turns a failure of the file system into one line."""
    try:
        yield
    except (OSError, UnicodeEncodeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise TanneryError(f"cannot {action} {path}: {cause}") from None


def encoding_of(start: bytes) -> str:
    """The encoding that a file's first bytes show."""
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if len(start) >= 2 and (start[0] == 0) != (start[1] == 0):
        return "utf-16-be" if start[0] == 0 else "utf-16-le"
    return "utf-8-sig"


def text_lines(path: str, trailing_zeros: bool = False) -> Iterator[tuple[int, str]]:
    """Numbered lines. Bytes of a legacy code page, which only comments hold, become U+FFFD."""
    with reporting("read", path), open(path, "rb") as raw:
        encoding = encoding_of(raw.peek(4)[:4])
        with io.TextIOWrapper(raw, encoding, errors="replace") as text:
            number = 0
            while line := text.readline(MAX_LINE_CHARACTERS):
                number += 1
                if trailing_zeros:  # as a file system may leave after a loss of power
                    line = line.rstrip("\0")
                if "\0" in line or len(line) == MAX_LINE_CHARACTERS:
                    raise TanneryError(f"{path}, line {number}: this is not a text file")
                yield number, line.rstrip("\n")


class Row(NamedTuple):
    """The fields of one line that holds data."""

    path: str
    line: int
    fields: list[str]

    def error(self, cause: str) -> TanneryError:
        return TanneryError(f"{self.path}, line {self.line}: {cause}")

    def integers(self) -> list[int]:
        with contextlib.suppress(ValueError):
            if "_" not in "".join(self.fields) and max(map(len, self.fields)) <= 18:
                return list(map(int, self.fields))
        return [self._whole_number(field) for field in self.fields]

    def _whole_number(self, field: str) -> int:
        # NumPy's savetxt and spreadsheets write 1 as 1.0 or 1.000e+00.
        with contextlib.suppress(ValueError):
            if "_" not in field and (value := float(field)).is_integer() and abs(value) < 2**53:
                return int(value)
        raise self.error(f"{brief(field)} is not an integer")


def without_comment(line: str) -> str:
    if not line.isascii() or re.search("[\"'\x1a]", line):
        line = unicodedata.normalize("NFKC", line).translate(_INVISIBLE)
    line = _COMMENT.split(line, maxsplit=1)[0].strip()
    return "" if line.startswith(("%", "//", "```")) or line.lower().startswith("sep=") else line


def split_fields(line: str) -> list[str]:
    return [field for field in _SEPARATORS.split(line) if field]


def data_rows(path: str) -> list[Row]:
    """The lines of a table of numbers, without blank lines and comments."""
    with reporting("read", path):
        require_memory(60 * os.path.getsize(path), f"reading {path}")
    lines = ((number, split_fields(without_comment(line))) for number, line in text_lines(path))
    rows = [Row(path, number, fields) for number, fields in lines if fields]
    if not rows:
        raise TanneryError(f"{path} holds no data")
    return rows


def require_writable(path: str) -> None:
    """Refuses an output that cannot be written, before the work of making it is done."""
    target = Path(path)
    with reporting("write", path):
        if target.is_dir():
            raise TanneryError(f"cannot write {path}: it is a folder")
        if not target.parent.is_dir():
            raise TanneryError(f"cannot write {path}: there is no folder {target.parent}")
        if not os.access(target if target.exists() else target.parent, os.W_OK):
            raise TanneryError(f"cannot write {path}: permission denied")


@contextlib.contextmanager
def replacing(path: str) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` only once it is complete."""
    require_writable(path)
    if os.path.exists(path) and not os.path.isfile(path):  # a pipe or device cannot be replaced
        with reporting("write", path), open(path, "wb") as device:
            yield device
        return
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.part")
    try:
        with reporting("write", path):
            with open(draft, "xb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)
