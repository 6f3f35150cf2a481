"""Forney's generalized minimum distance (GMD) decoding, as in Fig. 1.2 of Skachek's thesis.

`decode_blocks` decodes each inner block and rates how unreliable the result is. `search_thresholds`
then runs an errors-and-erasures decoder of the outer code repeatedly, erasing more of the
unreliable blocks each time. Concatenated codes and expander codes both use it, each with its outer
decoder.

Distances from a received word are errors-and-erasures distances, as `Backend.errata_distance`
computes them: twice the number of unerased positions that differ, plus the number of erasures.
"""

from collections.abc import Callable

import numpy as np

from tannery.backends import Backend, Outcome
from tannery.codes.claims import Claim
from tannery.codes.constituents import Constituent
from tannery.core.arrays import Array

# One trial of the outer decoder. It takes the indices of some words of the batch, and a mask of the
# blocks to erase in them. It returns the outcome and, for each word, whether the decoder changed a
# block that was not erased.
Attempt = Callable[[Array, Array], tuple[Outcome, Array]]


def decode_blocks(
    backend: Backend, inner: Constituent, blocks: Array, erased: Array | None
) -> tuple[Array, Array]:
    """Decodes `blocks`, of shape (words, blocks, n), with the inner code of length n.

    Returns the decoded blocks and their unreliabilities, of shape (words, blocks). A block's
    unreliability is its errata weight, 2 * corrected errors + erasures. If decoding fails it is 2n,
    the largest possible.
    """
    flat = blocks.reshape(-1, inner.n)
    mask = None if erased is None else erased.reshape(-1, inner.n)
    outcome = backend.iterate(inner.plan, flat, mask, 1)
    dtype = np.min_scalar_type(2 * inner.n)
    errata_weights = backend.errata_distance(outcome.words, flat, mask).astype(dtype)
    unreliabilities = backend.xp.maximum(errata_weights, ~outcome.ok * dtype.type(2 * inner.n))
    return outcome.words.reshape(blocks.shape), unreliabilities.reshape(blocks.shape[:2])


def search_thresholds(
    backend: Backend,
    received: Array,
    erased: Array | None,
    unreliabilities: Array,
    inner_distance: int,
    distance: int,
    attempt: Attempt,
) -> Outcome:
    """Erases more and more of the unreliable blocks, and keeps the nearest codeword found.

    Each trial erases the blocks whose unreliability is at least a threshold, which falls from
    `inner_distance` to 1. `distance` is a lower bound on the minimum distance of the whole code.

    The search ends for a word once a codeword has 2 * errors + erasures < `distance`, as no other
    can be nearer. It also ends once a codeword agrees with all unerased blocks, as erasing more of
    them leads to no other. Where the thesis declares a failure, this returns the nearest codeword
    that any trial found.

    The outcome's `steps` is the number of the trial that found the codeword, or 0 if the received
    word needed no correction.
    """
    xp, count = backend.xp, len(received)
    # No distance exceeds twice the length, so this value marks a word with no candidate yet.
    words, no_candidate = received.copy(), 2 * received.shape[1] + 1
    best_distances = xp.full(count, no_candidate, np.int64)
    attempts, steps = xp.zeros(count, np.int32), xp.zeros(count, np.int32)
    is_final = xp.zeros(count, bool)
    for threshold in range(inner_distance, 0, -1):
        is_active = (best_distances >= distance) & ~is_final
        if threshold < inner_distance:
            # If no block has exactly this unreliability, the trial would repeat the previous one.
            is_active &= (unreliabilities == threshold).any(axis=1)
        rows = xp.flatnonzero(is_active)
        if not len(rows):
            continue
        attempts[rows] += 1
        candidates, has_corrected = attempt(rows, unreliabilities[rows] >= threshold)
        is_final[rows] = candidates.ok & ~has_corrected
        # When all words are active, a slice avoids the copies that an index array would make.
        selection = slice(None) if len(rows) == count else rows
        mask = None if erased is None else erased[selection]
        candidate_distances = backend.errata_distance(candidates.words, received[selection], mask)
        better = candidates.ok & (candidate_distances < best_distances[rows])
        rows = rows[better]
        words[rows], best_distances[rows], steps[rows] = (
            candidates.words[better],
            candidate_distances[better],
            attempts[rows],
        )
    ok = best_distances < no_candidate
    return Outcome(
        words, None if erased is None else erased & ~ok[:, None], ok, steps * (best_distances > 0)
    )


def gmd_radius(inner_distance: int, outer: Claim) -> Claim:
    """Returns the errata weight that GMD decoding is proven to correct.

    By Forney's theorem, it corrects t errors and e erasures if 2t + e < d (r + 1), where d is the
    inner distance and r the largest errata weight that the outer decoder corrects.
    """
    if outer.value is None:
        return outer
    source = f"Forney's theorem on GMD, with {outer.source}"
    return Claim(inner_distance * (int(outer.value) + 1) - 1, source)
