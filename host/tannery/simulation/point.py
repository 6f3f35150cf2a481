"""The result of simulating one code at one noise level."""

import dataclasses
from dataclasses import dataclass
from typing import Any, NamedTuple

from tannery.core.philox import derive_key
from tannery.simulation.counts import Counts, Estimate
from tannery.simulation.job import Job

# A longer expression, such as that of a literal matrix, is cut in results. Its digest remains.
MAX_SHOWN_CHARACTERS = 2000
CUT_MARK = "..."


class Setting(NamedTuple):
    """What a point is, in the words of a result file."""

    code: str
    code_id: str
    decoder: str
    channel: str
    noise: float
    seed: int
    codewords: str  # "zero" or "random"
    symbols: int  # in a frame
    bits: int  # in a frame; 0 if the field is not GF(2^m)

    @classmethod
    def of(cls, job: Job) -> "Setting":
        code, text = job.code, repr(job.code)
        return cls(
            text if len(text) <= MAX_SHOWN_CHARACTERS else text[:200] + CUT_MARK,
            code_id(code.identity),
            repr(job.decoder),
            repr(job.channel),
            job.noise,
            job.seed,
            "random" if job.random_codewords else "zero",
            code.n,
            code.n * code.width * code.field.degree if code.field.characteristic == 2 else 0,
        )

    @property
    def curve(self) -> tuple[str, ...]:
        return self.code_id, self.decoder, self.channel

    @property
    def stream(self) -> int:
        """Equal for settings whose frames are the same frames."""
        return derive_key(*self.curve, float(self.noise), self.seed, self.codewords)


def code_id(identity: str) -> str:
    """It starts with a letter, so that no spreadsheet takes it for a number."""
    return "c" + identity[:20]


@dataclass(frozen=True)
class Point:
    """Counts and rates. `fer_low` and `fer_high` bound a 95% interval.

    `method` is "count", or "rare" for an estimate. `stop` says what ended the point.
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
        )

    @classmethod
    def estimated(
        cls, setting: Setting, counts: Counts, backend: str, estimate: Estimate
    ) -> "Point":
        """`frames` is the number of decodings, and the counts of errors are 0."""
        return dataclasses.replace(
            cls.counted(
                setting, counts, backend, "converged" if estimate.converged else "not_converged"
            ),
            fer=estimate.fer,
            fer_low=estimate.low,
            fer_high=estimate.high,
            ser=None,
            ber=None,
            method="rare",
        )

    def as_dict(self) -> dict[str, Any]:
        return dataclasses.asdict(self)


def clopper_pearson(errors: int, frames: int) -> tuple[float, float]:
    """The exact two-sided 95% interval."""
    from scipy.special import betaincinv

    low = betaincinv(errors, frames - errors + 1, 0.025) if errors else 0.0
    high = betaincinv(errors + 1, frames - errors, 0.975) if errors < frames else 1.0
    return float(low), float(high)
