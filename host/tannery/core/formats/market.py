"""Reads Matrix Market files, in coordinate or array form, for parity-check matrices and graphs."""

from typing import NamedTuple

import numpy as np

from tannery.core.errors import TanneryError
from tannery.core.formats.rows import Row, is_number
from tannery.core.limits import require_length

# The peak memory for each entry while a matrix, and the tables of its decoders, are built.
BYTES_PER_ENTRY = 120


class Listed(NamedTuple):
    """The entries that a file lists, zeros included, with rows and columns from 0."""

    shape: tuple[int, int]
    rows: np.ndarray
    columns: np.ndarray
    values: np.ndarray


def banner_of(comments: list[str]) -> str:
    """Returns the %%MatrixMarket line in lower case, or "" if the file has none."""
    return next((line.lower() for line in comments if "%%matrixmarket" in line.lower()), "")


def require_sizes(header: Row, *sizes: int) -> None:
    """Refuses a header before any memory is spent on what it promises."""
    if min(sizes) < 1:
        raise header.error(f"sizes must be positive, not {min(sizes)}")
    try:
        require_length(max(sizes), "a matrix", BYTES_PER_ENTRY)
    except TanneryError as error:
        raise header.error(str(error)) from None


def read_market(rows: list[Row], banner: str, as_pattern: bool = False) -> Listed:
    """Parses the rows of a file. With `as_pattern`, any number other than 0 is read as 1."""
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
    # The array form lists the entries by columns, and if symmetric only the lower triangle.
    places = ((i + 1, j + 1) for j in range(n) for i in range(j * is_symmetric, m))
    found: dict[tuple[int, int], int] = {}
    for row in body:
        if len(row.fields) != width:
            raise row.error(f"an entry must be {width} numbers, not {len(row.fields)}")
        if as_pattern and width != 2 and is_number(row.fields[-1]):
            row.fields[-1] = str(int(float(row.fields[-1]) != 0))
        i, j, value = (*next(places), *row.integers()) if is_array else (*row.integers(), 1)[:3]
        if not (1 <= i <= m and 1 <= j <= n) or (i, j) in found:
            raise row.error(f"the entry ({i}, {j}) is given twice, or is outside {m} x {n}")
        found |= {(i, j): value, (j, i): value} if is_symmetric else {(i, j): value}
    checks, columns = np.array(list(found), np.int64).reshape(-1, 2).T - 1
    return Listed((m, n), checks, columns, np.array(list(found.values()), np.int64))
