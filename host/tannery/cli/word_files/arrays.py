"""Reads batches of words from .npy files and raw binary files, for `formats.read_words`."""

import math
import os
from collections.abc import Callable, Iterator

import numpy as np

from tannery.cli.word_files.layout import Batch, Layout, batch_of
from tannery.core.arrays import batch_shape
from tannery.core.errors import TanneryError, warn
from tannery.core.files import is_compressed, reading, reporting, suffix_of
from tannery.core.formats.numpy_files import read_npy, refusing_damage

RAW_SUFFIXES = {
    **dict.fromkeys(("bin", "raw", "u8"), "bytes"),
    **dict.fromkeys(("i8", "s8"), "int8"),
    "f32": "float32",
}
# The raw formats that have signs, and so can hold LLRs.
_SIGNED_TYPES = {"int8": "i1", "float32": "<f4"}

# A function that reads the file from its start, and yields arrays with the axes [word][element].
Pieces = Callable[[], Iterator[np.ndarray]]


def read_arrays(path: str, kind: str, layout: Layout, size: int) -> Iterator[Batch]:
    def pieces() -> Iterator[np.ndarray]:
        return _npy(path, layout, size) if kind == "npy" else _raw(path, kind, layout, size)

    if layout.q == 2 and layout.erasures and not layout.llrs:
        # A pipe can be read only once, so its format alone decides whether it holds LLRs.
        holds_llrs = (
            _holds_llrs(path, pieces, layout) if os.path.isfile(path) else kind in _SIGNED_TYPES
        )
        layout = layout._replace(llrs=layout.llrs is None and holds_llrs)
    first = 0
    for piece in pieces():
        yield batch_of(path, piece, layout, list(range(first, first := first + len(piece))))


def _holds_llrs(path: str, pieces: Pieces, layout: Layout) -> bool:
    """Scans the file to decide whether it holds LLRs or hard bits.

    Floats are LLRs unless all are 0 or 1. Integers are LLRs if one is below -1, since -1 marks an
    erasure.
    """
    has_zero = has_minus_one = is_float = False
    for piece in pieces():
        if piece.dtype.kind not in "if":
            return False
        is_float = piece.dtype.kind == "f"
        is_unlike_bits = ((piece != 0) & (piece != 1)).any() if is_float else piece.min() < -1
        if is_unlike_bits and layout.llrs is None:
            return True
        has_zero, has_minus_one = (
            has_zero or (piece == 0).any(),
            has_minus_one or (piece == -1).any(),
        )
        if has_zero and layout.llrs is False:
            return False
    if has_minus_one and not has_zero:
        if is_float:
            raise TanneryError(f"{path} holds -1 and no 0, so no bits{layout.llr_hint}")
        warn(f"-1 is read as an erasure, but {path} has no 0: if it holds signs, pass --llrs")
    return False


def _npy(path: str, layout: Layout, size: int) -> Iterator[np.ndarray]:
    """Yields `size` words at a time from a .npy file, which is memory-mapped unless compressed."""
    unpacked = read_npy(path) if is_compressed(path) else None

    def opened() -> np.ndarray:
        if unpacked is not None:
            return unpacked
        with reporting("read", path), open(path, "rb"), refusing_damage(path, ".npy"):
            return np.lib.format.open_memmap(path, mode="r")

    array = opened()
    item = (layout.size,) if array.shape[-1:] == (layout.size,) else layout.shape
    is_flat = array.ndim > 0 and array.size == max(array.shape) and array.size % layout.size == 0
    shape: tuple[int, ...] = (array.size // layout.size,)
    if is_flat and array.size:
        item = (layout.size,)
    else:
        shape = batch_shape(path, array, item) or (1,)
    for start in range(0, math.prod(shape), size):
        places = range(start, min(start + size, math.prod(shape)))
        # A new mapping for each batch lets go of the pages that have been read.
        words = opened().reshape(*shape, *item)[np.unravel_index(places, shape)]
        yield np.asarray(words).reshape(len(places), layout.size)


def _raw(path: str, kind: str, layout: Layout, size: int) -> Iterator[np.ndarray]:
    """Yields `size` words at a time from raw data. Packed bits are padded to whole bytes a word."""
    dtype = np.dtype(_SIGNED_TYPES.get(kind, "u1" if layout.q <= 256 else "<u2"))
    word_bytes = -(-layout.size // 8) if kind == "bits" else layout.size * dtype.itemsize
    total = 0
    # The name decides whether to decompress. Raw data may start like gzip by chance, or may itself
    # be a compressed file that is to be encoded.
    with reading(
        path, unpack=path.lower().endswith(".gz") and suffix_of(path) in RAW_SUFFIXES
    ) as file:
        while data := file.read(size * word_bytes):
            if (total := total + len(data)) % word_bytes:
                raise TanneryError(
                    f"a word takes {word_bytes:,} bytes, and {path} has {total:,}, which leaves "
                    f"{total % word_bytes:,} over"
                )
            words = np.frombuffer(data, dtype).reshape(len(data) // word_bytes, -1)
            if kind == "bytes" and layout.q == 2 and words.max() > 1:
                soft = "; if they are signed LLRs, --format int8 or float32" * layout.erasures
                raise TanneryError(
                    f"{path} has bytes above 1: if each holds 8 bits, pass --format bits{soft}"
                )
            yield np.unpackbits(words, axis=1, count=layout.size) if kind == "bits" else words
    if not total:
        raise TanneryError(f"{path} holds no words")
