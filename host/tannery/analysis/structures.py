"""Counts, by size, the stopping sets, absorbing sets and stall patterns of a code.

The formulas and searches are in `tannery.structures`. This module decides how far to run them, and
tabulates the results for `info` and `smallest_failure`.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from tannery.codes.base import Code
from tannery.codes.decoders import Decoder
from tannery.codes.ldpc import Ldpc
from tannery.structures import search
from tannery.structures.blocks import blocks_of
from tannery.structures.constraints import Constraints, constraints_of

# The step budgets of an exhaustive and of a sampled search, and the number of samples averaged.
_STEPS, _SAMPLE_STEPS, _SAMPLES = 20_000_000, 2_000_000, 8
# The search for one kind ends once it has found this many distinct sizes, or this many sets.
_ENOUGH_SIZES, _ENOUGH_SETS = 3, 1000


class Census(NamedTuple):
    """The counts of one kind of structure. `scope` says in words how far they are complete."""

    kind: str
    # One row for each size, with "size", "number" and "is_exact". Absorbing sets add "odd_checks".
    rows: list[dict[str, Any]]
    scope: str
    # The positions in the word of one smallest structure.
    smallest: np.ndarray | None


def censuses(code: Code, decoder: Decoder) -> Iterator[Census]:
    """Yields a census of each kind of structure, starting with the kind that defeats `decoder`."""
    if isinstance(code, Ldpc):
        if not (constraints := constraints_of(code, True)):
            return
        if decoder.name != "peeling":
            yield _absorbing(constraints)
        yield _stalling(constraints, constraints.name)
        return
    for erasures in (False, True):
        if constraints := constraints_of(code, erasures):
            yield _stalling(
                constraints, f"{constraints.name} of {'erasures' if erasures else 'errors'}"
            )


def _stalling(constraints: Constraints, kind: str) -> Census:
    """Counts minimal stalling sets: by formula if possible, else by search, else by sampling."""
    if constraints.grid:
        blocks, limit = blocks_of(constraints.grid)
        rows = [
            {"size": family.size, "number": family.number, "is_exact": family.size <= limit}
            for family in blocks
        ]
        smallest = np.sort(blocks[0].draw(np.random.Generator(np.random.PCG64(0))))
        return Census(kind, rows, f"minimal ones, by formula up to size {limit}", smallest)
    sets = search.Sets.none(constraints.least_size - 1)
    for sets in search.all_sets(constraints, _STEPS):
        if len(set(sets.sizes)) >= _ENOUGH_SIZES or len(sets.members) >= _ENOUGH_SETS:
            break
    scope, is_exact = f"minimal ones, all up to size {sets.limit}", True
    numbers = np.bincount(sets.sizes, sets.weights)
    # If the exhaustive search found nothing, sample at larger sizes until some set turns up.
    for limit in range(sets.limit + 1, min(sets.limit + 12, search.MOST_SIZE), 3):
        if numbers.any():
            break
        samples = [
            search.sampled_sets(constraints, limit, _SAMPLE_STEPS, seed) for seed in range(_SAMPLES)
        ]
        numbers = np.mean(
            [np.bincount(sample.sizes, sample.weights, limit + 1) for sample in samples], axis=0
        )
        sets, is_exact = min(samples, key=lambda sample: sample.sizes.min(initial=limit + 1)), False
    rows = [
        {"size": size, "number": round(numbers[size]), "is_exact": is_exact}
        for size in np.flatnonzero(numbers).tolist()
    ]
    return Census(
        kind,
        rows,
        scope + f", and a sample up to {sets.limit}" * (not is_exact),
        _smallest_set(constraints, sets),
    )


def _absorbing(constraints: Constraints) -> Census:
    """Counts absorbing sets by their class (a, b): a symbols and b odd-degree checks."""
    sets = search.Sets.none(0)
    for sets in search.all_sets(constraints, _STEPS, absorbing=True):
        if len(sets.members) >= _ENOUGH_SETS:
            break
    kinds, kind_of = np.unique(
        np.stack([sets.sizes, sets.odd], axis=1), axis=0, return_inverse=True
    )
    numbers = np.bincount(kind_of.ravel(), sets.weights)
    rows = [
        {"size": size, "odd_checks": odd, "number": round(number), "is_exact": True}
        for (size, odd), number in zip(kinds.tolist(), numbers.tolist(), strict=True)
    ]
    scope = (
        f"all with size + {search.ODD_COST} odd checks <= {sets.limit}; 0 odd checks is a codeword"
    )
    return Census("absorbing sets", rows, scope, _smallest_set(constraints, sets))


def _smallest_set(constraints: Constraints, sets: search.Sets) -> np.ndarray | None:
    """Returns the transmitted positions of the set with the least size + ODD_COST * odd checks."""
    if not len(sets.members):
        return None
    members = sets.members[(sets.sizes + search.ODD_COST * sets.odd).argmin()]
    positions = constraints.positions[members[members >= 0]]
    return np.sort(positions[positions >= 0])
