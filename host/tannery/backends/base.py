"""The interface that every back end implements, and the results that it returns.

Decoders and simulations call these primitives on whole batches. Unless a docstring says otherwise,
an array has the shape [word][position]. No input is ever modified.

The methods named `*_trials` simulate frames `first` to `first + frames - 1` with the all-zero
codeword, for which the received word is the error pattern itself.
"""

import sys
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, nullcontext
from typing import Any, NamedTuple, TypeVar

import numpy as np

from tannery.backends.chains import Chain, Window
from tannery.backends.chase import ChaseRule, SoftPlan
from tannery.backends.codebooks import Codebook
from tannery.backends.noise import Noise, SoftNoise
from tannery.backends.programs import Program, matrix_program
from tannery.backends.rate_matching import RateMatching
from tannery.backends.row_symbols import RowSymbols
from tannery.backends.sparse import Rule, SparseMatrix
from tannery.backends.tables import Plan
from tannery.backends.trellis import Trellis
from tannery.core.arrays import Array, is_on_device
from tannery.core.errors import TanneryError
from tannery.fields import Field

T = TypeVar("T")


class Outcome(NamedTuple):
    """The result of decoding a batch of words."""

    words: Array
    # bool [word][position]: the erasures that remain after decoding.
    erased: Array | None
    # bool [word]: whether decoding reached a codeword.
    ok: Array
    # int32 [word]: the last step that changed the word.
    steps: Array
    # [word][position], from soft decoders only: the posterior LLRs, times the decoder's gain.
    beliefs: Array | None = None
    # For codes that do not send all of the message: the whole message as int32, with -1 for each
    # symbol that is unknown.
    message: Array | None = None

    def differs(self, sent: Array | None) -> Array:
        """Returns bool [word]: whether the word differs from `sent` or still has an erasure.

        If `sent` is None, the all-zero codeword was sent.
        """
        wrong = (self.words if sent is None else self.words != sent).any(axis=1)
        return wrong if self.erased is None else wrong | self.erased.any(axis=1)


class Tally(NamedTuple):
    """The error counts of a batch, as host arrays of shape [frame].

    `ok` says whether decoding reached a codeword, which need not be the one that was sent.
    """

    ok: np.ndarray
    symbol_errors: np.ndarray
    bit_errors: np.ndarray


