"""What stands in for CUDA's driver: it loads PTX, and launches kernels within CUDA's limits."""

import ctypes
import functools
import math
from collections import Counter
from dataclasses import dataclass

import numpy as np

from emulator.assembler import Kernel
from emulator.devices import Launched, host
from emulator.library import COUNTS, Fault, Launch, machine
from emulator.ptx import Module

_MOST_GRID, _MOST_BLOCK = (2**31 - 1, 65535, 65535), (1024, 1024, 64)
_MOST_PARAMETER_BYTES = 4096
_MOST_SHARED_UNASKED = 48 * 1024
_MOST_THREADS, _STATIC_SHARED, _MOST_DYNAMIC_SHARED = 0, 1, 8  # attributes of a function


@dataclass
class Function:
    kernel: Kernel
    device: int
    most_dynamic_shared: int


# A handle is a place in these lists.
_modules, _functions = [None], [None]


def moduleLoadData(image):
    text = image.decode()
    if _module(text).architecture > host.devices[host.current].model.architecture:
        raise Fault("the module is for a later architecture than the device's")
    with host.lock:
        _modules.append((text, host.current))
        return len(_modules) - 1


def moduleGetFunction(module, name):
    with host.lock:
        text, device = _modules[module]
        kernel = _kernel(text, name, device)
        _functions.append(Function(kernel, device, _MOST_SHARED_UNASKED - kernel.shared_bytes))
        return len(_functions) - 1


@functools.cache
def _module(text):
    return Module(text)


@functools.cache
def _kernel(text, name, device):
    module, addresses = _module(text), {}
    for variable in module.variables:
        if variable.space in ("global", "const"):
            start = addresses[variable.name] = host.devices[device].memory.allocate(variable.size)
            ctypes.memmove(start, variable.initial.ljust(variable.size, b"\0"), variable.size)
    return Kernel(module, name, addresses)


def funcGetAttribute(attribute, handle):
    function = _functions[handle]
    known = {
        _MOST_THREADS: function.kernel.most_threads,
        _STATIC_SHARED: function.kernel.shared_bytes,
        _MOST_DYNAMIC_SHARED: function.most_dynamic_shared,
    }
    return known[attribute]


def funcSetAttribute(handle, attribute, value):
    function = _functions[handle]
    limit = host.devices[function.device].model.shared_a_block
    if attribute != _MOST_DYNAMIC_SHARED or function.kernel.shared_bytes + value > limit:
        raise Fault(f"cannot set attribute {attribute} of {function.kernel.name} to {value}")
    function.most_dynamic_shared = value


def launchKernel(handle, *arguments):
    *sizes, dynamic_shared, stream, values, _ = arguments
    function, grid, block = _functions[handle], sizes[:3], sizes[3:]
    kernel = function.kernel
    _require_within_limits(function, grid, block, dynamic_shared)
    parameters = ctypes.create_string_buffer(kernel.parameter_bytes)
    pointers = ctypes.cast(values, ctypes.POINTER(ctypes.c_void_p))
    for index, (start, size) in enumerate(kernel.parameters):
        ctypes.memmove(ctypes.addressof(parameters) + start, pointers[index], size)

    runs, shared_bytes = np.zeros(len(kernel.code), np.uint64), kernel.shared_bytes + dynamic_shared
    with host.lock:
        allocations = np.array(host.devices[function.device].memory.spans, np.uint64)
        launch = Launch(
            *(kernel.code.ctypes.data, kernel.constants.ctypes.data, ctypes.addressof(parameters)),
            *(allocations.ctypes.data, runs.ctypes.data, len(kernel.constants)),
            *(kernel.register_count, kernel.parameter_bytes, len(allocations)),
            *(shared_bytes, kernel.local_bytes, host.seed, host.is_counting),
            # CuPy's own kernels rely on the lanes of a warp running in step.
            host.finds_races and not kernel.name.startswith(("cupy", "_Z")),
            *(tuple(grid), tuple(block)),
        )
        if host.runs_kernels and not machine().run(ctypes.byref(launch)):
            statement = kernel.statements[launch.faulty_instruction]
            raise Fault(f"{kernel.name}: {launch.fault.decode()}, in {statement}")
        for log in host.logs:
            counts = Counter({name: getattr(launch, name) for name in COUNTS.split()})
            counts["float64_instructions"] = int(runs @ kernel.float64_weights)
            shape = math.prod(grid), math.prod(block), shared_bytes
            log.launches.append(Launched(kernel, function.device, stream, *shape, counts, runs))
            log.opened.add(function.device)


def _require_within_limits(function, grid, block, dynamic_shared):
    kernel = function.kernel
    rules = {
        "a grid": all(1 <= size <= most for size, most in zip(grid, _MOST_GRID, strict=True)),
        "a block": all(1 <= size <= most for size, most in zip(block, _MOST_BLOCK, strict=True)),
        "threads": math.prod(block) <= kernel.most_threads,
        "parameters": kernel.parameter_bytes <= _MOST_PARAMETER_BYTES,
        "shared memory": dynamic_shared <= function.most_dynamic_shared,
        "another device current": function.device == host.current,
    }
    for what, holds in rules.items():
        if not holds:
            raise Fault(
                f"{kernel.name}: a launch with {what} past the limits: grid {grid}, "
                f"block {block}, {dynamic_shared} bytes of dynamic shared memory"
            )


ENTRY_POINTS = {
    **{
        function.__name__: function
        for function in (moduleLoadData, moduleGetFunction, funcGetAttribute, funcSetAttribute)
    },
    "launchKernel": launchKernel,
    "moduleUnload": lambda _: None,
    "ctxGetCurrent": lambda: 1,
}
