"""Short codes that are decoded by trying every codeword. See gpu/algorithms/codebook.h."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tannery.fields import Field


@dataclass(frozen=True, eq=False)
class Codebook:
    """All codewords of a linear code, in the order of their messages, the first symbol highest.

    For `weigh_symbols` they are binary, and a message's bits make symbols of `field`. For
    `pick_cheapest` they are over `field`, and have at most 16 bits.
    """

    field: Field
    codewords: np.ndarray  # uint8 [number][position]

    @property
    def length(self) -> int:
        return self.codewords.shape[1]

    @property
    def symbols(self) -> int:
        """Of a message."""
        return (len(self.codewords).bit_length() - 1) // self.field.degree

    @cached_property
    def packed(self) -> np.ndarray:
        """Each codeword as one number, the first symbol highest."""
        places = self.field.order ** np.arange(self.length)[::-1]
        return (self.codewords @ places).astype(np.uint16)

    @cached_property
    def generator_columns(self) -> np.ndarray:
        """By position of a binary code: the message bits whose sum it is."""
        places = 1 << np.arange(len(self.codewords).bit_length() - 1)
        return (places @ self.codewords[places]).astype(np.uint16)
