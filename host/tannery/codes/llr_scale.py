"""Tells LLRs from the other soft values that people have: probabilities, bytes and signs."""

from tannery.core.arrays import Array, on_host

# Receivers that write unsigned soft bits use at most a byte for each.
_LARGEST_UNSIGNED = 255
# A sample of this size from the first word nearly always rules out the other scales.
_SAMPLE_SIZE = 64
# In a shorter word, true LLRs are all positive too often for that to be suspect.
_LEAST_LENGTH = 32

BITS = "all 0 or 1, as bits are"
PROBABILITIES = (
    "all between 0 and 1, as probabilities are; the LLR of a chance p of a 1 is ln((1 - p) / p)"
)
SIGNS = (
    "all -1, 0 or 1, as hard decisions are; the LLR of a sign that is wrong with chance p is "
    "±ln((1 - p) / p)"
)
UNSIGNED = (
    "never negative, as unsigned soft bits and likelihood ratios are; an LLR is positive for 0 and "
    "negative for 1"
)


def suspected_scale(values: Array) -> str | None:
    """What speaks against these floats being LLRs, if anything does.

    Ordinary LLRs cost a look at one value, or at a small sample, and seldom a whole pass.
    """
    first = float(values[(0,) * values.ndim])
    if first < 0 and first != -1:
        return None
    word = values[(0,) * (values.ndim - 1)]
    if on_host("received", word[:: 1 + len(word) // _SAMPLE_SIZE]).min() < -1:
        return None
    scale = _fitting_scale(values)
    # Equal LLRs are how people write down the zero word without noise.
    return None if scale == UNSIGNED and values.min() == values.max() else scale


def _fitting_scale(values: Array) -> str | None:
    least, most = float(values.min()), float(values.max())
    if least >= 0 and most > 1:
        are_bytes = most <= _LARGEST_UNSIGNED and bool((values == values.round()).all())
        return UNSIGNED if are_bytes or values.shape[-1] >= _LEAST_LENGTH else None
    if not -1 <= least <= most <= 1:
        return None
    are_whole = bool((values == values.round()).all())
    if least < 0:
        return SIGNS if are_whole else None
    return BITS if are_whole else PROBABILITIES
