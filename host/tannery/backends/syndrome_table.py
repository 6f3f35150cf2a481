"""Builds the table of coset leaders of a linear code, by breadth-first search.

The nodes of the search are the syndromes, and a step adds the syndrome of a single-symbol error.
The depth of a syndrome is thus the weight of its coset leader. The back ends decode with the
resulting `SyndromeTable`.
"""

import math

import numpy as np

from tannery.backends.tables import NO_WEIGHT, SyndromeTable, add_indices
from tannery.core.errors import TanneryError
from tannery.fields import Field

MAX_SYNDROMES = 2**22
MAX_SINGLE_ERRORS = 2**24


def table_fits(field: Field, n: int, redundancy: int) -> bool:
    """Whether the syndromes and the single-symbol errors are few enough for a table."""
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
    """Builds the table for a parity-check `matrix`, [check][position], of full rank.

    The minimum distance is computed if it is not given. If it is given and the table need not be
    `complete`, the search stops at weight floor((distance - 1) / 2).
    """
    values = np.arange(1, field.order)
    # [position][value - 1]: the syndrome index of each single-symbol error.
    single_syndromes = np.zeros(
        (matrix.shape[1], len(values)), np.int64
    )  # the syndromes of single errors
    for power, row in enumerate(matrix):
        single_syndromes += field.outer(row, values).astype(np.int64) * field.order**power
    distinct, first = np.unique(single_syndromes, return_index=True)
    # The first error with each distinct syndrome, packed as position << 16 | value.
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
    """Fills in `leaders` and `weights` for the cosets whose leaders have this `weight`.

    Each gets the first single error that links it to a coset of the previous weight. The search
    runs forwards from those cosets or backwards from the unreached ones, whichever are fewer.
    """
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
    """Returns the minimum distance, given the weight of the coset leader of each syndrome.

    It is 2t + 1 or 2t + 2, where t is the largest weight up to which all error patterns have
    distinct syndromes.
    """
    counts, t = np.bincount(weights, minlength=256), 0
    # All C(n, w) (q - 1)^w patterns of weight w must be coset leaders, for each w up to t.
    while counts[t + 1] == math.comb(n, t + 1) * (field.order - 1) ** (t + 1) > 0:
        t += 1
    # Adding a single error on one of a leader's t positions gives weight t or less, in t (q - 1)
    # ways. If any other single error also leads to a coset of weight t or less, then two patterns
    # of weights t + 1 and at most t differ by a codeword, so d = 2t + 1.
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
