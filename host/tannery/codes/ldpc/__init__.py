"""Low-density parity-check codes."""

from tannery.codes.ldpc.code import Ldpc
from tannery.codes.ldpc.constructors import (
    irregular_ldpc,
    ldpc,
    ldpc_from_entries,
    regular_ldpc,
    triangulate,
)
from tannery.codes.ldpc.decoders import bit_flip, gallager_b, min_sum, peeling, sum_product

__all__ = [
    "Ldpc",
    "bit_flip",
    "gallager_b",
    "irregular_ldpc",
    "ldpc",
    "ldpc_from_entries",
    "min_sum",
    "peeling",
    "regular_ldpc",
    "sum_product",
    "triangulate",
]
