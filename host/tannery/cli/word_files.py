"""Streams of words in `.npy` and text files. See docs/formats.md."""

import contextlib
import math
import os
import re
from collections.abc import Callable, Iterator
from itertools import islice
from typing import BinaryIO, NamedTuple

import numpy as np

from tannery.core.arrays import batch_shape, require_symbols
from tannery.core.errors import TanneryError, brief
from tannery.core.files import Row, replacing, reporting, split_fields, text_lines, without_comment

_MOST_ELEMENTS_OF_TEXT = 2**20


class Layout(NamedTuple):
    """What each word of a file must be."""

    shape: tuple[int, ...]
    q: int
    erasures: bool = False
    # Whether the file holds LLRs. None leaves that to the file.
    llrs: bool | None = False

    @property
    def size(self) -> int:
        return math.prod(self.shape)


class Batch(NamedTuple):
    words: np.ndarray
    erased: np.ndarray | None
    places: list[int]  # lines of a text file from 1, or rows of an array from 0


def is_npy(path: str) -> bool:
    if not os.path.isfile(path):
        return path.lower().endswith(".npy")
    with reporting("read", path), open(path, "rb") as file:
        return file.read(6) == b"\x93NUMPY" or path.lower().endswith(".npy")


def read_words(path: str, layout: Layout, size: int) -> Iterator[Batch]:
    return _read_npy(path, layout, size) if is_npy(path) else _read_text(path, layout, size)


@contextlib.contextmanager
def writing_words(
    path: str, shape: tuple[int, ...], dtype: np.dtype
) -> Iterator[Callable[[np.ndarray, np.ndarray | None], None]]:
    """Gives a function that appends words, with the mask of their erased symbols."""
    count, as_array = 0, path.lower().endswith(".npy")

    def write_header(file: BinaryIO) -> None:
        # NumPy pads the header so that the first axis can grow in place.
        header = {"descr": dtype.str, "fortran_order": False, "shape": (count, *shape)}
        np.lib.format.write_array_header_1_0(file, header)

    def append(words: np.ndarray, erased: np.ndarray | None) -> None:
        nonlocal count
        count += len(words)
        if as_array:
            file.write(words.tobytes())
            return
        for place, word in enumerate(words):
            items = word.astype(object)
            if erased is not None:
                items[erased[place]] = "?"
            file.write(" ".join(map(str, items.ravel())).encode() + b"\n")

    with replacing(path) as file:
        if as_array:
            write_header(file)
        yield append
        if as_array:
            file.seek(0)
            write_header(file)


def _read_npy(path: str, layout: Layout, size: int) -> Iterator[Batch]:
    def opened() -> np.ndarray:
        with reporting("read", path):
            try:
                return np.lib.format.open_memmap(path, mode="r")
            except OSError:
                raise
            except Exception as error:  # a damaged header fails in many ways
                raise TanneryError(f"{path} is not a whole .npy file of numbers: {error}") from None

    array = opened()
    item = (layout.size,) if array.shape[-1:] == (layout.size,) else layout.shape
    shape = batch_shape(path, array, item) or (1,)
    for start in range(0, math.prod(shape), size):
        places = range(start, min(start + size, math.prod(shape)))
        # A new mapping for each batch lets go of the pages that have been read.
        words = np.asarray(opened().reshape(*shape, *item)[np.unravel_index(places, shape)])
        yield _from_array(path, words.reshape(-1, *layout.shape), layout, list(places))


def _from_array(path: str, words: np.ndarray, layout: Layout, places: list[int]) -> Batch:
    kind = words.dtype.kind
    if layout.llrs or (layout.llrs is None and kind == "f"):
        if kind not in "fi" or np.isnan(words).any():
            raise TanneryError(
                f"{path} must hold LLRs, but holds {'NaN' if kind == 'f' else words.dtype}"
            )
        return Batch(words.astype(float), None, places)
    erased = None
    if kind == "i" and layout.erasures and (marked := words == -1).any():
        words, erased = words * ~marked, marked.reshape(len(words), layout.shape[0], -1).any(axis=2)
    require_symbols(path, words, layout.q)
    return Batch(words, erased, places)


def _read_text(path: str, layout: Layout, size: int) -> Iterator[Batch]:
    rows = _word_rows(path, layout)
    while batch := list(islice(rows, max(1, min(size, _MOST_ELEMENTS_OF_TEXT // layout.size)))):
        if layout.llrs is None:  # the first word decides
            layout = layout._replace(llrs=not set(_llrs(batch[0])) <= {0, 1})
        words = np.array([_llrs(row) if layout.llrs else _symbols(row, layout) for row in batch])
        words = words.reshape(len(batch), *layout.shape)
        yield _from_array(path, words, layout, [row.line for row in batch])


def _word_rows(path: str, layout: Layout) -> Iterator[Row]:
    is_first = True
    for number, line in text_lines(path):
        fields = split_fields(line := without_comment(line))
        if len(fields) != layout.size:
            spaced = [field for field in re.split(r"[\s;]+", line) if field]
            if len(spaced) == layout.size and all(
                re.fullmatch(r"[^,]+(,[^,]+)?", x) for x in spaced
            ):
                fields = [field.replace(",", ".") for field in spaced]  # decimal commas
            elif layout.q <= 10 and len(fields) == 1 and re.fullmatch(r"[\d?]+", fields[0]):
                fields = list(fields[0])
        is_heading = (
            is_first and fields and all(re.match(r"(?!inf|nan)[^\W\d]", x, re.I) for x in fields)
        )
        if not fields or is_heading:
            continue
        row, is_first = Row(path, number, fields), False
        if len(fields) != layout.size:
            raise row.error(f"a word must have {layout.size:,} symbols, not {len(fields):,}")
        yield row
    if is_first:
        raise TanneryError(f"{path} holds no words")


def _symbols(row: Row, layout: Layout) -> list[int]:
    """With -1 for an erasure."""
    if "?" in row.fields and not layout.erasures:
        raise row.error("a message cannot have erasures")
    symbols = row._replace(
        fields=["0" if field == "?" else field for field in row.fields]
    ).integers()
    for symbol in (min(symbols), max(symbols)):
        if not 0 <= symbol < layout.q:
            hint = (
                "; LLRs need a soft decoder, and --llrs"
                if layout.q == 2 and layout.erasures
                else ""
            )
            raise row.error(f"a symbol must be from 0 to {layout.q - 1}, not {symbol}{hint}")
    return [
        -1 if field == "?" else symbol for field, symbol in zip(row.fields, symbols, strict=True)
    ]


def _llrs(row: Row) -> list[float]:
    llrs = []
    for field in row.fields:
        llrs.append(math.nan)
        with contextlib.suppress(ValueError):
            llrs[-1] = 0.0 if field == "?" else float(field.replace("_", " "))
        if math.isnan(llrs[-1]):
            raise row.error(f"{brief(field)} is not a number")
    return llrs
