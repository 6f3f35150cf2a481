"""Detects the format of a file with a parity-check matrix, and calls its reader.

`ldpc` calls `read_matrix`, which returns `Entries`. Binary formats are recognized by their first
bytes, and text formats by their banner, their suffix or the shape of their rows. docs/formats.md
describes the formats.
"""

import re
from typing import Any, NamedTuple

from tannery.codes.ldpc import address_tables, alist, listings, quasi_cyclic, tables
from tannery.codes.ldpc.entries import Entries, shifts_of
from tannery.core.errors import TanneryError
from tannery.core.files import start_of, suffix_of
from tannery.core.formats import matlab, numpy_files
from tannery.core.formats.market import banner_of, read_market
from tannery.core.formats.rows import Row, comments, data_rows

_ARRAY_READERS = {
    "npy": numpy_files.read_npy,
    "npz": numpy_files.read_npz_matrix,
    "mat": matlab.read_mat_matrix,
}
_TEXT_FORMATS = ("alist", "qc", "dense", "mtx", "dvb")
FORMATS = (*_TEXT_FORMATS, *_ARRAY_READERS)


class Reading(NamedTuple):
    """The user's options for reading a file. None means that the file decides."""

    format: str | None
    values: str | None
    transposed: bool | None
    header: bool | None
    z: int | None
    q: int | None

    @property
    def has_exponents(self) -> bool:
        return self.values == "exponents" and self.q not in (None, 2)


def read_matrix(path: str, reading: Reading) -> Entries:
    kind = reading.format or _binary_format(start_of(path))
    if kind in _ARRAY_READERS:
        entries = array_entries(_ARRAY_READERS[kind](path), reading.z, reading.has_exponents)
    else:
        entries = _read_text(path, reading)
    if not reading.transposed:
        return entries
    if entries.punctured is not None:
        raise TanneryError(f"{path} marks punctured columns, so cannot be transposed")
    return entries.transposed()


def array_entries(matrix: Any, z: int | None, are_exponents: bool = False) -> Entries:
    return quasi_cyclic.lifted(shifts_of(matrix), z) if z else Entries.of(matrix, are_exponents)


def _binary_format(start: bytes) -> str | None:
    if matlab.is_mat(start):
        return "mat"
    starts = {"npy": numpy_files.NPY_START, "npz": numpy_files.NPZ_START}
    return next((kind for kind, magic in starts.items() if start.startswith(magic)), None)


def _read_text(path: str, reading: Reading) -> Entries:
    rows, remarks = data_rows(path), comments(path)
    kind = reading.format or ("mtx" if banner_of(remarks) else suffix_of(path))
    if kind != "mtx":
        if reading.transposed is None:
            listings.warn_if_transposed(rows[-1])
        rows = listings.without_syntax(rows)
        rows = tables.split_at_semicolons(rows) if len(rows) == 1 else rows
        rows = tables.without_heading(rows, reading.header, reading.z or reading.q or 2)
    may_be_dvb = kind not in _TEXT_FORMATS and not reading.z and reading.q in (None, 2)
    if kind == "dvb" or may_be_dvb:
        table = tables.split_at_semicolons(rows)
        if kind == "dvb" or address_tables.is_table(table):
            return address_tables.read(table)
    if kind not in _TEXT_FORMATS:
        kind = "qc" if reading.z else _format_of(path, rows)
    if reading.z and kind in ("alist", "mtx"):
        raise TanneryError(f"z is for a base matrix that is written out, not for {kind} files")
    if kind == "alist":
        return alist.read(rows, remarks, reading.values, guesses_side=reading.transposed is None)
    if kind == "mtx":
        return _read_market(rows, remarks, reading)
    if kind == "dense" or reading.z:
        tables.require_filled(rows, zero=-1 if reading.z or reading.has_exponents else 0)
    if kind == "qc" or reading.z:
        return quasi_cyclic.read(tables.split_at_semicolons(rows), reading.z)
    return tables.read(rows, reading.has_exponents)


def _format_of(path: str, rows: list[Row]) -> str:
    """Tells "dense", "qc" and "alist" apart by the first row and the lengths of the rows."""
    widths = [len(row.fields) for row in rows]
    is_table = len(set(widths)) == 1
    if widths[0] not in (2, 3) or not rows[0].fields[0].isdigit() or len(rows) == 1:
        return "dense"
    if quasi_cyclic.has_header(rows):
        if is_table:
            raise TanneryError(f"{path} may be dense or quasi-cyclic: pass format='dense' or 'qc'")
        return "qc"
    if is_table or int(rows[0].integers()[0]) <= 1 or tables.starts_with_its_shape(rows):
        return "dense"
    is_alist = widths[0] == 2 or widths[1] == 2 or alist.omits_largest_degrees(rows)
    return "alist" if is_alist else "qc"


def _read_market(rows: list[Row], remarks: list[str], reading: Reading) -> Entries:
    """Reads Matrix Market. The format has no finite fields, but a comment may name one."""
    listed = read_market(rows, banner_of(remarks))
    named = re.search(r"\bGF\((\d{1,5})(?:\^(\d\d?))?\)", "\n".join(remarks))
    q = reading.q
    if q is None and named and listed.values.max(initial=0) > 1:
        q = int(named[1]) ** int(named[2] or 1)
    has_exponents = reading._replace(q=q).has_exponents
    # Programs that name the field in this way write exponents, and only they write -1.
    may_be_exponents = (reading.q is None and q and q % 2 == 0) or (listed.values == -1).any()
    if q not in (None, 2) and may_be_exponents and reading.values is None:
        raise rows[0].error(alist.ambiguous_values(q))
    return Entries(*listed, q, are_exponents=has_exponents)
