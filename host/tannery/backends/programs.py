"""Straight-line linear programs: the form in which back ends take encoders and matrices.

A program is a sequence of dense matrix products ("blocks") on an array of field elements ("slots").
Codes assemble one with `ProgramBuilder`, and `Backend.transform` runs it on each word.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from tannery.backends.sparse import SparseMatrix
from tannery.fields import Field


@dataclass(frozen=True, eq=False)
class Program:
    """Writes the inputs into slots that start out zero, runs the blocks, and reads the outputs.

    `inputs` and `outputs` list slot numbers. `blocks` is int64 [block][7], and each row is a Block
    of gpu/algorithms/substitute.h, which computes targets = matrix * sources:

        0, 1   the offset of the sources in `slots`, and their number
        2, 3   the offset of the targets in `slots`, and their number
        4      the offset of the matrix in `coefficients`
        5, 6   the matrix's strides from target to target, and from source to source

    With `accumulate`, a block adds to its targets instead of replacing them.
    """

    field: Field
    slot_count: int
    inputs: np.ndarray
    outputs: np.ndarray
    blocks: np.ndarray
    slots: np.ndarray
    coefficients: np.ndarray
    accumulate: bool = False

    def with_ports(self, inputs: ArrayLike, outputs: ArrayLike) -> "Program":
        """Returns the same program with other input and output slots."""
        return replace(self, inputs=_slot_array(inputs), outputs=_slot_array(outputs))

    def transposed(self) -> "Program":
        """Returns the program of the transposed matrix. No slot may be a target twice."""
        # As (AB)^T = B^T A^T, the blocks run in reverse, with sources and targets exchanged.
        blocks = np.ascontiguousarray(self.blocks[::-1, [2, 3, 0, 1, 4, 6, 5]])
        return replace(
            self, inputs=self.outputs, outputs=self.inputs, blocks=blocks, accumulate=True
        )


class ProgramBuilder:
    """Collects the blocks of a `Program` in the order in which they run."""

    def __init__(self, field: Field, slot_count: int) -> None:
        self.field = field
        self.slot_count = slot_count
        self.blocks: list[tuple[int, ...]] = []
        self._slots: list[np.ndarray] = []
        self._coefficients: list[np.ndarray] = []
        self._slots_used = self._coefficients_used = 0

    def new_slots(self, count: int) -> np.ndarray:
        self.slot_count += count
        return np.arange(self.slot_count - count, self.slot_count)

    def add(self, sources: np.ndarray, targets: np.ndarray, matrix: np.ndarray) -> None:
        """Appends the block targets = matrix * sources, where `matrix` is [target][source].

        If `sources` and `targets` are two-dimensional, each of their rows gives one block, and the
        blocks share the matrix.
        """
        rows, columns = matrix.shape
        count = 1 if sources.ndim == 1 else len(sources)
        first, coefficient = self._slots_used, self._coefficients_used
        first_target = first + sources.size
        self.blocks += [
            (first + i * columns, columns, first_target + i * rows, rows, coefficient, 1, rows)
            for i in range(count)
        ]
        self._slots += [_slot_array(sources).ravel(), _slot_array(targets).ravel()]
        self._coefficients.append(matrix.T.astype(self.field.dtype, order="C").ravel())
        self._slots_used += sources.size + targets.size
        self._coefficients_used += matrix.size

    def build(self, inputs: ArrayLike, outputs: ArrayLike) -> Program:
        self._slots = [np.concatenate([np.empty(0, np.uint32), *self._slots])]
        self._coefficients = [np.concatenate([np.empty(0, self.field.dtype), *self._coefficients])]
        return Program(
            self.field,
            self.slot_count,
            _slot_array(inputs),
            _slot_array(outputs),
            np.array(self.blocks, np.int64).reshape(-1, 7),
            self._slots[0],
            self._coefficients[0],
        )


def matrix_program(field: Field, matrix: np.ndarray) -> Program:
    """Returns the program that multiplies each word, as a column vector, by `matrix`."""
    builder = ProgramBuilder(field, 0)
    inputs, outputs = builder.new_slots(matrix.shape[1]), builder.new_slots(len(matrix))
    builder.add(inputs, outputs, matrix)
    return builder.build(inputs, outputs)


def sparse_program(h: SparseMatrix) -> Program:
    """Returns the program of the syndrome h x of a word x, with a block per non-empty row."""
    rows, sums = np.flatnonzero(h.degrees), h.columns + np.arange(h.rows)
    starts, ones = h.starts[rows], np.ones_like(rows)
    # The fields of a Block: its sources, its one target, and its coefficients with their strides.
    sources, target = (starts, h.degrees[rows]), (len(h.indices) + rows, ones)
    blocks = *sources, *target, starts, ones, ones
    return Program(
        h.field,
        h.columns + h.rows,
        _slot_array(np.arange(h.columns)),
        _slot_array(sums),
        np.stack(blocks, axis=1, dtype=np.int64),
        _slot_array(np.append(h.indices, sums)),
        h.entries.astype(h.field.dtype),
    )


def _slot_array(slots: ArrayLike) -> np.ndarray:
    return np.ascontiguousarray(slots, np.uint32)
