"""LDPC codes from matrices, files and ensembles."""

import os
import sys
from typing import Any

import numpy as np

from tannery.backends.sparse import SparseMatrix
from tannery.codes.encoding.triangulation import METHODS, Triangulation, find_triangulation
from tannery.codes.ldpc.code import Ldpc
from tannery.codes.ldpc.degrees import degree_sequence, distribution, vertices_an_edge
from tannery.codes.ldpc.entries import BYTES_PER_ENTRY, Entries
from tannery.codes.ldpc.matrix_files import FORMATS, read_matrix
from tannery.core.arrays import integer_table
from tannery.core.errors import TanneryError, choice, flag, integer, seed_value
from tannery.core.expressions import Call, constructor
from tannery.core.files import path_text
from tannery.core.limits import MAX_FIELD_ORDER, MAX_LENGTH, require_length
from tannery.core.philox import RandomSource
from tannery.fields import finite_field
from tannery.graphs.random import random_bipartite


@constructor
def ldpc(
    path_or_matrix: Any,
    q: int | None = None,
    *,
    punctured: Any = None,
    format: str | None = None,
    values: str | None = None,
    transposed: bool | None = None,
) -> Ldpc:
    """The code of a parity-check matrix: an array, a SciPy matrix, or a file (docs/formats.md).

    `punctured` lists columns that are not sent. The other keywords are for files that do not
    show their `format`, what their `values` mean, or whether they are `transposed`.
    """
    if not isinstance(path_or_matrix, str | os.PathLike):
        if (format, values, transposed) != (None, None, None):
            raise TanneryError("format, values and transposed are for files, not for arrays")
        return _from_entries(_matrix_entries(path_or_matrix), q, punctured)
    path = path_text("path", path_or_matrix)
    format = None if format is None else choice("format", format, FORMATS)
    values = None if values is None else choice("values", values, ("integers", "exponents"))
    transposed = None if transposed is None else flag("transposed", transposed)
    code = _from_entries(read_matrix(path, format, values, transposed), q, punctured)
    given = None if punctured is None else code.punctured
    code.origin = Call(
        "ldpc", path, q=code.q, punctured=given, format=format, values=values, transposed=transposed
    )
    return code


@constructor
def ldpc_from_entries(shape: Any, entries: Any, q: int = 2, punctured: Any = None) -> Ldpc:
    """The code of the matrix with this shape and these (row, column, value) entries."""
    sizes = integer_table("shape", shape, 1, MAX_LENGTH + 1).tolist()
    table = integer_table("entries", entries, 2, MAX_LENGTH).astype(np.int64)
    if len(sizes) != 2 or table.shape[1] != 3:
        raise TanneryError("shape must be [rows, columns], and each entry [row, column, value]")
    if (table[:, :2] >= sizes).any() or len(np.unique(table[:, 0] << 32 | table[:, 1])) < len(
        table
    ):
        raise TanneryError(f"entries must be at different places within the shape {sizes}")
    return _from_entries(Entries((sizes[0], sizes[1]), *table.T), q, punctured)


