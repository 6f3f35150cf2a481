"""The primitives of `Backend` on one GPU, each checked against the host before first use.

Most methods have the same form. A local function `sample` builds a small input for the caller's own
tables, `_check` compares the GPU with the host on that input once, and the work is then passed to
the module that launches the kernels.
"""

from collections.abc import Callable, Hashable, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from typing import Any

import numpy as np
import nvtx

from tannery.backends.base import Backend, Outcome, Tally
from tannery.backends.chains import Chain, Window
from tannery.backends.chase import ChaseRule, SoftPlan
from tannery.backends.codebooks import Codebook
from tannery.backends.cuda import (
    chains,
    chase,
    codebooks,
    counting,
    encoding,
    genie,
    graph,
    ldpc,
    peeling,
    samples,
    small_frames,
)
from tannery.backends.cuda.device import Device
from tannery.backends.cuda.noise import draw_errors, draw_llrs
from tannery.backends.noise import GaussianNoise, Noise, SoftNoise
from tannery.backends.programs import Program
from tannery.backends.rate_matching import RateMatching
from tannery.backends.sparse import Rule, SparseMatrix
from tannery.backends.tables import Plan
from tannery.backends.trellis import Trellis
from tannery.core.arrays import Array
from tannery.core.errors import TanneryError, first_line
from tannery.fields import Field

_MOST_BATCH_BYTES = 2**32
_OUT_OF_MEMORY = 2  # cudaErrorMemoryAllocation


class DeviceFault(TanneryError):
    """A GPU has failed a known-answer check, and is not selected again."""


