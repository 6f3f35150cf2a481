"""The lightest error of every syndrome, by breadth-first search."""

import math

import numpy as np

from tannery.backends.tables import NO_WEIGHT, SyndromeTable, add_indices
from tannery.core.errors import TanneryError
from tannery.fields import Field

MAX_SYNDROMES = 2**22
MAX_SINGLE_ERRORS = 2**24


def table_fits(field: Field, n: int, redundancy: int) -> bool:
    few_syndromes = redundancy <= 22 and field.order**redundancy <= MAX_SYNDROMES
    return few_syndromes and n * (field.order - 1) <= MAX_SINGLE_ERRORS


def require_table_fits(field: Field, n: int, redundancy: int) -> None:
    if not table_fits(field, n, redundancy):
        raise TanneryError(
            f"a syndrome table needs q^(n-k) <= 2^22 and n(q-1) <= 2^24, not q = {field.order}, "
            f"n = {n}, n - k = {redundancy}; rs, bch and ldpc take larger codes"
        )


def build_table(
    field: Field, matrix: np.ndarray, distance: int | None = None, complete: bool = True
) -> SyndromeTable:
    """`matrix` must have full rank. Unless `complete`, the table ends at half the distance."""
    values = np.arange(1, field.order)
    single_syndromes = np.zeros(
        (matrix.shape[1], len(values)), np.int64
    )  # the syndromes of single errors
    for power, row in enumerate(matrix):
        single_syndromes += field.outer(row, values).astype(np.int64) * field.order**power
    distinct, first = np.unique(single_syndromes, return_index=True)
    single_errors = first // len(values) << 16 | first % len(values) + 1

    leaders = np.zeros(field.order ** len(matrix), np.uint32)
    weights = np.full(len(leaders), NO_WEIGHT, np.uint8)
    leaders[distinct], weights[distinct] = single_errors, 1
    leaders[0] = weights[0] = 0
    deepest = len(matrix) if complete or distance is None else (distance - 1) // 2
    for weight in range(2, deepest + 1):
        _add_level(field, distinct, single_errors, leaders, weights, weight)
    distance = distance or _minimum_distance(
        field, single_syndromes.ravel(), matrix.shape[1], weights
    )
    return SyndromeTable(field, matrix, distance, complete, leaders, weights)


def _add_level(
    field: Field,
    single_syndromes: np.ndarray,
    single_errors: np.ndarray,
    leaders: np.ndarray,
    weights: np.ndarray,
    weight: int,
) -> None:
    """Each new syndrome gets the first move that reaches it, searched from the smaller set."""
    frontier, unreached = (
        np.flatnonzero(weights == weight - 1),
        np.flatnonzero(weights == NO_WEIGHT),
    )
    forwards = len(frontier) < len(unreached)
    missing = len(unreached)
    for single_syndrome, single_error in zip(single_syndromes, single_errors, strict=True):
        if not missing:
            return
        if forwards:
            reached = add_indices(field, frontier, single_syndrome)
            reached = reached[weights[reached] == NO_WEIGHT]
        else:
            hit = weights[add_indices(field, unreached, single_syndrome, -1)] == weight - 1
            reached, unreached = unreached[hit], unreached[~hit]
        leaders[reached], weights[reached] = single_error, weight
        missing -= len(reached)


def _minimum_distance(
    field: Field, single_syndromes: np.ndarray, n: int, weights: np.ndarray
) -> int:
    """It is 2t + 1 or 2t + 2, for the largest t whose errors all have syndromes of their own."""
    counts, t = np.bincount(weights, minlength=256), 0
    while counts[t + 1] == math.comb(n, t + 1) * (field.order - 1) ** (t + 1) > 0:
        t += 1
    # A move on one of an error's own t positions gives weight t or less. If any other move
    # does so too, two errors of weights t + 1 and at most t differ by a codeword.
    frontier = np.flatnonzero(weights == t)
    for piece in np.array_split(
        frontier, min(len(frontier), len(frontier) * len(single_syndromes) // 2**20 + 1)
    ):
        staying = np.count_nonzero(
            weights[add_indices(field, piece[:, None], single_syndromes)] <= t
        )
        if staying > len(piece) * t * (field.order - 1):
            return 2 * t + 1
    return 2 * t + 2
