"""The raw results of a simulation: counts over a range of frames, and rare-event estimates.

Workers return them, result files store them, and `point.Point` turns them into rates.
"""

from typing import NamedTuple

import numpy as np

from tannery.backends import Tally


class Counts(NamedTuple):
    """Totals over the frames first_frame, ..., first_frame + frames - 1."""

    first_frame: int = 0
    frames: int = 0
    frame_errors: int = 0
    undetected: int = 0
    symbol_errors: int = 0
    bit_errors: int = 0
    first_failed: int | None = None
    last_failed: int | None = None
    seconds: float = 0.0

    @property
    def end(self) -> int:
        return self.first_frame + self.frames

    def plus(self, later: "Counts") -> "Counts":
        return Counts(
            self.first_frame if self.frames else later.first_frame,
            self.frames + later.frames,
            self.frame_errors + later.frame_errors,
            self.undetected + later.undetected,
            self.symbol_errors + later.symbol_errors,
            self.bit_errors + later.bit_errors,
            later.first_failed if self.first_failed is None else self.first_failed,
            self.last_failed if later.last_failed is None else later.last_failed,
            self.seconds + later.seconds,
        )


class Estimate(NamedTuple):
    """A frame error rate below the reach of counting, with its 95% interval if it has converged."""

    fer: float
    low: float
    high: float
    converged: bool
    # The part of the rate that small structures cause, or None if they were not searched for.
    floor: float | None = None
    lower_bound: float | None = None
    made_of: str = ""
    assumes: str = ""
    # The bit error rate, if it is known as precisely as the frame error rate.
    ber: float | None = None
    # Whether an earlier release made it, by a method that can miss a floor and be far too low.
    is_outdated: bool = False

    @property
    def is_trusted(self) -> bool:
        return self.converged and not self.is_outdated


class Failures(NamedTuple):
    """The frames of a range that failed, so that an error limit can cut it at the right frame."""

    first_frame: int
    frames: int
    frames_failed: np.ndarray
    undetected: np.ndarray
    symbol_errors: np.ndarray
    bit_errors: np.ndarray

    @classmethod
    def of(cls, first: int, tally: Tally) -> "Failures":
        failed = np.flatnonzero(~tally.ok | (tally.symbol_errors != 0))
        return cls(first, len(tally.ok), first + failed, *(column[failed] for column in tally))

    @classmethod
    def joined(cls, pieces: list["Failures"]) -> "Failures":
        columns = (np.concatenate(column) for column in list(zip(*pieces, strict=True))[2:])
        return cls(pieces[0].first_frame, sum(piece.frames for piece in pieces), *columns)

    def counts(self, most_errors: int | None = None) -> Counts:
        """Returns the totals, up to and including the frame that is error number `most_errors`."""
        kept = slice(most_errors)
        failed = self.frames_failed[kept].tolist()
        return Counts(
            self.first_frame,
            failed[-1] + 1 - self.first_frame if len(failed) == most_errors else self.frames,
            len(failed),
            int(self.undetected[kept].sum()),
            int(self.symbol_errors[kept].sum()),
            int(self.bit_errors[kept].sum()),
            failed[0] if failed else None,
            failed[-1] if failed else None,
        )
