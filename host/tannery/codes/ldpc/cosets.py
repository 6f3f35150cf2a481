"""Syndromes of an LDPC code, and for each syndrome a word that has it.

Every decoder commutes with adding a word. So decoding to a syndrome is subtracting any word that
has it, decoding, and adding that word again.
"""

from functools import cached_property
from itertools import pairwise

import numpy as np

from tannery.backends.programs import Program, ProgramBuilder
from tannery.backends.sparse import SparseMatrix
from tannery.codes.encoding.triangulation import Triangulation, find_triangulation
from tannery.codes.ldpc.encoders import free_columns


class Cosets:
    def __init__(self, h: SparseMatrix) -> None:
        self.h = h

    @cached_property
    def syndrome_of(self) -> Program:
        h = self.h
        builder = ProgramBuilder(h.field, h.columns)
        checks = builder.new_slots(h.rows)
        for row, (start, end) in enumerate(pairwise(h.starts.tolist())):
            if start < end:
                builder.add(h.indices[start:end], checks[row : row + 1], h.entries[None, start:end])
        return builder.build(np.arange(h.columns), checks)

    @cached_property
    def word_with(self) -> tuple[np.ndarray, Program]:
        """Independent rows, and the program from their checks to a word. It encodes [H | -I]."""
        h, plain = self.h, find_triangulation(self.h)
        spanning = np.setdiff1d(free_columns(plain), plain.system(h).encoder().message_positions)
        rows, own_columns = np.arange(h.rows), h.columns + np.arange(h.rows)
        minus_ones = h.field.negative(np.ones(h.rows, h.field.dtype))
        extended = SparseMatrix.from_entries(
            h.field,
            (h.rows, h.columns + h.rows),
            *map(np.append, (h.row_of, h.indices, h.entries), (rows, own_columns, minus_ones)),
        )
        same = Triangulation(plain.gap, plain.rows, np.append(own_columns, plain.columns))
        program, positions = same.system(extended).encoder(preferred=spanning)
        given = positions[positions >= h.columns]
        return given - h.columns, program.with_ports(given, np.arange(h.columns))
