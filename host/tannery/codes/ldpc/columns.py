"""Parses the arguments `punctured` and `message`, which choose columns of H.

Either may be a list of column numbers, or a mask over the columns or the block columns. The
constructors pass the results to `Ldpc`.
"""

from typing import Any

import numpy as np

from tannery.codes.ldpc.entries import Entries
from tannery.core.arrays import integer_table, on_host
from tannery.core.errors import TanneryError, brief, warn


def punctured_columns(value: Any, matrix: Entries) -> np.ndarray:
    """Returns the punctured columns, sorted. Without a `value`, those that the file marks."""
    checks, length = matrix.shape
    is_given = value is not None
    value = value if is_given else matrix.punctured
    value = sorted(value) if isinstance(value, set | frozenset) else value
    array = _vector("punctured", [] if value is None else value)
    columns = np.unique(_chosen_columns("punctured", array, matrix))
    if len(columns) == length:
        raise TanneryError("every column is punctured, so nothing is sent")
    if _is_mask(array):
        # A puncturing pattern usually marks with 1 the columns that are sent. That is the likely
        # meaning of a mask that marks over half of the columns, or more than could be recovered.
        if len(columns) > min(length / 2, length - checks):
            mask = (
                "np.asarray(mask)"
                if len(array) == length
                else f"np.repeat(mask, {matrix.block_size})"
            )
            warn(
                "punctured is read as a mask in which 1 marks a punctured column, so "
                f"{len(columns):,} of {length:,} are not sent. If 1 marks a column that is sent, "
                f"pass punctured=np.flatnonzero({mask} == 0); if not, np.flatnonzero({mask})"
            )
    elif is_given and _may_be_block_columns(columns, matrix):
        warn(
            f"punctured={brief(columns.tolist())} is read as single columns of H, and not as block "
            f"columns of {matrix.block_size}: to settle that, pass a mask with a boolean for each "
            f"of the {length // matrix.block_size:,} block columns, or of the {length:,} columns"
        )
    return columns


def message_columns(value: Any, matrix: Entries) -> str | np.ndarray | None:
    """Returns the message's columns in its order, "first", or None. The file gives the default."""
    value = matrix.message if value is None else value
    if value is None or isinstance(value, str):
        if value not in (None, "first"):
            raise TanneryError(
                f"message must be 'first', a list of columns or a mask, not {brief(value)}"
            )
        return value
    columns = _chosen_columns("message", _vector("message", value), matrix)
    if len(np.unique(columns)) < len(columns):
        raise TanneryError(f"message lists column {np.bincount(columns).argmax()} twice")
    return columns


def _vector(name: str, value: Any) -> np.ndarray:
    """Returns one axis. MATLAB's vectors have two, as has the tuple that `np.where` returns."""
    array = on_host(name, value)
    if array.ndim == 2 and 1 in array.shape:
        return array.ravel()
    if array.ndim != 1:
        raise TanneryError(f"{name} must be a list of columns or a mask, not {brief(value)}")
    return array


def _is_mask(array: np.ndarray) -> bool:
    """Whether this is a mask. As a list, three or more 0s and 1s would name a column twice."""
    if array.ndim != 1 or array.dtype.kind not in "biuf" or not array.size:
        return False
    return array.dtype.kind == "b" or (len(array) > 2 and bool(np.isin(array, (0, 1)).all()))


def _chosen_columns(name: str, array: np.ndarray, matrix: Entries) -> np.ndarray:
    length, block_size = matrix.shape[1], matrix.block_size
    if not _is_mask(array):
        return integer_table(name, array, 1, length, "; columns count from 0").astype(np.int64)
    if len(array) not in (length, length // block_size):
        blocks = f", or of its {length // block_size:,} block columns" * (block_size > 1)
        why_no_list = "; as a list, it names a column twice" * (array.dtype.kind != "b")
        raise TanneryError(
            f"{name} is a mask, so it must have an entry for each of the {length:,} columns of H"
            f"{blocks}, not {len(array):,} entries{why_no_list}"
        )
    return np.flatnonzero(np.repeat(array, length // len(array)))


def _may_be_block_columns(columns: np.ndarray, matrix: Entries) -> bool:
    """Whether the numbers may have been meant as block columns.

    Protograph codes puncture whole blocks, and papers number those as the base matrix does.
    """
    block_columns = matrix.shape[1] // matrix.block_size
    return 0 < len(columns) < matrix.block_size and int(columns[-1]) < block_columns
