"""The cuda back end: the kernels of gpu/kernels/, launched through CuPy."""

from tannery.backends.cuda.backend import CudaBackend, DeviceFault

__all__ = ["CudaBackend", "DeviceFault"]
