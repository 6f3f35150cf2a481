"""A population of failing noise patterns, and the MCMC steps that `splitting` applies to it.

The stationary distribution is the tilted noise, conditioned on a decoding failure. Each proposal
is reversible with respect to the tilted noise, so the Metropolis-Hastings rule reduces to
accepting it if the pattern still fails. There are three proposals: to redraw a random subset of
the symbols, to redraw symbols far from the failure, and a Crank-Nicolson step for Gaussian
noise.
"""

import math
import time
from typing import Any, NamedTuple

import numpy as np

from tannery.backends import Backend
from tannery.backends.noise import GaussianNoise
from tannery.simulation.job import Job
from tannery.simulation.rare.noise import BiasedNoise
from tannery.simulation.rare.runner import OutOfTime
from tannery.structures.constraints import constraints_of, neighbourhoods

# The pilot run adapts the size of each kind of proposal towards this acceptance rate.
_WANTED_ACCEPTANCE = 0.35
# In a shorter code few symbols are far from a failure, so that proposal is not used.
_LEAST_LOCAL_LENGTH = 400


class Level(NamedTuple):
    """One level of splitting: its tilt, and the sizes of its proposals."""

    tilt: float
    # The fraction of the symbols that one random redraw replaces.
    redraw_fraction: float
    # From 0 to 1: the Crank-Nicolson step, or the fraction of the word that a far redraw spans.
    step_size: float

    def adapted(self, redraw_acceptance: float, other_acceptance: float) -> "Level":
        """Enlarges the proposals that were accepted more often than wanted, and shrinks the
        others.
        """
        factors = np.exp(2 * (np.array([redraw_acceptance, other_acceptance]) - _WANTED_ACCEPTANCE))
        return Level(self.tilt, *np.clip(factors * self[1:], 1e-6, 1).tolist())


class Start(NamedTuple):
    """The failed frames, from one level of importance sampling, that a population starts from.

    `name` seeds the population's random numbers, and `seconds` is the time that it may take.
    """

    tilt: float
    key: int
    frames: np.ndarray
    are_small: bool  # whether decoding leaves few symbols wrong
    name: tuple[int, ...]
    seconds: float


class _Change:
    """Writes some of the `fresh` values into the `columns` of an array, and can take them back."""

    def __init__(
        self, array: np.ndarray, fresh: np.ndarray, where: np.ndarray, columns: np.ndarray
    ) -> None:
        places = np.flatnonzero(where)
        self.rows = places // len(columns)
        self.flat = array.reshape(-1)
        self.cells = self.rows * array.shape[1] + columns[places - self.rows * len(columns)]
        self.old = self.flat[self.cells]
        self.flat[self.cells] = fresh.reshape(-1)[places]


def _undo(changes: list[_Change], is_undone: np.ndarray) -> float:
    """Restores the rejected patterns, and returns the acceptance rate."""
    for change in changes:
        is_restored = is_undone[change.rows]
        change.flat[change.cells[is_restored]] = change.old[is_restored]
    return 1 - float(is_undone.mean())


