"""Rate matching: which column of the parity-check matrix each transmitted bit carries.

This expresses puncturing, shortening and repetition. `Backend.combine` uses it to turn channel LLRs
into the input of the LDPC decoder.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np


@dataclass(frozen=True, eq=False)
class RateMatching:
    """A rate-matching pattern.

    A column's LLR is its prior plus the LLRs of its copies, added in the order of transmission.
    """

    # uint32 [sent bit]: the column that the bit carries.
    sources: np.ndarray
    # float32 [column]: infinite for a bit that is known to be zero, and otherwise 0.
    priors: np.ndarray

    @property
    def has_repeats(self) -> bool:
        return len(self.copies) > 1

    @cached_property
    def copies(self) -> np.ndarray:
        """int32 [copy][column]: the index of the sent bit that is that copy of the column.

        Where a column has no such copy, the entry is the number of sent bits.
        """
        order = np.argsort(self.sources, kind="stable")
        columns = self.sources[order]
        ranks = np.arange(len(order)) - np.searchsorted(columns, columns)
        table = np.full((ranks.max() + 1, len(self.priors)), len(order), np.int32)
        table[ranks, columns] = order
        return table
