"""The codeword list of a short code, for decoding by exhaustive search.

`Backend.symbol_metrics` (symbol metrics) and `Backend.decode_ml` (maximum-likelihood decoding)
take a `Codebook`. The compiled search is in gpu/algorithms/codebook.h.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tannery.fields import Field


@dataclass(frozen=True, eq=False)
class Codebook:
    """All codewords of a linear code, in lexicographic order of their messages.

    For `symbol_metrics` the codewords are binary, and the bits of a message are grouped into
    symbols of `field`. For `decode_ml` they are over `field`, and have at most 16 bits each.
    """

    field: Field
    codewords: np.ndarray  # uint8 [number][position]

    @property
    def length(self) -> int:
        return self.codewords.shape[1]

    @property
    def symbols(self) -> int:
        """The number of symbols of `field` in a message."""
        return (len(self.codewords).bit_length() - 1) // self.field.degree

    @cached_property
    def packed(self) -> np.ndarray:
        """uint16 [codeword]: each codeword as a number in base q, most significant symbol first."""
        places = self.field.order ** np.arange(self.length)[::-1]
        return (self.codewords @ places).astype(np.uint16)

    @cached_property
    def generator_columns(self) -> np.ndarray:
        """uint16 [position]: a binary code's generator columns, as masks of message bits."""
        places = 1 << np.arange(len(self.codewords).bit_length() - 1)
        return (places @ self.codewords[places]).astype(np.uint16)