class Population:
    """A fixed number of failing patterns at one tilt, each the state of a Markov chain."""

    def __init__(self, job: Job, backend: Backend, start: Start, size: int) -> None:
        self.noise, self.backend = BiasedNoise(job), backend
        self.deadline, self.decodings = time.monotonic() + start.seconds, 0
        self.rng, self._key = (
            self.noise.generator(*start.name),
            self.noise.key("moves", *start.name),
        )
        self._drawn = 0
        is_local = start.are_small and job.code.n >= _LEAST_LOCAL_LENGTH
        self._constraints = constraints_of(job.code, not self.noise.errors) if is_local else None
        frames, copies = np.unique(
            start.frames[self._resample(np.ones(len(start.frames)), size)], return_counts=True
        )
        patterns = self.noise.draw_numbered(self.noise.at(start.tilt, start.key), frames)
        self.patterns = patterns.rows(np.repeat(np.arange(len(frames)), copies))
        self.size, self.tilt = size, start.tilt

    @property
    def noise_weight(self) -> np.ndarray:
        return self.noise.noise_weight(self.patterns)

    def reweight_and_resample(self, tilt: float) -> float:
        """Moves the population from its tilt θ to the tilt θ', and returns the ratio of error
        rates.

            FER(θ') / FER(θ) = E[P_θ'(x) / P_θ(x) | x fails],  with x drawn at tilt θ
        """
        noise_weight = self.noise_weight
        weights = np.exp(
            self.noise.log_likelihood_ratio(tilt, noise_weight)
            - self.noise.log_likelihood_ratio(self.tilt, noise_weight)
        )
        self.patterns, self.tilt = self.patterns.rows(self._resample(weights, self.size)), tilt
        return float(weights.mean())

    def run_mcmc(self, level: Level, moves: int) -> tuple[float, float]:
        """Takes `moves` MCMC steps on every pattern.

        Half of them are Crank-Nicolson steps or far redraws, where one of those applies, and the
        rest are random redraws. Returns the acceptance rates of the random redraws and of the
        other kind.
        """
        drawn, n = self.noise.at(level.tilt, self._key), self.noise.code.n
        other_moves, redraw_acceptances = moves // 2, []
        if isinstance(drawn, GaussianNoise):
            acceptances = [
                self._crank_nicolson_step(drawn, level.step_size) for _ in range(other_moves)
            ]
        else:
            acceptances = (
                self._redraw_far_from_failure(drawn, level.step_size, other_moves)
                if self._constraints
                else []
            )
        for _ in range(moves - len(acceptances)):
            symbols = self.rng.choice(n, math.ceil(level.redraw_fraction * n), replace=False)
            redraw_acceptances.append(self._redraw(drawn, np.sort(symbols)))
        return float(np.mean(redraw_acceptances)), float(
            np.mean(acceptances or [_WANTED_ACCEPTANCE])
        )

    def _redraw(self, drawn: Any, symbols: np.ndarray) -> float:
        """Proposes fresh noise on these symbols, and returns the acceptance rate."""
        changes = []
        for current, fresh in self._with_fresh(drawn, len(symbols)):
            width = fresh.shape[1] // len(symbols)
            columns = (symbols[:, None] * width + np.arange(width)).ravel()
            changes.append(_Change(current, fresh, current.take(columns, axis=1) != fresh, columns))
        is_undone = np.zeros(self.size, bool)
        changed = np.unique(np.concatenate([change.rows for change in changes]))
        is_undone[self._rows_that_decode(changed)] = True
        return _undo(changes, is_undone)

    def _redraw_far_from_failure(self, drawn: Any, step_size: float, moves: int) -> list[float]:
        """Proposes fresh noise, within a random span, on symbols that are far from the failure.

        A symbol is far if it shares no check with those that decoding leaves wrong. A proposal
        is accepted only if exactly the same symbols are left wrong. The reverse move is then
        equally likely to be proposed, which preserves detailed balance. Returns each step's
        acceptance rate.
        """
        assert self._constraints
        left_wrong, n, acceptances = self._left_wrong(), self.noise.code.n, []
        is_far, is_right = ~neighbourhoods(self._constraints, left_wrong), ~left_wrong.any(axis=1)
        for _ in range(moves):
            length = math.ceil(step_size * n)
            first = int(self.rng.integers(-length + 1, n))
            span = slice(max(first, 0), min(first + length, n))
            columns = np.arange(span.start, span.stop)
            changes = [
                _Change(current, fresh, (current[:, span] != fresh) & is_far[:, span], columns)
                for current, fresh in self._with_fresh(drawn, len(columns))
            ]
            acceptances.append(
                _undo(changes, (self._left_wrong() != left_wrong).any(axis=1) | is_right)
            )
        return acceptances

    def _crank_nicolson_step(self, drawn: GaussianNoise, step: float) -> float:
        """Takes a preconditioned Crank-Nicolson step, and returns the acceptance rate.

        With fresh noise y of the same mean μ and step s, this leaves the normal distribution
        invariant:

            x' = μ + sqrt(1 - s²) (x - μ) + s (y - μ)
        """
        ((values, fresh),) = self._with_fresh(drawn, drawn.bits)
        old, kept = values.copy(), math.sqrt(1 - step**2)
        values[:] = kept * values + step * fresh + (1 - kept - step) * drawn.mean
        undone = self._rows_that_decode(np.arange(self.size))
        values[undone] = old[undone]
        return 1 - len(undone) / self.size

    def _with_fresh(self, drawn: Any, symbols: int) -> list[tuple[Any, Any]]:
        """Pairs the patterns' values, and their erasures, with fresh noise for `symbols`
        symbols.

        All arrays have the axes [pattern][element]. The first of each pair is a view, so writing
        to it changes the population.
        """
        if time.monotonic() > self.deadline:
            raise OutOfTime
        fresh = self.noise.draw(drawn, self._drawn, self.size, symbols)
        self._drawn += self.size
        pairs = zip(self.patterns, fresh, strict=True)
        return [
            (a.reshape(self.size, -1), b.reshape(self.size, -1))
            for a, b in pairs
            if a is not None and b is not None
        ]

    def _left_wrong(self) -> np.ndarray:
        self.decodings += self.size
        return self.noise.left_wrong(self.backend, self.patterns)

    def _rows_that_decode(self, rows: np.ndarray) -> np.ndarray:
        """Returns those of the rows that no longer fail."""
        self.decodings += len(rows)
        patterns = self.patterns if len(rows) == self.size else self.patterns.rows(rows)
        return rows[~self.noise.fails(self.backend, patterns)]

    def _resample(self, weights: np.ndarray, count: int) -> np.ndarray:
        """Draws `count` indices in proportion to `weights`, by systematic resampling."""
        cumulative = np.cumsum(weights)
        marks = (np.arange(count) + self.rng.random()) / count * cumulative[-1]
        return np.searchsorted(cumulative, marks, side="right").clip(max=len(weights) - 1)
