"""Converts between elements of GF(p^m) and vectors of m digits over the prime field GF(p).

Concatenated codes use this to turn symbols of the outer code, over the `large` field, into messages
of the inner code, over the `small` one, and back. If the two fields are the same, nothing changes.
"""

from functools import cache

import numpy as np

from tannery.backends import Backend
from tannery.core.arrays import Array
from tannery.fields import Field


def to_digits(backend: Backend, words: Array, large: Field, small: Field) -> Array:
    """Replaces each element of each row by its digits, the most significant first."""
    return words if large is small else backend.table_rows(_digit_table(large, small), words)


def from_digits(backend: Backend, digits: Array, large: Field, small: Field) -> Array:
    """Joins each run of m digits into one element of GF(p^m). This inverts `to_digits`."""
    if large is small:
        return digits
    positions = np.arange(digits.shape[1]).reshape(-1, large.degree)
    return backend.join_digits(large, digits, positions)


@cache
def _digit_table(large: Field, small: Field) -> np.ndarray:
    """Returns the table whose row x holds the base-p digits of x, the most significant first."""
    places = small.order ** np.arange(large.degree)[::-1]
    return (np.arange(large.order)[:, None] // places % small.order).astype(small.dtype)
