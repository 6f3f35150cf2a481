"""The back ends: batch primitives for encoding, decoding and drawing noise.

A back end knows no code family. A code describes itself by plain tables (`tables`, `sparse`,
`chase`, `chains`, `programs`, `codebooks`, `trellis`), gets a back end from `select_backend`, and
passes the tables to the primitives of `Backend`. There are three implementations: `reference` in
NumPy, `cpu` on a processor's vector units, and `cuda` on a GPU.
"""

from tannery.backends.base import Backend, Outcome, Tally
from tannery.backends.selection import host_backend, select_backend

__all__ = ["Backend", "Outcome", "Tally", "host_backend", "select_backend"]
