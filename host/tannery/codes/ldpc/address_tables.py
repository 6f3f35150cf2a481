"""The tables of parity-bit addresses in the DVB standards (ETSI EN 302 307, Annexes B and C)."""

import numpy as np

from tannery.codes.ldpc.entries import Entries
from tannery.core.errors import warn
from tannery.core.formats.rows import Row, is_number

_GROUP = 360
_LENGTHS = (16_200, 32_400, 64_800)
# Of the degrees of the checks in DVB-S2.
_MOST_SPREAD = 4


def is_table(rows: list[Row]) -> bool:
    """No binary matrix in another format has such numbers, in so few rows."""
    rows = _without_captions(rows)
    if not rows or len(rows[0].fields) < 4 or len(rows) >= _LENGTHS[-1] // _GROUP:
        return False
    if not all(field.isdecimal() and len(field) < 6 for row in rows for field in row.fields):
        return False
    return _length(rows) is not None


def read(rows: list[Row]) -> Entries:
    """Bit i of a row's 360 is in the checks (address + i q) mod (n - k), for q = (n - k) / 360."""
    last, rows = rows[-1], _without_captions(rows)
    if not rows or not (n := _length(rows)):
        raise last.error(
            f"{len(rows)} rows of these addresses fit no code of length 16,200, 32,400 or 64,800: "
            "is a row missing, broken in two, or beside another?"
        )
    k, places = _GROUP * len(rows), np.arange(_GROUP)
    checks, columns = (
        [np.arange(n - k), np.arange(1, n - k)],
        [np.arange(k, n), np.arange(k, n - 1)],
    )
    for group, row in enumerate(rows):
        addresses = row.integers()
        if min(addresses) < 0 or len(set(addresses)) < len(addresses):
            raise row.error("the addresses of a row must be different, and not negative")
        checks += [(address + places * (n - k) // _GROUP) % (n - k) for address in addresses]
        columns += [group * _GROUP + places] * len(addresses)
    every = np.concatenate(checks)
    if np.ptp(np.bincount(every)[1:]) > _MOST_SPREAD:
        warn(
            f"{last.path} is read as a DVB table with n = {n:,} and k = {k:,}, but its checks "
            "differ widely in degree: is a row missing, or broken in two?"
        )
    entries = Entries((n - k, n), every, np.concatenate(columns), np.ones_like(every), 2)
    return entries._replace(message="first")


def _without_captions(rows: list[Row]) -> list[Row]:
    return [row for row in rows if is_number(row.fields[0]) or not row.fields[0].isalpha()]


def _length(rows: list[Row]) -> int | None:
    """Every table has addresses near its last check."""
    most = max(max(row.integers()) for row in rows)
    return next((n for n in _LENGTHS if most < n - _GROUP * len(rows) < 1.25 * most), None)
