"""Validates the arrays that users pass to a code, and runs them in batches on a back end.

`Code` calls `received`, `symbols` and `syndromes` to turn arrays with any leading dimensions into
matrices with one row for each word. `Request` then selects a back end, and passes it as many rows
at a time as fit in its memory.

Throughout, `item` is the shape of one word or message, and `name` is what error messages call the
argument.
"""

import math
import sys
from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import numpy as np

from tannery.backends import Backend, select_backend
from tannery.backends.selection import past_faults
from tannery.codes import llr_scale
from tannery.core.arrays import (
    Array,
    as_array,
    batch_shape,
    is_on_device,
    require_symbols,
    stray_value,
    working_on,
)
from tannery.core.errors import TanneryError, warn
from tannery.core.limits import thread_limit
from tannery.fields import Field

Shape = tuple[int, ...]

# The LLR magnitude that a soft decoder assigns to a hard decision. It corresponds to an error
# probability of 1 / (1 + e^4), or about 2%.
HARD_BIT_LLR = 4.0


def module_of(array: Array) -> Any:
    """Returns the module that handles the array: CuPy if it is on a GPU, and otherwise NumPy."""
    return sys.modules["cupy"] if is_on_device(array) else np


class Batched(Protocol):
    """The part of a code's interface that `Request` needs."""

    field: Field

    def batch_size(self, backend: Backend) -> int: ...


class Request(NamedTuple):
    """The user's choice of back end and threads."""

    backend: str
    threads: int | None

    def run(
        self,
        code: Batched,
        work: Callable[..., Any],
        words: Array,
        *others: Array | None,
        effort: int = 1,
    ) -> tuple[Backend, list[Array]]:
        """Calls work(backend, words, *others) in batches, and returns the back end and results.

        The results are on the same device as `words`. `effort` is the cost per symbol relative to
        hard-decision decoding. If a GPU fails a check on the way, the back end is selected anew and
        the work is repeated.
        """
        # backend="auto" avoids the GPU for small jobs on the host. Words that are already on a GPU
        # never count as a small job.
        host_work = math.inf if is_on_device(words) else effort * words.size

        def attempt() -> tuple[Backend, list[Array]]:
            backend = select_backend(self.backend, code.field, self.threads, host_work)
            return backend, _run_in_batches(backend, code.batch_size(backend), work, words, *others)

        with thread_limit(self.threads):
            return past_faults(attempt)

    def map(
        self,
        code: Batched,
        work: Callable[[Backend, Array], Array],
        name: str,
        value: Any,
        item: Shape,
    ) -> Array:
        """Validates `value`, of shape (..., *item), and applies `work` to its rows.

        The result has the same leading dimensions, followed by the shape that `work` gives for one
        row.
        """
        with working_on(name, prepared(name, value, item, code.field)) as array:
            flat, shape = symbols(name, array, item, code.field)
            (result,) = self.run(code, lambda backend, rows: [work(backend, rows)], flat)[1]
            return result.reshape((*shape, *result.shape[1:]))


def _run_in_batches(
    backend: Backend, size: int, work: Callable[..., Any], words: Array, *others: Array | None
) -> list[Array]:
    """Runs `work` on at most `size` rows at a time, and joins the results on the input's device."""
    xp, count = module_of(words), len(words)
    # A single batch on the host needs neither transfers nor copies.
    if xp is np is backend.xp and count <= size:
        return list(work(backend, words, *others))
    move = backend.to_host if xp is np else xp.asarray
    results: list[Array] = []

    def run(first: int, length: int) -> None:
        rows = slice(first, first + length)
        arrays = (None if a is None else backend.to_device(a[rows]) for a in (words, *others))
        parts = [None if part is None else move(part) for part in work(backend, *arrays)]
        if length == count:
            results[:] = parts
            return
        # The first batch shows the shapes and types of the results, so they are allocated here.
        results[:] = results or [
            None if part is None else xp.empty((count, *part.shape[1:]), part.dtype)
            for part in parts
        ]
        for whole, part in zip(results, parts, strict=True):
            if part is not None:
                whole[rows] = part

    # `pieces` is a generator, and calls `run` only as it is consumed.
    list(backend.pieces(count, size, run))
    return results


def symbols(
    name: str, value: Any, item: Shape, field: Field, hint: str = ""
) -> tuple[Array, Shape]:
    """Validates words, and returns them as rows of field elements, with the batch's shape."""
    array = as_array(name, prepared(name, value, item, field))
    shape = batch_shape(name, array, item)
    require_symbols(name, array, field.order, hint)
    return array.astype(field.dtype, copy=False).reshape(math.prod(shape), math.prod(item)), shape


