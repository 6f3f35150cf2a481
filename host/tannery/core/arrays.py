"""Checks of the arrays that users pass in, on the host or on a GPU."""

import sys
from typing import Any, TypeAlias

import numpy as np

from tannery.core.errors import TanneryError, brief

# A NumPy or CuPy array.
Array: TypeAlias = Any


def is_on_device(value: Any) -> bool:
    cupy = sys.modules.get("cupy")
    return cupy is not None and isinstance(value, cupy.ndarray)


def as_array(name: str, value: Any) -> Array:
    if is_on_device(value):
        return value
    try:
        return np.asarray(value)
    except (ValueError, TypeError, OverflowError):
        raise TanneryError(f"{name} must be a rectangular array, not {brief(value)}") from None


def require_symbols(name: str, array: Array, order: int) -> None:
    """Refuses anything but integers from 0 to order - 1."""
    kind = array.dtype.kind
    if kind not in "iub" and (array.size or kind != "f"):
        raise TanneryError(f"{name} must hold integers, not {array.dtype}")
    if stray := stray_value(array, order):
        raise TanneryError(f"{name} must hold values from 0 to {order - 1}, not {stray}")


def stray_value(array: Array, order: int) -> int | None:
    """One of the integers that are not between 0 and order - 1."""
    kind = array.dtype.kind
    if array.size == 0 or kind == "b" or (kind == "u" and 256**array.dtype.itemsize <= order):
        return None
    low = int(array.min()) if kind == "i" else 0
    extreme = low if low < 0 else int(array.max())
    return None if 0 <= extreme < order else extreme


def integer_table(name: str, value: Any, dimensions: int, order: int) -> np.ndarray:
    """A private copy of a vector or matrix of integers below `order`."""
    array = as_array(name, value)
    array = array.get() if is_on_device(array) else array
    if array.ndim != dimensions:
        raise TanneryError(f"{name} must have {dimensions} dimensions, not shape {array.shape}")
    if array.dtype.kind == "f" and (np.abs(array) < 2**53).all() and (array % 1 == 0).all():
        array = array.astype(np.int64)
    require_symbols(name, array, order)
    return array.astype(np.min_scalar_type(order - 1))


def batch_shape(name: str, array: Array, item_shape: tuple[int, ...]) -> tuple[int, ...]:
    """The leading axes of an array whose last axes must be `item_shape`."""
    if array.ndim < len(item_shape) or array.shape[-len(item_shape) :] != item_shape:
        wanted = ", ".join(map(str, item_shape))
        raise TanneryError(f"{name} must have shape (..., {wanted}), not {array.shape}")
    return tuple(array.shape[: -len(item_shape)])
