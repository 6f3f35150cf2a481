"""The emulated devices: their limits, their memory, and what has happened on them."""

import bisect
import contextlib
import ctypes
import mmap
import threading
from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from emulator.library import Fault

_POISON = 0xA5
_MOST_POISONED = 2**26
_ALIGNMENT = 256


class Model(NamedTuple):
    """The limits of CUDA's programming guide for an architecture."""

    name: str
    architecture: int
    processors: int
    warps_a_processor: int
    blocks_a_processor: int
    shared_a_processor: int
    shared_a_block: int


MODELS = {
    model.architecture: model
    for model in (
        Model("emulated T4", 75, 40, 32, 16, 64 * 1024, 64 * 1024),
        Model("emulated A100", 80, 108, 64, 32, 164 * 1024, 163 * 1024),
        Model("emulated RTX 4090", 89, 128, 48, 24, 100 * 1024, 99 * 1024),
        Model("emulated H100", 90, 132, 64, 32, 228 * 1024, 227 * 1024),
    )
}


class Memory:
    """Allocations of exactly the size asked for, so that one byte too far is a fault."""

    def __init__(self, capacity):
        self.capacity, self.used = capacity, 0
        self.spans = []  # (start, size), in order
        self._buffers = {}

    def allocate(self, size):
        room = size + 2 * _ALIGNMENT
        buffer = (
            np.empty(room, np.uint8) if size < 2**20 else np.frombuffer(mmap.mmap(-1, room), "u1")
        )
        start = buffer.ctypes.data + -buffer.ctypes.data % _ALIGNMENT
        ctypes.memset(start, _POISON, min(size, _MOST_POISONED))
        self._buffers[start] = buffer
        self.used += size
        bisect.insort(self.spans, (start, size))
        return start

    def release(self, start):
        if self._buffers.pop(start, None) is not None:
            self.used -= self.spans.pop(bisect.bisect(self.spans, (start,)))[1]

    def holds(self, address, size=1):
        place = bisect.bisect(self.spans, (address + 1,))
        return place > 0 and address + size <= sum(self.spans[place - 1])


@dataclass
class Device:
    model: Model
    memory: Memory = field(default_factory=lambda: Memory(40 * 2**30))


class Launched(NamedTuple):
    kernel: object
    device: int
    stream: int
    blocks: int
    threads: int
    shared_bytes: int
    counts: Counter
    runs: np.ndarray  # by instruction

    @property
    def name(self):
        return self.kernel.name


@dataclass
class Log:
    launches: list[Launched] = field(default_factory=list)
    # Bytes by "to_host", "to_device", "on_device" and "memset".
    copies: Counter = field(default_factory=Counter)
    waits: int = 0
    # The devices that were given memory or work.
    opened: set[int] = field(default_factory=set)
    # The streams that the host waited for, and those that were made to wait for another.
    waited_streams: list[int] = field(default_factory=list)
    waiting_streams: list[int] = field(default_factory=list)


class Host:
    """The machine that CuPy believes itself to be on. Tests set its attributes."""

    def __init__(self):
        # The second is the oldest that is supported, with least shared memory.
        self.devices = [Device(MODELS[80]), Device(MODELS[75])]
        self.visible = len(self.devices)
        self.driver_error = 0
        # Not 0: blocks and warps run in a random order.
        self.seed = 0
        self.finds_races = self.is_counting = False
        self.runs_kernels = True
        self.lock = threading.RLock()
        self.thread = threading.local()
        self.logs = []

    @property
    def current(self):
        return getattr(self.thread, "device", 0)

    def owner(self, address, size=1):
        """The device that has these bytes."""
        for index, device in enumerate(self.devices):
            if device.memory.holds(address, size):
                return index
        raise Fault(f"out of bounds: {size} bytes at {address:#x} are on no device")

    @contextlib.contextmanager
    def recording(self):
        self.logs.append(log := Log())
        try:
            yield log
        finally:
            self.logs[:] = [other for other in self.logs if other is not log]


host = Host()
