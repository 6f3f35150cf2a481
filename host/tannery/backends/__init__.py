"""The batch primitives, on NumPy, a CPU's vector units and CUDA. They know no code family."""

from tannery.backends.base import Backend, Outcome, Tally
from tannery.backends.selection import host_backend, select_backend

__all__ = ["Backend", "Outcome", "Tally", "host_backend", "select_backend"]
