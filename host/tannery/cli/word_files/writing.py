"""Writes words a batch at a time, in any output format. The file appears only when complete."""

import contextlib
from collections.abc import Callable, Iterator
from typing import BinaryIO

import numpy as np

from tannery.core.files import replacing


@contextlib.contextmanager
def writing_words(
    path: str, kind: str, shape: tuple[int, ...], dtype: np.dtype
) -> Iterator[Callable[[np.ndarray, np.ndarray | None], None]]:
    """Gives a function that appends words, with the mask of their erased symbols."""
    count, dtype = 0, dtype.newbyteorder("<")

    def write_header(file: BinaryIO) -> None:
        # NumPy pads the header so that the first axis can grow in place.
        header = {"descr": dtype.str, "fortran_order": False, "shape": (count, *shape)}
        np.lib.format.write_array_header_1_0(file, header)

    def append(words: np.ndarray, erased: np.ndarray | None) -> None:
        nonlocal count
        count += len(words)
        if kind == "bits":
            file.write(np.packbits(words.reshape(len(words), -1), axis=1).tobytes())
        elif kind != "text":
            file.write(words.astype(dtype, copy=False).tobytes())
        for place, word in enumerate(words) if kind == "text" else ():
            items = word.astype(object)
            if erased is not None:
                items[erased[place]] = "?"
            file.write(" ".join(map(str, items.ravel())).encode() + b"\n")

    with replacing(path) as file:
        if kind == "npy":
            write_header(file)
        yield append
        if kind == "npy":
            file.seek(0)
            write_header(file)
