"""The cpu back end: the algorithms of gpu/, compiled for vector units and run on threads.

Each instruction set (a "target") has an extension module `tannery._simd_<target>`. The methods here
allocate the outputs, split a batch into pieces and call that module. `Backend` documents what they
compute, and `selection` checks a target against NumPy before using it.
"""

import importlib
import importlib.util
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any

import numpy as np
import nvtx

from tannery.backends.base import Backend, Outcome, Tally
from tannery.backends.chains import Chain, Window
from tannery.backends.chase import ChaseRule, SoftPlan
from tannery.backends.codebooks import Codebook
from tannery.backends.cpu_layout import layout_for
from tannery.backends.noise import Noise, SoftNoise
from tannery.backends.programs import Program
from tannery.backends.rate_matching import RateMatching
from tannery.backends.row_symbols import RowSymbols
from tannery.backends.sparse import NAN_MESSAGE, Rule, SparseMatrix
from tannery.backends.tables import Plan
from tannery.backends.trellis import Trellis
from tannery.core.errors import TanneryError, choice, warn_once
from tannery.fields import Field

TARGETS = ("avx512", "avx512bw", "avx2gfni", "avx2", "neon", "portable")

# A call into C++ handles about this many symbols, so that Ctrl-C is seen soon.
_SYMBOLS_A_CALL = 2**21
# The number of symbols in a piece that `cached_words` recommends.
_CACHED_SYMBOLS = 2**20
_ALL = slice(None)


@cache
def supported_targets() -> tuple[str, ...]:
    """The targets that this processor runs, best first. There are none without the extension."""
    if importlib.util.find_spec("tannery._simd_portable") is None:
        return ()
    return tuple(importlib.import_module("tannery._simd_portable").supported_targets())


@cache
def available_targets() -> tuple[str, ...]:
    """The supported targets whose extension modules are built, best first."""
    return tuple(n for n in supported_targets() if importlib.util.find_spec(f"tannery._simd_{n}"))


def chosen_target() -> str:
    """Returns the target that TANNERY_ISA names, or else the best that is supported.

    If that target is not built, this warns and returns the next best that is.
    """
    supported = supported_targets()
    if not supported:
        raise TanneryError(
            "the cpu back end is not built: install tannery again with GCC or Clang present"
        )
    wanted = choice("TANNERY_ISA", os.environ.get("TANNERY_ISA") or supported[0], TARGETS)
    if wanted not in supported:
        raise TanneryError(
            f"TANNERY_ISA is {wanted}, but this processor runs only {', '.join(supported)}"
        )
    target = next(n for n in supported[supported.index(wanted) :] if n in available_targets())
    if target != wanted:
        warn_once(
            f"the {wanted} target is not built, so the slower {target} is used: "
            "install tannery again with TANNERY_TARGETS=all"
        )
    return target


@cache
def _loaded(target: str) -> Any:
    """Imports the extension module of a target."""
    # glibc returns freed arrays to the system, and getting fresh pages costs as much as decoding.
    # It stops doing so for arrays smaller than the largest that it has seen freed, up to 32 MiB.
    # Allocating and freeing 16 MiB here raises that threshold.
    np.empty(2**24, np.uint8)
    return importlib.import_module(f"tannery._simd_{target}")


