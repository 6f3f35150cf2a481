"""Reads the DVB standards' tables of parity-bit addresses (ETSI EN 302 307, Annexes B and C).

`matrix_files` asks `is_table` whether a text file is one, and `read` expands it to H. A table
states neither n nor k, so both are inferred. A copy from a document may hold captions and page
numbers, or may have lost a row, so the reader warns if the result is unlike the standards' codes.
"""

import re
from fractions import Fraction

import numpy as np

from tannery.codes.ldpc import quasi_cyclic
from tannery.codes.ldpc.entries import Entries
from tannery.core.errors import warn
from tannery.core.formats.rows import Row

# The message bits that share a row of the table.
_GROUP = 360
# For each n, the LDPC code's k (the BCH code's n) at every rate. DVB-T2 has tables of its own for
# some rates, but only dimensions of DVB-S2.
_S2_DIMENSIONS = {
    16_200: (3240, 5400, 6480, 7200, 9720, 10800, 11880, 12600, 13320, 14400),
    32_400: (),
    64_800: (16200, 21600, 25920, 32400, 38880, 43200, 48600, 51840, 54000, 57600, 58320),
}
# DVB-S2X names its codes by their exact rates.
_S2X_RATES = {
    16_200: "11/45 4/15 14/45 7/15 8/15 26/45 32/45",
    32_400: "1/5 11/45 1/3",
    64_800: "2/9 13/45 9/20 90/180 96/180 11/20 100/180 104/180 26/45 18/30 28/45 23/36 116/180 "
    "20/30 124/180 25/36 128/180 13/18 132/180 22/30 135/180 140/180 7/9 154/180",
}
_DIMENSIONS_BY_LENGTH = {
    n: {*_S2_DIMENSIONS[n], *(int(n * Fraction(rate)) for rate in rates.split())}
    for n, rates in _S2X_RATES.items()
}
# In a DVB-S2 code, the degrees of the checks differ by at most this.
_MOST_SPREAD = 4
# Every message bit of these codes is in at least so many checks.
_LEAST_DEGREE = 3
_MOST_ROWS = max(_DIMENSIONS_BY_LENGTH) // _GROUP
# Spreadsheets write a whole number with zeros after the point, and NumPy with an exponent.
_ADDRESS = re.compile(r"\d{1,5}(\.0*)?|\d\.\d+[eE]\+?0?[0-4]")


