"""The numpy back end: the reference for the compiled back ends, and their fallback.

It is the only back end for fields of odd characteristic. `backend` holds the class, and each of the
other modules holds one family of algorithms.
"""

from tannery.backends.reference.backend import NumpyBackend

__all__ = ["NumpyBackend"]
