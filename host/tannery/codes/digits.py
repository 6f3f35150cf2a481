"""Elements of a field as rows of elements of the same field or of its prime field."""

import numpy as np

from tannery.backends import Backend
from tannery.core.arrays import Array
from tannery.fields import Field


def to_digits(backend: Backend, words: Array, large: Field, small: Field) -> Array:
    """The highest digit of each element comes first."""
    if large is small:
        return words
    digits = words[:, :, None] // _places(backend, large) % large.dtype.type(small.order)
    return digits.astype(small.dtype).reshape(len(words), words.shape[1] * large.degree)


def from_digits(backend: Backend, digits: Array, large: Field, small: Field) -> Array:
    if large is small:
        return digits
    rows = digits.reshape(len(digits), digits.shape[1] // large.degree, large.degree)
    return (rows * _places(backend, large)).sum(axis=2, dtype=large.dtype)


def _places(backend: Backend, field: Field) -> Array:
    places = field.characteristic ** np.arange(field.degree)[::-1]
    return backend.to_device(places.astype(field.dtype))
