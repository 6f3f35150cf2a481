"""Loads the standards' base matrices, and builds the encoder for their dual-diagonal parity.

`nr` and `wifi` read their tables through `base_matrices`. `StandardLdpc` encodes with
`encoding_program`, which needs only substitution.
"""

from collections import Counter
from functools import cache
from importlib import resources

import numpy as np

from tannery.backends.programs import Program, ProgramBuilder
from tannery.core.expressions import frozen
from tannery.fields import finite_field


@cache
def base_matrices(name: str) -> dict[str, np.ndarray]:
    """Reads a data file. Each section is an array [set][row][column] of shifts, -1 for zero."""
    sections: dict[str, list[dict[str, str]]] = {}
    for line in resources.files(__package__).joinpath(name).read_text("utf-8").splitlines():
        if line.startswith("["):
            rows = sections[line.strip("[]")] = []
        elif line and not line.startswith("#"):
            rows.append(dict(entry.split(":") for entry in line.split()))
    return {title: _matrix(rows) for title, rows in sections.items()}


def _matrix(rows: list[dict[str, str]]) -> np.ndarray:
    sets = max(shifts.count(",") for shifts in rows[0].values()) + 1
    matrix = np.full((sets, len(rows), max(int(column) for row in rows for column in row) + 1), -1)
    for index, row in enumerate(rows):
        for column, shifts in row.items():
            matrix[:, index, int(column)] = shifts.split(",")
    return frozen(matrix)


def encoding_program(shifts: np.ndarray, size: int, core: int, k: int) -> Program:
    """Builds the program from a message to all columns of H. Filler bits stay zero.

    In the sum of the first `core` block rows, all parity blocks but the first cancel, so that sum
    determines the first. After that each row in turn has at most one unknown block.
    """
    rows = [
        [(column, shift) for column, shift in enumerate(row) if shift >= 0]
        for row in shifts.tolist()
    ]
    occurrences = Counter(entry for row in rows[:core] for entry in row)
    known = shifts.shape[1] - len(shifts)
    builder = ProgramBuilder(finite_field(2), shifts.shape[1] * size)
    # Equal circulants cancel in pairs, so the sum keeps those that occur an odd number of times.
    for row in [sorted(entry for entry in occurrences if occurrences[entry] % 2), *rows]:
        columns, row_shifts = np.array(row).T
        if columns[-1] == known:
            slots = columns * size + (row_shifts + np.arange(size)[:, None]) % size
            builder.add(slots[:, :-1], slots[:, -1:], np.ones((1, len(row) - 1), np.uint8))
            known += 1
    assert known == shifts.shape[1]
    return builder.build(np.arange(k), np.arange(builder.slot_count))