class CpuBackend(Backend):
    """The primitives for fields GF(2^m), on `threads` threads with one instruction set."""

    name = "cpu"

    def __init__(self, threads: int = 1, target: str | None = None) -> None:
        self.threads, self.target = threads, target or chosen_target()
        self._kernels = _loaded(self.target)

    def describe(self) -> str:
        return f"cpu ({self.target})"

    def cached_words(self, length: int) -> int:
        return max(1, _CACHED_SYMBOLS // length // 64) * 64

    def trial_batch(self, plan: Plan, noise: Noise) -> int:
        # The fused kernel never holds the whole batch, so only its running time limits the size.
        return 8 * super().trial_batch(plan, noise)

    def slide_batch(self, chain: Chain, window: Window, noise: Noise) -> int:
        return 2 * super().slide_batch(chain, window, noise)

    @nvtx.annotate("iterate", domain="tannery")
    def iterate(
        self,
        plan: Plan,
        words: np.ndarray,
        erased: np.ndarray | None,
        steps: int,
        cosets: np.ndarray | None = None,
    ) -> Outcome:
        count = len(words)
        outcome = Outcome(
            np.empty(words.shape, words.dtype),
            None if erased is None else np.array(erased, order="C"),
            np.empty(count, bool),
            np.empty(count, np.int32),
        )

        def run(rows: slice) -> None:
            self._kernels.iterate(plan, steps, *_rows(rows, words, cosets, *outcome[:4]))

        self._in_pieces(run, count, plan.length, lanes=-(-64 // plan.sides[0].vertices))
        return outcome

    @nvtx.annotate("genie", domain="tannery")
    def genie(
        self, plan: Plan, errors: np.ndarray, erased: np.ndarray | None, steps: int
    ) -> Outcome:
        outcome = _in_place_outcome(errors, erased)
        self._in_pieces(
            lambda rows: self._kernels.genie(plan, steps, *_rows(rows, *outcome[:4])),
            len(errors),
            plan.length,
            1,
        )
        return outcome

    @nvtx.annotate("slide", domain="tannery")
    def slide(
        self, chain: Chain, window: Window, words: np.ndarray, erased: np.ndarray | None
    ) -> Outcome:
        outcome = _in_place_outcome(words, erased)
        self._in_pieces(
            lambda rows: self._kernels.slide(chain, window, *_rows(rows, *outcome[:4])),
            len(words),
            chain.length,
            1,
        )
        return outcome

    @nvtx.annotate("chase", domain="tannery")
    def chase(self, plan: SoftPlan, rule: ChaseRule, llrs: np.ndarray) -> Outcome:
        outcome = _empty_soft_outcome(llrs.shape, np.float32)

        def run(rows: slice) -> None:
            if not self._kernels.chase(plan, rule, *_rows(rows, llrs, *outcome[:5])):
                raise TanneryError(NAN_MESSAGE)

        self._in_pieces(run, len(llrs), plan.length * max(1, rule.steps << rule.positions >> 7), 1)
        return outcome

    @nvtx.annotate("transform", domain="tannery")
    def transform(self, program: Program, inputs: np.ndarray) -> np.ndarray:
        outputs = np.empty((len(inputs), len(program.outputs)), program.field.dtype)

        def run(rows: slice) -> None:
            self._kernels.transform(program, *_rows(rows, inputs, outputs))

        self._in_pieces(run, len(inputs), program.slot_count + len(program.coefficients) // 64)
        return outputs

    @nvtx.annotate("pass_messages", domain="tannery")
    def pass_messages(
        self, h: SparseMatrix, rule: Rule, llrs: np.ndarray, syndromes: np.ndarray | None = None
    ) -> Outcome:
        count = len(llrs)
        outcome = _empty_soft_outcome(llrs.shape, None if rule.is_hard else rule.value_type)
        layout = layout_for(h, rule, count, self._kernels.vector_bytes)

        def run(rows: slice) -> None:
            arrays = _rows(rows, llrs, syndromes, *outcome[:5])
            if not self._kernels.pass_messages(h, layout, rule, *arrays):
                raise TanneryError(NAN_MESSAGE)

        self._in_pieces(run, count, h.columns * max(1, rule.iterations // 50))
        return outcome

    @nvtx.annotate("peel", domain="tannery")
    def peel(
        self,
        h: SparseMatrix,
        words: np.ndarray,
        erased: np.ndarray,
        syndromes: np.ndarray | None = None,
    ) -> Outcome:
        count, outcome = len(words), _in_place_outcome(words, erased)
        lanes = 8 * self._kernels.vector_bytes if h.field.order == 2 else 64

        def run(rows: slice) -> None:
            self._kernels.peel(h, *_rows(rows, syndromes, *outcome[:4]))

        self._in_pieces(run, count, h.columns, lanes)
        return outcome

    @nvtx.annotate("symbol_metrics", domain="tannery")
    def symbol_metrics(
        self, book: Codebook, words: np.ndarray, erased: np.ndarray | None
    ) -> np.ndarray:
        costs = np.empty((len(words), book.symbols, book.field.order), np.uint16)

        def run(rows: slice) -> None:
            self._kernels.symbol_metrics(book, *_rows(rows, words, erased, costs))

        self._in_pieces(run, len(words), len(book.codewords) // 8)
        return costs

    @nvtx.annotate("decode_ml", domain="tannery")
    def decode_ml(self, book: Codebook, costs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        chosen, is_tie = np.empty((len(costs), book.length), np.uint8), np.empty(len(costs), bool)

        def run(rows: slice) -> None:
            self._kernels.decode_ml(book, *_rows(rows, costs, chosen, is_tie))

        self._in_pieces(run, len(costs), len(book.codewords))
        return chosen, is_tie

    @nvtx.annotate("min_sum_bcjr", domain="tannery")
    def min_sum_bcjr(self, trellis: Trellis, costs: np.ndarray) -> np.ndarray:
        totals = np.empty(costs.shape, np.uint16)

        def run(rows: slice) -> None:
            self._kernels.min_sum_bcjr(trellis, *_rows(rows, costs, totals))

        self._in_pieces(run, len(costs), trellis.branches // 4, lanes=16)
        return totals

    @nvtx.annotate("draw_errors", domain="tannery")
    def draw_errors(
        self, noise: Noise, first: int, frames: int
    ) -> tuple[np.ndarray, np.ndarray | None]:
        errors = np.zeros((frames, noise.symbols * noise.width), noise.field.dtype)
        erased = np.zeros((frames, noise.symbols), bool) if noise.has_erasures else None
        self._kernels.draw_errors(noise, first, errors, erased)
        return errors, erased

    @nvtx.annotate("draw_llrs", domain="tannery")
    def draw_llrs(self, noise: SoftNoise, first: int, frames: int) -> np.ndarray:
        llrs = np.empty((frames, noise.bits), np.float32)
        self._kernels.draw_llrs(noise, first, llrs)
        return llrs

    @nvtx.annotate("trials", domain="tannery")
    def trials(self, plan: Plan, steps: int, noise: Noise, first: int, frames: int) -> Tally:
        tally = _empty_tally(frames)
        self._kernels.trials(plan, steps, noise, first, tally)
        return tally

    @nvtx.annotate("row_trials", domain="tannery")
    def row_trials(
        self, plan: Plan, steps: int, rows: RowSymbols, noise: Noise, first: int, frames: int
    ) -> Tally:
        tally = _empty_tally(frames)
        self._kernels.row_trials(plan, steps, rows, noise, first, tally)
        return tally

    @nvtx.annotate("genie_trials", domain="tannery")
    def genie_trials(self, plan: Plan, steps: int, noise: Noise, first: int, frames: int) -> Tally:
        tally = _empty_tally(frames)
        self._kernels.genie_trials(plan, steps, noise, first, tally)
        return tally

    @nvtx.annotate("slide_trials", domain="tannery")
    def slide_trials(
        self, chain: Chain, window: Window, noise: Noise, first: int, frames: int
    ) -> Tally:
        tally = _empty_tally(frames)
        self._kernels.slide_trials(chain, window, noise, first, tally)
        return tally

    @nvtx.annotate("soft_trials", domain="tannery")
    def soft_trials(
        self,
        h: SparseMatrix,
        rule: Rule,
        rate_matching: RateMatching | None,
        noise: SoftNoise,
        first: int,
        frames: int,
    ) -> Tally:
        tally, layout = (
            _empty_tally(frames),
            layout_for(h, rule, frames, self._kernels.vector_bytes),
        )
        self._kernels.soft_trials(h, layout, rule, rate_matching, noise, first, tally)
        return tally

    @nvtx.annotate("peeling_trials", domain="tannery")
    def peeling_trials(self, h: SparseMatrix, noise: Noise, first: int, frames: int) -> Tally:
        if h.field.order != 2:
            return super().peeling_trials(h, noise, first, frames)
        tally = _empty_tally(frames)
        self._kernels.peeling_trials(h, noise, first, tally)
        return tally

    def errata_distance(
        self, a: np.ndarray, b: np.ndarray, erased: np.ndarray | None
    ) -> np.ndarray:
        sums = np.empty(len(a), np.int64)
        self._kernels.errata_distance(*_rows(_ALL, a, b, erased), sums)
        return sums

    def join_digits(self, field: Field, digits: np.ndarray, positions: np.ndarray) -> np.ndarray:
        elements = np.empty((len(digits), len(positions)), field.dtype)
        inputs = _rows(_ALL, digits, positions.astype(np.uint32))
        self._kernels.join_digits(*inputs, elements)
        return elements

    def table_rows(self, table: np.ndarray, words: np.ndarray) -> np.ndarray:
        rows = np.empty((len(words), words.shape[1] * table.shape[1]), table.dtype)
        as_bytes = np.ascontiguousarray(table).view(np.uint8)
        self._kernels.table_rows(as_bytes, *_rows(_ALL, words), rows.view(np.uint8))
        return rows

    def _in_pieces(
        self, run: Callable[[slice], None], count: int, cost: int, lanes: int = 64
    ) -> None:
        """Calls `run` on slices that cover `count` words, on several threads if allowed.

        `cost` is the work of one word, in the units of `_SYMBOLS_A_CALL`. Every slice but the last
        has a multiple of `lanes` words, so that it fills whole vectors.
        """
        size = max(1, _SYMBOLS_A_CALL // max(cost, 1) // lanes) * lanes
        if 0 < count <= size:
            return run(_ALL)
        pieces = [slice(start, start + size) for start in range(0, count, size)]
        if self.threads == 1:
            for piece in pieces:
                run(piece)
            return
        pool = ThreadPoolExecutor(self.threads)
        try:
            list(pool.map(run, pieces))
        finally:
            pool.shutdown(cancel_futures=True)


def _in_place_outcome(words: np.ndarray, erased: np.ndarray | None) -> Outcome:
    """Returns an outcome that holds copies of the inputs, for a decoder that works in place."""
    copies = np.array(words, order="C"), None if erased is None else np.array(erased, order="C")
    return Outcome(*copies, np.empty(len(words), bool), np.zeros(len(words), np.int32))


def _empty_soft_outcome(shape: tuple[int, ...], belief_type: Any) -> Outcome:
    by_word = np.empty(shape[0], bool), np.empty(shape[0], np.int32)
    beliefs = None if belief_type is None else np.empty(shape, belief_type)
    return Outcome(np.empty(shape, np.uint8), np.empty(shape, bool), *by_word, beliefs)


def _empty_tally(frames: int) -> Tally:
    return Tally(np.empty(frames, bool), np.empty(frames, np.int64), np.empty(frames, np.int64))


def _rows(rows: slice, *arrays: np.ndarray | None) -> list[np.ndarray | None]:
    """Returns the given rows of each array, contiguous and aligned as the kernels need them.

    Outputs are allocated that way, so they come back as views, which the kernel can write to.
    """
    views = arrays if rows is _ALL else [None if a is None else a[rows] for a in arrays]
    return [
        v if v is None or ((f := v.flags).c_contiguous and f.aligned) else v.copy() for v in views
    ]
