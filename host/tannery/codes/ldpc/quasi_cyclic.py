"""Reads the base matrices of quasi-cyclic codes, and lifts them to H.

An entry s becomes a Z x Z circulant permutation matrix, whose row i has its 1 in column (i + s) mod
Z. Both the file readers and the codes of standards use `lifted`.
"""

import re

import numpy as np

from tannery.codes.ldpc.entries import BASE_MATRIX_HINT, Entries
from tannery.core.formats.market import BYTES_PER_ENTRY, require_sizes
from tannery.core.formats.rows import Row
from tannery.core.limits import require_length
from tannery.core.pasted import DASHES


def lifted(shifts: np.ndarray, size: int) -> Entries:
    """Replaces each shift by a circulant of this `size`, and each -1 by a zero block."""
    block_rows, block_columns = np.nonzero(shifts >= 0)
    require_length(max(*shifts.shape, len(block_rows)) * size, "the matrix", BYTES_PER_ENTRY)
    offsets = np.arange(size)
    checks = block_rows[:, None] * size + offsets
    columns = block_columns[:, None] * size + (shifts[shifts >= 0][:, None] % size + offsets) % size
    shape = len(shifts) * size, shifts.shape[1] * size
    ones = np.ones(checks.size, np.int64)
    return Entries(shape, checks.ravel(), columns.ravel(), ones, 2, block_size=size)


def has_header(rows: list[Row]) -> bool:
    """Whether the first row gives the sizes of the others."""
    if len(rows[0].fields) != 3 or not all(field.isdigit() for field in rows[0].fields):
        return False
    width, height, _ = rows[0].integers()
    return len(rows) - height in (1, 2) and {len(row.fields) for row in rows[1:]} == {width}


def read(rows: list[Row], z: int | None) -> Entries:
    # With three block columns a header looks like a row of shifts, so it must also state this Z.
    if z and not (has_header(rows) and (len(rows[1].fields) != 3 or rows[0].integers()[2] == z)):
        return lifted(np.array([shifts_in(row, len(rows[0].fields)) for row in rows]), z)
    if len(rows[0].fields) != 3:
        raise rows[0].error(
            f"a quasi-cyclic file starts with block columns, block rows and Z; {BASE_MATRIX_HINT}"
        )
    width, height, size = rows[0].integers()
    require_sizes(rows[0], width, height, size, width * size, height * size)
    if z not in (None, size):
        raise rows[0].error(f"the file has Z = {size}, so z cannot be {z}")
    if len(rows) - 1 not in (height, height + 1):
        raise rows[-1].error(
            f"there must be {height} rows of shifts and at most one of puncturing, "
            f"not {len(rows) - 1} rows"
        )
    table = np.array([shifts_in(row, width) for row in rows[1:]])
    if len(table) == height:
        return lifted(table, size)
    if not set(table[-1]) <= {0, 1}:
        raise rows[-1].error("the row of puncturing must hold only 0 and 1")
    punctured = np.flatnonzero(np.repeat(table[-1] == 0, size))
    return lifted(table[:-1], size)._replace(punctured=punctured)


def is_dash(field: str) -> bool:
    """Whether the field is a dash, which is how standards print a zero block."""
    return bool(re.fullmatch(f"[-{DASHES}]+", field))


def shifts_in(row: Row, width: int) -> list[int]:
    fields = ["-1" if is_dash(field) else field for field in row.fields]
    shifts = row._replace(fields=fields).integers()
    if len(shifts) != width:
        raise row.error(f"the row must have {width} entries, not {len(shifts)}")
    if min(shifts) < -1:
        raise row.error(f"a shift must be -1 or more, not {min(shifts)}")
    return shifts
