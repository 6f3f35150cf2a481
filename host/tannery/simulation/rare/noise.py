"""Exponentially tilted channel noise, and noise patterns that can be edited and decoded.

Every method in this package draws its noise here. The *noise weight* w(x) of a pattern x is its
number of errors and erasures. For Gaussian noise it is half the energy, Σ z² / 2, with z in
standard deviations of the target noise. A *tilt* θ turns the target distribution P into

    P_θ(x) = P(x) exp(θ w(x)) / M(θ),  where M(θ) = E[exp(θ w)].

That is the same channel with stronger noise: the odds of each error and erasure grow by exp(θ),
and a Gaussian variance is divided by 1 - θ. The receiver stays set for the target noise, so
whether a given pattern fails does not depend on the tilt.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from tannery.backends import Backend, host_backend
from tannery.backends.noise import GaussianNoise, Noise, NoiseKind
from tannery.channels import gap_scale
from tannery.core.philox import derive_key
from tannery.simulation.job import Job, near_together
from tannery.simulation.link import Frames


class Patterns(NamedTuple):
    """A batch of noise patterns in host memory.

    `values` has the axes [pattern][symbol][element], and holds error values, or the LLRs of the
    zero word. `erased` is None without erasures, and `sent` is None for the zero word.
    """

    values: np.ndarray
    erased: np.ndarray | None
    sent: np.ndarray | None

    def rows(self, index: np.ndarray | slice) -> "Patterns":
        return Patterns(*(None if part is None else part[index] for part in self))  # type: ignore[arg-type]

    @classmethod
    def joined(cls, pieces: list["Patterns"]) -> "Patterns":
        parts = zip(*pieces, strict=True)
        return cls(*(None if arrays[0] is None else np.concatenate(arrays) for arrays in parts))  # type: ignore[arg-type]


class BiasedNoise:
    """Draws a job's noise at any tilt, and runs the job's decoder on given patterns."""

    def __init__(self, job: Job) -> None:
        assert isinstance(job.link.drawn, Noise | GaussianNoise)
        self.job, self.code, self.base = job, job.code, job.link.drawn
        self.is_gaussian = isinstance(self.base, GaussianNoise)
        kind, self.errors, self.erasures = job.channel.process(job.code, job.noise)
        bits = job.code.width * job.code.field.degree
        # The number of independent chances that a symbol has of an error.
        self.trials = bits if kind == NoiseKind.BITS else 1
        places = (self.errors, job.code.n * self.trials), (self.erasures, job.code.n)
        self._places = [(p, count) for p, count in places if p]
        self._host = host_backend(job.code.field)

    @property
    def is_noiseless(self) -> bool:
        return not (self.is_gaussian or self._places)

    @property
    def symbol_errors(self) -> float:
        """The probability that a symbol is wrong."""
        return 1.0 if self.errors == 1 else -math.expm1(self.trials * math.log1p(-self.errors))

    def key(self, *name: str | int | float) -> int:
        """Derives a random key. The words in `name` seed the noise, so callers must not reword
        them.
        """
        return derive_key("rare", self.base.key, *name)

    def generator(self, *name: str | int | float) -> np.random.Generator:
        return np.random.Generator(np.random.PCG64(self.key("choices", *name)))

    def at(self, tilt: float, key: int) -> Noise | GaussianNoise:
        """Returns the description of the noise with this tilt, for a back end to draw from."""
        if isinstance(self.base, GaussianNoise):
            return replace(self.base, key=key, deviation=self.base.deviation / math.sqrt(1 - tilt))
        errors, erasures = (gap_scale(_tilted(p, tilt)) for p in (self.errors, self.erasures))
        return replace(self.base, key=key, errors=errors, erasures=erasures)

    def log_likelihood_ratio(self, tilt: float, noise_weight: np.ndarray) -> np.ndarray:
        """Returns ln(P_θ(x) / P(x)) = θ w - ln M(θ), for patterns x of noise weight w.

            Gaussian noise on n bits:    ln M(θ) = -(n / 2) ln(1 - θ)
            n events of probability p:   ln M(θ) = n ln(1 + p (exp(θ) - 1))

        Errors and erasures each contribute a term of the second form.
        """
        if self.is_gaussian:
            return tilt * noise_weight + self.code.n / 2 * math.log1p(-tilt)
        return tilt * noise_weight - sum(
            n * math.log1p(p * math.expm1(tilt)) for p, n in self._places
        )

    def mean_noise_weight(self, tilt: float) -> float:
        if self.is_gaussian:
            return self.code.n / 2 / (1 - tilt)
        return sum(count * _tilted(p, tilt) for p, count in self._places)

    def next_tilt(self, tilt: float) -> float | None:
        """Returns the next tilt, or None once the noise cannot usefully be made stronger.

        The mean noise weight has the derivative σ² in θ, where σ is its standard deviation. So a
        step of 0.5 / σ raises it by about σ / 2. The step is capped where σ is small.
        """
        if self.is_gaussian:
            step = (1 - tilt) * min(0.3, 0.5 / math.sqrt(self.code.n / 2))
            return tilt + step if 1 - tilt > 1e-12 else None
        probabilities = [(_tilted(p, tilt), count) for p, count in self._places]
        deviation = math.sqrt(sum(count * p * (1 - p) for p, count in probabilities))
        return tilt + 0.5 / max(deviation, 1.4) if min(probabilities)[0] < 0.99 else None

    def noise_weight(self, patterns: Patterns) -> np.ndarray:
        values = patterns.values
        if self.is_gaussian:
            return np.square(self.variates(patterns), dtype=float).sum(axis=1) / 2
        if self.trials > 1:
            errors = np.bitwise_count(values).sum(axis=(1, 2))
        else:
            errors = self._host.count_true(self.is_wrong(patterns))
        erasures = 0 if patterns.erased is None else self._host.count_true(patterns.erased)
        return (errors + erasures).astype(float)

    def is_wrong(self, patterns: Patterns) -> Any:
        return (
            patterns.values[:, :, 0] != 0 if self.code.width == 1 else patterns.values.any(axis=2)
        )

    def variates(self, patterns: Patterns) -> np.ndarray:
        """Returns the Gaussian noise in standard deviations, positive towards the wrong sign."""
        assert isinstance(self.base, GaussianNoise)
        return (self.base.mean - patterns.values[:, :, 0]) / self.base.deviation

    def draw(
        self, noise: Noise | GaussianNoise, first: int, count: int, symbols: int = 0
    ) -> Patterns:
        """Draws `count` frames from number `first` on: whole, or only `symbols` symbols long."""
        is_sent = self.job.random_codewords and not symbols
        sent = self.job.codewords(self._host, first, count) if is_sent else None
        symbols = symbols or self.code.n
        if isinstance(noise, GaussianNoise):
            values, erased = self._host.draw_llrs(replace(noise, bits=symbols), first, count), None
        else:
            values, erased = self._host.draw_errors(replace(noise, symbols=symbols), first, count)
        return Patterns(values.reshape(count, symbols, self.code.width), erased, sent)

    def draw_numbered(self, noise: Noise | GaussianNoise, frames: np.ndarray) -> Patterns:
        """Draws the frames with these numbers, which must be in ascending order."""
        runs = near_together(frames, self.code)
        return Patterns.joined(
            [
                self.draw(noise, int(run[0]), int(run[-1] - run[0]) + 1).rows(run - run[0])
                for run in runs
            ]
        )

    def make_wrong(
        self, patterns: Patterns, rows: np.ndarray, symbols: np.ndarray, rng: np.random.Generator
    ) -> None:
        """Gives these symbols errors from the channel's distribution, conditioned on being
        wrong.
        """
        field, shape = self.code.field, (len(rows), self.code.width)
        values = np.zeros(shape, field.dtype)
        if self.trials > 1:
            # The number k of flipped bits among a symbol's m is binomial, conditioned on k >= 1:
            #     P(k) / P(k - 1) = (m + 1 - k) / k * p / (1 - p)
            counts, p = np.arange(1, self.trials + 1), min(self.errors, 1 - 1e-15)
            logs = np.cumsum(np.log((self.trials + 1 - counts) / counts * p / (1 - p)))
            odds = np.exp(logs - logs.max())
            flips = 1 + rng.choice(self.trials, (len(rows), 1), p=odds / odds.sum())
            bits = rng.permuted(np.arange(self.trials) < flips, axis=1).reshape(
                *shape, field.degree
            )
            values[:] = bits @ (1 << np.arange(field.degree))
        # On other channels the error is uniform over the nonzero values, by rejection of zeros.
        while len(blank := np.flatnonzero(~values.any(axis=1))):
            values[blank] = rng.integers(shape[1] == 1, field.order, (len(blank), shape[1]))
        patterns.values[rows, symbols] = values

    def fails(self, backend: Backend, patterns: Patterns) -> np.ndarray:
        return (
            self._decoded(backend, patterns, self.job.fails)
            if len(patterns.values)
            else np.empty(0, bool)
        )

    def failures_and_bit_errors(
        self, backend: Backend, patterns: Patterns
    ) -> tuple[np.ndarray, np.ndarray]:
        """Returns whether each pattern fails, and the number of bits that it leaves wrong."""

        def read(backend: Backend, frames: Frames) -> np.ndarray:
            ok, symbols, bits = self.job.judge(backend, frames)
            return np.stack([~ok | (symbols != 0), bits], axis=1)

        fails, bits = self._decoded(backend, patterns, read).T
        return fails != 0, bits

    def left_wrong(self, backend: Backend, patterns: Patterns) -> np.ndarray:
        """Returns a [pattern][element] mask of what decoding leaves wrong or erased."""

        def read(backend: Backend, frames: Frames) -> np.ndarray:
            outcome = self.job.decode(backend, frames)
            is_wrong = outcome.words != (0 if frames.sent is None else frames.sent)
            return backend.to_host(
                is_wrong if outcome.erased is None else is_wrong | outcome.erased
            )

        return self._decoded(backend, patterns, read)

    def _decoded(
        self, backend: Backend, patterns: Patterns, read: Callable[[Backend, Frames], np.ndarray]
    ) -> np.ndarray:
        """Turns the patterns into received frames in batches, and joins what `read` makes of
        them.
        """

        def run(first: int, count: int) -> np.ndarray:
            parts = patterns.rows(slice(first, first + count))
            arrays: list[Any] = [
                None if array is None else backend.to_device(array.reshape(count, -1))
                for array in parts
            ]
            values, erased, sent = arrays
            if not self.is_gaussian:
                return read(backend, self.job.link.with_noise(backend, sent, values, erased))
            llrs = values if sent is None else backend.xp.where(sent, -values, values)
            return read(backend, Frames(sent, llrs, None))

        return np.concatenate(
            list(backend.pieces(len(patterns.values), self.job.unfused_size(backend), run))
        )

    def pieces(self, count: int) -> list[slice]:
        """Divides `count` patterns into slices that are each small enough to hold in memory."""
        size = int(np.clip(2**22 // (self.code.n * self.code.width), 1, 4096))
        return [slice(first, min(first + size, count)) for first in range(0, count, size)]


def _tilted(p: float, tilt: float) -> float:
    """Returns the tilted probability p exp(θ) / (1 - p + p exp(θ)).

    It is rounded to twelve digits, so that it is the same on every machine.
    """
    return float(f"{p / (p + (1 - p) * math.exp(-tilt)):.11e}") if tilt and p else p
