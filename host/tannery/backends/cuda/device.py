"""One GPU: the tables uploaded to it, its compiled kernels, and how they are launched.

Every kernel takes a single struct. `Device.launch` fills it from a dictionary by member name, and
splits the grid so that no launch runs for too long.
"""

import math
import weakref
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple, TypeVar

import numpy as np

from tannery.backends.cuda.source import OPTIONS, Kernel, kernel_source, struct_type
from tannery.core.arrays import Array
from tannery.fields import Field

T = TypeVar("T")

# A display's watchdog ends a launch after two seconds. MOST_DEPTH bounds the instructions of one
# warp in a launch, and MOST_WORK those of all warps on one multiprocessor. Each is about a tenth of
# a second on a slow card.
MOST_DEPTH = 2**25
MOST_WORK = 2**26
THREADS = 128
# A larger table stays in global memory, where it does not cost occupancy.
_MOST_SHARED_TABLE = 12 * 1024
# A bound on the static shared memory of the kernels that keep a word's state in shared memory.
_MOST_STATIC_SHARED = 2304
# Kernels read arrays this many bytes at a time, so arrays are padded to a multiple of it.
_PIECE = 16


class Table(NamedTuple):
    """A constant array on the device. See Table in gpu/kernels/warp.cuh.

    Each thread block copies `shared_pieces` pieces of 16 bytes to shared memory. If that is 0, the
    kernel reads the table from global memory.
    """

    data: Array
    shared_pieces: int

    @classmethod
    def of(cls, data: Array, used_bytes: int | None = None) -> "Table":
        size = data.nbytes if used_bytes is None else used_bytes
        return cls(data, -(-size // _PIECE) if size <= _MOST_SHARED_TABLE else 0)


class Device:
    """The device that is current when it is made. It must be current whenever it is used."""

    def __init__(self, cupy: Any) -> None:
        self.xp = cupy
        handle = cupy.cuda.Device()
        self.id: int = handle.id
        self.processors: int = handle.attributes["MultiProcessorCount"]
        self._most_shared: int = handle.attributes["MaxSharedMemoryPerBlockOptin"]
        self.room_for_state = self._most_shared - _MOST_STATIC_SHARED
        self.kernels: dict[Kernel, Any] = {}
        self._kept: weakref.WeakKeyDictionary[Any, dict[Hashable, Any]] = (
            weakref.WeakKeyDictionary()
        )

    def free_bytes(self) -> int:
        """Returns the free memory, including what CuPy's pool holds but does not use."""
        pool = self.xp.get_default_memory_pool()
        return int(self.xp.cuda.runtime.memGetInfo()[0] + pool.free_bytes())

    def kept(self, owner: Any, key: Hashable, make: Callable[[], T]) -> T:
        """Returns make(), cached under `key` for as long as `owner` lives.

        The value must not refer to `owner`, or the weak reference would never be released.
        """
        kept = self._kept.setdefault(owner, {})
        if key not in kept:
            kept[key] = make()
        return kept[key]

    def table(self, owner: Any, name: str, dtype: Any = None) -> Array:
        """Returns the array `owner.<name>` on the device, uploading it on first use."""
        return self.kept(owner, name, lambda: self.upload(np.asarray(getattr(owner, name), dtype)))

    def field_tables(self, field: Field) -> dict[str, Array]:
        return {
            "logarithms": self.table(field, "logarithms", np.uint32),
            "powers": self.table(field, "powers"),
        }

    def upload(self, table: np.ndarray) -> Array:
        """Copies a table to the device, flattened and padded to a multiple of 16 bytes.

        It waits for the copy to finish, since any stream may read the table afterwards.
        """
        flat = np.ascontiguousarray(table).ravel()
        flat = flat.view(np.uint8) if flat.dtype.names else flat
        array = self.xp.asarray(np.pad(flat, (0, -flat.nbytes % _PIECE // flat.itemsize)))
        self.xp.cuda.get_current_stream().synchronize()
        return array

    def zeros(self, shape: tuple[int, ...], dtype: Any) -> Array:
        """Returns a zero array padded to a multiple of 16 bytes, which kernels take at a time."""
        size = math.prod(shape)
        padded = self.xp.zeros(size + -size % (_PIECE // np.dtype(dtype).itemsize), dtype)
        return padded[:size].reshape(shape)

    def contiguous(self, array: Array | None) -> Any:
        return None if array is None else self.xp.ascontiguousarray(array)

    def copy(self, array: Array) -> Array:
        """Returns a contiguous copy that is padded as in `zeros`."""
        copy = self.zeros(array.shape, array.dtype)
        copy[...] = array
        return copy

    def take_flags(self, flags: Array) -> np.ndarray:
        """Waits for the flags that a kernel sets, returns them, and clears them on the device."""
        raised = flags.get()
        flags.data.memset_async(0, flags.nbytes)
        return raised

    def launch(
        self,
        kernel: Kernel,
        blocks: int,
        cost: float,
        parameters: dict[str, Any],
        threads: int = THREADS,
        shared_bytes: int = 0,
    ) -> None:
        """Runs `blocks` thread blocks of a kernel, in as many launches as `MOST_WORK` demands.

        `cost` bounds the warp instructions of one block. Struct members that `parameters` leaves
        out are zero. `shared_bytes` is the dynamic shared memory that the kernel needs in addition
        to its tables.
        """
        if blocks == 0:
            return
        function = self._function(kernel)
        record = np.zeros((), struct_type(kernel.path))
        shared_bytes += self._fill(record, parameters, kernel)
        most = self.processors * max(1, int(MOST_WORK / max(cost, 64)))
        size = math.ceil(blocks / math.ceil(blocks / most))
        for first in range(0, blocks, size):
            record["first_block"] = parameters.get("first_block", 0) + first
            grid = (min(size, blocks - first),)
            function(grid, (threads,), (record.reshape(1),), shared_mem=shared_bytes)

    def launch_threads(
        self, kernel: Kernel, threads: int, cost: float, parameters: dict[str, Any], **options: int
    ) -> None:
        """Runs `threads` threads of a kernel with independent warps. `cost` is that of a warp."""
        self.launch(kernel, -(-threads // THREADS), cost * THREADS / 32, parameters, **options)

    def _function(self, kernel: Kernel) -> Any:
        if kernel not in self.kernels:
            function = self.xp.RawKernel(kernel_source(kernel), kernel.name, OPTIONS)
            function.max_dynamic_shared_size_bytes = self._most_shared - function.shared_size_bytes
            self.kernels[kernel] = function
        return self.kernels[kernel]

    def _fill(self, record: np.ndarray, values: dict[str, Any], kernel: Kernel) -> int:
        """Writes `values` into a struct, and returns the shared memory that its tables need."""
        shared_bytes = 0
        for name, value in values.items():
            if isinstance(value, Table):
                shared_bytes += _PIECE * value.shared_pieces
                value = value._asdict()
            if isinstance(value, dict):
                shared_bytes += self._fill(record[name], value, kernel)
            elif value is not None:
                pointer = record.dtype[name].metadata
                record[name] = (
                    self._address(value, pointer["points to"], kernel) if pointer else value
                )
        return shared_bytes

    def _address(self, array: Array, element: str, kernel: Kernel) -> int:
        """Returns an array's address, after checking its type, contiguity and device.

        A kernel sees only the pointer, so it cannot check these itself.
        """
        if element == "Symbol":
            element = "u1" if int(dict(kernel.settings)["BITS"]) <= 8 else "u2"
        kind = array.dtype.str[1:].replace("b", "u")
        if element[-1].isdigit() and kind != element:
            raise TypeError(f"{kernel.name} takes an array of {element}, not of {kind}")
        if not array.flags.c_contiguous or (array.size and array.device.id != self.id):
            raise TypeError(f"{kernel.name} takes contiguous arrays on GPU {self.id}")
        return int(array.data.ptr)


def team_size(wanted: float) -> int:
    """Returns how many lanes share a task: `wanted` rounded up to a power of 2, at most 32."""
    return next((size for size in (1, 2, 4, 8, 16) if wanted <= size), 32)
