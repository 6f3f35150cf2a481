"""From an approximately triangular system of checks to a systematic encoder.

Substitution satisfies all checks but `gap` of them. What is left of those is a dense linear
function of the free symbols, the Schur complement. Its pivot columns give the paper's φ, and the
other free symbols are the message.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from tannery.backends import Backend, host_backend
from tannery.backends.programs import Program, ProgramBuilder
from tannery.codes.base import Encoder
from tannery.core.limits import require_memory
from tannery.core.philox import RandomSource
from tannery.fields import Field, row_reduce

# This many columns more than rows make a singular φ unlikely even over GF(2).
_SPARE_COLUMNS = 64
_SLAB_BYTES = 2**26


class TriangularSystem:
    """Checks in the order in which substitution takes them."""

    def __init__(self, field: Field, n: int) -> None:
        self.field, self.n = field, n
        self._builder = ProgramBuilder(field, n)
        self._solved = np.zeros(n, bool)
        self._is_solving: list[bool] = []

    @property
    def gap(self) -> int:
        return self._builder.slot_count - self.n

    def solve(self, sources: np.ndarray, targets: np.ndarray, matrix: np.ndarray) -> None:
        """Checks that give targets = matrix @ sources, from free or solved symbols, row by row."""
        self._builder.add(sources, targets, matrix)
        self._solved[targets] = True
        self._is_solving += [True] * (len(targets) if targets.ndim == 2 else 1)

    def leave(self, sources: np.ndarray, matrix: np.ndarray) -> None:
        """Checks that are left to the dense part. Their sources must be free or solved by now."""
        self._builder.add(sources, self._builder.new_slots(len(matrix)), matrix)
        self._is_solving.append(False)

    def encoder(self, preferred: np.ndarray | None = None) -> Encoder:
        """φ is taken from the `preferred` free columns, in their order, as far as they reach."""
        free = np.flatnonzero(~self._solved)
        residues = np.arange(self.n, self.n + self.gap)
        require_dense_part_fits(self.field, self.gap)
        forward = self._builder.build(free, residues)
        if preferred is None:
            preferred = free[RandomSource("gap", self.n).permutation(len(free))]
        columns, solution = _solve_dense_part(forward, preferred[: self.gap + _SPARE_COLUMNS])
        positions = np.setdiff1d(free, columns)

        blocks = forward.blocks[self._is_solving]
        if len(columns):  # substitute, cancel what is left of the other checks, substitute again
            self._builder.add(residues, columns, self.field.negative(solution))
        program = self._builder.build(positions, np.arange(self.n))
        blocks = np.vstack([program.blocks, blocks]) if len(columns) else blocks
        return Encoder(replace(program, blocks=blocks), positions)


def require_dense_part_fits(field: Field, gap: int) -> None:
    require_memory(
        8 * gap**2 * field.dtype.itemsize, f"the encoder's dense part, with a gap of {gap:,},"
    )


def _solve_dense_part(forward: Program, candidates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Free columns that span the Schur complement, and the matrix from residues to their values."""
    field, gap = forward.field, len(forward.outputs)
    if gap == 0:
        return np.empty(0, np.int64), np.empty((0, 0), field.dtype)
    backend, backward = host_backend(field), forward.transposed()
    identity = np.eye(gap, dtype=field.dtype)
    while True:
        part = _in_slabs(backend, backward.with_ports(backward.inputs, candidates), identity)
        reduced, pivots = row_reduce(
            field, np.hstack([part, identity]), len(candidates), partial(backend.product, field)
        )
        combinations = reduced[:, len(candidates) :]
        extra = _missing_columns(backend, backward, combinations[len(pivots) :])
        if not len(extra):
            return candidates[pivots], combinations[: len(pivots)]
        candidates = np.concatenate([candidates[pivots], extra])


def _missing_columns(backend: Backend, backward: Program, vanishing: np.ndarray) -> np.ndarray:
    """Columns on which combinations of checks that vanish on φ do not. None: they are redundant."""
    field, found = backward.field, [np.empty(0, np.int64)]
    size = _slab(backward)
    for start in range(0, len(vanishing), size):
        rows = backend.transform(backward, vanishing[start : start + size])
        used = np.flatnonzero(rows.any(axis=0))
        used = used[RandomSource("repair", start).permutation(len(used))[: 8 * len(rows) + 64]]
        found.append(backward.outputs[used[row_reduce(field, rows[:, used])[1]]])
    return np.unique(np.concatenate(found))


def _in_slabs(backend: Backend, program: Program, inputs: np.ndarray) -> np.ndarray:
    size = _slab(program)
    return np.vstack(
        [backend.transform(program, inputs[i : i + size]) for i in range(0, len(inputs), size)]
    )


def _slab(program: Program) -> int:
    return min(1024, max(64, _SLAB_BYTES // program.slot_count // 64 * 64))
