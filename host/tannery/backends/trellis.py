"""Wolf's syndrome trellis of a binary code, for min-sum BCJR (`Backend.min_sum_bcjr`).

A state is a partial syndrome. The parity checks are brought to minimal-span form, and a check takes
up a bit of the state only within its span, after which another check may reuse that bit. So a code
with few checks has few states, and so does a code of low dimension.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

# Metrics saturate here, so that two can be added in 16 bits. See gpu/algorithms/trellis.h.
UNREACHABLE = 0x7FFF


@dataclass(frozen=True, eq=False)
class Trellis:
    """A trellis in which each section is a symbol of `bits` bits, the most significant first."""

    sections: int
    bits: int
    # For each parity check, a pair: the check as an integer whose bit i is its entry at bit i of
    # the word, and the bit of the state that holds its partial sum.
    checks: tuple[tuple[int, int], ...]

    @classmethod
    def of(cls, h: np.ndarray, bits: int) -> "Trellis":
        """Builds the trellis of a binary parity-check matrix, zero-padded to whole symbols."""
        # free_from[i] is the first section in which bit i of the state is free again.
        checks, free_from = [], list[int]()
        for check in _minimal_span_form(h):
            first, last = _first_bit(check) // bits, (check.bit_length() - 1) // bits
            place = next(
                (i for i, free_section in enumerate(free_from) if free_section <= first),
                len(free_from),
            )
            free_from[place : place + 1] = [last + 1]
            checks.append((check, place))
        return cls(-(-h.shape[1] // bits), bits, tuple(checks))

    @property
    def values(self) -> int:
        return 1 << self.bits

    @cached_property
    def states(self) -> int:
        return 2 << max(place for _, place in self.checks)

    @property
    def branches(self) -> int:
        return self.sections * self.states * self.values

    @cached_property
    def columns(self) -> np.ndarray:
        """uint32 [section][value]: the branch with that value leads from s to s XOR this."""
        by_bit = np.zeros(self.sections * self.bits, np.uint32)
        for check, place in self.checks:
            by_bit[[i for i in range(check.bit_length()) if check >> i & 1]] |= 1 << place
        columns = np.zeros((self.sections, 1), np.uint32)
        for bit_column in by_bit.reshape(self.sections, self.bits).T[::-1, :, None]:
            columns = np.hstack([columns, columns ^ bit_column])
        return columns

    @cached_property
    def ended(self) -> np.ndarray:
        """uint32 [section]: the state bits of the checks that ended in the section before.

        On the path of a codeword, these bits are 0 where the section begins.
        """
        ended = np.zeros(self.sections + 1, np.uint32)
        for check, place in self.checks:
            ended[(check.bit_length() - 1) // self.bits + 1] |= 1 << place
        return ended[:-1]


def _first_bit(check: int) -> int:
    return (check & -check).bit_length() - 1


def _minimal_span_form(h: np.ndarray) -> list[int]:
    """Returns a basis of the rows of `h` in which no two begin or end at the same bit.

    Each row is an integer whose bit i is column i. They are sorted by their first bits.
    """
    by_first: dict[int, int] = {}
    for row in np.packbits(h, axis=1, bitorder="little"):
        check = int.from_bytes(row.tobytes(), "little")
        while _first_bit(check) in by_first:
            check ^= by_first[_first_bit(check)]
        if check:
            by_first[_first_bit(check)] = check
    by_last: dict[int, int] = {}
    # Going from the latest start to the earliest, a row is only ever reduced by rows that start
    # after it, so the starts stay distinct.
    for _, check in sorted(by_first.items(), reverse=True):
        while check.bit_length() in by_last:
            check ^= by_last[check.bit_length()]
        by_last[check.bit_length()] = check
    return sorted(by_last.values(), key=_first_bit)
