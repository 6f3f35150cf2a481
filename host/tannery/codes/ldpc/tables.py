"""Reads dense matrices, as spreadsheets, MATLAB, NumPy and pandas write them.

`matrix_files` also uses this module to remove headings and to split rows for the other text
formats.
"""

import re
from collections.abc import Iterator

import numpy as np

from tannery.codes.ldpc.entries import BASE_MATRIX_HINT, Entries
from tannery.codes.ldpc.quasi_cyclic import is_dash, shifts_in
from tannery.core.errors import warn
from tannery.core.formats.rows import Row, split_fields
from tannery.core.pasted import DASHES


def split_at_semicolons(rows: list[Row]) -> list[Row]:
    """A semicolon ends a row in MATLAB. In a spreadsheet it ends a cell, which holds one number."""
    if not any(";" in row.text for row in rows):
        return rows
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
    """Removes titles, a heading and an index column.

    Entries are below `order`, so a row 0, 1, 2, ... that is longer than that must be a heading.
    """
    if header is False:
        return rows
    titles = 0
    while titles < len(rows) - 1 and _is_title(rows[titles], rows[-1]):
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


def _is_title(row: Row, last: Row) -> bool:
    """Whether to skip the line. Words and numbers as long as a row may be a corrupted row."""
    if row.is_title:
        return not is_dash(row.fields[0])
    return row.is_prose and (len(row.fields) != len(last.fields) or row.fields[0].isalpha())


def starts_with_its_shape(rows: list[Row]) -> bool:
    widths = {len(_unpacked(row)) for row in rows[1:]}
    if len(rows[0].fields) != 2 or len(widths) != 1 or widths == {2}:
        return False
    return sorted(rows[0].fields) == sorted(map(str, (len(rows) - 1, *widths)))


def require_filled(rows: list[Row], zero: int) -> None:
    """Refuses a spreadsheet that leaves its cells blank in place of `zero`.

    Consecutive separators count as one, so blank cells vanish. If all rows have equal weight, the
    shifted rows would still form a valid matrix.
    """
    written = re.compile(rf"{zero}([.,]0*)?" + f"|[-{DASHES}]+" * (zero < 0))
    if any(written.fullmatch(field) for row in rows for field in row.fields):
        return
    places = [_filled_cells(row) for row in rows]
    if any(not 1 < len(rows[0].fields) == len(filled) for filled in places):
        return  # the rows are not cells of a spreadsheet, or their lengths show the fault
    for row, filled in zip(rows, places, strict=True):
        # A column that is blank throughout, or a comma at the end, only sets things apart.
        has_gap = filled != list(range(len(filled)))
        if has_gap and any(other != filled for other in places):
            raise row.error(f"the row has blank cells: write {zero} in each")
        if has_gap:
            return


def _filled_cells(row: Row) -> list[int]:
    return [place for place, cell in enumerate(re.split("[,;\t]", row.text)) if cell.strip()]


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
    """Returns the row's entries. A single string of 0s and 1s has one in each character."""
    is_packed = len(row.fields) == 1 and re.fullmatch("[01]+", row.fields[0])
    return list(row.fields[0]) if is_packed else row.fields
