"""The standards' tables, and the encoder that their double diagonal allows."""

from collections import Counter
from functools import cache
from importlib import resources

import numpy as np

from tannery.backends.programs import Program, ProgramBuilder
from tannery.core.expressions import frozen
from tannery.fields import finite_field


@cache
def base_matrices(name: str) -> dict[str, np.ndarray]:
    """By section of a data file: [set][row][column] of shifts, with -1 for a zero block."""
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
    """From a message to all columns. The columns between it and the parity stay zero.

    The sum of the first `core` rows has only the first block of parity. Then each row in turn has
    at most one block that is not known yet.
    """
    rows = [
        [(column, own) for column, own in enumerate(row) if own >= 0] for row in shifts.tolist()
    ]
    times = Counter(entry for row in rows[:core] for entry in row)
    known = shifts.shape[1] - len(shifts)
    builder = ProgramBuilder(finite_field(2), shifts.shape[1] * size)
    for row in [sorted(entry for entry in times if times[entry] % 2), *rows]:
        columns, own = np.array(row).T
        if columns[-1] == known:
            slots = columns * size + (own + np.arange(size)[:, None]) % size
            builder.add(slots[:, :-1], slots[:, -1:], np.ones((1, len(row) - 1), np.uint8))
            known += 1
    assert known == shifts.shape[1]
    return builder.build(np.arange(k), np.arange(builder.slot_count))
