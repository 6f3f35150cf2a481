"""Reads and writes MacKay's alist format, for binary and non-binary matrices.

A file has the sizes, the largest degrees, the column degrees, the row degrees, and then the entries
of each column and of each row, counted from 1. `matrix_files` calls `read`, and `Ldpc.write_alist`
calls `lines`.
"""

import re
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any

import numpy as np

from tannery.backends.sparse import SparseMatrix
from tannery.codes.ldpc.entries import Entries
from tannery.core.errors import warn
from tannery.core.formats.market import require_sizes
from tannery.core.formats.rows import Row

# Maps (column, row), counted from 0, to the value as written and the line that has it.
Listed = dict[tuple[int, int], tuple[int, Row]]


# Starts a last comment line with what the format cannot express, such as punctured columns. It is
# written only when needed.
_NOTE = "# tannery:"
_COUNT = re.compile(r"[0-9]{1,10}")


def read(rows: list[Row], remarks: list[str], values: str | None, guesses_side: bool) -> Entries:
    """Reads an alist file, with the settings in its note, if it has one.

    With `guesses_side`, a matrix with more rows than columns is taken to be transposed.
    """
    note = " ".join(line for line in remarks if line.startswith(_NOTE))
    note_fields = dict(re.findall(r"(\w+)=(\S+)", note))
    entries = _read_lists(rows, values or ("integers" if note_fields.get("values") else None))
    if guesses_side and entries.shape[0] > entries.shape[1] and "transposed" not in note_fields:
        warn(
            f"{rows[0].path} has more rows than columns, so it is read transposed: pass "
            "transposed=False to keep it as it is, or transposed=True"
        )
        entries = entries.transposed()

    def numbers(name: str) -> Any:
        if name not in note_fields:
            return None
        return np.array(
            Row(rows[0].path, rows[-1].line + 1, note_fields[name].split(",")).integers()
        )

    return entries._replace(
        punctured=numbers("punctured"),
        poly=int(numbers("poly")[0]) if "poly" in note_fields else None,
        message="first" if note_fields.get("message") == "first" else numbers("message"),
    )


def ambiguous_values(q: int) -> str:
    return (
        f"the values may be elements of GF({q}) or exponents of α: "
        "pass values='integers' or values='exponents'"
    )


def omits_largest_degrees(rows: list[Row]) -> bool:
    """Whether the line of the largest degrees is left out, as tables of non-binary codes do."""
    if len(rows) < 2 or len(rows[1].fields) == 2:
        return False
    fields = chain.from_iterable(row.fields for row in rows[1:])
    sums = []
    for count in rows[0].fields[:2]:
        degrees = list(islice(fields, int(count))) if _COUNT.fullmatch(count) else []
        if not degrees or not all(map(_COUNT.fullmatch, degrees)):
            return False
        sums.append(sum(map(int, degrees)))
    return len(sums) == 2 and sums[0] == sums[1]  # both count the entries


def _read_lists(rows: list[Row], values: str | None) -> Entries:
    header = rows[0].integers()
    if len(header) not in (2, 3):
        raise rows[0].error(
            f"an alist file starts with 'N M' or 'N M q', not {len(header)} numbers"
        )
    require_sizes(rows[0], *header)
    n, m = header[:2]
    reader = _Reader(rows, has_values=len(header) == 3)
    if not omits_largest_degrees(rows):
        reader.numbers(2, "the two largest degrees")
    column_degrees, column_line = reader.numbers(n, "the column degrees"), reader.last
    row_degrees, row_line = reader.numbers(m, "the row degrees"), reader.last
    # A file may list only the rows, only the columns, or the columns and then the rows.
    if reader.remaining_lines_match(row_degrees) and not reader.remaining_lines_match(
        column_degrees
    ):
        by_row = reader.lists("row", row_degrees, "column", n)
        listed = {(column, row): entry for (row, column), entry in by_row.items()}
    else:
        listed = reader.lists("column", column_degrees, "row", m)
    if reader.rest:
        by_row = reader.lists("row", row_degrees, "column", n)
        for (row, column), (value, line) in by_row.items():
            if listed.get((column, row), (None,))[0] != value:
                raise line.error(
                    f"row {row + 1} and column {column + 1} disagree about their entry"
                )
        for line in reader.rest:  # the information positions, which are not needed
            if not all(0 <= number <= max(n, m) for number in line.integers()):
                raise line.error("only information positions may follow the lists")
    columns, checks = np.array(list(listed), np.int64).reshape(-1, 2).T
    _require_degrees(row_line, "row", row_degrees, "column", checks)
    _require_degrees(column_line, "column", column_degrees, "row", columns)
    if len(header) == 2:
        return Entries((m, n), checks, columns, np.ones(len(listed), np.int64), 2)
    written = np.array([value for value, _ in listed.values()], np.int64)
    are_exponents = _are_exponents(rows[0], header[2], listed, values)
    return Entries((m, n), checks, columns, written, header[2], are_exponents=are_exponents)


