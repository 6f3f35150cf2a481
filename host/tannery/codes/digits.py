"""Elements of a field as rows of elements of the same field or of its prime field."""

from functools import cache

import numpy as np

from tannery.backends import Backend
from tannery.core.arrays import Array
from tannery.fields import Field


def to_digits(backend: Backend, words: Array, large: Field, small: Field) -> Array:
    """The highest digit of each element comes first."""
    return words if large is small else backend.table_rows(_digit_table(large, small), words)


def from_digits(backend: Backend, digits: Array, large: Field, small: Field) -> Array:
    if large is small:
        return digits
    positions = np.arange(digits.shape[1]).reshape(-1, large.degree)
    return backend.join_digits(large, digits, positions)


@cache
def _digit_table(large: Field, small: Field) -> np.ndarray:
    places = small.order ** np.arange(large.degree)[::-1]
    return (np.arange(large.order)[:, None] // places % small.order).astype(small.dtype)
