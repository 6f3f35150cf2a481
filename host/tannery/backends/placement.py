"""Which column of a matrix each sent bit is."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np


@dataclass(frozen=True, eq=False)
class Placement:
    """A column's LLR is its prior plus those of its copies, added in the order of sending."""

    sources: np.ndarray  # uint32, by sent bit
    priors: np.ndarray  # float32, by column: infinite for a known zero, and otherwise 0

    @property
    def has_repeats(self) -> bool:
        return len(self.copies) > 1

    @cached_property
    def copies(self) -> np.ndarray:
        """[copy][column]: the sent bit, or the number of those if the column has no such copy."""
        order = np.argsort(self.sources, kind="stable")
        columns = self.sources[order]
        ranks = np.arange(len(order)) - np.searchsorted(columns, columns)
        table = np.full((ranks.max() + 1, len(self.priors)), len(order), np.int32)
        table[ranks, columns] = order
        return table
