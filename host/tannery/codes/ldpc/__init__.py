"""Low-density parity-check codes.

A matrix comes from a file or an array (`constructors`), a random ensemble (`ensembles`) or a
standard (`standards`). `code` holds the class that encodes and decodes it, and `decoders` the
decoders' settings. The back ends do the message passing.
"""

from tannery.codes.ldpc.code import Ldpc
from tannery.codes.ldpc.constructors import (
    ldpc,
    ldpc_from_entries,
    triangulate,
)
from tannery.codes.ldpc.decoders import bit_flip, gallager_b, min_sum, peeling, sum_product
from tannery.codes.ldpc.ensembles import irregular_ldpc, peg_ldpc, regular_ldpc
from tannery.codes.ldpc.standards import nr_ldpc, wifi_ldpc

__all__ = [
    "Ldpc",
    "bit_flip",
    "gallager_b",
    "irregular_ldpc",
    "ldpc",
    "ldpc_from_entries",
    "min_sum",
    "nr_ldpc",
    "peeling",
    "peg_ldpc",
    "regular_ldpc",
    "sum_product",
    "triangulate",
    "wifi_ldpc",
]
