"""Builds and loads machine/, and mirrors its structures."""

import ctypes
import fcntl
import functools
import hashlib
import os
import platform
import subprocess
import sysconfig
from enum import IntEnum
from pathlib import Path

import numpy as np

SOURCES = Path(__file__).parent / "machine"
CACHE = Path(__file__).parents[2] / "build" / "emulator"
# Kernels rely on wrapping integers, and on floats that are rounded after each operation.
_FLAGS = (
    "-std=c++17 -O3 -march=native -fwrapv -fno-strict-aliasing -ffp-contract=off "
    "-fno-math-errno -fno-trapping-math -fvisibility-inlines-hidden -fno-semantic-interposition"
) + " -mprefer-vector-width=512" * (platform.machine() == "x86_64")

Kind = IntEnum("Kind", "PLAIN COLLECTIVE BRANCH BARRIER LEAVE", start=0)
Space = IntEnum("Space", "GENERIC GLOBAL SHARED LOCAL PARAM CONST", start=0)
SPACE_SHIFT = 56


def _fields(kind, names):
    return [(name, kind) for name in names.split()]


INSTRUCTION = np.dtype(
    [
        ("run", "u8"),
        ("offset", "i8"),
        ("operands", "u4", 6),
        *_fields("u4", "guard is_guard_negated kind members space elements weight"),
    ],
    align=True,
)
COUNTS = (
    "warp_instructions thread_instructions longest_warp global_sectors global_atomics "
    "local_accesses shared_requests bank_conflicts shared_atomics barriers"
)


class Launch(ctypes.Structure):
    _fields_ = (
        *_fields(ctypes.c_void_p, "code constants parameters allocations runs"),
        *_fields(ctypes.c_uint64, "constant_count register_count parameter_bytes allocation_count"),
        *_fields(ctypes.c_uint64, "shared_bytes local_bytes seed is_counting finds_races"),
        *_fields(ctypes.c_uint32 * 3, "grid block"),
        *_fields(ctypes.c_uint64, f"{COUNTS} faulty_instruction"),
        ("fault", ctypes.c_char * 256),
    )


class Fault(Exception):
    """A kernel or a call did what a device forbids, or leaves undefined."""


@functools.cache
def machine():
    library = ctypes.CDLL(_built("machine.cpp", *SOURCES.glob("*.h")))
    library.find_handler.restype, library.run.restype = ctypes.c_void_p, ctypes.c_bool
    return library


@functools.cache
def thunks():
    library = ctypes.PyDLL(_built("thunks.cpp"))
    library.thunk_for.argtypes = ctypes.py_object, ctypes.c_ssize_t, ctypes.c_bool
    library.thunk_for.restype = ctypes.c_void_p
    return library


def _built(name, *headers):
    source, include = SOURCES / name, sysconfig.get_path("include")
    texts = [path.read_text() for path in (source, *sorted(headers))]
    digest = hashlib.sha256(repr((texts, _FLAGS, include, platform.node())).encode()).hexdigest()
    target = CACHE / f"{source.stem}-{digest[:12]}.so"
    CACHE.mkdir(parents=True, exist_ok=True)
    with open(CACHE / f"{source.stem}.lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not target.exists():
            command = [os.environ.get("CXX", "c++"), *_FLAGS.split(), "-shared", "-fPIC"]
            unfinished = target.with_suffix(".part")
            subprocess.run([*command, f"-I{include}", source, "-o", unfinished], check=True)
            unfinished.rename(target)
    return str(target)
