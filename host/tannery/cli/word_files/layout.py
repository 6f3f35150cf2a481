"""The expected form of a file's words, and the checked batches that both readers produce."""

import math
from typing import NamedTuple

import numpy as np

from tannery.core.arrays import require_symbols
from tannery.core.errors import TanneryError


class Layout(NamedTuple):
    """What a file must hold: the shape of a word, its alphabet, and whether erasures may occur."""

    shape: tuple[int, ...]
    q: int
    erasures: bool = False
    # Whether the file holds LLRs, and whether its first line is a heading. With None, the reader
    # decides from the content.
    llrs: bool | None = False
    header: bool | None = None

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def llr_hint(self) -> str:
        return "; LLRs need a soft decoder, and --llrs" * (self.q == 2 and self.erasures)


class Batch(NamedTuple):
    words: np.ndarray
    erased: np.ndarray | None
    places: list[int]  # lines of a text file from 1, or words of another from 0


def batch_of(path: str, values: np.ndarray, layout: Layout, places: list[int]) -> Batch:
    """Checks the values and shapes them into words: floats for LLRs, and integers for symbols.

    A symbol of -1 is an erasure. It is replaced by 0, and marked in `erased`.
    """
    words, kind = values.reshape(len(places), *layout.shape), values.dtype.kind
    if layout.llrs:
        if kind not in "fi" or np.isnan(words).any():
            found = "NaN" if kind == "f" else words.dtype
            raise TanneryError(f"{path} must hold LLRs, but holds {found}")
        return Batch(words.astype(float), None, places)
    erased = None
    if kind in "if" and layout.erasures and (marked := words == -1).any():
        words, erased = words * ~marked, marked.reshape(len(words), layout.shape[0], -1).any(axis=2)
    require_symbols(path, words, layout.q, layout.llr_hint)
    return Batch(words.astype(np.uint16) if kind == "f" else words, erased, places)
