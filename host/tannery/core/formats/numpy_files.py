"""Reads NumPy's .npy and .npz files, and the sparse matrices that SciPy stores in the latter.

Each header is checked against the available memory before its data is read. Matrices and files of
words both come through here.
"""

import contextlib
import io
import math
import warnings
import zipfile
from collections.abc import Iterator
from typing import IO, Any, NamedTuple

import numpy as np

from tannery.core.errors import TanneryError, brief, first_line
from tannery.core.files import reading, require_fits
from tannery.core.limits import require_length, require_memory

NPY_START, NPZ_START = b"\x93NUMPY", b"PK\x03\x04"

# The memory allowed for each element. Checking and converting an array makes copies of it.
BYTES_AN_ELEMENT = 24
_BYTES_A_STORED_ENTRY = 120


class Header(NamedTuple):
    shape: tuple[int, ...]
    fortran_order: bool
    dtype: np.dtype


@contextlib.contextmanager
def refusing_damage(path: str, kind: str) -> Iterator[None]:
    """Turns any failure to parse a file of this `kind` into a `TanneryError`."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except TanneryError:
        raise
    except Exception as error:  # a damaged file fails in many ways
        raise TanneryError(
            f"{path} is not a whole {kind} file of numbers: {first_line(error)}"
        ) from None


def read_header(file: IO[bytes]) -> Header:
    is_first_version = np.lib.format.read_magic(file) == (1, 0)
    size = file.read(2 if is_first_version else 4)
    # NumPy would read as long a header as the file claims, and only then refuse it.
    text = io.BytesIO(size + file.read(min(int.from_bytes(size, "little"), 2**16)))
    formats = np.lib.format
    read = formats.read_array_header_1_0 if is_first_version else formats.read_array_header_2_0
    header = Header(*read(text))
    if header.dtype.hasobject:
        raise ValueError("it holds Python objects, and tannery does not unpickle")
    if min(header.shape, default=0) < 0:
        raise ValueError(f"its shape is {header.shape}")
    return header


def read_array(file: IO[bytes], header: Header, path: str) -> np.ndarray:
    count, dtype = math.prod(header.shape), header.dtype
    require_memory(count * max(BYTES_AN_ELEMENT, dtype.itemsize), f"reading {path}")
    flat = np.frombuffer(file.read(count * dtype.itemsize), dtype, count)
    return flat.reshape(header.shape, order="F" if header.fortran_order else "C")


def read_npy(path: str) -> np.ndarray:
    with reading(path) as file, refusing_damage(path, ".npy"):
        return read_array(file, read_header(file), path)


def read_npz_matrix(path: str) -> Any:
    """Reads the matrix that scipy.sparse.save_npz wrote, or else the archive's one matrix."""
    require_fits(path, 2)
    with reading(path) as file, refusing_damage(path, ".npz"):
        archive = zipfile.ZipFile(io.BytesIO(file.read()))

        def member(name: str, only_header: bool = False) -> Any:
            with archive.open(f"{name}.npy") as member_file:
                header = read_header(member_file)
                return header if only_header else read_array(member_file, header, path)

        names = [name[:-4] for name in archive.namelist() if name.endswith(".npy")]
        if not {"format", "shape", "data"} <= set(names):
            return member(only_matrix(path, {name: member(name, True).shape for name in names}))
        entries = sum(math.prod(member(name, True).shape) for name in names)
        require_memory(entries * _BYTES_A_STORED_ENTRY / 2, f"reading what {path} unpacks to")
        return _sparse_matrix({name: member(name) for name in names})


def only_matrix(path: str, shapes: dict[str, tuple[int, ...]]) -> str:
    """The name of a file's one matrix, or of the one that is called H."""
    matrices = [name for name, shape in shapes.items() if len(shape) == 2 and math.prod(shape) > 1]
    for found in (
        [name for name in matrices if name == "H"],
        [name for name in matrices if name == "h"],
        [name for name in matrices if min(shapes[name]) > 1],
        matrices,
    ):
        if len(found) == 1:
            return found[0]
    raise TanneryError(
        f"{path} must hold one matrix of numbers, or one that is called H, not {brief(matrices)}"
    )


def _sparse_matrix(arrays: dict[str, np.ndarray]) -> Any:
    """Rebuilds a sparse matrix with its indices checked, which SciPy's loader does not do."""
    from scipy import sparse

    kind, (rows, columns) = arrays["format"].astype(str).item(), arrays["shape"].tolist()
    require_length(max(rows, columns), "the matrix", _BYTES_A_STORED_ENTRY)
    data, shape = arrays["data"], (rows, columns)
    if kind == "coo":
        places = arrays["coords"] if "coords" in arrays else (arrays["row"], arrays["col"])
        return sparse.coo_array((data, tuple(places)), shape=shape)
    if kind == "dia":
        return sparse.dia_array((data, arrays["offsets"]), shape=shape)
    make = {"csr": sparse.csr_array, "csc": sparse.csc_array, "bsr": sparse.bsr_array}[kind]
    return checked_indices(make((data, arrays["indices"], arrays["indptr"]), shape, copy=True))


def checked_indices(matrix: Any) -> Any:
    """Validates a compressed sparse matrix, before SciPy's compiled code follows its indices."""
    matrix.check_format(full_check=True)
    if (np.diff(matrix.indptr) < 0).any():  # check_format skips this if there are no entries
        raise ValueError("its indices are out of order")
    return matrix
