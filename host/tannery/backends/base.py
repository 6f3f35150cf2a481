"""What a back end offers. Every array is [word][position], and no input is ever modified."""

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
from tannery.backends.placement import Placement
from tannery.backends.programs import Program, matrix_program
from tannery.backends.row_symbols import RowSymbols
from tannery.backends.sparse import Rule, SparseMatrix
from tannery.backends.tables import Plan
from tannery.backends.trellis import Trellis
from tannery.core.arrays import Array, is_on_device
from tannery.core.errors import TanneryError
from tannery.fields import Field

T = TypeVar("T")


class Outcome(NamedTuple):
    """What decoding a batch gave."""

    words: Array
    erased: Array | None  # the erasures that are left
    ok: Array
    steps: Array  # the last step that changed the word
    beliefs: Array | None = None  # of a soft decoder: the LLRs that it ended with, times its gain
    # Where some of the message is not sent: all of it as int32, with -1 for what is unknown.
    message: Array | None = None

    def differs(self, sent: Array | None) -> Array:
        """By word. None stands for zero words."""
        wrong = (self.words if sent is None else self.words != sent).any(axis=1)
        return wrong if self.erased is None else wrong | self.erased.any(axis=1)


class Tally(NamedTuple):
    """By frame, on the host: whether decoding reached a codeword, and what is wrong with it."""

    ok: np.ndarray
    symbol_errors: np.ndarray
    bit_errors: np.ndarray