class Backend(ABC):
    """The batch primitives. Subclasses supply the abstract ones and may fuse the others."""

    name: str
    # The array module that decoders use between primitives.
    xp: Any = np

    def describe(self) -> str:
        return self.name

    def active(self) -> AbstractContextManager[Any]:
        """Returns the context in which to make this back end's arrays and call its primitives."""
        return nullcontext()

    def to_device(self, array: Array) -> Array:
        return self.to_host(array)

    def to_host(self, array: Array) -> np.ndarray:
        return array.get() if is_on_device(array) else array

    def batch_bytes(self) -> int:
        """How much working memory one batch should take."""
        return 2**28

    def cached_words(self, length: int) -> int:
        """How many words to take through several primitives in turn, if the caller may choose."""
        return sys.maxsize

    def trial_batch(self, plan: Plan, noise: Noise) -> int:
        """How many frames one call of `trials` should take."""
        return max(1, self.batch_bytes() // (32 * plan.length))

    def slide_batch(self, chain: Chain, window: Window, noise: Noise) -> int:
        """How many frames one call of `slide_trials` should take."""
        return max(1, self.batch_bytes() // (8 * chain.length))

    def is_out_of_memory(self, error: Exception) -> bool:
        """Whether `error` reports a lack of memory, so that a smaller batch might succeed."""
        return False

    def pieces(self, count: int, size: int, run: Callable[[int, int], T]) -> Iterator[T]:
        """Yields run(first, size) for consecutive pieces of a batch of `count` words.

        An empty batch gives one empty piece. Other processes may take a GPU's memory at any time,
        so a piece that does not fit is halved and tried again.
        """
        first = 0
        while first < max(count, 1):
            size = max(1, min(size, count - first))
            try:
                result = run(first, min(size, count))
            except Exception as error:
                if not self.is_out_of_memory(error):
                    raise
                if (size := size // 2) == 0:
                    raise TanneryError(
                        f"{self.describe()} has too little free memory for even one word: "
                        "free some, or use the cpu back end"
                    ) from None
                continue
            yield result
            first += size

    @abstractmethod
    def iterate(
        self,
        plan: Plan,
        words: Array,
        erased: Array | None,
        steps: int,
        cosets: Array | None = None,
    ) -> Outcome:
        """Iterative hard-decision decoding of a code on a graph, such as a product code.

        A step decodes every vertex (constituent codeword) of one side, and the sides alternate
        until nothing changes or `steps` have been taken. A vertex whose decoder fails leaves its
        edges (symbols) as they are.

        `cosets` is [word][vertex][check]. It gives the syndromes to decode to, in place of zero,
        for the first group of the last side, whose code must be algebraic.
        """

    @abstractmethod
    def genie(self, plan: Plan, errors: Array, erased: Array | None, steps: int) -> Outcome:
        """Miscorrection-free (genie-aided) `iterate`, with the all-zero codeword sent.

        A vertex is corrected if 2 errors + erasures < distance, and otherwise stays as it is. Each
        side must cover every edge.
        """

    @abstractmethod
    def chase(self, plan: SoftPlan, rule: ChaseRule, llrs: Array) -> Outcome:
        """Chase-Pyndiah decoding of each side in turn, until the decisions are a codeword.

        The outcome's steps count full iterations, each of which decodes both sides. Its beliefs are
        float32 LLRs.
        """

    @abstractmethod
    def transform(self, program: Program, inputs: Array) -> Array:
        """Applies a linear map, such as an encoder, from [word][input] to [word][output]."""

    @abstractmethod
    def pass_messages(
        self, h: SparseMatrix, rule: Rule, llrs: Array, syndromes: Array | None = None
    ) -> Outcome:
        """Decodes the binary LDPC code with parity-check matrix `h` by message passing.

        An LLR of 0 is an erasure, and the outcome's steps count iterations. `syndromes` is
        [word][row] and gives the value that each check must sum to. It must be 0 for an empty row.
        """

    @abstractmethod
    def peel(
        self, h: SparseMatrix, words: Array, erased: Array, syndromes: Array | None = None
    ) -> Outcome:
        """The peeling decoder of an LDPC code on the erasure channel.

        A pass visits the checks in order, and solves each that has exactly one erased symbol.
        Decoding ends when a pass solves none. `syndromes` is as for `pass_messages`.
        """

    @abstractmethod
    def draw_errors(self, noise: Noise, first: int, frames: int) -> tuple[Array, Array | None]:
        """Draws the channel's errors and erasures for `frames` frames, numbered from `first`.

        Returns the additive errors, [frame][symbol * width], and the erasure mask, [frame][symbol].
        The mask is None if the channel does not erase.
        """

    @abstractmethod
    def draw_llrs(self, noise: SoftNoise, first: int, frames: int) -> Array:
        """Draws channel LLRs for the all-zero codeword, as float32 [frame][bit]."""

    @abstractmethod
    def symbol_metrics(self, book: Codebook, words: Array, erased: Array | None) -> Array:
        """Computes symbol metrics for a short binary code, by trying every codeword.

        Returns uint16 [word][symbol][value]: the Hamming distance, outside the erasures, to the
        nearest codeword whose message has that value at that symbol.
        """

    @abstractmethod
    def decode_ml(self, book: Codebook, costs: Array) -> tuple[Array, Array]:
        """Maximum-likelihood decoding, by trying every codeword.

        `costs` is [word][position][value], and a codeword's metric is the sum of its symbols'
        costs. Returns the first codeword of least metric, [word][position], and bool [word], which
        says whether another codeword ties with it.
        """

    @abstractmethod
    def min_sum_bcjr(self, trellis: Trellis, costs: Array) -> Array:
        """The min-sum BCJR algorithm on a syndrome trellis.

        `costs` holds the branch metrics as uint16 [word][section][value]. The result has the same
        shape, and holds the least total metric of a codeword with that value in that section. Costs
        and totals are at most `UNREACHABLE`.
        """

    # The methods below define the results. Compiled back ends fuse their steps where that pays.

    def slide(self, chain: Chain, window: Window, words: Array, erased: Array | None) -> Outcome:
        """Sliding-window decoding of a spatially coupled chain, such as a staircase code.

        The outcome's steps are the largest number of iterations that changed the word at any one
        position of the window.
        """
        xp, decode = self.xp, self.genie if window.has_genie else self.iterate
        words, erased = words.copy(), None if erased is None else erased.copy()
        steps = xp.zeros(len(words), np.int32)

        def sweep(position: int, count: int) -> Outcome:
            plan, part = chain.position(position)
            found = decode(plan, words[:, part], None if erased is None else erased[:, part], count)
            words[:, part] = found.words
            if erased is not None:
                erased[:, part] = found.erased
            return found

        for positions in chain.windows(window.size):
            for iteration in range(1, window.iterations + 1):
                has_changed = xp.stack([sweep(position, 1).steps for position in positions]).any(
                    axis=0
                )
                if not has_changed.any():
                    break
                steps = xp.maximum(steps, has_changed * np.int32(iteration))
        # A sweep of zero steps changes nothing, and only tests the checks of a position.
        failures = sum(~sweep(position, 0).ok for position in range(chain.blocks + 1))
        return Outcome(words, erased, failures == 0, steps)

    def slide_trials(
        self, chain: Chain, window: Window, noise: Noise, first: int, frames: int
    ) -> Tally:
        """Draws noise, decodes it with `slide`, and counts the errors that remain."""
        outcome = self.slide(chain, window, *self.draw_errors(noise, first, frames))
        return self.count_errors(chain.field, 1, None, outcome)

    def trials(self, plan: Plan, steps: int, noise: Noise, first: int, frames: int) -> Tally:
        """Draws noise, decodes it with `iterate`, and counts the errors that remain."""
        outcome = self.iterate(plan, *self.draw_errors(noise, first, frames), steps)
        return self.count_errors(plan.field, 1, None, outcome)

    def row_trials(
        self, plan: Plan, steps: int, rows: RowSymbols, noise: Noise, first: int, frames: int
    ) -> Tally:
        """Like `trials`, for a code whose channel symbols are the messages of its rows."""
        edges = self.to_edges(rows, *self.draw_errors(noise, first, frames))
        found = self.iterate(plan, *edges, steps)
        outcome = Outcome(*self.from_edges(rows, *found[:2]), found.ok, found.steps)
        return self.count_errors(plan.field, rows.width, None, outcome)

    def to_edges(
        self, rows: RowSymbols, words: Array, erased: Array | None = None
    ) -> tuple[Array, Array | None]:
        """Encodes each symbol as a row, from [word][row * width] to [word][row * degree].

        An erased symbol erases every edge of its row.
        """
        length = words.shape[1] // rows.width * rows.degree
        edges = self.transform(rows.encoder, words.reshape(-1, rows.width))
        mask = None if erased is None else self.xp.repeat(erased, rows.degree, axis=1)
        return edges.reshape(len(words), length), mask

    def from_edges(
        self, rows: RowSymbols, edges: Array, erased: Array | None = None
    ) -> tuple[Array, Array | None]:
        """Inverts `to_edges`. A symbol is erased if any edge of its row is."""
        shape = len(edges), edges.shape[1] // rows.degree, rows.degree
        messages = self.take(edges.reshape(shape), rows.message_positions)
        mask = None if erased is None else erased.reshape(shape).any(axis=2)
        return messages.reshape(shape[0], shape[1] * rows.width), mask

    def genie_trials(self, plan: Plan, steps: int, noise: Noise, first: int, frames: int) -> Tally:
        """Draws noise, decodes it with `genie`, and counts the errors that remain."""
        outcome = self.genie(plan, *self.draw_errors(noise, first, frames), steps)
        return self.count_errors(plan.field, 1, None, outcome)

    def soft_trials(
        self,
        h: SparseMatrix,
        rule: Rule,
        rate_matching: RateMatching | None,
        noise: SoftNoise,
        first: int,
        frames: int,
    ) -> Tally:
        """Draws LLRs, decodes them with `pass_messages`, and counts the errors that remain.

        With `rate_matching`, errors are counted in the transmitted bits only.
        """
        llrs = self.draw_llrs(noise, first, frames)
        outcome = self.pass_messages(
            h, rule, self.combine(rate_matching, llrs) if rate_matching else llrs
        )
        if rate_matching:
            bits, erased = (self.take(part, rate_matching.sources) for part in outcome[:2])
            outcome = Outcome(bits, erased, outcome.ok, outcome.steps)
        return self.count_errors(h.field, 1, None, outcome)

    def combine(self, rate_matching: RateMatching, llrs: Array) -> Array:
        """Undoes rate matching, from LLRs [word][sent bit] to LLRs [word][column].

        The LLRs of repeated bits add, and a column that was not sent keeps its prior.
        """
        # The extra LLR of 0 at the end stands for a copy that a column does not have.
        padded = self.xp.zeros((len(llrs), llrs.shape[1] + 1), np.float32)
        padded[:, :-1] = llrs
        sums = self.to_device(rate_matching.priors)
        for copy in rate_matching.copies:
            sums = sums + self.take(padded, copy)
        return sums

    def peeling_trials(self, h: SparseMatrix, noise: Noise, first: int, frames: int) -> Tally:
        """Draws noise, decodes it with `peel`, and counts the errors that remain."""
        errors, erased = self.draw_errors(noise, first, frames)
        erased = self.xp.zeros(errors.shape, bool) if erased is None else erased
        return self.count_errors(h.field, 1, None, self.peel(h, errors, erased))

    def count_errors(self, field: Field, width: int, sent: Array | None, outcome: Outcome) -> Tally:
        """Counts each frame's symbol and bit errors. `sent` is None for the all-zero codeword.

        A symbol consists of `width` field elements. One that is still erased counts as wrong in
        every bit. Bit errors are counted only in characteristic 2.
        """
        rows, count = np.flatnonzero(outcome.differs(sent)), len(outcome.words)
        wrong = outcome.words[rows]
        wrong = wrong if sent is None else field.subtract(wrong, sent[rows])
        wrong = wrong.reshape(len(rows), wrong.shape[1] // width, width)
        if outcome.erased is not None:
            wrong = np.where(
                outcome.erased[rows, :, None], wrong.dtype.type(field.order - 1), wrong
            )
        tally = Tally(outcome.ok, np.zeros(count, np.int64), np.zeros(count, np.int64))
        tally.symbol_errors[rows] = self.count_true(wrong.any(axis=2))
        if field.characteristic == 2:
            tally.bit_errors[rows] = np.bitwise_count(wrong).sum(axis=(1, 2))
        return tally

    def product(self, field: Field, a: Array, b: np.ndarray) -> Array:
        """Returns the matrix product of a batch `a` and a host matrix `b` that is used once."""
        return self.transform(matrix_program(field, b.T), a)

    def count_true(self, mask: Array) -> Array:
        """Returns the number of true entries in each row of a boolean matrix."""
        if mask.shape[1] < 256:  # NumPy's own sums are slow on short rows
            return np.einsum("ij->i", mask.view(np.uint8)).astype(np.int64)
        return np.bitwise_count(np.packbits(mask, axis=1)).sum(axis=1, dtype=np.int64)

    def errata_distance(self, a: Array, b: Array, erased: Array | None) -> Array:
        """Returns the errors-and-erasures distance between each row of `a` and that of `b`.

        distance = 2 * (differences outside the erasures) + erasures
        """
        if erased is None:
            return 2 * self.count_true(a != b)
        return 2 * self.count_true((a != b) & ~erased) + self.count_true(erased)

    def join_digits(self, field: Field, digits: Array, positions: np.ndarray) -> Array:
        """Packs digits in base p into elements of GF(p^m), and returns [word][element].

        `positions` is [element][digit], with the most significant digit first. It says where each
        digit stands in a row of `digits`.
        """
        picked = self.take(digits, positions.ravel()).reshape(len(digits), *positions.shape)
        elements = picked[:, :, 0].astype(field.dtype)
        for place in range(1, field.degree):
            elements *= field.dtype.type(field.characteristic)
            elements += picked[:, :, place]
        return elements

    def table_rows(self, table: np.ndarray, words: Array) -> Array:
        """Replaces each element of the words by its row of `table`, which is [value][entry]."""
        rows = self.xp.take(self.to_device(table), words, axis=0)
        return rows.reshape(len(words), words.shape[1] * table.shape[1])

    def take(self, words: Array, positions: np.ndarray) -> Array:
        """Returns a copy of the given positions of each word."""
        if positions.ndim == 1 and len(positions) and (np.diff(positions) == 1).all():
            return words[..., positions[0] : positions[-1] + 1].copy()
        return self.xp.take(words, self.to_device(positions), axis=-1)
