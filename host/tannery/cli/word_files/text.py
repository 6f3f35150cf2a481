"""Reads batches of words from text, for `formats.read_words`.

A file may have one word on each line, one value on each line, or all its words on one line. The
first two lines of data decide which. A question mark is an erasure.
"""

import contextlib
import math
import re
from collections.abc import Iterator
from itertools import chain, islice

import numpy as np

from tannery.cli.word_files.layout import Batch, Layout, batch_of
from tannery.core.errors import TanneryError, brief, warn
from tannery.core.formats.rows import Row, split_fields, streamed_rows

# A batch is limited to this many values, or to one word if that is longer.
_MOST_ELEMENTS = 2**20
_DECIMAL_COMMA = re.compile(r"[-+]?\d+,\d+([eE][-+]?\d+)?")

# The rows that hold one word.
Word = list[Row]


def read_text(path: str, layout: Layout, size: int) -> Iterator[Batch]:
    words = _words(path, layout)
    while batch := list(islice(words, max(1, min(size, _MOST_ELEMENTS // layout.size)))):
        if layout.llrs is None:  # the first word decides
            layout = layout._replace(llrs=any(set(_llrs(row)) - {0, 1} for row in batch[0]))
        rows = chain.from_iterable(batch)
        values = np.array([_llrs(row) if layout.llrs else _symbols(row, layout) for row in rows])
        yield batch_of(path, values, layout, [word[0].line for word in batch])


def _words(path: str, layout: Layout) -> Iterator[Word]:
    rows, size = _without_heading(_without_brackets(streamed_rows(path)), layout), layout.size
    start = list(islice(rows, 2))
    if not start:
        raise TanneryError(f"{path} holds no words")
    rows, first = chain(start, rows), _as_word(start[0], layout)
    if len(first.fields) != size and len(start) > 1 and _is_one_value(start[0], layout):
        yield from _column_words(rows, size)
    elif len(start) == 1 and len(first.fields) % size == 0:
        for place in range(0, len(first.fields), size):
            yield [first._replace(fields=first.fields[place : place + size])]
    else:
        for row in (_as_word(row, layout) for row in rows):
            if len(row.fields) != size:
                raise row.error(f"a word must have {size:,} symbols, not {len(row.fields):,}")
            yield [row]


def _without_heading(rows: Iterator[Row], layout: Layout) -> Iterator[Row]:
    """Drops the titles and the heading, and a column of row numbers if the heading shows one."""
    heading, first = None, next(rows, None)
    while first and _is_text(first, layout):
        heading, first = first, next(rows, None)
    if layout.header and first and (not heading or first.is_counting):  # it may be below a title
        heading, first = first, next(rows, None)
    second = next(rows, None)
    if first and second and layout.header is None and _is_pandas_heading(first, second, layout):
        heading, first, second = first, second, None
    rows = chain(filter(None, (first, second)), rows)
    if not (heading and first and heading.has_index and len(first.fields) > len(heading.fields)):
        return rows
    return map(Row.without_index, rows)


def _is_text(row: Row, layout: Layout) -> bool:
    """Tests for a title or heading. One with numbers in it must not have the length of a word."""
    if all(re.match(r"(?!inf|nan)[^\W\d]", field, re.I) for field in row.fields):
        return True
    return row.is_prose and len(row.fields) > 1 and (row.is_title or len(row.fields) != layout.size)


def _without_brackets(rows: Iterator[Row]) -> Iterator[Row]:
    """Removes the brackets from words that Python or MATLAB printed, one on each line."""
    for row in rows:
        has_brackets = "[" in row.text or "]" in row.text
        if not has_brackets or re.search(r"\w\[", row.text):  # as in the heading x[0], x[1]
            yield row
        elif fields := split_fields(text := re.sub(r"[\[\]]", " ", row.text).strip()):
            yield row._replace(fields=fields, text=text)


def _is_pandas_heading(row: Row, following: Row, layout: Layout) -> bool:
    """Tests for pandas' default heading 0, 1, 2, ..., and only warns if it could be a word."""
    if row.has_index and len(following.fields) > len(row.fields):
        return row.is_counting or row.fields == ["0"]
    if not row.is_counting or len(row.fields) != layout.size or layout.size < 3:
        return False
    is_impossible = layout.size > layout.q and not layout.llrs
    if not is_impossible:
        warn(
            f"{row.path}, line {row.line} is read as a word, but looks like pandas' default "
            "heading: pass --header to skip it, or --no-header"
        )
    return is_impossible


def _as_word(row: Row, layout: Layout) -> Row:
    """Splits a row again if it has the wrong length, for decimal commas or unseparated digits."""
    if len(row.fields) == layout.size:
        return row
    spaced = [field for field in re.split(r"[\s;]+", row.text) if field]
    if (
        spaced
        and len(spaced) % layout.size == 0
        and all(x.count(",") < 2 and x.strip(",") == x for x in spaced)
    ):
        return row._replace(fields=[field.replace(",", ".") for field in spaced])
    if layout.q <= 10 and len(row.fields) == 1 and re.fullmatch(r"[\d?]+", row.fields[0]):
        return row._replace(fields=list(row.fields[0]))
    return row


def _is_one_value(row: Row, layout: Layout) -> bool:
    """Tests whether a row is a single value, and not a word of unseparated digits."""
    if len(row.fields) > 1:  # 1,0 may as well be two bits
        is_decimal = _DECIMAL_COMMA.fullmatch(row.text.strip(";\t")) and layout.llrs is not False
        return bool(is_decimal) and not set(row.fields) <= {"0", "1"}
    run_together = r"[\d?]{2,}" if layout.llrs is False else r"[01?]{3,}"
    return layout.q > 10 or bool(layout.llrs) or not re.fullmatch(run_together, row.fields[0])


def _column_words(rows: Iterator[Row], size: int) -> Iterator[Word]:
    while word := [_one_value(row) for row in islice(rows, size)]:
        if len(word) < size:
            raise word[-1].error(
                f"a word must have {size:,} symbols, and the last has {len(word):,}; the file has "
                "one a line, so if its first line is a heading, pass --header"
            )
        yield word


def _one_value(row: Row) -> Row:
    if len(row.fields) == 1:
        return row
    if not _DECIMAL_COMMA.fullmatch(row.text.strip(";\t")):
        raise row.error(f"the lines above have one value each, and this has {len(row.fields):,}")
    return row._replace(fields=[".".join(row.fields)])


def _symbols(row: Row, layout: Layout) -> list[int]:
    """Parses a row of symbols, with -1 for an erasure."""
    if "?" in row.fields and not layout.erasures:
        raise row.error("a message cannot have erasures")
    known = row._replace(fields=["0" if field == "?" else field for field in row.fields])
    symbols = known.integers()
    for symbol in (min(symbols), max(symbols)):
        if not 0 <= symbol < layout.q:
            rule = f"from 0 to {layout.q - 1}"
            raise row.error(f"a symbol must be {rule}, not {symbol}{layout.llr_hint}")
    return [
        -1 if field == "?" else symbol for field, symbol in zip(row.fields, symbols, strict=True)
    ]


def _llrs(row: Row) -> list[float]:
    """Parses a row of LLRs, with 0 for an erasure."""
    llrs = []
    for field in row.fields:
        llrs.append(math.nan)
        with contextlib.suppress(ValueError):
            llrs[-1] = 0.0 if field == "?" else float(field.replace("_", " "))
        if math.isnan(llrs[-1]):
            raise row.error(f"{brief(field)} is not a number")
    return llrs