def is_table(rows: list[Row]) -> bool:
    """Whether the rows look like an address table.

    No binary matrix in another format has such large numbers in so few rows.
    """
    is_too_large = len(rows) > 2 * _MOST_ROWS or len(rows[len(rows) // 2].fields) > _GROUP
    # The limit on the rows is doubled above because captions have not been removed yet.
    if is_too_large or quasi_cyclic.has_header(rows):
        return False
    rows = _address_rows(rows)[0]
    intact = [row for row in rows if all(map(_is_address, row.fields))]
    # Over 3/4 of the rows must be intact. The rest are allowed so that an error can name them.
    if len(rows) >= _MOST_ROWS or 4 * len(intact) <= 3 * len(rows):
        return False
    widths = [len(row.fields) for row in intact]
    if len(rows[0].fields) <= _LEAST_DEGREE:  # as the first line of an alist or qc file is
        return (
            4 * widths.count(_LEAST_DEGREE) > 3 * len(rows)
            and _infer_length(rows, intact) is not None
        )
    is_ragged = len(set(widths)) > 1 and len(intact) == len(rows)
    # Such a number is too large for the shift of a circulant.
    is_large = max(max(row.integers()) for row in intact) > 2 * _GROUP
    return (is_ragged and is_large) or _infer_length(rows, intact) is not None


def read(rows: list[Row]) -> Entries:
    """Expands the table to H. Each row describes 360 consecutive message bits.

    Bit i of a row is in the checks (address + i q) mod (n - k), for q = (n - k) / 360.
    """
    last, (rows, page_numbers) = rows[-1], _address_rows(rows)
    for row in rows:
        addresses = row.integers()
        if min(addresses) < 0 or len(set(addresses)) < len(addresses):
            raise row.error("the addresses of a row must be different, and not negative")
    if not rows or not (n := _infer_length(rows, rows)):
        raise last.error(
            f"{len(rows)} rows of these addresses fit no DVB code of length 16,200, 32,400 or "
            "64,800: is a row missing, broken in two, or beside another? If the file is a matrix "
            "of another kind, pass its q or z"
        )
    for row in page_numbers:
        warn(
            f"{row.path}, line {row.line} is skipped as a page number: if it ends a row of "
            "addresses, join it to that row, and if not, delete it"
        )
    k, places = _GROUP * len(rows), np.arange(_GROUP)
    # The parity part is an accumulator: parity bit j is in the checks j and j + 1.
    checks, columns = (
        [np.arange(n - k), np.arange(1, n - k)],
        [np.arange(k, n), np.arange(k, n - 1)],
    )
    for group, row in enumerate(rows):
        checks += [(address + places * (n - k) // _GROUP) % (n - k) for address in row.integers()]
        columns += [group * _GROUP + places] * len(row.fields)
    all_checks = np.concatenate(checks)
    if anomaly := _anomaly(rows, n, np.bincount(all_checks)):
        warn(
            f"{last.path} is read as a DVB table with n = {n:,} and k = {k:,}, but {anomaly}: is a "
            "row missing, or broken in two?"
        )
    _warn_of_blank_cells(rows)
    _warn_of_row_numbers(rows)
    entries = Entries((n - k, n), all_checks, np.concatenate(columns), np.ones_like(all_checks), 2)
    return entries._replace(message="first")


def _anomaly(rows: list[Row], n: int, check_degrees: np.ndarray) -> str | None:
    """Describes how the table differs from those of the standards, or returns None."""
    k = _GROUP * len(rows)
    if k not in _DIMENSIONS_BY_LENGTH[n]:
        nearest = min(
            _DIMENSIONS_BY_LENGTH[n], key=lambda dimension: (abs(dimension - k), -dimension)
        )
        return (
            f"no code of DVB-S2, S2X or T2 has that k (the file has {len(rows)} rows, and "
            f"k = {nearest:,} takes {nearest // _GROUP})"
        )
    # A row more or less may give the k of another code, but then the addresses fall unevenly.
    if np.ptp(check_degrees[1:]) > _MOST_SPREAD:
        return "its checks differ widely in degree"
    for row in rows:
        if len(row.fields) < _LEAST_DEGREE:
            return f"line {row.line} has fewer than {_LEAST_DEGREE} addresses"
    return None


def _warn_of_blank_cells(rows: list[Row]) -> None:
    """Warns of a blank cell. Rows vary in length, so nothing else reveals a lost address."""
    margin = min(len(row.text) - len(row.text.lstrip(",;\t")) for row in rows)
    for row in rows:
        if re.search(r"(^|[,;])\s*[,;]\s*\d", row.text[margin:]):
            warn(f"{row.path}, line {row.line} has a blank cell among its addresses: is one lost?")
            return


def _warn_of_row_numbers(rows: list[Row]) -> None:
    """Warns if the first column seems to number the rows.

    The first addresses of a real table may count up too, but its last rows have only three.
    """
    firsts = [row.integers()[0] for row in rows]
    counts_up = firsts[0] <= 1 and (np.diff(firsts) == 1).all()
    if counts_up and min(len(row.fields) for row in rows) > _LEAST_DEGREE:
        warn(
            f"the first column of {rows[0].path} counts the rows, and is read as addresses: if it "
            "holds row numbers, delete it"
        )


def _is_address(field: str) -> bool:
    return len(field) < 40 and bool(_ADDRESS.fullmatch(field)) and float(field).is_integer()


def _is_caption(row: Row) -> bool:
    """Whether the row is text. A word followed only by addresses is a corrupted row instead."""
    is_corrupted = len(row.fields) >= _LEAST_DEGREE and all(map(_is_address, row.fields[1:]))
    return row.is_prose or (row.fields[0].isalpha() and not is_corrupted)


def _address_rows(rows: list[Row]) -> tuple[list[Row], list[Row]]:
    """Returns the rows of addresses without text and padding, and the page numbers found."""
    is_text = list(map(_is_caption, rows))
    kept, page_numbers = list[Row](), list[Row]()
    for place, row in enumerate(rows):
        if not is_text[place]:
            is_page_number = len(row.fields) == 1 and any(is_text[max(0, place - 1) : place + 2])
            (page_numbers if is_page_number else kept).append(row)
    return _without_padding(kept), page_numbers


def _without_padding(rows: list[Row]) -> list[Row]:
    """Removes the -1, NaN or 0 that pads an array's short rows, and any leading degree column."""
    if len({len(row.fields) for row in rows}) != 1:
        return rows
    padding = r"-1(\.0*(e\+00)?)?|nan?"
    zero = r"0(\.0*(e\+00)?)?"
    # One 0 at the end of a row may be an address. More of them in the last two columns are not.
    if sum(bool(re.fullmatch(zero, field)) for row in rows for field in row.fields[-2:]) > 1:
        padding += f"|{zero}"
    trimmed = []
    for row in rows:
        width = len(row.fields)
        while width > 1 and re.fullmatch(padding, row.fields[width - 1], re.I):
            width -= 1
        trimmed.append(row._replace(fields=row.fields[:width]))
    if all(row.fields[0] == str(len(row.fields) - 1) != "0" for row in trimmed):
        return [row._replace(fields=row.fields[1:]) for row in trimmed]
    return trimmed


def _infer_length(rows: list[Row], intact: list[Row]) -> int | None:
    """Infers n from the largest address in the `intact` rows, or returns None.

    Every table has addresses near its last check, so n - k must be just above the largest one.
    """
    most = max(max(row.integers()) for row in intact)
    return next(
        (n for n in _DIMENSIONS_BY_LENGTH if most < n - _GROUP * len(rows) < 1.25 * most), None
    )