@constructor
def regular_ldpc(n: int, dv: int, dc: int, seed: int = 0) -> Ldpc:
    """A random binary code with each bit in dv checks, and dc bits in each check."""
    n, seed = integer("n", n, 2), seed_value(seed)
    dc = integer("dc", dc, 2, n)
    dv = integer("dv", dv, 1, dc - 1)
    if n * dv % dc:
        step = dc // np.gcd(dv, dc)
        raise TanneryError(
            f"n * dv must be a multiple of dc: take n = {-(-n // step) * step}, not {n}"
        )
    require_length(n * dv, "the matrix", BYTES_PER_ENTRY)
    call = Call("regular_ldpc", n, dv, dc, seed=seed)
    return _random_code(call, np.full(n, dv), np.full(n * dv // dc, dc), seed)


@constructor
def irregular_ldpc(n: int, lam: dict[int, float], rho: dict[int, float], seed: int = 0) -> Ldpc:
    """`lam` and `rho` give the fraction of edges at bits, and at checks, of each degree."""
    n, seed = integer("n", n, 2), seed_value(seed)
    lam, rho = distribution("lam", lam), distribution("rho", rho)
    require_length(int(n / vertices_an_edge(lam)), "the matrix", BYTES_PER_ENTRY)
    bits = degree_sequence(lam, n)
    edges = int(bits.sum())
    count = round(edges * vertices_an_edge(rho))
    if not 0 < count < n:
        raise TanneryError(f"lam and rho must give between 1 and {n - 1} checks, not {count}")
    checks = degree_sequence(rho, count, edges)
    if checks[-1] < 1:
        raise TanneryError(f"n = {n} is too small for these degrees")
    return _random_code(Call("irregular_ldpc", n, lam, rho, seed=seed), bits, checks, seed)


def triangulate(H: Any, method: str = "practical", seed: int = 0) -> Triangulation:
    """Orders the rows and columns of H, or of an LDPC code's matrix, to be nearly triangular."""
    method, seed = choice("method", method, METHODS), seed_value(seed)
    if isinstance(H, str | os.PathLike):
        H = ldpc(H)
    if not isinstance(H, Ldpc):  # only the pattern matters
        entries = _matrix_entries(H)
        H = _from_entries(entries._replace(values=np.sign(entries.values), q=2), 2, None)
    return find_triangulation(H.h, method, seed)


def _random_code(call: Call, bits: np.ndarray, checks: np.ndarray, seed: int) -> Ldpc:
    source = RandomSource(call.name, len(bits), len(checks), int(bits.sum()), seed)
    rows, columns = random_bipartite(checks, bits, source)
    shape, ones = (len(checks), len(bits)), np.ones(len(rows), np.uint8)
    return Ldpc(call, SparseMatrix.from_entries(finite_field(2), shape, rows, columns, ones))


def _matrix_entries(matrix: Any) -> Entries:
    sparse = sys.modules.get("scipy.sparse")
    if sparse and sparse.issparse(matrix) and matrix.ndim == 2:
        require_length(max(matrix.shape), "the matrix", BYTES_PER_ENTRY)
        table = sparse.coo_array(matrix, copy=True)
        table.sum_duplicates()
        values = integer_table("H", table.data, 1, MAX_FIELD_ORDER).astype(np.int64)
        return Entries(table.shape, table.row, table.col, values)
    q = getattr(type(matrix), "order", None)  # an array of galois knows its field
    if (
        q
        and q > 2
        and q % 2 == 0
        and int(type(matrix).irreducible_poly) != finite_field(q).polynomial
    ):
        raise TanneryError(
            f"H must be over the GF({q}) of the polynomial {finite_field(q).polynomial:#x}"
        )
    return Entries.of_dense(integer_table("H", matrix, 2, MAX_FIELD_ORDER), q)


def _from_entries(entries: Entries, q: int | None, punctured: Any) -> Ldpc:
    field = finite_field((entries.q or 2) if q is None else q)
    if entries.q not in (None, field.order):
        raise TanneryError(f"the matrix is over GF({entries.q}), so q cannot be {field.order}")
    if not entries.values.any():
        raise TanneryError("the matrix has no entry other than 0")
    for value in entries.values[(entries.values < 0) | (entries.values >= field.order)][:1]:
        raise TanneryError(f"the matrix has the entry {value}, which is not in {field}: pass its q")
    require_length(max(entries.shape), "the matrix", BYTES_PER_ENTRY)
    h = SparseMatrix.from_entries(field, *entries[:4])
    punctured = entries.punctured if punctured is None else punctured
    columns = integer_table("punctured", [] if punctured is None else punctured, 1, h.columns)
    columns = np.unique(columns).astype(np.int64)
    if len(columns) == h.columns:
        raise TanneryError("every column is punctured, so nothing is sent")
    table = np.stack([h.row_of, h.indices, h.entries], axis=1).astype(np.int32)
    call = Call("ldpc_from_entries", [h.rows, h.columns], table, q=field.order, punctured=columns)
    return Ldpc(call, h, columns)
