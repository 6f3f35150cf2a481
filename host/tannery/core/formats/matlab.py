"""Reads a matrix from a MATLAB .mat file of version 5 to 7, with SciPy.

SciPy trusts the sizes and types that a file states, and decompresses without a limit. So this
module walks the file's elements itself, and gives SciPy only the one variable that is wanted,
decompressed and checked.
"""

import io
import math
import struct
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from tannery.core.errors import TanneryError
from tannery.core.files import reading, require_fits
from tannery.core.formats.numpy_files import (
    BYTES_AN_ELEMENT,
    checked_indices,
    only_matrix,
    refusing_damage,
)
from tannery.core.limits import require_length, require_memory

_HEADER_BYTES = 128
# The format's codes: the data types miMATRIX and miCOMPRESSED, and the array class mxSPARSE_CLASS.
_MATRIX, _COMPRESSED, _SPARSE = 14, 15, 5
_NUMERIC_CLASSES = range(5, 16)
_NUMERIC_TYPES = (1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16)
_IS_COMPLEX = 0x800


def is_mat(start: bytes) -> bool:
    """Tests for the version number and byte-order mark that end a .mat file's header."""
    return start[124:_HEADER_BYTES] in (b"\0\1IM", b"\1\0MI", b"\0\2IM", b"\2\0MI")


def read_mat_matrix(path: str) -> Any:
    from scipy.io import loadmat

    require_fits(path, BYTES_AN_ELEMENT)
    with reading(path) as file:
        content = file.read()
    header = content[:_HEADER_BYTES]
    if not is_mat(header) or 2 in header[124:126]:
        raise TanneryError(f"{path} is no .mat file of version 5 to 7: save it with -v7")
    order = "<" if header.endswith(b"IM") else ">"
    with refusing_damage(path, ".mat"):
        shapes, variables = {}, {}
        for kind, body in _elements(memoryview(content)[_HEADER_BYTES:], order):
            if kind == _COMPRESSED:
                kind, body = next(_elements(_unpacked(body, path), order))
            if kind == _MATRIX and (found := _numeric_variable(body, order)):
                shapes[found[0]], variables[found[0]] = found[1], (found[2], body)
        name = only_matrix(path, shapes)
        is_sparse, body = variables[name]
        require_length(max(shapes[name]), "the matrix", BYTES_AN_ELEMENT)
        if not is_sparse:
            require_memory(BYTES_AN_ELEMENT * math.prod(shapes[name]), f"reading {path}")
        alone = io.BytesIO(header + struct.pack(f"{order}II", _MATRIX, len(body)) + body)
        matrix = loadmat(alone)[name]
        return checked_indices(matrix) if is_sparse else np.asarray(matrix)


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    """Yields the type and the content of each data element."""
    while len(data) >= 8:
        kind, size = struct.unpack_from(f"{order}II", data)
        start, end = 8, 8 + size + (0 if kind == _COMPRESSED else -size % 8)
        if kind >> 16:  # a small element shares its 8 bytes with its tag
            kind, size, start, end = kind & 0xFFFF, kind >> 16, 4, 8
        if start + size > min(end, len(data)):
            raise ValueError("it ends too early")
        yield kind, data[start : start + size]
        data = data[end:]


def _unpacked(body: memoryview, path: str) -> memoryview:
    """Decompresses an element, after a first pass in pieces has shown that it fits in memory."""
    unpacker, size, rest = zlib.decompressobj(), 0, bytes(body)
    while piece := unpacker.decompress(rest, 2**24):
        size, rest = size + len(piece), unpacker.unconsumed_tail
        require_memory(BYTES_AN_ELEMENT * size, f"reading what {path} unpacks to")
    return memoryview(zlib.decompress(body))


def _numeric_variable(body: memoryview, order: str) -> tuple[str, tuple[int, ...], bool] | None:
    """Returns a variable's name, its shape and whether it is sparse.

    Returns None for anything but a real numeric array, such as text, a cell array or a struct.
    """
    (flags,) = struct.unpack_from(f"{order}I", body, 8) if len(body) >= 16 else (0,)
    if flags & 0xFF not in _NUMERIC_CLASSES or flags & _IS_COMPLEX:
        return None
    is_sparse = flags & 0xFF == _SPARSE
    kinds, parts = zip(*_elements(body, order), strict=True)
    # The parts are the flags, the shape, the name and the values. A sparse matrix also has row
    # indices and column starts.
    is_whole = len(parts) == (6 if is_sparse else 4) and len(parts[0]) == 8
    if not is_whole or not set(kinds) <= set(_NUMERIC_TYPES):
        raise ValueError("a variable is damaged")
    shape = tuple(np.frombuffer(parts[1], f"{order}u4").tolist())
    return bytes(parts[2]).decode("latin-1"), shape, is_sparse