def _require_degrees(
    line: Row, kind: str, degrees: list[int], other: str, owners: np.ndarray
) -> None:
    for owner in np.flatnonzero(np.bincount(owners, minlength=len(degrees)) != degrees)[:1]:
        raise line.error(
            f"the {other}s do not give {kind} {owner + 1} its {degrees[owner]} entries"
        )


def lines(
    h: SparseMatrix, punctured: np.ndarray, message: str | np.ndarray | None
) -> Iterator[str]:
    """Yields the lines of the file. Lists are zero-padded, and values in the polynomial basis."""
    sides, is_binary = (h.transpose, h), h.field.order == 2
    yield f"{h.columns} {h.rows}" + ("" if is_binary else f" {h.field.order}")
    yield " ".join(str(side.degrees.max()) for side in sides)
    yield from (" ".join(map(str, side.degrees.tolist())) for side in sides)
    for side in sides:
        items = [
            str(i + 1) if is_binary else f"{i + 1} {v}"
            for i, v in zip(side.indices.tolist(), side.entries.tolist(), strict=True)
        ]
        padding = ["0" if is_binary else "0 0"] * side.degrees.max()
        for start, degree in zip(side.starts.tolist(), side.degrees.tolist(), strict=False):
            yield " ".join(items[start : start + degree] + padding[degree:])
    note_fields = {
        "transposed": "no" * (h.rows > h.columns),
        "values": "integers" * (h.field.order - 1 not in h.entries),
        "poly": str(int(h.field.keywords.get("poly", 0)) or ""),
        "punctured": ",".join(map(str, punctured)),
        "message": ",".join(map(str, message)) if isinstance(message, np.ndarray) else message,
    }
    if any(note_fields.values()):
        yield " ".join(
            [_NOTE, *(f"{name}={value}" for name, value in note_fields.items() if value)]
        )


class _Reader:
    """A cursor over the lines. `rest` holds the unread ones in reverse, `last` the latest read."""

    def __init__(self, rows: list[Row], has_values: bool) -> None:
        self.last, self.rest, self.has_values = rows[0], rows[:0:-1], has_values

    def line(self, wanted: str) -> list[int]:
        if not self.rest:
            raise self.last.error(f"the file ends here, before {wanted}")
        self.last = self.rest.pop()
        return self.last.integers()

    def numbers(self, count: int, wanted: str) -> list[int]:
        """A long list may run over several lines."""
        numbers: list[int] = []
        while len(numbers) < count:
            numbers += self.line(f"all of {wanted}")
        if len(numbers) > count or min(numbers) < 0:
            raise self.last.error(
                f"{wanted} must be {count} numbers, none negative; found {len(numbers)}"
            )
        return numbers

    def remaining_lines_match(self, degrees: list[int]) -> bool:
        """Whether the lines that are left are one list for each of these degrees, and no more."""
        wanted = [degree for degree in degrees if degree]
        if not len(wanted) <= len(self.rest) <= len(degrees):
            return False
        step = 1 + self.has_values
        lengths = (np.count_nonzero(line.integers()[::step]) for line in reversed(self.rest))
        return [length for length in lengths if length] == wanted

    def lists(self, kind: str, degrees: list[int], other: str, limit: int) -> Listed:
        listed: Listed = {}
        for owner, degree in enumerate(degrees):
            pairs: list[tuple[int, int]] = []
            while degree and not pairs:  # an empty list is a blank line, or one of zeros
                pairs = self._pairs(self.line(f"the list of {kind} {owner + 1}"))
            if len(pairs) != degree:
                raise self.last.error(
                    f"{kind} {owner + 1} has degree {degree}, but lists {len(pairs)} {other}s "
                    "(they count from 1, and 0 is padding)"
                )
            for index, value in pairs:
                if not 1 <= index <= limit or (owner, index - 1) in listed:
                    raise self.last.error(
                        f"{other} {index} is listed twice, or not between 1 and {limit}"
                    )
                listed[owner, index - 1] = value, self.last
        while self.rest and not any(self.rest[-1].integers()):
            self.rest.pop()
        return listed

    def _pairs(self, numbers: list[int]) -> list[tuple[int, int]]:
        if not self.has_values:
            return [(index, 1) for index in numbers if index]
        if len(numbers) % 2:
            raise self.last.error("entries must be pairs of an index and a value")
        return [pair for pair in zip(numbers[::2], numbers[1::2], strict=True) if pair[0]]


def _are_exponents(header: Row, q: int, listed: Listed, reading: str | None) -> bool:
    """Whether the values are exponents of α or integers. It also checks their range."""
    if reading is None:
        # No entry is the integer 0, and no exponent is q - 1.
        written = {value for value, _ in listed.values()}
        if (0 in written) == (q - 1 in written):
            raise header.error(ambiguous_values(q))
        reading = "exponents" if 0 in written else "integers"
    least = int(reading == "integers")
    for value, line in listed.values():
        if not least <= value < q:
            raise line.error(f"{reading} must be between {least} and {q - 1}, not {value}")
    return reading == "exponents"
