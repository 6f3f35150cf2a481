"""One GPU: its tables, its compiled kernels, and launching them."""

import math
import weakref
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple, TypeVar

import numpy as np

from tannery.backends.cuda.source import OPTIONS, Kernel, kernel_source, struct_type
from tannery.core.arrays import Array
from tannery.fields import Field

T = TypeVar("T")

# A display's watchdog ends a launch after two seconds. These bound the instructions of one warp,
# and of all warps on one multiprocessor: about a tenth of a second each on a slow card.
MOST_DEPTH = 2**25
MOST_WORK = 2**26
THREADS = 128
# A larger table stays in global memory, where it does not cost occupancy.
_MOST_SHARED_TABLE = 12 * 1024
# Of the kernels that keep a word's state in shared memory.
_MOST_STATIC_SHARED = 2304
_PIECE = 16


class Table(NamedTuple):
    """See Table in gpu/kernels/warp.cuh."""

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
        """What CuPy's pool holds unused is as good as free."""
        pool = self.xp.get_default_memory_pool()
        return int(self.xp.cuda.runtime.memGetInfo()[0] + pool.free_bytes())

    def kept(self, owner: Any, key: Hashable, make: Callable[[], T]) -> T:
        """Made once, and kept as long as `owner` lives. It must not refer to its owner."""
        kept = self._kept.setdefault(owner, {})
        if key not in kept:
            kept[key] = make()
        return kept[key]

    def table(self, owner: Any, name: str, dtype: Any = None) -> Array:
        return self.kept(owner, name, lambda: self.upload(np.asarray(getattr(owner, name), dtype)))

    def field_tables(self, field: Field) -> dict[str, Array]:
        return {
            "logarithms": self.table(field, "logarithms", np.uint32),
            "powers": self.table(field, "powers"),
        }

    def upload(self, table: np.ndarray) -> Array:
        """Flat, padded, and complete, since any stream may read it."""
        flat = np.ascontiguousarray(table).ravel()
        flat = flat.view(np.uint8) if flat.dtype.names else flat
        array = self.xp.asarray(np.pad(flat, (0, -flat.nbytes % _PIECE // flat.itemsize)))
        self.xp.cuda.get_current_stream().synchronize()
        return array

    def zeros(self, shape: tuple[int, ...], dtype: Any) -> Array:
        """Followed by zeros up to a multiple of 16 bytes, which kernels take at a time."""
        size = math.prod(shape)
        padded = self.xp.zeros(size + -size % (_PIECE // np.dtype(dtype).itemsize), dtype)
        return padded[:size].reshape(shape)

    def contiguous(self, array: Array | None) -> Any:
        return None if array is None else self.xp.ascontiguousarray(array)

    def copy(self, array: Array) -> Array:
        """Contiguous, and padded as `zeros` is."""
        copy = self.zeros(array.shape, array.dtype)
        copy[...] = array
        return copy

    def take_flags(self, flags: Array) -> np.ndarray:
        """Waits for flags that a kernel raises, and lowers them."""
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
        """`cost` bounds a block's warp instructions. Parameters that are left out are zero.

        `shared_bytes` is the dynamic shared memory that the kernel takes beside its tables.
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
        """For a kernel whose warps work alone. `cost` is that of a warp."""
        self.launch(kernel, -(-threads // THREADS), cost * THREADS / 32, parameters, **options)

    def _function(self, kernel: Kernel) -> Any:
        if kernel not in self.kernels:
            function = self.xp.RawKernel(kernel_source(kernel), kernel.name, OPTIONS)
            function.max_dynamic_shared_size_bytes = self._most_shared - function.shared_size_bytes
            self.kernels[kernel] = function
        return self.kernels[kernel]

    def _fill(self, record: np.ndarray, values: dict[str, Any], kernel: Kernel) -> int:
        """Returns the bytes of the tables that go to shared memory."""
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
        """A kernel sees only a pointer, so whatever else it relies on is checked here."""
        if element == "Symbol":
            element = "u1" if int(dict(kernel.settings)["BITS"]) <= 8 else "u2"
        kind = array.dtype.str[1:].replace("b", "u")
        if element[-1].isdigit() and kind != element:
            raise TypeError(f"{kernel.name} takes an array of {element}, not of {kind}")
        if not array.flags.c_contiguous or (array.size and array.device.id != self.id):
            raise TypeError(f"{kernel.name} takes contiguous arrays on GPU {self.id}")
        return int(array.data.ptr)


def team_size(wanted: float) -> int:
    """The lanes that share a task: the power of 2 from 1 to 32 that is next above `wanted`."""
    return next((size for size in (1, 2, 4, 8, 16) if wanted <= size), 32)
