"""Words whose symbols are the messages of the rows of a plan's edges."""

from dataclasses import dataclass

import numpy as np

from tannery.backends.programs import Program
from tannery.backends.tables import Side


@dataclass(frozen=True, eq=False)
class RowSymbols:
    """The rows are the vertices of one `side` of a plan, whose code `encoder` encodes."""

    side: Side
    encoder: Program
    message_positions: np.ndarray  # uint32

    @property
    def degree(self) -> int:
        return len(self.encoder.outputs)

    @property
    def width(self) -> int:
        return len(self.message_positions)
