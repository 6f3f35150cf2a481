"""Parity-check matrices from files: alist, quasi-cyclic, dense text and Matrix Market."""

import re
from pathlib import Path

import numpy as np

from tannery.codes.ldpc import alist
from tannery.codes.ldpc.entries import Entries, require_sizes
from tannery.core.errors import TanneryError
from tannery.core.files import Row, data_rows, text_lines

FORMATS = ("alist", "qc", "dense", "mtx")


def read_matrix(
    path: str, kind: str | None, values: str | None, transposed: bool | None
) -> Entries:
    rows = data_rows(path)
    banner = next((line for _, line in text_lines(path) if line.strip()), "").lower()
    if kind is None and "%%matrixmarket" in banner:
        kind = "mtx"
    kind = kind or _format_of(path, rows)
    if kind == "alist":
        entries = alist.read(rows, values)
        transposed = entries.shape[0] > entries.shape[1] if transposed is None else transposed
    elif kind == "mtx":
        entries = _read_matrix_market(rows, banner)
    else:
        entries = _read_quasi_cyclic(rows) if kind == "qc" else _read_dense(rows)
    if transposed and entries.punctured is not None:
        raise TanneryError(f"{path} marks punctured columns, so cannot be transposed")
    return entries.transposed() if transposed else entries


def _format_of(path: str, rows: list[Row]) -> str:
    if (suffix := Path(path).suffix[1:].lower()) in FORMATS:
        return suffix
    widths = [len(row.fields) for row in rows]
    is_table = len(set(widths)) == 1
    if widths[0] not in (2, 3) or not rows[0].fields[0].isdigit() or len(rows) == 1:
        return "dense"
    first, second, *_ = rows[0].integers()
    if widths[0] == 3 and len(rows) - second in (1, 2) and set(widths[1:]) == {first}:
        if is_table:
            raise TanneryError(f"{path} may be dense or quasi-cyclic: pass format='dense' or 'qc'")
        return "qc"
    if is_table or first <= 1:
        return "dense"
    return "alist" if widths[0] == 2 or widths[1] == 2 else "qc"


def _read_dense(rows: list[Row]) -> Entries:
    matrix: list[list[int]] = []
    for row in rows:
        is_packed = len(row.fields) == 1 and re.fullmatch("[01]+", row.fields[0])
        matrix.append(list(map(int, row.fields[0])) if is_packed else row.integers())
        if len(matrix[-1]) != len(matrix[0]):
            raise row.error(
                f"the row has {len(matrix[-1])} entries, and the first has {len(matrix[0])}"
            )
        if min(matrix[-1]) < 0:
            raise row.error("an entry is negative; a quasi-cyclic file starts with its sizes and Z")
    return Entries.of_dense(np.array(matrix))


def _read_quasi_cyclic(rows: list[Row]) -> Entries:
    """Shift s joins row i of a block to its column (i + s) mod Z."""
    if len(rows[0].fields) != 3:
        raise rows[0].error("a quasi-cyclic file starts with block columns, block rows and Z")
    width, height, size = rows[0].integers()
    require_sizes(rows[0], width, height, size, width * size, height * size)
    if len(rows) - 1 not in (height, height + 1):
        raise rows[-1].error(
            f"there must be {height} rows of shifts and at most one of puncturing, "
            f"not {len(rows) - 1} rows"
        )
    table = []
    for place, row in enumerate(rows[1:]):
        table.append(row.integers())
        if len(table[-1]) != width:
            raise row.error(f"the row must have {width} entries, not {len(table[-1])}")
        if place == height and not set(table[-1]) <= {0, 1}:
            raise row.error("the row of puncturing must hold only 0 and 1")
        if min(table[-1]) < -1:
            raise row.error(f"a shift must be -1 or more, not {min(table[-1])}")
    shifts, offsets = np.array(table[:height]), np.arange(size)
    block_rows, block_columns = np.nonzero(shifts >= 0)
    require_sizes(rows[0], max(1, len(block_rows)) * size)
    checks = block_rows[:, None] * size + offsets
    columns = block_columns[:, None] * size + (shifts[shifts >= 0][:, None] % size + offsets) % size
    punctured = np.flatnonzero(np.repeat(np.equal(table[-1], 0), size)) if table[height:] else None
    shape = height * size, width * size
    return Entries(
        shape, checks.ravel(), columns.ravel(), np.ones(checks.size, np.int64), 2, punctured
    )


def _read_matrix_market(rows: list[Row], banner: str) -> Entries:
    if "complex" in banner or "skew" in banner or "hermitian" in banner:
        raise rows[0].error("only general and symmetric matrices of integers are read")
    header, body = rows[0].integers(), rows[1:]
    is_array, is_symmetric = "array" in banner, "symmetric" in banner
    if len(header) != 3 - is_array or (is_symmetric and header[0] != header[1]):
        raise rows[0].error("the sizes must be rows, columns and, for coordinates, entries")
    m, n = header[:2]
    require_sizes(rows[0], m, n)
    count = header[2] if not is_array else n * (n + 1) // 2 if is_symmetric else m * n
    if len(body) != count:
        raise rows[-1].error(f"the header promises {count:,} entries, and there are {len(body):,}")
    width = 1 if is_array else 2 if "pattern" in banner else 3
    places = ((i + 1, j + 1) for j in range(n) for i in range(j * is_symmetric, m))
    found: dict[tuple[int, int], int] = {}
    for row in body:
        if len(row.fields) != width:
            raise row.error(f"an entry must be {width} numbers, not {len(row.fields)}")
        i, j, value = (*next(places), *row.integers()) if is_array else (*row.integers(), 1)[:3]
        if not (1 <= i <= m and 1 <= j <= n) or (i, j) in found:
            raise row.error(f"the entry ({i}, {j}) is given twice, or is outside {m} x {n}")
        found |= {(i, j): value, (j, i): value} if is_symmetric else {(i, j): value}
    checks, columns = np.array(list(found), np.int64).reshape(-1, 2).T - 1
    return Entries((m, n), checks, columns, np.array(list(found.values()), np.int64))