class CudaBackend(Backend):
    """The back end of the device that is current when it is made.

    `active` makes that device current again. `host` returns the back end whose answers the GPU must
    match, and `fault` says why the GPU is no longer used, if it has failed a check.
    """

    name = "cuda"

    def __init__(self, cupy: Any, host: Callable[[], Backend]) -> None:
        self.xp, self.device, self._host = cupy, Device(cupy), host
        self.fault: str | None = None

    def describe(self) -> str:
        name = self.xp.cuda.runtime.getDeviceProperties(self.device.id)["name"]
        return f"cuda ({name.decode()})"

    def active(self) -> AbstractContextManager[Any]:
        return self.xp.cuda.Device(self.device.id)

    def to_device(self, array: Array) -> Array:
        return self.xp.asarray(array)

    def batch_bytes(self) -> int:
        with self.active():
            return min(_MOST_BATCH_BYTES, self.device.free_bytes() // 3)

    def trial_batch(self, plan: Plan, noise: Noise) -> int:
        with self.active():
            each = graph.bytes_of_a_trial(self.device, plan, noise)
        return max(1, self.batch_bytes() // 2 // each)

    def slide_batch(self, chain: Chain, window: Window, noise: Noise) -> int:
        if not chains.streams(chain, noise):
            return super().slide_batch(chain, window, noise)
        # A long chain takes a long time, so a batch only fills the device a few times over.
        enough = max(32 * self.device.processors, 2**33 // chain.length)
        return max(
            1, min(enough, self.batch_bytes() // 2 // chains.bytes_of_a_trial(chain, window))
        )

    def count_true(self, mask: Array) -> Array:
        return mask.sum(axis=1)

    def is_out_of_memory(self, error: Exception) -> bool:
        is_runtime = isinstance(error, self.xp.cuda.runtime.CUDARuntimeError)
        from_pool = isinstance(error, self.xp.cuda.memory.OutOfMemoryError)
        return from_pool or (is_runtime and getattr(error, "status", 0) == _OUT_OF_MEMORY)

    @nvtx.annotate("iterate", domain="tannery")
    def iterate(
        self,
        plan: Plan,
        words: Array,
        erased: Array | None,
        steps: int,
        cosets: Array | None = None,
    ) -> Outcome:
        sample_steps = min(steps, samples.MOST_STEPS)

        def sample() -> tuple[Any, ...]:
            received = samples.noisy_words(plan, erased is not None)
            if cosets is None:
                return plan, *received, sample_steps, None
            sample_cosets = np.zeros((len(received[0]), *cosets.shape[1:]), cosets.dtype)
            sample_cosets[-1, ::2, -1] = 1
            return plan, *received, sample_steps, sample_cosets

        self._check(plan, (erased is None, cosets is None, sample_steps), graph.iterate, sample)
        return graph.iterate(self.device, plan, words, erased, steps, cosets)

    @nvtx.annotate("trials", domain="tannery")
    def trials(self, plan: Plan, steps: int, noise: Noise, first: int, frames: int) -> Tally:
        run = small_frames.trials if small_frames.suits(plan, steps, noise) else graph.trials
        sample_steps = min(steps, samples.MOST_STEPS)

        def sample() -> tuple[Any, ...]:
            sample_noise = samples.noise_like(noise, samples.correctable_share(plan))
            return (
                plan,
                sample_steps,
                sample_noise,
                samples.FIRST_FRAME,
                samples.count_for(plan.length),
            )

        self._check(plan, (noise.kind, noise.has_erasures, sample_steps), run, sample)
        return run(self.device, plan, steps, noise, first, frames)

    @nvtx.annotate("genie", domain="tannery")
    def genie(self, plan: Plan, errors: Array, erased: Array | None, steps: int) -> Outcome:
        def sample() -> tuple[Any, ...]:
            return plan, *samples.noisy_words(plan, erased is not None), samples.MOST_STEPS

        self._check(plan, erased is None, genie.genie, sample)
        return genie.genie(self.device, plan, errors, erased, steps)

    @nvtx.annotate("genie_trials", domain="tannery")
    def genie_trials(self, plan: Plan, steps: int, noise: Noise, first: int, frames: int) -> Tally:
        def sample() -> tuple[Any, ...]:
            sample_noise = samples.noise_like(noise, samples.correctable_share(plan))
            frames = samples.count_for(plan.length)
            return plan, samples.MOST_STEPS, sample_noise, samples.FIRST_FRAME, frames

        self._check(plan, (noise.kind, noise.has_erasures), genie.genie_trials, sample)
        return genie.genie_trials(self.device, plan, steps, noise, first, frames)

    @nvtx.annotate("slide", domain="tannery")
    def slide(self, chain: Chain, window: Window, words: Array, erased: Array | None) -> Outcome:
        if erased is not None or not chain.binary:
            return super().slide(chain, window, words, erased)

        def sample() -> tuple[Any, ...]:
            short, share = samples.short_chain(chain)
            return short, window, samples.marks(short.length, share).view(np.uint8), None

        self._check(chain, window, chains.slide, sample)
        return chains.slide(self.device, chain, window, words, None)

    @nvtx.annotate("slide_trials", domain="tannery")
    def slide_trials(
        self, chain: Chain, window: Window, noise: Noise, first: int, frames: int
    ) -> Tally:
        if not chains.streams(chain, noise):
            return super().slide_trials(chain, window, noise, first, frames)

        def sample() -> tuple[Any, ...]:
            short, share = samples.short_chain(chain)
            sample_noise = samples.noise_like(replace(noise, symbols=short.length), 1.5 * share)
            return short, window, sample_noise, samples.FIRST_FRAME, samples.count_for(short.length)

        self._check(chain, window, chains.slide_trials, sample)
        return chains.slide_trials(self.device, chain, window, noise, first, frames)

    @nvtx.annotate("chase", domain="tannery")
    def chase(self, plan: SoftPlan, rule: ChaseRule, llrs: Array) -> Outcome:
        def sample() -> tuple[Any, ...]:
            short = replace(rule, steps=min(rule.steps, samples.MOST_STEPS))
            return plan, short, samples.llrs(plan.length)

        self._check(plan, (rule.positions, rule.is_normalised), chase.chase, sample)
        return chase.chase(self.device, plan, rule, llrs)

    @nvtx.annotate("transform", domain="tannery")
    def transform(self, program: Program, inputs: Array) -> Array:
        def sample() -> tuple[Any, ...]:
            field = program.field
            words = samples.uniform(len(program.inputs), field.order, field.dtype)
            return program, words

        self._check(program, (), encoding.transform, sample)
        return encoding.transform(self.device, program, inputs)

    @nvtx.annotate("pass_messages", domain="tannery")
    def pass_messages(
        self, h: SparseMatrix, rule: Rule, llrs: Array, syndromes: Array | None = None
    ) -> Outcome:
        def sample() -> tuple[Any, ...]:
            sample_llrs = samples.llrs(h.columns)
            sample_syndromes = None
            if syndromes is not None:
                sent, sample_syndromes = samples.words_with_syndromes(h)
                sample_llrs = np.where(sent, -sample_llrs, sample_llrs)
            return (
                h,
                _shortened(rule),
                np.sign(sample_llrs) if rule.is_hard else sample_llrs,
                sample_syndromes,
            )

        self._check(rule, (h, syndromes is None), ldpc.pass_messages, sample)
        return ldpc.pass_messages(self.device, h, rule, llrs, syndromes)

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
        if rate_matching or not isinstance(noise, GaussianNoise):
            return super().soft_trials(h, rule, rate_matching, noise, first, frames)

        def sample() -> tuple[Any, ...]:
            sample_noise = replace(noise, mean=2.0, deviation=2.0)
            frames = samples.count_for(h.columns)
            return h, _shortened(rule), None, sample_noise, samples.FIRST_FRAME, frames

        self._check(rule, h, ldpc.soft_trials, sample)
        return ldpc.soft_trials(self.device, h, rule, None, noise, first, frames)

    @nvtx.annotate("peel", domain="tannery")
    def peel(
        self, h: SparseMatrix, words: Array, erased: Array, syndromes: Array | None = None
    ) -> Outcome:
        def sample() -> tuple[Any, ...]:
            sample_words = samples.uniform(h.columns, h.field.order, h.field.dtype)
            sample_words[0] = 0
            sample_syndromes = None if syndromes is None else samples.words_with_syndromes(h)[1]
            return (
                h,
                sample_words,
                samples.marks(h.columns, 0.7 * h.rows / h.columns),
                sample_syndromes,
            )

        self._check(h, syndromes is None, peeling.peel, sample)
        return peeling.peel(self.device, h, words, erased, syndromes)

    @nvtx.annotate("symbol_metrics", domain="tannery")
    def symbol_metrics(self, book: Codebook, words: Array, erased: Array | None) -> Array:
        def sample() -> tuple[Any, ...]:
            sample_words = samples.uniform(book.length, 2, words.dtype)
            return book, sample_words[:4], samples.marks(book.length, 0.2)[:4]

        self._check(book, (), codebooks.symbol_metrics, sample)
        return codebooks.symbol_metrics(self.device, book, words, erased)

    @nvtx.annotate("decode_ml", domain="tannery")
    def decode_ml(self, book: Codebook, costs: Array) -> tuple[Array, Array]:
        def sample() -> tuple[Any, ...]:
            sample_costs = samples.uniform(book.length * book.field.order, 4, costs.dtype)
            return book, sample_costs.reshape(-1, *costs.shape[1:])

        self._check(book, (), codebooks.decode_ml, sample)
        return codebooks.decode_ml(self.device, book, costs)

    @nvtx.annotate("min_sum_bcjr", domain="tannery")
    def min_sum_bcjr(self, trellis: Trellis, costs: Array) -> Array:
        def sample() -> tuple[Any, ...]:
            sample_costs = samples.uniform(trellis.sections * trellis.values, 9, costs.dtype)[:2]
            return trellis, sample_costs.reshape(-1, *costs.shape[1:])

        self._check(trellis, (), codebooks.min_sum_bcjr, sample)
        return codebooks.min_sum_bcjr(self.device, trellis, costs)

    @nvtx.annotate("draw_errors", domain="tannery")
    def draw_errors(self, noise: Noise, first: int, frames: int) -> tuple[Array, Array | None]:
        def sample() -> tuple[Any, ...]:
            short_noise = replace(noise, symbols=300, width=min(noise.width, 3))
            return samples.noise_like(short_noise, 0.3), samples.FIRST_FRAME, 5

        key = noise.kind, noise.has_erasures, noise.width > 1
        self._check(noise.field, key, draw_errors, sample)
        return draw_errors(self.device, noise, first, frames)

    @nvtx.annotate("draw_llrs", domain="tannery")
    def draw_llrs(self, noise: SoftNoise, first: int, frames: int) -> Array:
        sample_noise = samples.soft_noise_like(noise)
        self._check(
            self.device, sample_noise, draw_llrs, lambda: (sample_noise, samples.FIRST_FRAME, 5)
        )
        return draw_llrs(self.device, noise, first, frames)

    @nvtx.annotate("count_errors", domain="tannery")
    def count_errors(self, field: Field, width: int, sent: Array | None, outcome: Outcome) -> Tally:
        def sample() -> tuple[Any, ...]:
            words = samples.uniform(202, field.order, field.dtype) * samples.marks(202, 0.2)
            sample_width = min(width, 2)
            erased = samples.marks(202 // sample_width, 0.1, seed=2)
            sample_outcome = Outcome(
                words, None if outcome.erased is None else erased, erased[:, 0], None
            )
            return field, sample_width, None if sent is None else words[::-1], sample_outcome

        key = width > 1, sent is None, outcome.erased is None
        self._check(field, key, counting.count_errors, sample)
        return counting.count_errors(self.device, field, width, sent, outcome)

    def _check(
        self,
        owner: Any,
        key: Hashable,
        run: Callable[..., Any],
        sample: Callable[[], Sequence[Any]],
    ) -> None:
        """Raises `DeviceFault` unless `run` agrees with the host on the arguments from `sample`.

        The host's method is found by the name of `run`. The comparison is made once for each
        `owner` (a table) and `key`, which together determine the kernels that `run` launches.
        """
        name = run.__name__

        def agrees() -> bool:
            arguments = sample()
            expected = getattr(self._host(), name)(*arguments)
            try:
                found = _moved(run(self.device, *_moved(arguments, self.to_device)), self.to_host)
            except Exception as error:  # whatever the driver or NVRTC raise
                if self.is_out_of_memory(error):
                    raise
                self.fault = f"its known-answer check of {name} did not run ({first_line(error)})"
                raise DeviceFault(f"the GPU is not used: {self.fault}") from error
            if not isinstance(found, tuple):
                found, expected = (found,), (expected,)
            return all(map(np.array_equal, found, expected))

        if not self.device.kept(owner, (run, key), agrees):
            self.fault = f"it failed the known-answer check of {name}"
            raise DeviceFault(f"the GPU is not used: {self.fault}")


def _shortened(rule: Rule) -> Rule:
    return replace(rule, iterations=min(rule.iterations, samples.MOST_STEPS))


def _moved(value: Any, move: Callable[[Array], Array]) -> Any:
    """Applies `move` to an array, or to each array in a tuple, which may be named or nested."""
    if isinstance(value, tuple):
        parts = [_moved(part, move) for part in value]
        return type(value)(*parts) if hasattr(value, "_fields") else tuple(parts)
    return move(value) if hasattr(value, "shape") else value
