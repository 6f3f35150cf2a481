"""Constituent (component) codes: the short codes at the vertices of graph codes.

A back end decodes them directly, algebraically or by a syndrome table. Each can also be used as a
code by itself.
"""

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
