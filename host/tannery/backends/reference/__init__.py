"""The numpy back end: the reference for the compiled ones, and their fallback."""

from tannery.backends.reference.backend import NumpyBackend

__all__ = ["NumpyBackend"]
