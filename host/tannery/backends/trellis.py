"""Wolf's trellis of a binary code, whose states are partial syndromes.

The checks are combined so that each spans as few bits as it can, and one that has ended hands its
bit of the state on. So a code with few checks has few states, and so does one of low dimension.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

# Costs and totals end here: see gpu/algorithms/trellis.h.
UNREACHABLE = 0x7FFF


@dataclass(frozen=True, eq=False)
class Trellis:
    """A section is a symbol of `bits` bits, the highest first."""

    sections: int
    bits: int
    # Each check as a number, whose bit i is its entry at bit i of the word; and its bit of a state.
    checks: tuple[tuple[int, int], ...]

    @classmethod
    def of(cls, h: np.ndarray, bits: int) -> "Trellis":
        """`h` is binary. Zero columns fill up its last symbol."""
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
        """[section][value]: what the value adds to the state."""
        by_bit = np.zeros(self.sections * self.bits, np.uint32)
        for check, place in self.checks:
            by_bit[[i for i in range(check.bit_length()) if check >> i & 1]] |= 1 << place
        columns = np.zeros((self.sections, 1), np.uint32)
        for bit_column in by_bit.reshape(self.sections, self.bits).T[::-1, :, None]:
            columns = np.hstack([columns, columns ^ bit_column])
        return columns

    @cached_property
    def ended(self) -> np.ndarray:
        """[section]: the bits of the state that must be 0 where the section begins."""
        ended = np.zeros(self.sections + 1, np.uint32)
        for check, place in self.checks:
            ended[(check.bit_length() - 1) // self.bits + 1] |= 1 << place
        return ended[:-1]


def _first_bit(check: int) -> int:
    return (check & -check).bit_length() - 1


def _minimal_span_form(h: np.ndarray) -> list[int]:
    """Checks of the same code, in order, no two of which begin or end at the same bit."""
    by_first: dict[int, int] = {}
    for row in np.packbits(h, axis=1, bitorder="little"):
        check = int.from_bytes(row.tobytes(), "little")
        while _first_bit(check) in by_first:
            check ^= by_first[_first_bit(check)]
        if check:
            by_first[_first_bit(check)] = check
    by_last: dict[int, int] = {}
    for _, check in sorted(by_first.items(), reverse=True):
        while check.bit_length() in by_last:
            check ^= by_last[check.bit_length()]
        by_last[check.bit_length()] = check
    return sorted(by_last.values(), key=_first_bit)
