"""Choosing a back end."""

import importlib
import threading
import warnings
from functools import cache
from typing import Any

from tannery.backends.base import Backend
from tannery.backends.cpu import CpuBackend, available_targets
from tannery.backends.cuda import CudaBackend
from tannery.backends.known_answers import disagreement
from tannery.backends.reference import NumpyBackend
from tannery.core.errors import TanneryError, choice
from tannery.core.limits import thread_count
from tannery.fields import Field

BACKENDS = ("auto", "cuda", "cpu", "numpy")

_lock = threading.Lock()
# By device: its back end, or why it is not trusted. The key None holds why there is no device.
_devices: dict[int | None, CudaBackend | str] = {}
_warned: set[str] = set()


def select_backend(name: str, field: Field, threads: int | None = None) -> Backend:
    """`auto` takes the first of cuda, cpu and numpy that works."""
    name, threads = choice("backend", name, BACKENDS), thread_count(threads)
    if name == "numpy":
        return NumpyBackend()
    if field.characteristic != 2:
        if name != "auto":
            raise TanneryError(f"the {name} back end takes only GF(2^m): use numpy for {field}")
        _warn_once(f"{field} runs on the numpy back end: the compiled ones take only GF(2^m)")
        return NumpyBackend()
    if name != "cpu":
        found = cuda_backend()
        if isinstance(found, Backend):
            return found
        if name == "cuda":
            raise TanneryError(f"the cuda back end is not available: {found}")
        if None not in _devices:
            _warn_once(f"the GPU is not used: {found}")
        if not available_targets():
            _warn_once("tannery was installed without a C++ compiler, so it runs on slow NumPy")
            return NumpyBackend()
    return _cpu_backend(threads)


def host_backend(field: Field) -> Backend:
    """The quickest back end whose arrays are NumPy's, for preparing tables."""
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
    """Each user's compiler builds these kernels, and compilers have faults."""
    return disagreement(CpuBackend(1, target))


def cuda_backend() -> CudaBackend | str:
    """The back end of this thread's current device, or why there is none."""
    with _lock:
        if None in _devices:
            return _devices[None]
        try:
            cupy: Any = importlib.import_module("cupy")
            if cupy.cuda.runtime.getDeviceCount() == 0:
                raise RuntimeError("no device")
            device = cupy.cuda.Device().id
        except ModuleNotFoundError:
            return _devices.setdefault(None, "CuPy is not installed (extra cuda12 or cuda13)")
        except Exception as error:  # CuPy reports a missing driver or library in many ways
            return _devices.setdefault(None, f"no GPU was found ({_first_line(error)})")
        if device not in _devices:
            _devices[device] = _checked(cupy)
        return _devices[device]


def _checked(cupy: Any) -> CudaBackend | str:
    try:
        backend = CudaBackend(cupy)
        wrong = disagreement(backend)
    except Exception as error:  # whatever the driver or NVRTC raise
        return f"its known-answer check did not run ({_first_line(error)})"
    return f"it failed the known-answer check of {wrong}" if wrong else backend


def _first_line(error: Exception) -> str:
    return (str(error).strip() or type(error).__name__).splitlines()[0]


def _warn_once(message: str) -> None:
    if message not in _warned:
        _warned.add(message)
        warnings.warn(message, RuntimeWarning, stacklevel=4)


def all_cuda_backends() -> list[CudaBackend]:
    """One for each visible device that passes its check."""
    cupy: Any = importlib.import_module("cupy")
    found = []
    for device in range(cupy.cuda.runtime.getDeviceCount()):
        with cupy.cuda.Device(device):
            found.append(cuda_backend())
    return [backend for backend in found if isinstance(backend, CudaBackend)]
