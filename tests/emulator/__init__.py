"""Real CuPy and real NVRTC without a GPU: the PTX that they make runs on the host, warp by warp.

`install` must come before CuPy is imported. It swaps the entry points of CUDA's runtime and driver
in the private tables through which CuPy's compiled modules call each other.
"""

import ctypes
import os
import sys

from emulator.devices import MODELS, host
from emulator.library import CACHE, Fault, thunks

__all__ = ["MODELS", "Fault", "has_real_gpu", "host", "install"]

_python = ctypes.pythonapi
_python.PyCapsule_GetName.restype = ctypes.c_char_p
_python.PyCapsule_GetName.argtypes = (ctypes.py_object,)
_python.PyCapsule_SetPointer.argtypes = ctypes.py_object, ctypes.c_void_p


def has_real_gpu():
    try:
        return ctypes.CDLL("libcuda.so.1").cuInit(0) == 0
    except OSError:
        return False


def install():
    """Returns CuPy."""
    assert "cupy" not in sys.modules, "CuPy has taken the real entry points already"
    settings = {
        "CUPY_COMPILE_WITH_PTX": "1",
        "CUPY_ACCELERATORS": "",  # CUB comes as machine code
        "CUPY_CACHE_DIR": str(CACHE / "cupy"),
    }
    os.environ.update(settings)
    from cupy_backends.cuda.api import driver as real_driver
    from cupy_backends.cuda.api import runtime as real_runtime

    from emulator import driver, runtime

    for module, ours in ((real_runtime, runtime), (real_driver, driver)):
        for name, function in ours.ENTRY_POINTS.items():
            _replace(module, name, function)
    import cupy

    # The pool would round sizes up, and hide an access just past the end of an array.
    cupy.cuda.set_allocator(None)
    # Streams and the pool count the devices once, so they do it before a test can hide any.
    cupy.get_default_memory_pool().free_bytes()
    cupy.cuda.get_current_stream()
    cupy.zeros(1).get()
    return cupy


def _replace(module, name, function):
    capsule = module.__pyx_capi__[name]
    result, _, parameters = _python.PyCapsule_GetName(capsule).decode().partition("(")
    parameters = parameters.partition("int __pyx_skip_dispatch")[0].rstrip(", )")
    readers = [_reader(kind.strip()) for kind in parameters.split(",") if kind not in ("", "void")]

    def call(*words):
        return function(*[read(word) for read, word in zip(readers, words, strict=False)])

    # Cython signals an exception by a null pointer, or by -1 where it returns an int.
    thunk = thunks().thunk_for(call, -1 if result == "int " else 0, "*" in result)
    _python.PyCapsule_SetPointer(capsule, thunk)
    setattr(module, name, function)


def _reader(kind):
    if kind == "PyObject *":
        return lambda word: ctypes.cast(word, ctypes.py_object).value
    narrow = {"int": ctypes.c_int, "unsigned int": ctypes.c_uint}.get(kind)
    return (lambda word: narrow(word).value) if narrow else int
