"""Reads files in any common encoding, compressed or not, and writes files atomically.

The readers of matrices, graphs and words are built on these functions, which turn failures of the
file system into `TanneryError`.
"""

import codecs
import contextlib
import gzip
import io
import os
import secrets
import shutil
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

from tannery.core.errors import TanneryError, brief
from tannery.core.limits import require_memory

MAX_LINE_CHARACTERS = 2**28

# The magic number of gzip, followed by the code of the deflate method.
_GZIP = b"\x1f\x8b\x08"


def path_text(name: str, value: Any) -> str:
    if not isinstance(value, str | os.PathLike) or "\0" in str(value) or not str(value):
        raise TanneryError(f"{name} must be a path, not {brief(value)}")
    return str(os.fspath(value))


@contextlib.contextmanager
def reporting(action: str, path: str | os.PathLike[str]) -> Iterator[None]:
    """Turns a failure of the file system into a one-line `TanneryError`."""
    try:
        yield
    except (OSError, UnicodeEncodeError, EOFError, zlib.error) as error:
        cause = getattr(error, "strerror", None) or error
        raise TanneryError(f"cannot {action} {path}: {cause}") from None


def is_compressed(path: str) -> bool:
    """Tests for gzip. A pipe is never examined, as that would consume its first bytes."""
    if not os.path.isfile(path):
        return False
    with reporting("read", path), open(path, "rb") as file:
        return file.read(len(_GZIP)) == _GZIP


def suffix_of(path: str) -> str:
    """Returns the file's extension in lower case, without the dot and ignoring a final .gz."""
    return Path(path.lower().removesuffix(".gz")).suffix[1:]


@contextlib.contextmanager
def reading(path: str, unpack: bool = True) -> Iterator[io.BufferedReader]:
    """Opens a file for reading bytes, and decompresses it if it is gzip and `unpack` is set."""
    with reporting("read", path), open(path, "rb") as file:
        if unpack and file.peek(len(_GZIP)).startswith(_GZIP):
            with io.BufferedReader(gzip.GzipFile(fileobj=file)) as unpacked:
                yield unpacked  # type: ignore[misc]
        else:
            yield file


def start_of(path: str, size: int = 4096) -> bytes:
    """Returns the first bytes of a file, to detect its format. A pipe gives none."""
    if os.path.exists(path) and not os.path.isfile(path):
        return b""
    with reading(path) as file:
        return file.read(size)


def require_fits(path: str, bytes_each: int) -> None:
    """Refuses a file too large to read whole, at `bytes_each` of memory for each unpacked byte."""
    if not is_compressed(path):
        with reporting("read", path):
            return require_memory(bytes_each * os.path.getsize(path), f"reading {path}")
    size = 0
    with reading(path) as file:
        while piece := file.read(2**20):
            size += len(piece)
            require_memory(bytes_each * size, f"reading what {path} unpacks to")


def encoding_of(start: bytes) -> str:
    """Detects the encoding from a byte-order mark, or from the zero bytes of ASCII in UTF-16."""
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if len(start) >= 2 and (start[0] == 0) != (start[1] == 0):
        return "utf-16-be" if start[0] == 0 else "utf-16-le"
    return "utf-8-sig"


def text_lines(
    path: str, trailing_zeros: bool = False, has_names: bool = False
) -> Iterator[tuple[int, str]]:
    """Yields the lines of a text file with their numbers, counted from 1.

    Bytes that are not valid in the encoding, as from a legacy code page, become U+FFFD. With
    `has_names` they stay distinct in UTF-8, since they may be all that tells two names apart.
    """
    with reading(path) as raw:
        encoding = encoding_of(raw.peek(4)[:4])
        errors = "surrogateescape" if has_names and encoding == "utf-8-sig" else "replace"
        with io.TextIOWrapper(raw, encoding, errors) as text:
            number = 0
            while line := text.readline(MAX_LINE_CHARACTERS):
                number += 1
                if trailing_zeros:  # as a file system may leave after a loss of power
                    line = line.rstrip("\0")
                if "\0" in line or len(line) == MAX_LINE_CHARACTERS:
                    raise TanneryError(f"{path}, line {number}: this is not a text file")
                yield number, line.rstrip("\n")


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
    """Opens a temporary file that replaces `path` only once it is completely written."""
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
