"""Chooses a back end for a job, and falls back to a slower one where that is necessary.

Decoders and simulations get their back end from `select_backend`. A CPU target must pass the test
in `known_answers` first. A GPU checks each primitive on first use, and is not selected again once
it has failed.
"""

import importlib
import math
import os
import threading
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple, TypeVar

from tannery.backends.base import Backend
from tannery.backends.cpu import CpuBackend, available_targets
from tannery.backends.cuda import CudaBackend, DeviceFault
from tannery.backends.known_answers import disagreement
from tannery.backends.reference import NumpyBackend
from tannery.core.errors import TanneryError, choice, first_line, warn_once
from tannery.core.limits import thread_count
from tannery.fields import Field, finite_field

BACKENDS = ("auto", "cuda", "cpu", "numpy")

# For batches of fewer symbols, the CPU finishes before a GPU has been opened and sent the words.
LEAST_GPU_WORK = 2**22

_NO_DEVICE = 100  # cudaErrorNoDevice

T = TypeVar("T")


class NoGpu(NamedTuple):
    """The reason why there is no cuda back end.

    `is_fault` is set if the user seems to expect a GPU, and so should be warned.
    """

    reason: str
    is_fault: bool = False


_lock = threading.Lock()
# The result of opening each device, by its number. The key None holds why there is no device.
_devices: dict[int | None, CudaBackend | NoGpu] = {}


def select_backend(
    name: str, field: Field, threads: int | None = None, host_work: float = math.inf
) -> Backend:
    """Returns the back end called `name`. `auto` is the first of cuda, cpu and numpy that works.

    `host_work` is the number of symbols in a batch that is in host memory. If it is less than
    `LEAST_GPU_WORK`, `auto` prefers the CPU to the GPU.
    """
    name, threads = choice("backend", name, BACKENDS), thread_count(threads)
    if name == "numpy":
        return NumpyBackend()
    if field.characteristic != 2:
        if name != "auto":
            raise TanneryError(f"the {name} back end takes only GF(2^m): use numpy for {field}")
        warn_once(f"{field} runs on the numpy back end: the compiled ones take only GF(2^m)")
        return NumpyBackend()
    if name == "cpu" or (name == "auto" and host_work < LEAST_GPU_WORK and available_targets()):
        return _cpu_backend(threads)
    found = cuda_backend()
    if isinstance(found, Backend):
        return found
    if name == "cuda":
        raise TanneryError(f"the cuda back end is not available: {found.reason}")
    if found.is_fault:
        warn_once(f"the GPU is not used: {found.reason}")
    if not available_targets():
        warn_once("tannery was installed without a C++ compiler, so it runs on slow NumPy")
        return NumpyBackend()
    return _cpu_backend(threads)


def past_faults(attempt: Callable[[], T]) -> T:
    """Calls `attempt` again whenever a GPU fails a known-answer check during it.

    `attempt` must select its back end itself, so that the next call avoids the faulty GPU.
    """
    while True:
        try:
            return attempt()
        except DeviceFault:
            continue


def host_backend(field: Field) -> Backend:
    """Returns the fastest back end that works on NumPy arrays, for preparing tables."""
    compiled = field.characteristic == 2 and available_targets()
    return _cpu_backend(thread_count(None)) if compiled else NumpyBackend()


def _cpu_backend(threads: int) -> CpuBackend:
    backend = CpuBackend(threads)
    if wrong := cpu_fault(backend.target):
        raise TanneryError(
            f"the {backend.target} target failed the known-answer check of {wrong}: choose "
            "another with TANNERY_ISA, or install tannery again with another compiler"
        )
    return backend


@cache
def cpu_fault(target: str) -> str | None:
    """Returns the known-answer test that a CPU target fails, or None.

    The test is needed because each user's compiler builds the kernels, and compilers have bugs.
    """
    return disagreement(CpuBackend(1, target))


def cuda_backend() -> CudaBackend | NoGpu:
    """The back end of this thread's current device, or why there is none."""
    with _lock:
        if None not in _devices and (absence := _absence()):
            _devices[None] = absence
        if None in _devices:
            return _devices[None]
        cupy: Any = importlib.import_module("cupy")
        if (device := cupy.cuda.Device().id) not in _devices:
            _devices[device] = _opened(cupy)
        found = _devices[device]
        return NoGpu(found.fault, True) if isinstance(found, CudaBackend) and found.fault else found


def _absence() -> NoGpu | None:
    """Returns why no GPU can be seen, or None if there is at least one."""
    if os.environ.get("CUDA_VISIBLE_DEVICES") in ("", "-1"):
        return NoGpu("no GPU is visible (CUDA_VISIBLE_DEVICES)")
    try:
        if importlib.import_module("cupy").cuda.runtime.getDeviceCount() == 0:
            return NoGpu("no GPU was found")
    except Exception as error:  # CuPy reports a missing driver or library in many ways
        if isinstance(error, ModuleNotFoundError) and error.name == "cupy":
            return NoGpu("CuPy is not installed (extra cuda12 or cuda13)")
        is_fault = getattr(error, "status", None) != _NO_DEVICE
        return NoGpu(f"CuPy is installed, but finds no GPU ({first_line(error)})", is_fault)
    return None


def _opened(cupy: Any) -> CudaBackend | NoGpu:
    """Opens the current device, and checks that it can run a trivial kernel."""
    try:
        backend = CudaBackend(cupy, lambda: host_backend(finite_field(2)))
        (~cupy.zeros(1, bool)).get()  # which needs the driver, memory and NVRTC
    except Exception as error:  # whatever those raise
        return NoGpu(f"CuPy cannot run a kernel on it ({first_line(error)})", True)
    return backend


def cuda_backends(most: int | None) -> list[CudaBackend]:
    """Returns up to `most` working GPUs, starting from the current device.

    No more devices are opened than are needed.
    """
    cupy: Any = importlib.import_module("cupy")
    count, current = cupy.cuda.runtime.getDeviceCount(), cupy.cuda.Device().id
    backends: list[CudaBackend] = []
    for device in ((current + step) % count for step in range(count)):
        if len(backends) == most:
            break
        with cupy.cuda.Device(device):
            found = cuda_backend()
        if isinstance(found, CudaBackend):
            backends.append(found)
        else:
            warn_once(f"GPU {device} is not used: {found.reason}")
    return backends
