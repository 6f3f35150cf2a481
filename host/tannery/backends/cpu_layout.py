"""Chooses how the cpu back end vectorises LDPC decoding. See host/simd/ldpc/.

The lanes of a vector hold either the rows of one circulant block of a single word, or the same row
of several words.
"""

import weakref

from tannery.backends.slices import RowSlices
from tannery.backends.sparse import Circulants, Rule, RuleKind, SparseMatrix

# Slices of several rows are used only if at least this fraction of their slots is not padding.
_LEAST_FILL = 0.8
# The cost of one word per lane, relative to one row per lane. It accounts for moving the words in
# and out, and for idle lanes.
_COST_OF_WORDS = 1.5

# The slices of each matrix by their size, cached for as long as the matrix lives.
_slices: weakref.WeakKeyDictionary[SparseMatrix, dict[int, RowSlices]] = weakref.WeakKeyDictionary()


def layout_for(
    h: SparseMatrix, rule: Rule, words: int, vector_bytes: int
) -> Circulants | RowSlices | SparseMatrix:
    """Returns the fastest layout for a batch of `words` words. All give the same results."""
    if rule.is_hard:
        return h.transpose
    # Sum-product takes several vectors of rows at once: see Bundled in host/simd/ldpc/lanes.h.
    parts = rule.value_bytes if rule.kind == RuleKind.SUM_PRODUCT else 1
    lanes = vector_bytes // rule.value_bytes
    if blocks := h.circulants:
        # A circulant is padded to whole vectors, which multiplies the work by this factor.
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
