"""Elements of a field as rows of elements of the same field or of its prime field."""

from functools import cache

import numpy as np

from tannery.backends import Backend
from tannery.core.arrays import Array
from tannery.fields import Field


def to_digits(backend: Backend, words: Array, large: Field, small: Field) -> Array:
    """The highest digit of each element comes first."""
    if large is small:
        return words
    digits = backend.xp.take(backend.to_device(_digit_table(large, small)), words, axis=0)
    return digits.reshape(len(words), words.shape[1] * large.degree)


def from_digits(digits: Array, large: Field, small: Field) -> Array:
    if large is small:
        return digits
    rows = digits.reshape(len(digits), digits.shape[1] // large.degree, large.degree)
    words = rows[:, :, 0].astype(large.dtype)
    for place in range(1, large.degree):
        words *= large.dtype.type(small.order)
        words += rows[:, :, place]
    return words


@cache
def _digit_table(large: Field, small: Field) -> np.ndarray:
    places = small.order ** np.arange(large.degree)[::-1]
    return (np.arange(large.order)[:, None] // places % small.order).astype(small.dtype)
