"""A stand-in for CuPy that runs tannery's real kernels on the host, block by block."""
