"""Graph codes over a large alphabet, in which a channel symbol is the message of a vertex.

The edges of a vertex form a row. `Backend.to_edges` encodes each symbol as its row before graph
decoding, and `Backend.from_edges` reads the symbols back afterwards.
"""

from dataclasses import dataclass

import numpy as np

from tannery.backends.programs import Program
from tannery.backends.tables import Side


@dataclass(frozen=True, eq=False)
class RowSymbols:
    """The map between symbols and rows, which are the vertices of one `side` of a plan.

    `encoder` encodes their constituent code, and `message_positions` is its information set.
    """

    side: Side
    encoder: Program
    message_positions: np.ndarray  # uint32

    @property
    def degree(self) -> int:
        """The number of edges in a row, which is the length of the constituent code."""
        return len(self.encoder.outputs)

    @property
    def width(self) -> int:
        """The number of field elements in a symbol: the dimension of the constituent code."""
        return len(self.message_positions)
