"""A heuristic search for a low-weight error pattern that defeats a decoder.

It starts from patterns that are likely to fail, and removes errors from each for as long as the
actual decoder still fails. The result is an upper bound on the weight of the lightest failure,
which `info` reports beside the proven radius.
"""

import time
from collections.abc import Iterator

import numpy as np

from tannery.analysis.dense_subgraphs import dense_subgraph
from tannery.analysis.structures import censuses
from tannery.analysis.thresholds import vertex_codes
from tannery.backends import host_backend
from tannery.channels import qsc
from tannery.codes.base import Code, as_code
from tannery.codes.decoders import Decoder
from tannery.codes.words import HARD_BIT_LLR
from tannery.core.errors import TanneryError, real, seed_value
from tannery.core.philox import derive_key
from tannery.simulation.job import Job
from tannery.simulation.link import Frames

# The number of rounds of starting patterns, unless time runs out first.
_ATTEMPTS = 24
# The most patterns that are decoded in one batch.
_TRIALS_AT_ONCE = 32


def smallest_failure(
    code: Code | str, decoder: Decoder | str | None = None, *, seconds: float = 10.0, seed: int = 0
) -> np.ndarray:
    """The lightest (n,) word found that `decoder` does not take to zero. A lighter one may exist.

    Added to any word of `code`, it defeats the decoder too. For `peeling`, which only fills
    erasures, it is 1 at the symbols to erase. The search starts from `seed`, and takes at most
    `seconds`.

    >>> import tannery as tn
    >>> tn.smallest_failure("hamming(3)", seconds=1).sum().item()
    2
    """
    code = as_code(code)
    search = _Search(
        code, code.fitting_decoder(decoder), real("seconds", seconds, 0), seed_value(seed)
    )
    best = None
    for start in search.starts():
        if search.fails(start[None])[0]:
            word = search.shrunk(start)
            best = word if best is None or _weight(word) < _weight(best) else best
        if best is not None and search.is_past_deadline:
            break
    if best is None:
        raise TanneryError("no pattern was found that defeats the decoder")
    is_erased = search.decoder.name == "peeling"
    return (np.minimum(best, 1) if is_erased else best).reshape(code.word_shape)


def _weight(word: np.ndarray) -> int:
    return int(word.any(axis=1).sum())


class _Search:
    """The state of one search. A word has the axes [symbol][field element]."""

    def __init__(self, code: Code, decoder: Decoder, seconds: float, seed: int) -> None:
        self.code, self.decoder, self.deadline = code, decoder, time.monotonic() + seconds
        self.job = Job(code, decoder, qsc(), 0.0, seed)
        self.rng = np.random.Generator(np.random.PCG64(derive_key("failure", seed)))
        self.batch = min(_TRIALS_AT_ONCE, code.batch_size(host_backend(code.field)))

    @property
    def is_past_deadline(self) -> bool:
        return time.monotonic() > self.deadline

    def fails(self, words: np.ndarray) -> np.ndarray:
        """Decodes each error pattern as if the zero codeword was sent, and marks the failures."""
        backend, flat = host_backend(self.code.field), words.reshape(len(words), -1)
        if self.decoder.name == "peeling":
            frames = Frames(None, np.zeros_like(flat), flat != 0)
        elif self.job.is_soft:
            frames = Frames(
                None, (1 - 2 * flat.astype(np.float32)) * np.float32(HARD_BIT_LLR), None
            )
        else:
            frames = Frames(None, flat, None)
        return self.job.fails(backend, frames)

    def starts(self) -> Iterator[np.ndarray]:
        """Yields likely failures: small structures, dense subgraphs, codewords, bursts, noise."""
        code, sides = self.code, vertex_codes(self.code)
        census = None if self.is_past_deadline else next(censuses(code, self.decoder), None)
        if census and census.smallest is not None:
            yield self._errors_at(census.smallest)
        for attempt in range(_ATTEMPTS):
            if sides and code.graph:
                # Bounded-distance decoding of a vertex fails at half its distance. A decoder such
                # as gmd may need more errors, so every fourth attempt uses the full distance.
                divisor = 2 if attempt % 4 < 3 else 1
                min_degrees = [
                    -(-(side.distance + divisor - 1) // (divisor * side.replicas)) for side in sides
                ]
                edges = dense_subgraph(code.graph, min_degrees[0], min_degrees[1], self.rng)
                if code.symbol_shape:
                    yield self._errors_at(code.graph.edges[edges, 0])
                else:
                    yield self._errors_at(
                        edges[:, None] * sides[0].replicas + np.arange(sides[0].replicas)
                    )
            if attempt % 4 == 3 or not sides:
                if code.k_is_cheap() and code.k:
                    message = np.arange(code.k) == self.rng.integers(code.k)
                    yield code.encode(message, host_backend(code.field).name).reshape(
                        code.n, code.width
                    )
                yield self._errors_at(np.arange(code.n // (1 + attempt % 3)))
                yield self._errors_at(self.rng.integers(0, code.n, code.n))

    def shrunk(self, word: np.ndarray) -> np.ndarray:
        """Takes errors away as long as the word still fails: many at once, then one by one."""
        count = _weight(word) // 2
        while count and not self.is_past_deadline:
            support = self.rng.permutation(np.flatnonzero(word.any(axis=1)))
            # Even trials remove `count` scattered errors, and odd ones a run of adjacent errors.
            if count > 1:
                offsets = self.rng.integers(0, len(support), (self.batch, 1))
                picks = (offsets + np.arange(count)) % len(support)
                removals = np.where(
                    np.arange(self.batch)[:, None] % 2, np.sort(support)[picks], support[picks]
                )
            else:
                removals = support[:, None]
            smaller = self._first_that_fails(word, removals)
            word = word if smaller is None else smaller
            count = count // 2 if smaller is None else min(count, _weight(word) // 2)
        return word

    def _first_that_fails(self, word: np.ndarray, removals: np.ndarray) -> np.ndarray | None:
        """Returns `word` without the first row of `removals` that leaves it failing, or None."""
        for start in range(0, len(removals), self.batch):
            removal_batch = removals[start : start + self.batch]
            trials = np.repeat(word[None], len(removal_batch), axis=0)
            trials[np.arange(len(removal_batch))[:, None], removal_batch] = 0
            if (failed := self.fails(trials)).any():
                return trials[failed.argmax()]
            if self.is_past_deadline:
                break
        return None

    def _errors_at(self, symbols: np.ndarray) -> np.ndarray:
        """Returns a word with random error values at `symbols`."""
        word = np.zeros((self.code.n, self.code.width), self.code.field.dtype)
        shape = (symbols.size, self.code.width)
        word[symbols.ravel()] = (
            self.rng.integers(1, self.code.q, shape)
            if self.code.q > 2 or shape[1] == 1
            else self.rng.integers(0, 2, shape)
        )
        return word
