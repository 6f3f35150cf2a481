"""Converts and checks the arrays that users pass in, on the host or on a GPU.

Public functions pass their array arguments through here first, so that the layers below see only
NumPy or CuPy arrays. Each `name` is that of the argument, for error messages.
"""

import contextlib
import importlib
import math
import re
import sys
from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np

from tannery.core.errors import TanneryError, brief, first_line, warn

# A NumPy or CuPy array.
Array: TypeAlias = Any

# DLPack's device types for CUDA device memory and CUDA managed memory.
_CUDA_MEMORY = (2, 13)
# How PyTorch, JAX and TensorFlow name the types of floats that NumPy does not have.
_NARROW_FLOAT = re.compile(r"\b(bfloat16|float8_\w+)\b")


def is_on_device(value: Any) -> bool:
    """Tests for a CuPy array without importing CuPy: none can exist unless it is loaded."""
    cupy = sys.modules.get("cupy")
    return cupy is not None and isinstance(value, cupy.ndarray)


def as_array(name: str, value: Any) -> Array:
    """Returns `value` as a NumPy or CuPy array.

    Another library's tensor stays on its device, and is not copied if NumPy has its type.
    """
    if (type(value) is np.ndarray and value.dtype.kind in "biuf") or is_on_device(value):
        return value
    if isinstance(value, bytes):
        return np.frombuffer(value, np.uint8)
    if isinstance(value, list | tuple) and value and isinstance(value[0], bytes):
        value = [np.frombuffer(row, np.uint8) if isinstance(row, bytes) else row for row in value]
    if hasattr(value, "filled") and np.ma.is_masked(value):
        warn(
            f"{name} is a masked array, and the values under its mask are read like the others: "
            "pass its .data, and to decode, its .mask as erasures"
        )
    value = _exportable(value)
    if _is_foreign_gpu_array(value):
        return _viewed_by_cupy(name, value)
    try:
        is_only_dlpack = hasattr(value, "__dlpack__") and not hasattr(value, "__array__")
        return np.from_dlpack(value) if is_only_dlpack else np.asarray(value)
    except (ValueError, TypeError, OverflowError, BufferError, RuntimeError) as error:
        if hasattr(value, "__dlpack__"):
            raise TanneryError(f"{name} cannot be read as an array: {first_line(error)}") from None
        raise TanneryError(f"{name} must be a rectangular array, not {brief(value)}") from None


def on_host(name: str, value: Any) -> np.ndarray:
    array = as_array(name, value)
    return array.get() if is_on_device(array) else array


def _exportable(value: Any) -> Any:
    """Detaches a tensor from its gradient, and widens floats that NumPy lacks to 32 bits.

    PyTorch exports neither kind of tensor to NumPy or CuPy. The widening is exact.
    """
    if isinstance(value, list | tuple):
        holds_tensors = bool(value) and hasattr(value[0], "requires_grad")
        return [_exportable(item) for item in value] if holds_tensors else value
    if getattr(value, "requires_grad", False) is True:
        value = value.detach()
    if _NARROW_FLOAT.search(str(getattr(value, "dtype", ""))):
        if hasattr(value, "float"):
            return value.float()
        return (value if hasattr(value, "astype") else np.asarray(value)).astype(np.float32)
    return value


def working_on(name: str, value: Any, *others: Any) -> contextlib.AbstractContextManager[Array]:
    """Returns a context that gives `value` as an array, with its GPU current if it is on one.

    Another library may reuse a tensor's memory as soon as the caller drops it, even if CuPy's
    stream has yet to read it. So if `value` or any of the `others` is such a tensor, leaving the
    context waits for the stream.
    """
    if is_on_device(array := as_array(name, value)):
        return _on_its_device(array, value, *others)
    return contextlib.nullcontext(array)


@contextlib.contextmanager
def _on_its_device(array: Array, *given: Any) -> Iterator[Array]:
    cupy = sys.modules["cupy"]
    with cupy.cuda.Device(array.device.id):
        try:
            yield array
        finally:
            if any(map(_is_foreign_gpu_array, given)):
                cupy.cuda.get_current_stream().synchronize()


def _is_foreign_gpu_array(value: Any) -> bool:
    if isinstance(value, np.ndarray) or is_on_device(value):
        return False
    if hasattr(value, "__dlpack_device__"):
        return value.__dlpack_device__()[0] in _CUDA_MEMORY
    return hasattr(value, "__cuda_array_interface__")


def _viewed_by_cupy(name: str, value: Any) -> Array:
    """Views another library's GPU tensor through DLPack or the CUDA array interface.

    Either protocol makes CuPy's current stream wait for the stream that fills the tensor.
    """
    try:
        cupy: Any = importlib.import_module("cupy")
    except ImportError:
        raise TanneryError(
            f"{name} is on a GPU, which needs CuPy: install the extra cuda12 or cuda13"
        ) from None
    try:
        if hasattr(value, "__dlpack_device__"):
            with cupy.cuda.Device(value.__dlpack_device__()[1]):
                return cupy.from_dlpack(value)
        address = value.__cuda_array_interface__["data"][0]
        owner = cupy.cuda.runtime.pointerGetAttributes(address).device if address else None
        with cupy.cuda.Device(owner):
            return cupy.asarray(value)
    except (ValueError, TypeError, BufferError, RuntimeError) as error:
        raise TanneryError(f"{name} cannot be read as an array: {first_line(error)}") from None


def require_symbols(name: str, array: Array, order: int, hint: str = "") -> None:
    """Refuses anything but whole numbers from 0 to order - 1, of whatever type."""
    if array.dtype.kind not in "iubf":
        raise TanneryError(f"{name} must hold integers, not {array.dtype}")
    if array.dtype.kind == "f":
        is_whole = (array == array.round()) & (abs(array) < np.inf)
        if not is_whole.all():
            raise TanneryError(
                f"{name} must hold integers, not {float(array[~is_whole][0]):g}{hint}"
            )
    if stray := stray_value(array, order):
        raise TanneryError(
            f"{name} must hold values from 0 to {order - 1}, not {brief(stray)}{hint}"
        )


def stray_value(array: Array, order: int) -> int | None:
    """Returns an entry outside the range from 0 to order - 1, or None if there is none."""
    kind = array.dtype.kind
    if array.size == 0 or kind == "b" or (kind == "u" and 256**array.dtype.itemsize <= order):
        return None
    low = int(array.min()) if kind in "if" else 0
    extreme = low if low < 0 else int(array.max())
    return None if 0 <= extreme < order else extreme


def integer_table(name: str, value: Any, dimensions: int, order: int, hint: str = "") -> np.ndarray:
    """Returns a checked copy of a vector or matrix of integers below `order`."""
    array = on_host(name, value)
    if array.ndim != dimensions:
        raise TanneryError(f"{name} must have {dimensions} dimensions, not shape {array.shape}")
    require_symbols(name, array, order, hint)
    return array.astype(np.min_scalar_type(order - 1))


def batch_shape(name: str, array: Array, item_shape: tuple[int, ...]) -> tuple[int, ...]:
    """Returns the leading axes of an array whose last axes must be `item_shape`."""
    if array.ndim < len(item_shape) or array.shape[-len(item_shape) :] != item_shape:
        wanted = ", ".join(map(str, item_shape))
        is_flat = array.ndim == 1 and array.size and array.size % max(1, math.prod(item_shape)) == 0
        hint = f"; for words in a row, use reshape(-1, {wanted})" if is_flat else ""
        raise TanneryError(f"{name} must have shape (..., {wanted}), not {array.shape}{hint}")
    return tuple(array.shape[: -len(item_shape)])
