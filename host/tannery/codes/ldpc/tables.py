"""Matrices that are written out in full, as spreadsheets, MATLAB, NumPy and pandas write them."""

import re
from collections.abc import Iterator

import numpy as np

from tannery.codes.ldpc.entries import BASE_MATRIX_HINT, Entries
from tannery.codes.ldpc.quasi_cyclic import is_dash, shifts_in
from tannery.core.errors import warn
from tannery.core.formats.rows import Row, split_fields

_ASSIGNMENT = re.compile(r"^\w*\s*=?\s*[\w.]*\(?\s*(?=[\[{])")


def without_brackets(rows: list[Row]) -> list[Row]:
    """Of `H = [1 0; 0 1];` and `[[1, 0], [0, 1]]`. In the latter, a row may run over lines."""
    opening = [row for row in rows if re.search(r"[\[{]", row.text)]
    if not opening:
        return rows
    is_nested = len(opening) > 1 or len(re.findall(r"[\[{]", opening[0].text)) > 1
    found, fields = [], list[str]()
    for row in rows:
        text = _ASSIGNMENT.sub("", row.text) if row is opening[0] else row.text
        text = re.sub(r"(?<=[\]}])[^\[\]{}]*\)", "", text)  # the end of array(..., dtype=...)
        for piece in re.split(r"([\]};])", text if is_nested else f"{text};"):
            if piece not in ("]", "}", ";"):
                fields += split_fields(re.sub(r"[\[{]", " ", piece))
            elif fields:
                found.append(Row(row.path, row.line, fields))
                fields = []
    if fields or not found:
        raise rows[-1].error("the brackets are empty, or not closed")
    return found


def split_at_semicolons(rows: list[Row]) -> list[Row]:
    """A semicolon ends a row in MATLAB. In a spreadsheet it ends a cell, which holds one number."""
    return [piece for row in rows for piece in _pieces(row, is_alone=len(rows) == 1)]


def _pieces(row: Row, is_alone: bool) -> Iterator[Row]:
    parts = [part.strip() for part in row.text.split(";") if split_fields(part)]
    if len(parts) > 1 and not is_alone and all(re.fullmatch(r"-?\d+,0+", part) for part in parts):
        yield row._replace(fields=[part.replace(",", ".") for part in parts])
    elif len(parts) > 1 and all(
        len(split_fields(part)) > 1 or re.fullmatch("[01]{4,}", part) for part in parts
    ):
        yield from (Row(row.path, row.line, split_fields(part)) for part in parts)
    else:
        yield row


def without_heading(rows: list[Row], header: bool | None, order: int) -> list[Row]:
    """Entries are below `order`, which may show that a row 0, 1, 2, ... is none of the matrix."""
    if header is False:
        return rows
    titles = 0
    while titles < len(rows) - 1 and rows[titles].is_title and not is_dash(rows[titles].fields[0]):
        titles += 1
    first = rows[titles]
    if len(rows) > titles + 1 and first.is_counting and len(first.fields) > 2:
        is_indexed = first.has_index and len(rows[-1].fields) > len(first.fields)
        if header or is_indexed or len(first.fields) > order:
            titles += 1
        else:
            warn(
                f"{first.path}, line {first.line} is read as a row, but looks like pandas' default "
                "heading: pass header=True to skip it, or header=False"
            )
    titles = max(titles, int(bool(header) and len(rows) > 1))
    heading, rows = rows[titles - 1], rows[titles:]
    if titles and heading.has_index and len(rows[0].fields) > len(heading.fields):
        return [row.without_index() for row in rows]
    return rows


def starts_with_its_shape(rows: list[Row]) -> bool:
    widths = {len(_unpacked(row)) for row in rows[1:]}
    if len(rows[0].fields) != 2 or len(widths) != 1 or widths == {2}:
        return False
    return sorted(rows[0].fields) == sorted(map(str, (len(rows) - 1, *widths)))


def read(rows: list[Row], are_exponents: bool) -> Entries:
    rows = split_at_semicolons(rows[starts_with_its_shape(rows) :])
    if are_exponents:
        return Entries.of_dense(np.array([shifts_in(r, len(rows[0].fields)) for r in rows]), True)
    matrix: list[list[int]] = []
    for row in rows:
        matrix.append([-1] if "-" in row.fields else row._replace(fields=_unpacked(row)).integers())
        if min(matrix[-1]) < 0:
            raise row.error(f"an entry is negative; {BASE_MATRIX_HINT}")
        if len(matrix[-1]) != len(matrix[0]):
            raise row.error(
                f"the row has {len(matrix[-1])} entries, and the first has {len(matrix[0])}"
            )
    return Entries.of_dense(np.array(matrix))


def _unpacked(row: Row) -> list[str]:
    is_packed = len(row.fields) == 1 and re.fullmatch("[01]+", row.fields[0])
    return list(row.fields[0]) if is_packed else row.fields
