"""Short codes that a back end decodes directly. Each is also a code by itself."""

from tannery.codes.constituents.base import Constituent, as_constituent
from tannery.codes.constituents.bch import bch, ebch, hamming
from tannery.codes.constituents.linear import linear, parity, random_linear, repetition
from tannery.codes.constituents.reed_solomon import ReedSolomon, grs, rs

__all__ = [
    "Constituent",
    "ReedSolomon",
    "as_constituent",
    "bch",
    "ebch",
    "grs",
    "hamming",
    "linear",
    "parity",
    "random_linear",
    "repetition",
    "rs",
]