def prepared(name: str, value: Any, item: Shape, field: Field) -> Any:
    """Handles the inputs whose meaning would be lost in a plain conversion to an array.

    An array of the galois package must be over the code's field. A byte string has no shape, so it
    is split into words, with one byte for each field element.
    """
    if type(value) is np.ndarray:
        return value
    field.require_same_field(name, value)
    if not isinstance(value, bytes | bytearray):
        return value
    array, size = np.frombuffer(value, np.uint8), math.prod(item)
    if field.order == 2 and array.max(initial=0) > 1:
        raise TanneryError(
            f"{name} must have a byte for each bit: unpack it with np.unpackbits(np.frombuffer"
            "(data, np.uint8))"
        )
    if not size or len(array) % size:
        raise TanneryError(
            f"{name} must have {size:,} bytes for each word, not {len(array):,} in all"
        )
    return array.reshape(item if len(array) == size else (-1, *item))


def received(
    array: Array, erasures: Any, item: Shape, field: Field, soft: bool, llrs: bool | None
) -> tuple[Array, Array | None, Shape]:
    """Validates received words, and returns their rows, their erasure mask and the batch's shape.

    For a soft decoder the rows are float32 LLRs and the mask is None, because an erasure becomes an
    LLR of 0.
    """
    shape, xp = batch_shape("received", array, item), module_of(array)
    erased = None if erasures is None else _erasure_mask(erasures, (*shape, item[0]), array)
    kind = array.dtype.kind
    if erased is not None and (kind == "f" or (kind in "iu" and stray_value(array, field.order))):
        # Erased symbols may hold a marker such as -1 or NaN, which would fail validation.
        by_element = erased.reshape(*shape, item[0], *[1] * len(item[1:]))
        array = xp.where(by_element, array.dtype.type(0), array)
    if soft and _holds_llrs(array, llrs):
        if array.dtype != np.float32:
            with np.errstate(over="ignore"):
                array = array.astype(np.float32)
        flat = array.reshape(math.prod(shape), item[0])
    else:
        hint = "; for LLRs pass llrs=True" + " and a soft decoder" * (not soft)
        flat = symbols("received", array, item, field, hint if field.order == 2 else "")[0]
        if soft:
            # A positive LLR stands for bit 0, and a negative one for bit 1.
            flat = (1 - 2 * flat.astype(np.float32)) * np.float32(HARD_BIT_LLR)
    if soft and erased is not None:
        return xp.where(erased, np.float32(0), flat), None, shape
    return flat, erased, shape


def _holds_llrs(array: Array, llrs: bool | None) -> bool:
    """Decides whether the input of a soft decoder holds LLRs rather than hard decisions.

    The user's `llrs` decides if it is given. Otherwise the type and the values do.
    """
    kind = array.dtype.kind
    if llrs and kind not in "fi":
        raise TanneryError(
            f"LLRs must be floats or signed integers, not {array.dtype}: for unsigned soft bits v, "
            "in which 255 is a sure 1, pass a multiple of 127.5 - v"
        )
    if llrs is not None or not array.size:
        return bool(llrs)
    if kind == "i":
        # A value of -1 is no evidence of LLRs, because it might mark an erasure.
        return int(array.min()) < -1
    if kind == "f" and (scale := llr_scale.suspected_scale(array)):
        as_bits = "llrs=False if they are bits, or " * (scale == llr_scale.BITS)
        warn(
            f"received is read as LLRs, but its floats are {scale}. Pass {as_bits}llrs=True if "
            "they are LLRs"
        )
    return kind == "f"


def syndromes(value: Any, shape: Shape, checks: int, field: Field, like: Array) -> Array:
    """Validates syndromes, and returns one row for each word, on the same device as `like`."""
    flat, given_shape = symbols("syndrome", value, (checks,), field)
    flat = _to_device_of(flat, like).reshape(*given_shape, checks)
    return _broadcast_rows("syndrome", flat, (*shape, checks))


def _erasure_mask(value: Any, shape: Shape, like: Array) -> Array:
    """Validates an erasure mask, and returns one row for each word, on the device of `like`."""
    mask = as_array("erasures", value)
    hint = "; it is a boolean mask, or one of 0 and 1, and no list of positions"
    require_symbols("erasures", mask, 2, hint)
    batch_shape("erasures", mask, shape[-1:])
    return _broadcast_rows("erasures", _to_device_of(mask.astype(bool, copy=False), like), shape)


def _to_device_of(array: Array, like: Array) -> Array:
    """Returns `array` on the host or the GPU, whichever holds `like`."""
    if is_on_device(array) and not is_on_device(like):
        return array.get()
    return module_of(like).asarray(array)


def _broadcast_rows(name: str, array: Array, shape: Shape) -> Array:
    """Broadcasts an array that several words may share to `shape`, with one row for each word."""
    try:
        broadcast = module_of(array).broadcast_to(array, shape)
    except ValueError:
        raise TanneryError(f"{name} must have shape {shape}, not {array.shape}") from None
    return broadcast.reshape(math.prod(shape[:-1]), shape[-1])
