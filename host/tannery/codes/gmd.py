"""Forney's generalized minimum distance decoding, as in Fig. 1.2 of Skachek's thesis."""

from collections.abc import Callable

import numpy as np

from tannery.backends import Backend, Outcome
from tannery.codes.claims import Claim
from tannery.codes.constituents import Constituent
from tannery.core.arrays import Array

# Decodes the given words of the batch again, with the given blocks erased. It also says of each
# word whether it changed a block that was not erased.
Attempt = Callable[[Array, Array], tuple[Outcome, Array]]


def decode_blocks(
    backend: Backend, inner: Constituent, blocks: Array, erased: Array | None
) -> tuple[Array, Array]:
    """Decodes [word][block][position]. Doubt is 2 corrections + erasures, or 2n for a failure."""
    flat = blocks.reshape(-1, inner.n)
    mask = None if erased is None else erased.reshape(-1, inner.n)
    outcome = backend.iterate(inner.plan, flat, mask, 1)
    kind = np.min_scalar_type(2 * inner.n)
    apart = backend.separation(outcome.words, flat, mask).astype(kind)
    doubts = backend.xp.maximum(apart, ~outcome.ok * kind.type(2 * inner.n))
    return outcome.words.reshape(blocks.shape), doubts.reshape(blocks.shape[:2])


def search_thresholds(
    backend: Backend,
    received: Array,
    erased: Array | None,
    doubts: Array,
    inner_distance: int,
    distance: int,
    attempt: Attempt,
) -> Outcome:
    """Erases ever more of the doubtful blocks, and keeps the nearest codeword that turns up.

    A word is done once it has a codeword within half of `distance`, as none can be nearer. It is
    also done once a codeword agrees with all blocks that are not erased, as erasing more of them
    leads to no other. Its steps are the number of the attempt that found its codeword.
    """
    xp, count = backend.xp, len(received)
    words, none_yet = received.copy(), 2 * received.shape[1] + 1
    nearest = xp.full(count, none_yet, np.int64)
    attempts, steps = xp.zeros(count, np.int32), xp.zeros(count, np.int32)
    is_settled = xp.zeros(count, bool)
    for threshold in range(inner_distance, 0, -1):
        is_open = (nearest >= distance) & ~is_settled
        if threshold < inner_distance:
            is_open &= (doubts == threshold).any(axis=1)
        rows = xp.flatnonzero(is_open)
        if not len(rows):
            continue
        attempts[rows] += 1
        found, has_corrected = attempt(rows, doubts[rows] >= threshold)
        is_settled[rows] = found.ok & ~has_corrected
        own = slice(None) if len(rows) == count else rows  # which spares the copies
        mask = None if erased is None else erased[own]
        apart = backend.separation(found.words, received[own], mask)
        better = found.ok & (apart < nearest[rows])
        rows = rows[better]
        words[rows], nearest[rows], steps[rows] = found.words[better], apart[better], attempts[rows]
    ok = nearest < none_yet
    return Outcome(
        words, None if erased is None else erased & ~ok[:, None], ok, steps * (nearest > 0)
    )


def gmd_radius(inner_distance: int, outer: Claim) -> Claim:
    if outer.value is None:
        return outer
    source = f"Forney's theorem on GMD, with {outer.source}"
    return Claim(inner_distance * (int(outer.value) + 1) - 1, source)
