"""Failing patterns, and moves that stir them without changing their distribution."""

import math
import time
from typing import Any, NamedTuple

import numpy as np

from tannery.backends import Backend
from tannery.backends.noise import GaussianNoise
from tannery.simulation.job import Job
from tannery.simulation.rare.noise import BoostedNoise
from tannery.simulation.rare.runner import OutOfTime
from tannery.structures.constraints import constraints_of, neighbourhoods

_WANTED_ACCEPTANCE = 0.35
# In a shorter code, little is far from a failure.
_LEAST_LOCAL_LENGTH = 400


class Level(NamedTuple):
    boost: float
    redrawn: float  # the share of the symbols that one move draws again
    reach: float  # the size of the other kind of move, from 0 to 1

    def adapted(self, redraws: float, others: float) -> "Level":
        """To the shares of the two kinds of move that stood."""
        factors = np.exp(2 * (np.array([redraws, others]) - _WANTED_ACCEPTANCE))
        return Level(self.boost, *np.clip(factors * self[1:], 1e-6, 1).tolist())


class Start(NamedTuple):
    """The frames of a rung that a population comes from."""

    boost: float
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
    """Returns the share of the patterns for which the changes stand."""
    for change in changes:
        own = is_undone[change.rows]
        change.flat[change.cells[own]] = change.old[own]
    return 1 - float(is_undone.mean())


class Population:
    def __init__(self, job: Job, backend: Backend, start: Start, size: int) -> None:
        self.noise, self.backend = BoostedNoise(job), backend
        self.deadline, self.decodings = time.monotonic() + start.seconds, 0
        self.rng, self._key = (
            self.noise.generator(*start.name),
            self.noise.key("moves", *start.name),
        )
        self._drawn = 0
        is_local = start.are_small and job.code.n >= _LEAST_LOCAL_LENGTH
        self._constraints = constraints_of(job.code, not self.noise.errors) if is_local else None
        frames, copies = np.unique(
            start.frames[self._picks(np.ones(len(start.frames)), size)], return_counts=True
        )
        patterns = self.noise.draw_numbered(self.noise.at(start.boost, start.key), frames)
        self.patterns = patterns.rows(np.repeat(np.arange(len(frames)), copies))
        self.size, self.boost = size, start.boost

    @property
    def damage(self) -> np.ndarray:
        return self.noise.damage(self.patterns)

    def lower(self, boost: float) -> float:
        """Returns the ratio of the error rates."""
        damage = self.damage
        weights = np.exp(
            self.noise.log_ratio(boost, damage) - self.noise.log_ratio(self.boost, damage)
        )
        self.patterns, self.boost = self.patterns.rows(self._picks(weights, self.size)), boost
        return float(weights.mean())

    def stir(self, level: Level, moves: int) -> tuple[float, float]:
        """Returns the shares that stood of the two kinds of move."""
        drawn, n = self.noise.at(level.boost, self._key), self.noise.code.n
        others, redraws = moves // 2, []
        if isinstance(drawn, GaussianNoise):
            stood = [self._nudge(drawn, level.reach) for _ in range(others)]
        else:
            stood = self._redraw_afar(drawn, level.reach, others) if self._constraints else []
        for _ in range(moves - len(stood)):
            symbols = self.rng.choice(n, math.ceil(level.redrawn * n), replace=False)
            redraws.append(self._redraw(drawn, np.sort(symbols)))
        return float(np.mean(redraws)), float(np.mean(stood or [_WANTED_ACCEPTANCE]))

    def _redraw(self, drawn: Any, symbols: np.ndarray) -> float:
        changes = []
        for own, fresh in self._with_fresh(drawn, len(symbols)):
            width = fresh.shape[1] // len(symbols)
            columns = (symbols[:, None] * width + np.arange(width)).ravel()
            changes.append(_Change(own, fresh, own.take(columns, axis=1) != fresh, columns))
        is_undone = np.zeros(self.size, bool)
        changed = np.unique(np.concatenate([change.rows for change in changes]))
        is_undone[self._decoded(changed)] = True
        return _undo(changes, is_undone)

    def _redraw_afar(self, drawn: Any, reach: float, moves: int) -> list[float]:
        """Much of the noise that shares no check with what decoding leaves wrong.

        Such a move stands if the same is left wrong, so the way back is as likely as the way there.
        """
        assert self._constraints
        left, n, stood = self._left_wrong(), self.noise.code.n, []
        is_far, is_right = ~neighbourhoods(self._constraints, left), ~left.any(axis=1)
        for _ in range(moves):
            length = math.ceil(reach * n)
            first = int(self.rng.integers(-length + 1, n))
            span = slice(max(first, 0), min(first + length, n))
            columns = np.arange(span.start, span.stop)
            changes = [
                _Change(own, fresh, (own[:, span] != fresh) & is_far[:, span], columns)
                for own, fresh in self._with_fresh(drawn, len(columns))
            ]
            stood.append(_undo(changes, (self._left_wrong() != left).any(axis=1) | is_right))
        return stood

    def _nudge(self, drawn: GaussianNoise, step: float) -> float:
        """The move of Crank and Nicolson, which keeps a normal distribution as it is."""
        ((values, fresh),) = self._with_fresh(drawn, drawn.bits)
        old, kept = values.copy(), math.sqrt(1 - step**2)
        values[:] = kept * values + step * fresh + (1 - kept - step) * drawn.mean
        undone = self._decoded(np.arange(self.size))
        values[undone] = old[undone]
        return 1 - len(undone) / self.size

    def _with_fresh(self, drawn: Any, symbols: int) -> list[tuple[Any, Any]]:
        """Each part of the patterns as [pattern][element], with new noise for so many symbols."""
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

    def _decoded(self, rows: np.ndarray) -> np.ndarray:
        """Those of the rows that no longer fail."""
        self.decodings += len(rows)
        patterns = self.patterns if len(rows) == self.size else self.patterns.rows(rows)
        return rows[~self.noise.fails(self.backend, patterns)]

    def _picks(self, weights: np.ndarray, count: int) -> np.ndarray:
        """Systematic resampling."""
        shares = np.cumsum(weights)
        marks = (np.arange(count) + self.rng.random()) / count * shares[-1]
        return np.searchsorted(shares, marks, side="right").clip(max=len(weights) - 1)
