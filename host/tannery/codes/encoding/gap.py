"""Turns an approximately triangular system of checks into a systematic encoder.

Substitution satisfies all but `gap` of the checks. The syndrome of the remaining ones is a dense
linear function of the free symbols, the Schur complement. Its pivot columns form the matrix φ of
Richardson and Urbanke, and the other free symbols are the message. The encoder is a straight-line
`Program`, which any back end can run.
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
# The working memory of the blocked elimination, counted as extra columns of the matrix.
_WORKING_COLUMNS = 6000
# Sets how many rows go through a program in one batch (a slab); see `_slab_rows`.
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
        """Adds checks that determine targets = matrix @ sources.

        The sources must be free or already solved. With two axes, each row of `sources` and
        `targets` is one use of the same matrix.
        """
        self._builder.add(sources, targets, matrix)
        self._solved[targets] = True
        self._is_solving += [True] * (len(targets) if targets.ndim == 2 else 1)

    def leave(self, sources: np.ndarray, matrix: np.ndarray) -> None:
        """Adds checks matrix @ sources = 0 to the gap. The sources must be free or solved."""
        self._builder.add(sources, self._builder.new_slots(len(matrix)), matrix)
        self._is_solving.append(False)

    def encoder(self, preferred: np.ndarray | None = None) -> Encoder:
        """Builds the encoder. φ takes its columns from `preferred`, in order, where it can."""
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
        # The program has three stages: substitute with the columns of φ set to zero, solve for
        # those columns from the syndrome of the gap checks, and substitute again.
        if rank:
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
    """Finds and inverts φ. Returns its free columns, and as many independent gap checks.

    On return `room` holds the matrix that maps the syndrome of those checks to the values of the
    columns, indexed [check][column].
    """
    field, gap = forward.field, len(forward.outputs)
    if gap == 0:
        return np.empty(0, np.int64), np.empty(0, np.int64)
    backend, backward = host_backend(field), forward.transposed()
    while True:
        dense = room[: len(candidates) * gap].reshape(len(candidates), gap)
        program, size = backward.with_ports(backward.inputs, candidates), _slab_rows(backward)
        # The transposed program maps unit vector i to row i of the Schur complement.
        for start in range(0, gap, size):
            units = np.eye(min(size, gap - start), gap, start, field.dtype)
            dense[:, start : start + size] = backend.transform(program, units).T
        pivots, order = invert_in_place(field, dense, partial(backend.product, field))
        # The candidates may have a lower rank than the whole Schur complement. If so, add columns
        # that raise it, and try again.
        extra = _missing_columns(backend, backward, _null_combinations(dense, pivots, order, size))
        if not len(extra):
            break
        candidates = np.concatenate([candidates[pivots], extra])
    rank = len(pivots)
    for place, pivot in enumerate(pivots):
        room[place * rank : (place + 1) * rank] = field.negative(dense[pivot, :rank])
    return candidates[pivots], order[:rank]


def _null_combinations(
    dense: np.ndarray, pivots: np.ndarray, order: np.ndarray, size: int
) -> Iterator[tuple[int, np.ndarray]]:
    """Yields the combinations of checks that are zero on φ, in batches of `size`.

    Each batch comes with the index of its first combination.
    """
    rank = len(pivots)
    for start in range(rank, len(order), size):
        dependent_checks = order[start : start + size]
        combinations = np.zeros((len(dependent_checks), len(order)), dense.dtype)
        combinations[:, order[:rank]] = dense[pivots, start : start + size].T
        combinations[np.arange(len(dependent_checks)), dependent_checks] = 1
        yield start - rank, combinations


def _missing_columns(
    backend: Backend, backward: Program, vanishing: Iterator[tuple[int, np.ndarray]]
) -> np.ndarray:
    """Returns free columns on which the `vanishing` combinations of checks are not zero.

    If there are none, those combinations are redundant checks, and φ has the full rank.
    """
    field, found = backward.field, [np.empty(0, np.int64)]
    for start, combinations in vanishing:
        rows = backend.transform(backward, combinations)
        used = np.flatnonzero(rows.any(axis=0))
        used = used[RandomSource("repair", start).permutation(len(used))[: 8 * len(rows) + 64]]
        found.append(backward.outputs[used[row_reduce(field, rows[:, used])[1]]])
    return np.unique(np.concatenate(found))


def _slab_rows(program: Program) -> int:
    return min(1024, max(64, _SLAB_BYTES // program.slot_count // 64 * 64))
