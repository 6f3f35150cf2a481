"""The primitives of `Backend` in plain NumPy, vectorised over the words of a batch.

Iterative decoding on graphs and linear programs are implemented here. The other primitives are
taken from the neighbouring modules.
"""

import numpy as np
import nvtx

from tannery.backends.base import Backend, Outcome
from tannery.backends.programs import Program
from tannery.backends.reference import algebraic, chase, codebook, ldpc, noise, table, trellis
from tannery.backends.tables import AlgebraicCode, Group, Plan
from tannery.fields import Field


class NumpyBackend(Backend):
    """The reference implementation. `Backend` documents what each method computes."""

    name = "numpy"

    def batch_bytes(self) -> int:
        return 2**25  # temporaries are many times the size of the words

    @nvtx.annotate("iterate", domain="tannery")
    def iterate(
        self,
        plan: Plan,
        words: np.ndarray,
        erased: np.ndarray | None,
        steps: int,
        cosets: np.ndarray | None = None,
    ) -> Outcome:
        state = _State(plan, words, erased, cosets)
        sides = len(plan.sides)
        for step in range(1, (min(steps, 1) if sides == 1 else steps) + 1):
            state.sweep((step - 1) % sides, step)
            if not state.changed[:, :-1].any():
                break
        for side in range(sides):
            state.sweep(side, 0)
        ok = state.satisfied.all(axis=1) & ~state.erased.any(axis=1)
        return Outcome(state.words, None if erased is None else state.erased, ok, state.last_steps)

    @nvtx.annotate("genie", domain="tannery")
    def genie(
        self, plan: Plan, errors: np.ndarray, erased: np.ndarray | None, steps: int
    ) -> Outcome:
        errors, sides = np.array(errors, order="C"), len(plan.sides)
        unknown = np.zeros(errors.shape, bool) if erased is None else np.array(erased, order="C")
        last_steps = np.zeros(len(errors), np.int32)
        for step in range(1, (min(steps, 1) if sides == 1 else steps) + 1):
            for group in plan.sides[(step - 1) % sides].groups:
                # [word][vertex]: the errata weight, 2 errors + erasures.
                errata_weights = np.where(unknown, 1, 2 * (errors != 0))[:, group.edges].sum(axis=2)
                words, vertices = np.nonzero(
                    (errata_weights > 0) & (errata_weights < group.code.distance)
                )
                places = words[:, None], group.edges[vertices]
                errors[places], unknown[places], last_steps[words] = 0, False, step
            if step > 1 and not (last_steps == step).any():
                break
        ok = ~(errors.any(axis=1) | unknown.any(axis=1))
        return Outcome(errors, None if erased is None else unknown, ok, last_steps)

    @nvtx.annotate("transform", domain="tannery")
    def transform(self, program: Program, inputs: np.ndarray) -> np.ndarray:
        field = program.field
        memory = np.zeros((program.slot_count, len(inputs)), field.dtype)
        memory[program.inputs] = inputs.T
        for source, sources, target, targets, first, *strides in program.blocks.tolist():
            offsets = np.arange(sources)[:, None] * strides[1] + np.arange(targets) * strides[0]
            known = memory[program.slots[source : source + sources]]
            values = field.matmul(known.T, program.coefficients[first + offsets]).T
            slots = program.slots[target : target + targets]
            memory[slots] = field.add(memory[slots], values) if program.accumulate else values
        return np.ascontiguousarray(memory[program.outputs].T)

    def product(self, field: Field, a: np.ndarray, b: np.ndarray) -> np.ndarray:
        return field.matmul(a, b)

    pass_messages = staticmethod(
        nvtx.annotate("pass_messages", domain="tannery")(ldpc.pass_messages)
    )
    chase = staticmethod(nvtx.annotate("chase", domain="tannery")(chase.chase))
    peel = staticmethod(nvtx.annotate("peel", domain="tannery")(ldpc.peel))
    symbol_metrics = staticmethod(
        nvtx.annotate("symbol_metrics", domain="tannery")(codebook.symbol_metrics)
    )
    min_sum_bcjr = staticmethod(
        nvtx.annotate("min_sum_bcjr", domain="tannery")(trellis.min_sum_bcjr)
    )
    decode_ml = staticmethod(nvtx.annotate("decode_ml", domain="tannery")(codebook.decode_ml))
    draw_errors = staticmethod(nvtx.annotate("draw_errors", domain="tannery")(noise.draw_errors))
    draw_llrs = staticmethod(nvtx.annotate("draw_llrs", domain="tannery")(noise.draw_llrs))


class _State:
    """A batch during iterative decoding.

    `changed` and `satisfied` are bool [word][vertex]. A vertex is decoded again only if one of its
    edges has changed since its last attempt.
    """

    def __init__(
        self, plan: Plan, words: np.ndarray, erased: np.ndarray | None, cosets: np.ndarray | None
    ) -> None:
        self.plan, self.cosets = plan, cosets
        self.words = np.array(words, order="C")
        self.erased = np.zeros(words.shape, bool) if erased is None else np.array(erased, order="C")
        # An edge with no other end has the neighbour -1, and the extra last column absorbs it.
        self.changed = np.ones((len(words), plan.vertices + 1), bool)
        self.satisfied = np.zeros((len(words), plan.vertices), bool)
        self.last_steps = np.zeros(len(words), np.int32)

    def sweep(self, side: int, step: int) -> None:
        """Decodes the vertices of a side whose edges have changed. Step 0 only tests them."""
        for first, group in self.plan.numbered_groups[side]:
            words, vertices = np.nonzero(self.changed[:, first : first + group.vertices])
            if not len(words):
                continue
            places = words[:, None], group.edges[vertices]
            erased = self.erased[places]
            syndromes = self._syndromes(group, self.words[places], words, vertices)
            satisfied = ~(syndromes.any(axis=1) | erased.any(axis=1))
            work = np.flatnonzero(~satisfied)
            if step and len(work):
                code = group.code
                if isinstance(code, AlgebraicCode):
                    errors, found = algebraic.find_errors(code, syndromes[work], erased[work])
                else:
                    errors, found = table.find_errors(code, syndromes[work], erased[work])
                satisfied[work] = found
                rows, positions = np.nonzero(found[:, None] & ((errors != 0) | erased[work]))
                edges = group.edges[vertices[work[rows]], positions]
                self._correct(side, step, words[work[rows]], edges, errors[rows, positions])
            self.changed[words, first + vertices] = False
            self.satisfied[words, first + vertices] = satisfied

    def _syndromes(
        self, group: Group, symbols: np.ndarray, words: np.ndarray, vertices: np.ndarray
    ) -> np.ndarray:
        field = group.code.field
        syndromes = field.matmul(symbols, group.code.matrix.T)
        if self.cosets is not None and group is self.plan.sides[-1].groups[0]:
            return field.subtract(syndromes, self.cosets[words, vertices])
        return syndromes

    def _correct(
        self, side: int, step: int, words: np.ndarray, edges: np.ndarray, errors: np.ndarray
    ) -> None:
        """Subtracts the errors, and marks the vertices at the edges' other ends as changed."""
        self.words[words, edges] = self.plan.field.subtract(self.words[words, edges], errors)
        self.erased[words, edges] = False
        self.changed[words, self.plan.neighbours[side, edges]] = True
        self.last_steps[words] = step
