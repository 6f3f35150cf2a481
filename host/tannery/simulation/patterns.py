"""A population of noise patterns, of which the decoder is only asked whether they fail."""

import math

import numpy as np

from tannery.backends import Backend
from tannery.backends.noise import NoiseKind
from tannery.core.limits import require_memory
from tannery.simulation.job import Job

_MOST_BYTES = 2**27
_LEAST_CAPACITY = 192


class Patterns:
    """A pattern has a place for each thing that the channel may do: an error, or an erasure.

    A boost multiplies the odds of every place by its exponential.
    """

    def __init__(self, job: Job, backend: Backend, rng: np.random.Generator) -> None:
        self.job, self.backend, self.rng = job, backend, rng
        code = job.code
        kind, errors, erasures = job.channel.process(code, job.noise)
        self._by_bit = kind == NoiseKind.BITS
        self._error_places = (
            code.n * code.width * code.field.degree if self._by_bit else code.n
        ) * (errors > 0)
        self._probabilities = np.repeat(
            [errors, erasures], [self._error_places, code.n * (erasures > 0)]
        )
        self._classes = [
            (p, count) for p, count in ((errors, self._error_places), (erasures, code.n)) if p
        ]
        self.places, self.is_noiseless = len(self._probabilities), not self._classes
        self._depth, self._order = (1, 2) if self._by_bit else (code.width, code.q)
        size = max(self.places * self._depth, code.n * code.width) * code.field.dtype.itemsize
        self.capacity = max(_LEAST_CAPACITY, _MOST_BYTES // size)
        require_memory(4 * _LEAST_CAPACITY * size, "a population of noise patterns")
        self.decodings = 0

    def draw(self, count: int, boost: float) -> np.ndarray:
        """Replaces the population with fresh noise. Returns which patterns fail."""
        self._values = np.zeros((count, self.places, self._depth), self.job.code.field.dtype)
        for rows in np.array_split(np.arange(count), 1 + count * self.places // 2**22):
            self._values[rows] = self._fresh(
                np.broadcast_to(self._chances(boost), (len(rows), self.places))
            )
        self._sent = None
        if self.job.random_codewords:
            self._sent = self.backend.to_host(
                self.job.codewords(self.backend, self.decodings, count)
            )
        return self._fail(np.arange(count))

    def keep(self, rows: np.ndarray) -> None:
        self._values = self._values[rows]
        self._sent = None if self._sent is None else self._sent[rows]

    def hits(self) -> np.ndarray:
        return np.count_nonzero(self._values.any(axis=2), axis=1)

    def move(self, boost: float, refreshed: int) -> float:
        """Draws some places of each pattern again, and undoes that where it then decodes.

        Returns the share of the patterns for which the move stands.
        """
        count = len(self._values)
        places = self.rng.integers(0, self.places, (count, refreshed))
        flat, cells = (
            self._values.reshape(-1, self._depth),
            places + self.places * np.arange(count)[:, None],
        )
        old, new = flat[cells], self._fresh(self._chances(boost)[places])
        flat[cells] = new
        changed = np.flatnonzero((old != new).any(axis=(1, 2)))
        undone = changed[~self._fail(changed)]
        flat[cells[undone]] = old[undone]
        return 1 - len(undone) / count

    def log_quiet(self, boost: float) -> float:
        """The logarithm of the probability of no hit, but for a constant."""
        return -sum(count * math.log1p(p * math.expm1(boost)) for p, count in self._classes)

    def boost_to_even_odds(self, boost: float) -> float:
        """How much more it takes until the likeliest places are hit half of the time."""
        p = max((p for p, _ in self._classes), default=1)
        return math.log1p(-p) - math.log(p) - boost if p < 1 else -math.inf

    def _chances(self, boost: float) -> np.ndarray:
        p = self._probabilities
        return p / (p + (1 - p) * math.exp(-boost))

    def _fresh(self, chances: np.ndarray) -> np.ndarray:
        is_hit = self.rng.random(chances.shape) < chances
        drawn = np.zeros((np.count_nonzero(is_hit), self._depth), self._values.dtype)
        while len(blank := np.flatnonzero(~drawn.any(axis=1))):
            drawn[blank] = self.rng.integers(
                self._depth == 1, self._order, (len(blank), self._depth)
            )
        values = np.zeros((*chances.shape, self._depth), self._values.dtype)
        values[is_hit] = drawn
        return values

    def _fail(self, rows: np.ndarray) -> np.ndarray:
        job, backend, code = self.job, self.backend, self.job.code

        def run(start: int, size: int) -> np.ndarray:
            piece = rows[start : start + size]
            errors, erasures = np.split(self._values[piece], [self._error_places], axis=1)
            if not self._error_places:
                errors = np.zeros((len(piece), code.n * code.width), errors.dtype)
            elif self._by_bit:
                bits = (1 << np.arange(code.field.degree)).astype(errors.dtype)
                errors = errors.reshape(len(piece), -1, len(bits)) @ bits
            parts = (
                None if self._sent is None else self._sent[piece],
                errors.reshape(len(piece), -1),
                erasures.any(axis=2) if erasures.size else None,
            )
            sent, *noise = (None if part is None else backend.to_device(part) for part in parts)
            frames = job.link.with_noise(backend, sent, *noise)
            if job.counted == "message":
                return job.judge(backend, frames).symbol_errors != 0
            outcome = job.decode(backend, frames)
            return backend.to_host(~outcome.ok | outcome.differs(sent))

        if not len(rows):
            return np.empty(0, bool)
        self.decodings += len(rows)
        return np.concatenate(list(backend.pieces(len(rows), job.batch_size(backend), run)))
