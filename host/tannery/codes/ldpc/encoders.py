"""Chooses the information set of an LDPC code, and builds its systematic encoder.

The encoder itself comes from `codes.encoding`. `Ldpc` calls `encoder_with_message` if the user has
chosen the message's columns, and `default_encoder` otherwise.
"""

import numpy as np

from tannery.backends.sparse import SparseMatrix
from tannery.codes.encoding.triangulation import Triangulation, find_triangulation
from tannery.codes.systematic import Encoder
from tannery.core.errors import TanneryError

# The largest gap that is worth paying to have the message at the front of the word.
_MOST_GAP_FOR_ORDER = 1024
# The largest gap at which an encoder is built only to decide whether to warn.
_MOST_GAP_FOR_ADVICE = 4096


def default_encoder(h: SparseMatrix) -> Encoder:
    """Standard codes are made to have their parity at the end, so that is tried first."""
    at_end = find_triangulation(h, first_column=max(0, h.columns - h.rows))
    if at_end.gap > _MOST_GAP_FOR_ORDER:
        return find_triangulation(h).system(h).encoder()
    free = at_end.columns[: h.columns - h.rows + at_end.gap]
    return at_end.system(h).encoder(preferred=free[::-1])


def encoder_with_message(h: SparseMatrix, message: str | np.ndarray) -> Encoder:
    """`message` is "first", or the columns in the order of the message."""
    positions = np.arange(max(0, h.columns - h.rows)) if isinstance(message, str) else message
    encoder = _encoder_preferring(h, positions)
    k = len(encoder.message_positions)
    if isinstance(message, str) and k > len(positions):  # some rows are dependent
        encoder = _encoder_preferring(h, positions := np.arange(k))
    if k != len(positions):
        raise TanneryError(f"message must list k = {k:,} columns, not {len(positions):,}")
    if (encoder.message_positions != positions).any():
        tied = np.setdiff1d(positions, encoder.message_positions)
        raise TanneryError(
            f"the message cannot stand in {'the first' if isinstance(message, str) else 'these'} "
            f"{k:,} columns, as the checks tie column {tied[0]} to the others: leave message out, "
            "and read message_positions"
        )
    return encoder


def may_stand_first(h: SparseMatrix, k: int) -> bool:
    """Whether the first k columns are an information set, or it is too costly to find out."""
    if find_triangulation(h, first_column=k).gap > _MOST_GAP_FOR_ADVICE:
        return True
    return np.array_equal(_encoder_preferring(h, np.arange(k)).message_positions, np.arange(k))


def free_columns(triangulation: Triangulation) -> np.ndarray:
    """Returns the columns that are not on the triangulation's diagonal."""
    size = len(triangulation.rows) - triangulation.gap
    return triangulation.columns[: len(triangulation.columns) - size]


def _encoder_preferring(h: SparseMatrix, positions: np.ndarray) -> Encoder:
    """Builds an encoder whose message is in `positions`, as far as the checks allow."""
    # Move those columns to the front, and take the parity symbols only from the others.
    order = np.append(positions, np.setdiff1d(np.arange(h.columns), positions))
    places = np.argsort(order)
    moved = SparseMatrix.from_entries(
        h.field, (h.rows, h.columns), h.row_of, places[h.indices], h.entries
    )
    triangulation = find_triangulation(moved, first_column=len(positions))
    free = free_columns(triangulation)
    program, found = triangulation.system(moved).encoder(preferred=free[free >= len(positions)])
    return Encoder(program.with_ports(program.inputs, places), order[found])
