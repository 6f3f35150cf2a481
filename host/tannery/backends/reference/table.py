"""Errors-and-erasures decoding by a table of coset leaders, over any field.

This is the numpy back end's constituent decoder for a `SyndromeTable`. It handles erasures by
trying every value of the erased symbols.
"""

import numpy as np

from tannery.backends.tables import NO_WEIGHT, SyndromeTable, add_indices, syndrome_index

_MOST_TRIALS_AT_ONCE = 2**22


def find_errors(
    code: SyndromeTable, syndromes: np.ndarray, erased: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Finds the error pattern of least weight outside the erasures, for each syndrome.

    `syndromes` is [word][check], and `erased` is bool [word][position]. Returns the errors,
    [word][position], and bool [word], which says whether decoding succeeded. Unless the table is
    complete, that requires 2 errors + erasures < distance.
    """
    field = code.field
    errors = np.zeros(erased.shape, field.dtype)
    indices = syndrome_index(field, syndromes)
    erasures = erased.sum(axis=1)
    for count in np.unique(erasures[(erasures > 0) & (erasures < code.distance)]).tolist():
        rows = np.flatnonzero(erasures == count)
        for piece in np.array_split(
            rows, -(-len(rows) * field.order**count // _MOST_TRIALS_AT_ONCE)
        ):
            positions = np.nonzero(erased[piece])[1].reshape(-1, count)
            indices[piece], errors[piece[:, None], positions] = _fill_erasures(
                code, indices[piece], positions
            )

    weights = code.weights[indices].astype(np.int64)
    found = (erasures < code.distance) & (weights != NO_WEIGHT)
    if not code.complete:
        found &= 2 * weights + erasures < code.distance
    # The table holds one symbol of each leader. Subtracting it leaves the syndrome of the rest.
    while len(rows := np.flatnonzero(found & (indices != 0))):
        positions, values = np.divmod(code.leaders[indices[rows]], 1 << 16)
        errors[rows, positions] = values
        indices[rows] = add_indices(field, indices[rows], _index_of(code, positions, values), -1)
    return errors, found


def _index_of(code: SyndromeTable, positions: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Returns the syndrome indices of single errors with these positions and values."""
    columns = code.field.multiply(code.matrix.T[positions], values[..., None])
    return syndrome_index(code.field, columns)


def _fill_erasures(
    code: SyndromeTable, indices: np.ndarray, positions: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Tries every error pattern on the erased `positions`, which are [word][erasure].

    Returns the remaining syndrome index with the lightest coset leader, [word], and the pattern
    that leaves it, [word][erasure].
    """
    order = code.field.order
    left = indices[:, None]
    for column in positions.T:
        taken = _index_of(code, column[:, None], np.arange(order)[None, :])
        left = add_indices(code.field, left[:, None, :], taken[:, :, None], -1)
        left = left.reshape(len(indices), left.shape[1] * left.shape[2])
    # Ties go to the smaller syndrome, which does not depend on the codeword that was sent.
    best = np.argmin(code.weights[left].astype(np.int64) << 32 | left, axis=1)
    values = best[:, None] // order ** np.arange(positions.shape[1]) % order
    return left[np.arange(len(best)), best], values
