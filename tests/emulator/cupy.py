"""The module that takes CuPy's place. It has two devices."""

import types

import numpy as np

from emulator.arrays import current, current_device, ndarray, on_device, unwrap
from emulator.kernels import RawModule
from emulator.signatures import check_call

__all__ = ["RawModule", "asarray", "cuda", "empty", "ndarray"]


class Device:
    mem_info = (2**30, 2**30)

    def __init__(self, *arguments):
        check_call("cuda.Device", *arguments)
        self.id = arguments[0] if arguments else current_device()

    def __enter__(self):
        current.outer = [*getattr(current, "outer", []), current_device()]
        current.device = self.id
        return self

    def __exit__(self, *_):
        current.device = current.outer.pop()


def _runtime(name, result):
    def call(*arguments):
        check_call(f"cuda.runtime.{name}", *arguments)
        return result

    return call


cuda = types.SimpleNamespace(
    Device=Device,
    runtime=types.SimpleNamespace(
        getDeviceCount=_runtime("getDeviceCount", 2),
        getDeviceProperties=_runtime("getDeviceProperties", {"name": b"emulator"}),
    ),
)


def asarray(a):
    check_call("asarray", a)
    return ndarray(unwrap(a) if isinstance(a, ndarray) else np.array(a))


def empty(*arguments):
    check_call("empty", *arguments)
    array = np.empty(*arguments)
    array.view(np.uint8)[...] = 1 if array.dtype == bool else 0xA5
    return ndarray(array)


def __getattr__(name):
    if name.startswith("_"):
        raise AttributeError(name)

    def function(*arguments, **keywords):
        check_call(name, *arguments, **keywords)
        return on_device(getattr(np, name))(*arguments, **keywords)

    return function
