"""The cuda back end: the kernels of gpu/, launched through CuPy."""

import weakref
from typing import Any

import numpy as np
import nvtx

from tannery.backends.base import Backend, Outcome
from tannery.backends.cuda_source import OPTIONS, Variant, kernel_source
from tannery.backends.noise import GaussianNoise, Noise
from tannery.backends.programs import Program
from tannery.backends.sparse import NAN_MESSAGE, Rule, SparseMatrix
from tannery.backends.tables import AlgebraicCode, Group, Plan
from tannery.core.arrays import Array
from tannery.core.errors import TanneryError
from tannery.fields import Field

_THREADS = 128
# The host asks whether anything is left to do only this often, since it has to wait for the answer.
_STEPS_BETWEEN_LOOKS = 8
# See Status in gpu/sweep.cu.
_CHANGED, _SATISFIED = 0, 1
_NULL = np.uint64(0)


class CudaBackend(Backend):
    """Bound to the device that is current when it is made."""

    name = "cuda"

    def __init__(self, cupy: Any) -> None:
        self.xp = cupy
        self.device = cupy.cuda.Device()
        self._modules: dict[tuple[str, Variant], Any] = {}
        self._tables: weakref.WeakKeyDictionary[Any, dict[str, Array]] = weakref.WeakKeyDictionary()

    def describe(self) -> str:
        name = self.xp.cuda.runtime.getDeviceProperties(self.device.id)["name"]
        return f"cuda ({name.decode()})"

    def to_device(self, array: Array) -> Array:
        return self.xp.asarray(array)

    def batch_bytes(self) -> int:
        return min(2**32, self.device.mem_info[1] // 4)

    @nvtx.annotate("iterate", domain="tannery")
    def iterate(
        self,
        plan: Plan,
        words: Array,
        erased: Array | None,
        steps: int,
        cosets: Array | None = None,
    ) -> Outcome:
        xp, count = self.xp, len(words)
        symbols, erased = self._flipped(words), self._flipped(erased)
        if cosets is not None:
            cosets = self._flipped(cosets.reshape(count, cosets.shape[1] * cosets.shape[2]))
        statuses = xp.zeros((plan.vertices, count), np.uint8)
        last_steps = xp.zeros(count, np.int32)
        state = (symbols, erased, statuses, last_steps, np.int64(count))

        def sweep(side: int, step: int) -> None:
            neighbours = self._table(plan, "neighbours")[side]
            for first, group in plan.numbered_groups[side]:
                own_cosets = cosets if group is plan.sides[-1].groups[0] else None
                place = (self._table(group, "edges"), neighbours, np.int64(first))
                self._sweep(plan.field, group, count, (*state, np.int32(step), *place), own_cosets)

        sides = len(plan.sides)
        for step in range(1, (min(steps, 1) if sides == 1 else steps) + 1):
            sweep((step - 1) % sides, step)
            if step % _STEPS_BETWEEN_LOOKS == 0 and not bool((statuses == _CHANGED).any()):
                break
        for side in range(sides):
            sweep(side, 0)
        ok = (statuses == _SATISFIED).all(axis=0)
        if erased is not None:
            ok &= ~erased.any(axis=0)
        return Outcome(self._flipped(symbols), self._flipped(erased), ok, last_steps)

    @nvtx.annotate("transform", domain="tannery")
    def transform(self, program: Program, inputs: Array) -> Array:
        field, count = program.field, len(inputs)
        memory = self.xp.zeros((program.slot_count, count), field.dtype)
        memory[self._table(program, "inputs")] = inputs.T
        arguments = (
            *(memory, np.int64(count), np.int64(len(program.blocks))),
            *(self._table(program, name) for name in ("blocks", "slots", "coefficients")),
            *(np.int32(program.accumulate), *self._field_tables(field)),
        )
        variant = Variant.fitting(field.dtype.itemsize, field.degree)
        self._launch("substitute.cu", "run_program", variant, count, arguments)
        return self._flipped(memory[self._table(program, "outputs")])

    @nvtx.annotate("pass_messages", domain="tannery")
    def pass_messages(self, h: SparseMatrix, rule: Rule, llrs: Array) -> Outcome:
        xp, count = self.xp, len(llrs)
        if bool(xp.isnan(llrs).any()):
            raise TanneryError(NAN_MESSAGE)
        memory = xp.empty((h.belief_slots, count), np.int8 if rule.gain else np.float32)
        bits, erased = xp.empty((h.columns, count), np.uint8), xp.empty((h.columns, count), bool)
        ok, steps = xp.empty(count, bool), xp.empty(count, np.int32)
        arguments = (
            *(memory, self._flipped(llrs), bits, erased, ok, steps, np.int64(count)),
            *self._sparse_rows(h),
            *self._sparse_rows(h.transpose)[3:],
            None if rule.margins is None else self._table(rule, "margins"),
            *map(np.int32, (rule.kind, rule.iterations, rule.layered, rule.early_stop)),
            *map(np.float32, (rule.scale, rule.offset, rule.limit, rule.gain)),
        )
        kernel = "decode_bytes" if rule.gain else "decode_floats"
        self._launch("ldpc.cu", kernel, Variant(), count, arguments)
        return Outcome(self._flipped(bits), self._flipped(erased), ok, steps)

    @nvtx.annotate("peel", domain="tannery")
    def peel(self, h: SparseMatrix, words: Array, erased: Array) -> Outcome:
        count = len(words)
        symbols = self._flipped(words.astype(np.uint16))
        masks = self._flipped(erased * np.uint16(0xFFFF))
        ok, steps = self.xp.empty(count, bool), self.xp.zeros(count, np.int32)
        arguments = (
            *(symbols, masks, ok, steps, np.int64(count), *self._sparse_rows(h)),
            *(self._table(h, "entries"), self._table(h, "inverse_entries")),
            *self._field_tables(h.field),
        )
        variant = Variant.fitting(h.field.dtype.itemsize, h.field.degree)
        self._launch("ldpc.cu", "peel_erasures", variant, count, arguments)
        return Outcome(
            self._flipped(symbols.astype(words.dtype)), self._flipped(masks != 0), ok, steps
        )

    @nvtx.annotate("draw_errors", domain="tannery")
    def draw_errors(self, noise: Noise, first: int, frames: int) -> tuple[Array, Array | None]:
        errors = self.xp.zeros((frames, noise.symbols * noise.width), noise.field.dtype)
        erased = self.xp.zeros((frames, noise.symbols), bool) if noise.has_erasures else None
        arguments = (
            *(errors, erased, np.uint64(first), np.int64(frames)),
            *(np.int32(noise.kind), np.uint64(noise.key)),
            *map(np.uint32, (noise.symbols, noise.width, noise.field.degree)),
            *map(np.float64, (noise.errors, noise.erasures)),
        )
        variant = Variant.fitting(noise.field.dtype.itemsize)
        self._launch("noise.cu", "draw_errors", variant, frames, arguments)
        return errors, erased

    @nvtx.annotate("draw_llrs", domain="tannery")
    def draw_llrs(self, noise: GaussianNoise, first: int, frames: int) -> Array:
        llrs = self.xp.empty((frames, noise.bits), np.float32)
        arguments = (
            *(llrs, np.uint64(first), np.int64(frames), np.uint64(noise.key)),
            *(np.uint32(noise.bits), np.float64(noise.mean), np.float64(noise.deviation)),
        )
        self._launch(
            "noise.cu", "draw_gaussian", Variant(), frames * -(-noise.bits // 2), arguments
        )
        return llrs

    def _sweep(
        self, field: Field, group: Group, count: int, state: tuple[Any, ...], cosets: Array | None
    ) -> None:
        code = group.code
        if isinstance(code, AlgebraicCode):
            kernel = "sweep_algebraic"
            variant = Variant.fitting(field.dtype.itemsize, code.field.degree, code.checks)
            numbers: tuple[int, ...] = (
                code.length,
                code.checks,
                code.zero_position,
                code.binary,
                code.cube_root,
                len(code.orbits),
            )
            tables = [self._table(code, "orbits"), self._table(code, "position_tables"), cosets]
            tables += self._field_tables(code.field)
        else:
            kernel, variant = "sweep_table", Variant.fitting(field.dtype.itemsize, field.degree)
            numbers = (code.length, field.degree, code.distance, code.complete)
            tables = [self._table(code, name) for name in ("bit_syndromes", "leaders", "weights")]
        arguments = (*state, *map(np.int32, numbers), *tables)
        self._launch("sweep.cu", kernel, variant, count, arguments, repeats=group.vertices)

    def _launch(
        self,
        file: str,
        kernel: str,
        variant: Variant,
        threads: int,
        arguments: tuple[Any, ...],
        repeats: int = 1,
    ) -> None:
        """Starts enough blocks for `threads` threads, `repeats` times over."""
        if threads == 0:
            return
        if (file, variant) not in self._modules:
            source = kernel_source(file, variant)
            self._modules[file, variant] = self.xp.RawModule(code=source, options=OPTIONS)
        block = min(_THREADS, -(-threads // 32) * 32)
        function = self._modules[file, variant].get_function(kernel)
        arguments = tuple(_NULL if argument is None else argument for argument in arguments)
        function((-(-threads // block) * repeats,), (block,), arguments)

    def _flipped(self, array: Array | None) -> Any:
        """A transposed copy. Kernels ignore strides, and want [position][word]."""
        return None if array is None else array.T.copy(order="C")

    def _table(self, owner: Any, name: str, dtype: Any = None) -> Array:
        """A host table on the device, copied once and kept as long as its owner lives."""
        tables = self._tables.setdefault(owner, {})
        if name not in tables:
            tables[name] = self.xp.asarray(np.ascontiguousarray(getattr(owner, name), dtype))
        return tables[name]

    def _sparse_rows(self, h: SparseMatrix) -> list[Any]:
        sizes = map(np.uint32, (h.rows, h.columns, h.longest_row))
        return [*sizes, self._table(h, "starts"), self._table(h, "indices")]

    def _field_tables(self, field: Field) -> list[Any]:
        logarithms = self._table(field, "logarithms", np.uint32)
        return [logarithms, self._table(field, "powers", np.uint16), np.uint32(field.order)]
