"""The result of simulating one code at one noise level.

A `Setting` identifies what was simulated. A `Point` combines it with counts or with a rare-event
estimate, and is what `simulate` and `read_results` return.
"""

import dataclasses
import functools
from dataclasses import dataclass
from typing import Any, NamedTuple

from tannery.codes.base import Code, as_code
from tannery.core.errors import TanneryError, brief
from tannery.core.philox import derive_key
from tannery.simulation.counts import Counts, Estimate
from tannery.simulation.gains import gain_on_hard_decisions, gain_over_uncoded
from tannery.simulation.job import Job
from tannery.simulation.tables import curve_tables

# A longer expression, such as that of a literal matrix, is cut in results. Its digest remains.
MAX_SHOWN_CHARACTERS = 2000
CUT_MARK = "..."
_UNSOUND = "outdated: an earlier release made it by a method that can miss a floor. Run it again"
_CORRECTED = "outdated: its decoder has since been corrected on this code. Run it again"
_built = functools.lru_cache(4)(as_code)


class Setting(NamedTuple):
    """What was simulated, in the form in which a result file stores it."""

    code: str
    code_id: str
    decoder: str
    channel: str
    noise: float
    seed: int
    codewords: str  # "zero" or "random"
    symbols: int  # in a frame
    bits: int  # in a frame; 0 if the field is not GF(2^m)
    counted: str = "codeword"  # or "message", whose symbols and bits those then are
    revision: int = 0  # of the decoder on this code: see `Family.decoder_revision`

    @classmethod
    def of(cls, job: Job) -> "Setting":
        code, text = job.code, repr(job.code)
        symbols, width = (code.k, 1) if job.counted == "message" else (code.n, code.width)
        return cls(
            text if len(text) <= MAX_SHOWN_CHARACTERS else text[:200] + CUT_MARK,
            code_id(code.identity),
            repr(job.decoder),
            repr(job.channel),
            job.noise,
            job.seed,
            "random" if job.random_codewords else "zero",
            symbols,
            symbols * width * code.field.degree if code.field.characteristic == 2 else 0,
            job.counted,
            job.revision,
        )

    @property
    def curve(self) -> tuple[str | int, ...]:
        return self.code_id, self.decoder, self.channel, self.counted, self.revision

    @property
    def stream(self) -> int:
        """A key that is equal for two settings if they simulate the same sequence of frames."""
        return derive_key(*self.curve, float(self.noise), self.seed, self.codewords)


def code_id(identity: str) -> str:
    """Shortens a code's digest. The leading letter stops spreadsheets reading it as a number."""
    return "c" + identity[:20]


@dataclass(frozen=True)
class Point:
    """Counts and rates. `fer_low` and `fer_high` bound a 95% interval.

    `method` is "count", or "rare" for an estimate. `stop` says what ended the point.
    `count` says where errors were counted: in the whole "codeword", or in the "message" alone.
    `revision` is above 0 if a wrong result of the decoder on this code has been corrected.

    >>> import tannery as tn
    >>> (point,) = tn.simulate("rs(15, 11)", "qsc", 0.1)
    >>> point.frames, point.frame_errors, point.stop
    (578, 100, 'max_errors')
    """

    code: str
    decoder: str
    channel: str
    noise: float
    seed: int
    backend: str
    frames: int
    frame_errors: int
    undetected: int
    symbol_errors: int
    bit_errors: int | None
    fer: float
    fer_low: float
    fer_high: float
    ser: float | None
    ber: float | None
    seconds: float
    stop: str
    method: str = "count"
    code_id: str = ""
    count: str = "codeword"
    # Of an estimate.
    floor: float | None = None
    waterfall: float | None = None
    lower_bound: float | None = None
    made_of: str = ""
    assumes: str = ""
    revision: int = 0

    @classmethod
    def counted(cls, setting: Setting, counts: Counts, backend: str, stop: str) -> "Point":
        frames = max(counts.frames, 1)
        return cls(
            *(setting.code, setting.decoder, setting.channel, setting.noise, setting.seed, backend),
            *(counts.frames, counts.frame_errors, counts.undetected, counts.symbol_errors),
            counts.bit_errors if setting.bits else None,
            counts.frame_errors / frames,
            *clopper_pearson(counts.frame_errors, counts.frames),
            counts.symbol_errors / (frames * setting.symbols),
            counts.bit_errors / (frames * setting.bits) if setting.bits else None,
            counts.seconds,
            stop,
            code_id=setting.code_id,
            count=setting.counted,
            revision=setting.revision,
        )

    @classmethod
    def estimated(
        cls, setting: Setting, counts: Counts, backend: str, estimate: Estimate
    ) -> "Point":
        """`frames` is the number of decodings, and the counts of errors are 0."""
        stop = "converged" if estimate.converged else "not_converged"
        return dataclasses.replace(
            cls.counted(setting, counts, backend, "outdated" if estimate.is_outdated else stop),
            fer=estimate.fer,
            fer_low=estimate.low,
            fer_high=estimate.high,
            ser=None,
            ber=estimate.ber,
            method="rare",
            floor=estimate.floor,
            waterfall=None if estimate.floor is None else max(0.0, estimate.fer - estimate.floor),
            lower_bound=estimate.lower_bound,
            made_of=estimate.made_of,
            assumes=_UNSOUND if estimate.is_outdated else estimate.assumes,
        )

    def marked_outdated(self) -> "Point":
        """Marked as a result that this release would not give."""
        return dataclasses.replace(self, stop="outdated", assumes=_CORRECTED, lower_bound=None)

    @property
    def is_doubtful(self) -> bool:
        """Whether this is an unconverged estimate, which can be far too low.

        Tables and plots show only its lower bound.
        """
        return self.method == "rare" and self.stop != "converged"

    def net_coding_gain(self, code: Code | str | None = None) -> float | None:
        """In dB: the Eb/N0 that uncoded BPSK needs for this `ber`, less the one that it took.

        It is for `bsc`, and `awgn` with BPSK or QPSK, and None without a `ber`.
        `code` is needed only if the point's own text no longer builds it.

        >>> import tannery as tn
        >>> (point,) = tn.simulate("bch(255, 239)", "bsc", 0.002)
        >>> round(point.net_coding_gain())
        1
        """
        if self.channel not in ("awgn()", "awgn(modulation='qpsk')", "bsc()") or not self.ber:
            return None
        built = _built(self.code) if code is None else as_code(code)
        if code_id(built.identity) != self.code_id:
            raise TanneryError(f"the point was not made with {brief(built)} as that is now")
        if self.channel != "bsc()":
            return gain_over_uncoded(self.ber, self.noise)
        return gain_on_hard_decisions(self.ber, self.noise, built.rate)

    def as_dict(self) -> dict[str, Any]:
        return dataclasses.asdict(self)

    def _repr_html_(self) -> str:
        return Points([self])._repr_html_()


class Points(list[Point]):
    """A list that a notebook shows as tables."""

    def _repr_html_(self) -> str:
        return "".join(table.html() for table in curve_tables(self))


def clopper_pearson(errors: int, frames: int) -> tuple[float, float]:
    """Returns the exact two-sided 95% interval for k errors in n frames.

    Its limits are the 2.5% quantile of Beta(k, n - k + 1) and the 97.5% one of Beta(k + 1, n -
    k).
    """
    from scipy.special import betaincinv

    low = betaincinv(errors, frames - errors + 1, 0.025) if errors else 0.0
    high = betaincinv(errors + 1, frames - errors, 0.975) if errors < frames else 1.0
    return float(low), float(high)