class Backend(ABC):
    name: str
    # The array module that decoders use between primitives.
    xp: Any = np

    def describe(self) -> str:
        return self.name

    def active(self) -> AbstractContextManager[Any]:
        """The context in which its arrays are made and its primitives called."""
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
        """Whether a smaller batch might not raise it."""
        return False

    def pieces(self, count: int, size: int, run: Callable[[int, int], T]) -> Iterator[T]:
        """Gives run(first, size) for pieces that make up `count`, and for one if that is 0.

        Others may take a GPU's memory at any time, so a piece that does not fit is halved.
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
        """Decodes the vertices of each side in turn, until nothing changes or the steps run out.

        A vertex that fails leaves its edges as they are. `cosets` is [word][vertex][check]: the
        syndromes to decode to, in the first group of the last side, which must be algebraic.
        """

    @abstractmethod
    def genie(self, plan: Plan, errors: Array, erased: Array | None, steps: int) -> Outcome:
        """`iterate` on zero words, where a vertex is corrected if 2 errors + erasures < distance.

        Other vertices stay as they are. Each side must have every edge.
        """

    @abstractmethod
    def chase(self, plan: SoftPlan, rule: ChaseRule, llrs: Array) -> Outcome:
        """Chase-Pyndiah decoding of each side in turn, until the decisions are a codeword.

        The steps are iterations, each of both sides. The beliefs are float32 LLRs.
        """

    @abstractmethod
    def transform(self, program: Program, inputs: Array) -> Array:
        """Runs a linear program on each word."""

    @abstractmethod
    def pass_messages(
        self, h: SparseMatrix, rule: Rule, llrs: Array, syndromes: Array | None = None
    ) -> Outcome:
        """Decodes a binary LDPC code. The steps are iterations, and an LLR of 0 is an erasure.

        `syndromes` is [word][row]: what each check must sum to, which for an empty row must be 0.
        """

    @abstractmethod
    def peel(
        self, h: SparseMatrix, words: Array, erased: Array, syndromes: Array | None = None
    ) -> Outcome:
        """Passes over the checks in order, filling lone erasures, until a pass fills none.

        `syndromes` is as for `pass_messages`.
        """

    @abstractmethod
    def draw_errors(self, noise: Noise, first: int, frames: int) -> tuple[Array, Array | None]:
        """What the channel adds to these frames, and which symbols it erases."""

    @abstractmethod
    def draw_llrs(self, noise: SoftNoise, first: int, frames: int) -> Array:
        """What the receiver sees of these frames if they are zero, as float32."""

    @abstractmethod
    def weigh_symbols(self, book: Codebook, words: Array, erased: Array | None) -> Array:
        """uint16 [word][symbol][value]: the distance to the nearest codeword with that symbol."""

    @abstractmethod
    def pick_cheapest(self, book: Codebook, costs: Array) -> tuple[Array, Array]:
        """The first codeword whose [word][position][value] costs are least, and whether it ties."""

    @abstractmethod
    def weigh_paths(self, trellis: Trellis, costs: Array) -> Array:
        """For each uint16 [word][section][value] cost: the least total of a codeword with it.

        Costs and totals are at most `UNREACHABLE`.
        """

    # Compiled back ends fuse what follows where that pays. Here is what it means.

    def slide(self, chain: Chain, window: Window, words: Array, erased: Array | None) -> Outcome:
        """The sliding-window decoder. The steps are the most iterations that one slide used."""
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
        failures = sum(~sweep(position, 0).ok for position in range(chain.blocks + 1))
        return Outcome(words, erased, failures == 0, steps)

    def slide_trials(
        self, chain: Chain, window: Window, noise: Noise, first: int, frames: int
    ) -> Tally:
        """Noise, `slide` and counting, on zero words."""
        outcome = self.slide(chain, window, *self.draw_errors(noise, first, frames))
        return self.count_errors(chain.field, 1, None, outcome)

    def trials(self, plan: Plan, steps: int, noise: Noise, first: int, frames: int) -> Tally:
        """Noise, `iterate` and counting, on zero words."""
        outcome = self.iterate(plan, *self.draw_errors(noise, first, frames), steps)
        return self.count_errors(plan.field, 1, None, outcome)

    def row_trials(
        self, plan: Plan, steps: int, rows: RowSymbols, noise: Noise, first: int, frames: int
    ) -> Tally:
        """`trials`, where the noise hits the messages of the rows, and those are counted."""
        edges = self.to_edges(rows, *self.draw_errors(noise, first, frames))
        found = self.iterate(plan, *edges, steps)
        outcome = Outcome(*self.from_edges(rows, *found[:2]), found.ok, found.steps)
        return self.count_errors(plan.field, rows.width, None, outcome)

    def to_edges(
        self, rows: RowSymbols, words: Array, erased: Array | None = None
    ) -> tuple[Array, Array | None]:
        length = words.shape[1] // rows.width * rows.degree
        edges = self.transform(rows.encoder, words.reshape(-1, rows.width))
        mask = None if erased is None else self.xp.repeat(erased, rows.degree, axis=1)
        return edges.reshape(len(words), length), mask

    def from_edges(
        self, rows: RowSymbols, edges: Array, erased: Array | None = None
    ) -> tuple[Array, Array | None]:
        """A symbol is erased if any edge of its row is."""
        shape = len(edges), edges.shape[1] // rows.degree, rows.degree
        messages = self.take(edges.reshape(shape), rows.message_positions)
        mask = None if erased is None else erased.reshape(shape).any(axis=2)
        return messages.reshape(shape[0], shape[1] * rows.width), mask

    def genie_trials(self, plan: Plan, steps: int, noise: Noise, first: int, frames: int) -> Tally:
        """Noise, `genie` and counting."""
        outcome = self.genie(plan, *self.draw_errors(noise, first, frames), steps)
        return self.count_errors(plan.field, 1, None, outcome)

    def soft_trials(
        self,
        h: SparseMatrix,
        rule: Rule,
        placement: Placement | None,
        noise: SoftNoise,
        first: int,
        frames: int,
    ) -> Tally:
        """Noise, `pass_messages` and counting, on zero words."""
        llrs = self.draw_llrs(noise, first, frames)
        outcome = self.pass_messages(h, rule, self.combine(placement, llrs) if placement else llrs)
        if placement:
            bits, erased = (self.take(part, placement.sources) for part in outcome[:2])
            outcome = Outcome(bits, erased, outcome.ok, outcome.steps)
        return self.count_errors(h.field, 1, None, outcome)

    def combine(self, placement: Placement, llrs: Array) -> Array:
        """From the LLRs of the sent bits to those of the columns."""
        padded = self.xp.zeros((len(llrs), llrs.shape[1] + 1), np.float32)
        padded[:, :-1] = llrs
        sums = self.to_device(placement.priors)
        for copy in placement.copies:
            sums = sums + self.take(padded, copy)
        return sums

    def peeling_trials(self, h: SparseMatrix, noise: Noise, first: int, frames: int) -> Tally:
        """Noise, `peel` and counting, on zero words."""
        errors, erased = self.draw_errors(noise, first, frames)
        erased = self.xp.zeros(errors.shape, bool) if erased is None else erased
        return self.count_errors(h.field, 1, None, self.peel(h, errors, erased))

    def count_errors(self, field: Field, width: int, sent: Array | None, outcome: Outcome) -> Tally:
        """A symbol has `width` elements. One that is still erased is wrong, in every bit."""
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
        """The matrix product of a batch and a host matrix that is used once."""
        return self.transform(matrix_program(field, b.T), a)

    def count_true(self, mask: Array) -> Array:
        """For each row of a boolean matrix."""
        if mask.shape[1] < 256:  # NumPy's own sums are slow on short rows
            return np.einsum("ij->i", mask.view(np.uint8)).astype(np.int64)
        return np.bitwise_count(np.packbits(mask, axis=1)).sum(axis=1, dtype=np.int64)

    def separation(self, a: Array, b: Array, erased: Array | None) -> Array:
        """For each row: twice the differences that are not erased, plus the erasures."""
        if erased is None:
            return 2 * self.count_true(a != b)
        return 2 * self.count_true((a != b) & ~erased) + self.count_true(erased)

    def join_digits(self, field: Field, digits: Array, positions: np.ndarray) -> Array:
        """The elements whose digits stand at [element][digit] `positions`, the highest first."""
        picked = self.take(digits, positions.ravel()).reshape(len(digits), *positions.shape)
        elements = picked[:, :, 0].astype(field.dtype)
        for place in range(1, field.degree):
            elements *= field.dtype.type(field.characteristic)
            elements += picked[:, :, place]
        return elements

    def table_rows(self, table: np.ndarray, words: Array) -> Array:
        """The words with each element replaced by its row of the table."""
        rows = self.xp.take(self.to_device(table), words, axis=0)
        return rows.reshape(len(words), words.shape[1] * table.shape[1])

    def take(self, words: Array, positions: np.ndarray) -> Array:
        """The given positions of each word."""
        if positions.ndim == 1 and len(positions) and (np.diff(positions) == 1).all():
            return words[..., positions[0] : positions[-1] + 1].copy()
        return self.xp.take(words, self.to_device(positions), axis=-1)
