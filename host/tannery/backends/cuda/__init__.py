"""The cuda back end: the kernels of gpu/kernels/, compiled and launched through CuPy.

`backend` holds the class, `source` assembles a kernel's text, and `device` compiles and launches
it. Most other modules prepare the tables and launches of one primitive.

A "cost" here is an estimate of warp instructions. It is used to split long work into several
launches (see `device.MOST_DEPTH`). A "team" is a group of neighbouring lanes of a warp that share a
task, and a "unit" is a 32-bit word of memory.
"""

from tannery.backends.cuda.backend import CudaBackend, DeviceFault

__all__ = ["CudaBackend", "DeviceFault"]
