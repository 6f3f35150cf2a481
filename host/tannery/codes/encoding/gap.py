"""From an approximately triangular system of checks to a systematic encoder.

Substitution satisfies all checks but `gap` of them. What is left of those is a dense linear
function of the free symbols, the Schur complement. Its pivot columns give the paper's φ, and the
other free symbols are the message.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from tannery.backends import Backend, host_backend
from tannery.backends.programs import Program, ProgramBuilder
from tannery.codes.systematic import Encoder
from tannery.core.errors import TanneryError
from tannery.core.limits import require_memory
from tannery.core.philox import RandomSource
from tannery.fields import Field, invert_in_place, row_reduce

# This many columns more than rows make a singular φ unlikely even over GF(2).
_SPARE_COLUMNS = 64
# What the slabs of the elimination take beside the matrix.
_WORKING_COLUMNS = 6000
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
        candidates, used = preferred[: self.gap + _SPARE_COLUMNS], len(forward.coefficients)
        # The dense part is solved where the program will keep it.
        coefficients = np.empty(used + self.gap * (self.gap + _SPARE_COLUMNS), self.field.dtype)
        coefficients[:used] = forward.coefficients
        columns, checks = _solve_dense_part(forward, candidates, coefficients[used:])
        positions, rank, slot = np.setdiff1d(free, columns), len(columns), len(forward.slots)
        program = forward.with_ports(positions, np.arange(self.n))
        if rank:  # substitute, cancel what is left of the other checks, substitute again
            dense = slot, rank, slot + rank, rank, used, 1, rank
            program = replace(
                program,
                blocks=np.vstack([forward.blocks, dense, forward.blocks[self._is_solving]]),
                slots=np.concatenate([forward.slots, residues[checks], columns]).astype(np.uint32),
                coefficients=coefficients[: used + rank**2],
            )
        return Encoder(program, positions)


def require_dense_part_fits(field: Field, gap: int) -> None:
    try:
        require_memory(
            gap * (gap + _WORKING_COLUMNS) * field.dtype.itemsize,
            f"the encoder's dense part, with a gap of {gap:,},",
        )
    except TanneryError as error:
        raise TanneryError(
            f"{error}. product, staircase, linear_time, spielman, nr_ldpc and wifi_ldpc encode "
            "directly, and a simulation of zero words on qsc, bsc or erasure needs no encoder"
        ) from None


def _solve_dense_part(
    forward: Program, candidates: np.ndarray, room: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Free columns that span the Schur complement, and as many independent checks.

    `room` is left with the [check][column] matrix from those checks' residues to the columns.
    """
    field, gap = forward.field, len(forward.outputs)
    if gap == 0:
        return np.empty(0, np.int64), np.empty(0, np.int64)
    backend, backward = host_backend(field), forward.transposed()
    while True:
        dense = room[: len(candidates) * gap].reshape(len(candidates), gap)
        program, size = backward.with_ports(backward.inputs, candidates), _slab(backward)
        for start in range(0, gap, size):
            units = np.eye(min(size, gap - start), gap, start, field.dtype)
            dense[:, start : start + size] = backend.transform(program, units).T
        pivots, order = invert_in_place(field, dense, partial(backend.product, field))
        extra = _missing_columns(backend, backward, _vanishing(dense, pivots, order, size))
        if not len(extra):
            break
        candidates = np.concatenate([candidates[pivots], extra])
    rank = len(pivots)
    for place, pivot in enumerate(pivots):
        room[place * rank : (place + 1) * rank] = field.negative(dense[pivot, :rank])
    return candidates[pivots], order[:rank]


def _vanishing(
    dense: np.ndarray, pivots: np.ndarray, order: np.ndarray, size: int
) -> Iterator[tuple[int, np.ndarray]]:
    """The combinations of checks that vanish on φ, in slabs, each with the number of its first."""
    rank = len(pivots)
    for start in range(rank, len(order), size):
        own = order[start : start + size]
        combinations = np.zeros((len(own), len(order)), dense.dtype)
        combinations[:, order[:rank]] = dense[pivots, start : start + size].T
        combinations[np.arange(len(own)), own] = 1
        yield start - rank, combinations


def _missing_columns(
    backend: Backend, backward: Program, vanishing: Iterator[tuple[int, np.ndarray]]
) -> np.ndarray:
    """Columns on which combinations of checks that vanish on φ do not. None: they are redundant."""
    field, found = backward.field, [np.empty(0, np.int64)]
    for start, combinations in vanishing:
        rows = backend.transform(backward, combinations)
        used = np.flatnonzero(rows.any(axis=0))
        used = used[RandomSource("repair", start).permutation(len(used))[: 8 * len(rows) + 64]]
        found.append(backward.outputs[used[row_reduce(field, rows[:, used])[1]]])
    return np.unique(np.concatenate(found))


def _slab(program: Program) -> int:
    return min(1024, max(64, _SLAB_BYTES // program.slot_count // 64 * 64))
