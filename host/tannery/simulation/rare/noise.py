"""A job's noise, made stronger by a boost, and patterns of it that can be changed and decoded.

A boost multiplies the probability of a pattern by exp(boost * its damage), and scales that back to
a distribution. Damage is the number of errors and erasures, or half the energy of Gaussian noise.
The receiver always expects the job's own noise, so a pattern fails or not whatever the boost.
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
    """On the host. `values` is [pattern][symbol][element]: errors, or the LLRs of the zero word."""

    values: np.ndarray
    erased: np.ndarray | None
    sent: np.ndarray | None

    def rows(self, index: np.ndarray | slice) -> "Patterns":
        return Patterns(*(None if part is None else part[index] for part in self))  # type: ignore[arg-type]

    @classmethod
    def joined(cls, pieces: list["Patterns"]) -> "Patterns":
        parts = zip(*pieces, strict=True)
        return cls(*(None if own[0] is None else np.concatenate(own) for own in parts))  # type: ignore[arg-type]


class BoostedNoise:
    def __init__(self, job: Job) -> None:
        assert isinstance(job.link.drawn, Noise | GaussianNoise)
        self.job, self.code, self.base = job, job.code, job.link.drawn
        self.is_gaussian = isinstance(self.base, GaussianNoise)
        kind, self.errors, self.erasures = job.channel.process(job.code, job.noise)
        bits = job.code.width * job.code.field.degree
        self.trials = bits if kind == NoiseKind.BITS else 1  # for the errors of a symbol
        places = (self.errors, job.code.n * self.trials), (self.erasures, job.code.n)
        self._places = [(p, count) for p, count in places if p]
        self._host = host_backend(job.code.field)

    @property
    def is_silent(self) -> bool:
        return not (self.is_gaussian or self._places)

    @property
    def symbol_errors(self) -> float:
        """The probability that a symbol is wrong."""
        return 1.0 if self.errors == 1 else -math.expm1(self.trials * math.log1p(-self.errors))

    def key(self, *name: str | int | float) -> int:
        return derive_key("rare", self.base.key, *name)

    def generator(self, *name: str | int | float) -> np.random.Generator:
        return np.random.Generator(np.random.PCG64(self.key("choices", *name)))

    def at(self, boost: float, key: int) -> Noise | GaussianNoise:
        if isinstance(self.base, GaussianNoise):
            return replace(self.base, key=key, deviation=self.base.deviation / math.sqrt(1 - boost))
        errors, erasures = (gap_scale(_boosted(p, boost)) for p in (self.errors, self.erasures))
        return replace(self.base, key=key, errors=errors, erasures=erasures)

    def log_ratio(self, boost: float, damage: np.ndarray) -> np.ndarray:
        """Of a pattern's probability with that boost, to its probability with none."""
        if self.is_gaussian:
            return boost * damage + self.code.n / 2 * math.log1p(-boost)
        return boost * damage - sum(n * math.log1p(p * math.expm1(boost)) for p, n in self._places)

    def mean_damage(self, boost: float) -> float:
        if self.is_gaussian:
            return self.code.n / 2 / (1 - boost)
        return sum(count * _boosted(p, boost) for p, count in self._places)

    def stronger(self, boost: float) -> float | None:
        """The boost that adds half a standard deviation of damage. None past all use."""
        if self.is_gaussian:
            step = (1 - boost) * min(0.3, 0.5 / math.sqrt(self.code.n / 2))
            return boost + step if 1 - boost > 1e-12 else None
        chances = [(_boosted(p, boost), count) for p, count in self._places]
        spread = math.sqrt(sum(count * p * (1 - p) for p, count in chances))
        return boost + 0.5 / max(spread, 1.4) if min(chances)[0] < 0.99 else None

    def damage(self, patterns: Patterns) -> np.ndarray:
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
        """Gaussian noise in standard deviations, towards the wrong sign."""
        assert isinstance(self.base, GaussianNoise)
        return (self.base.mean - patterns.values[:, :, 0]) / self.base.deviation

    def draw(
        self, noise: Noise | GaussianNoise, first: int, count: int, symbols: int = 0
    ) -> Patterns:
        """With a number of `symbols`, only a piece of each pattern."""
        is_sent = self.job.random_codewords and not symbols
        sent = self.job.codewords(self._host, first, count) if is_sent else None
        symbols = symbols or self.code.n
        if isinstance(noise, GaussianNoise):
            values, erased = self._host.draw_llrs(replace(noise, bits=symbols), first, count), None
        else:
            values, erased = self._host.draw_errors(replace(noise, symbols=symbols), first, count)
        return Patterns(values.reshape(count, symbols, self.code.width), erased, sent)

    def draw_numbered(self, noise: Noise | GaussianNoise, frames: np.ndarray) -> Patterns:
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
        """Gives these symbols the errors that the channel would, given that it makes some."""
        field, shape = self.code.field, (len(rows), self.code.width)
        values = np.zeros(shape, field.dtype)
        if self.trials > 1:
            counts, p = np.arange(1, self.trials + 1), min(self.errors, 1 - 1e-15)
            logs = np.cumsum(np.log((self.trials + 1 - counts) / counts * p / (1 - p)))
            chances = np.exp(logs - logs.max())
            flips = 1 + rng.choice(self.trials, (len(rows), 1), p=chances / chances.sum())
            bits = rng.permuted(np.arange(self.trials) < flips, axis=1).reshape(
                *shape, field.degree
            )
            values[:] = bits @ (1 << np.arange(field.degree))
        while len(blank := np.flatnonzero(~values.any(axis=1))):
            values[blank] = rng.integers(shape[1] == 1, field.order, (len(blank), shape[1]))
        patterns.values[rows, symbols] = values

    def fails(self, backend: Backend, patterns: Patterns) -> np.ndarray:
        return (
            self._decoded(backend, patterns, self.job.fails)
            if len(patterns.values)
            else np.empty(0, bool)
        )

    def judged(self, backend: Backend, patterns: Patterns) -> tuple[np.ndarray, np.ndarray]:
        """Whether each fails, and its wrong bits."""

        def read(backend: Backend, frames: Frames) -> np.ndarray:
            ok, symbols, bits = self.job.judge(backend, frames)
            return np.stack([~ok | (symbols != 0), bits], axis=1)

        fails, bits = self._decoded(backend, patterns, read).T
        return fails != 0, bits

    def left_wrong(self, backend: Backend, patterns: Patterns) -> np.ndarray:
        """[pattern][element]"""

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
        def run(first: int, count: int) -> np.ndarray:
            parts = patterns.rows(slice(first, first + count))
            arrays: list[Any] = [
                None if own is None else backend.to_device(own.reshape(count, -1)) for own in parts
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
        """Of so many patterns, each small enough to hold."""
        size = int(np.clip(2**22 // (self.code.n * self.code.width), 1, 4096))
        return [slice(first, min(first + size, count)) for first in range(0, count, size)]


def _boosted(p: float, boost: float) -> float:
    """Twelve digits are the same on every machine."""
    return float(f"{p / (p + (1 - p) * math.exp(-boost)):.11e}") if boost and p else p
