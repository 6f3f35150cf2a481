"""Compiles CUDA source with the host compiler, and launches it under CUDA's rules."""

import ctypes
import hashlib
import os
import re
import subprocess
import threading
from pathlib import Path

import numpy as np

from emulator.arrays import current_device, ndarray, unwrap
from emulator.signatures import check_call

RUNTIME = Path(__file__).with_name("runtime.h")
CACHE = Path(__file__).parents[2] / "build" / "emulator"
FLAGS = ["-std=c++17", "-O1", "-ffp-contract=off", "-shared", "-fPIC", "-fno-gnu-unique", "-w"]

launches = []
_one_at_a_time = threading.Lock()


class RawModule:
    def __init__(self, **keywords):
        check_call("RawModule", **keywords)
        source = keywords["code"]
        names = re.findall(r"__global__\s+void\s+(\w+)", source)
        exports = "".join(f"EXPORT_KERNEL({name})\n" for name in names)
        self.library = ctypes.CDLL(_compiled(RUNTIME.read_text() + source + exports))
        self.device_id = current_device()
        assert self.library.shared_bytes() <= 48 * 1024, "shared memory past 48 KiB needs an opt-in"

    def get_function(self, name):
        check_call("RawModule.get_function", self, name)
        assert self.device_id == current_device()
        return RawKernel(self.library, name)


def _compiled(source):
    flags = FLAGS + os.environ.get("EMULATOR_FLAGS", "").split()
    library = CACHE / f"{hashlib.sha256(f'{flags}{source}'.encode()).hexdigest()[:20]}.so"
    if not library.exists():
        CACHE.mkdir(parents=True, exist_ok=True)
        draft = library.with_suffix(f".{os.getpid()}.{threading.get_ident()}")
        command = [os.environ.get("CXX", "c++"), *flags, "-x", "c++", "-", "-o", draft]
        subprocess.run(
            command, input=source.encode(), check=True, env=os.environ | {"LD_PRELOAD": ""}
        )
        draft.rename(library)
    return str(library)


class RawKernel:
    def __init__(self, library, name):
        self.name, self.launch = name, library[f"launch_{name}"]
        signature = library[f"signature_{name}"]
        signature.restype = ctypes.c_char_p
        self.parameters = signature().decode().split()

    def __call__(self, grid, block, args):
        check_call("RawKernel.__call__", self, grid, block, args)
        (blocks,), (threads,) = grid, block
        if not (0 < blocks < 2**31 and 0 < threads <= 1024):
            raise ValueError(f"invalid launch configuration {grid} {block}")
        if not isinstance(args, tuple) or len(args) != len(self.parameters):
            raise TypeError(f"{self.name} takes a tuple of {len(self.parameters)} arguments")
        values = [_argument(*pair) for pair in zip(self.parameters, args, strict=True)]
        pointers = (ctypes.c_void_p * len(values))(*(value.ctypes.data for value in values))
        with _one_at_a_time:
            launches.append((self.name, current_device(), blocks, threads))
            if self.launch(blocks, threads, pointers):
                raise RuntimeError("some threads of a block missed a barrier")


def _argument(parameter, value):
    """CuPy passes raw bytes, so on a GPU each of these mistakes would go unnoticed."""
    wanted = np.dtype(parameter.lstrip("*&"))
    if parameter[0] not in "*&":
        if not isinstance(value, np.generic) or value.dtype != wanted:
            raise TypeError(f"the kernel takes {wanted}, not {value!r}")
        return np.array(value)
    if isinstance(value, np.uint64) and value == 0:
        return np.array(value)
    if not isinstance(value, ndarray):
        raise TypeError(f"the kernel takes a device array, not {type(value)}")
    memory = unwrap(value)
    if (np.dtype("u1") if memory.dtype == bool else memory.dtype) != wanted:
        raise TypeError(f"the kernel takes an array of {wanted}, not {memory.dtype}")
    if not memory.flags.c_contiguous:
        raise TypeError("a raw kernel ignores strides")
    return np.array(memory.ctypes.data, np.uint64)
