"""What the lanes of a CPU's vectors hold when they decode an LDPC code. See host/simd/ldpc/."""

import weakref

from tannery.backends.slices import RowSlices
from tannery.backends.sparse import Circulants, Rule, RuleKind, SparseMatrix

_LEAST_FILL = 0.8
# What it costs to have words as the lanes, beside rows: moving them in and out, and idle lanes.
_COST_OF_WORDS = 1.5

_slices: weakref.WeakKeyDictionary[SparseMatrix, dict[int, RowSlices]] = weakref.WeakKeyDictionary()


def layout_for(
    h: SparseMatrix, rule: Rule, words: int, vector_bytes: int
) -> Circulants | RowSlices | SparseMatrix:
    """The quickest, for so many words. All give the same results."""
    if rule.is_hard:
        return h.transpose
    # Sum-product takes several vectors of rows at once: see Bundled in host/simd/ldpc/lanes.h.
    parts = rule.value_bytes if rule.kind == RuleKind.SUM_PRODUCT else 1
    lanes = vector_bytes // rule.value_bytes
    if blocks := h.circulants:
        waste = -(-blocks.size // (parts * lanes)) * parts * lanes / blocks.size
        if words * waste <= _COST_OF_WORDS * max(words, lanes):
            return blocks
    bundled = _sliced(h, parts)
    return bundled if bundled.fill >= _LEAST_FILL else _sliced(h, 1)


def _sliced(h: SparseMatrix, size: int) -> RowSlices:
    made = _slices.setdefault(h, {})
    if size not in made:
        made[size] = RowSlices(h, size)
    return made[size]
