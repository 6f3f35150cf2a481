"""The public constructors of LDPC codes from matrices and files, and `triangulate`.

Every source is first read into `Entries`. `_from_entries` then fixes the field, the punctured
columns and the place of the message, and builds the `Ldpc`.
"""

import os
from typing import Any

import numpy as np

from tannery.backends.sparse import SparseMatrix
from tannery.codes.encoding.triangulation import METHODS, Triangulation, find_triangulation
from tannery.codes.ldpc.code import Ldpc
from tannery.codes.ldpc.columns import message_columns, punctured_columns
from tannery.codes.ldpc.entries import Entries
from tannery.codes.ldpc.matrix_files import FORMATS, Reading, array_entries, read_matrix
from tannery.core.arrays import integer_table
from tannery.core.errors import (
    TanneryError,
    choice,
    integer,
    optional_flag,
    seed_value,
)
from tannery.core.expressions import Call, constructor
from tannery.core.files import path_text
from tannery.core.formats.market import BYTES_PER_ENTRY
from tannery.core.limits import MAX_LENGTH, require_length
from tannery.fields import finite_field


@constructor
def ldpc(
    path_or_matrix: Any,
    q: int | None = None,
    *,
    punctured: Any = None,
    format: str | None = None,
    values: str | None = None,
    transposed: bool | None = None,
    header: bool | None = None,
    z: int | None = None,
    message: Any = None,
    poly: int | None = None,
) -> Ldpc:
    """The code of a parity-check matrix. `path_or_matrix` is a file, an array or a SciPy matrix.

    `punctured` lists columns that are not sent, and `message` those that hold the message, or is
    "first". Either may be a mask that is true at those columns. With `z`, the matrix holds the
    shifts of z x z blocks. `poly` is the polynomial of GF(`q`). The other keywords are for files
    that do not show their `format`, what their `values` mean, whether they are `transposed`, or
    whether their first line is a `header`.

    >>> import tannery as tn
    >>> code = tn.ldpc([[1, 1, 0, 1], [0, 1, 1, 0]], punctured=[0], message="first")
    >>> code.encode([1, 0]).tolist()
    [0, 0, 1]
    """
    z = None if z is None else integer("z", z, 1, MAX_LENGTH)
    q = getattr(type(path_or_matrix), "order", None) if q is None else q  # as galois has it
    if q is not None or poly is not None:
        q = finite_field(q, poly).order
    if not isinstance(path_or_matrix, str | os.PathLike):
        if (format, values, transposed, header) != (None, None, None, None):
            raise TanneryError(
                "format, values, transposed and header are for files, not for arrays"
            )
        entries = array_entries(path_or_matrix, z)
        finite_field(entries.q or q, poly).require_same_field("H", path_or_matrix)
        return _from_entries(entries, q, punctured, message, poly)
    path = path_text("path", path_or_matrix)
    reading = Reading(
        None if format is None else choice("format", format, FORMATS),
        None if values is None else choice("values", values, ("integers", "exponents")),
        *(optional_flag("transposed", transposed), optional_flag("header", header), z, q),
    )
    code = _from_entries(read_matrix(path, reading), q, punctured, message, poly)
    first: dict[str, Any] = {
        "q": code.q,
        "punctured": None if punctured is None else code.punctured,
    }
    first |= {"format": format, "values": values, "transposed": reading.transposed}
    later = {"header": reading.header, "z": z, "message": None if message is None else code.message}
    later = {name: value for name, value in later.items() if value is not None}
    code.origin = Call("ldpc", path, **first, **later, **code.field.keywords)
    return code


@constructor
def ldpc_from_entries(
    shape: Any,
    entries: Any,
    q: int = 2,
    punctured: Any = None,
    *,
    message: Any = None,
    poly: int | None = None,
) -> Ldpc:
    """The code of the matrix with this `shape` and these (row, column, value) `entries`.

    `q`, `punctured`, `message` and `poly` are as for `ldpc`.

    >>> import tannery as tn
    >>> tn.ldpc_from_entries((1, 3), [(0, 0, 1), (0, 2, 1)]).encode([1, 0]).tolist()
    [1, 0, 1]
    """
    sizes = integer_table("shape", shape, 1, MAX_LENGTH + 1).tolist()
    table = integer_table("entries", entries, 2, MAX_LENGTH).astype(np.int64)
    if len(sizes) != 2 or table.shape[1] != 3:
        raise TanneryError("shape must be [rows, columns], and each entry [row, column, value]")
    places = np.unique(table[:, 0] << 32 | table[:, 1])
    if (table[:, :2] >= sizes).any() or len(places) < len(table):
        raise TanneryError(
            f"entries must be at different places within the shape {sizes}, counted from 0"
        )
    return _from_entries(Entries((sizes[0], sizes[1]), *table.T), q, punctured, message, poly)


def triangulate(H: Any, method: str = "practical", seed: int = 0) -> Triangulation:
    """Orders the rows and columns of `H`, or of an LDPC code's matrix, to be nearly triangular.

    Returns the `gap`, and the orders `rows` and `columns`. `method` is "practical", or one of
    Richardson and Urbanke's "AH", "AHT", "BH", "BHT" and "CHT". `seed` breaks the ties.

    >>> import tannery as tn
    >>> tn.triangulate(tn.regular_ldpc(1008, 3, 6)).gap
    21
    """
    method, seed = choice("method", method, METHODS), seed_value(seed)
    if isinstance(H, str | os.PathLike):
        H = ldpc(H)
    if not isinstance(H, Ldpc):  # only the pattern matters
        entries = Entries.of(H)
        H = _from_entries(entries._replace(values=np.sign(entries.values), q=2), 2, None)
    return find_triangulation(H.h, method, seed)


def _from_entries(
    entries: Entries, q: int | None, punctured: Any, message: Any = None, poly: Any = None
) -> Ldpc:
    """Builds the code. An explicit argument overrides what the file or array says."""
    field = finite_field(entries.q if q is None else q, entries.poly if poly is None else poly)
    if entries.q not in (None, field.order):
        raise TanneryError(f"the matrix is over GF({entries.q}), so q cannot be {field.order}")
    if not (values := entries.elements(field)).any():
        raise TanneryError("the matrix has no entry other than 0")
    require_length(max(entries.shape), "the matrix", BYTES_PER_ENTRY)
    h = SparseMatrix.from_entries(field, *entries[:3], values)
    columns, message = punctured_columns(punctured, entries), message_columns(message, entries)
    table = np.stack([h.row_of, h.indices, h.entries], axis=1).astype(np.int32)
    later = ({} if message is None else {"message": message}) | field.keywords
    shape = [h.rows, h.columns]
    call = Call("ldpc_from_entries", shape, table, q=field.order, punctured=columns, **later)
    return Ldpc(call, h, columns, message)
