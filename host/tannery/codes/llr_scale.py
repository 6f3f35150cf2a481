"""Detects soft inputs that are probably not LLRs: bits, probabilities, signs or unsigned values.

A soft decoder reads floats as log-likelihood ratios (LLRs), and would decode any other scale
wrongly. When the user has not said what the floats are, words.py calls `suspected_scale` and warns.
"""

from tannery.core.arrays import Array, on_host

# Receivers that write unsigned soft bits use at most a byte for each.
_LARGEST_UNSIGNED = 255
# A sample of this size from the first word nearly always rules out the other scales.
_SAMPLE_SIZE = 64
# In a shorter word, true LLRs are all positive too often for that to be suspect.
_MIN_SUSPECT_LENGTH = 32

# Each of these completes the warning "received is read as LLRs, but its floats are ...".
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
    """Returns a description of why these floats seem not to be LLRs, or None if they may be.

    True LLRs are usually recognised from one value or a small sample, and seldom need a full pass.
    """
    first = float(values[(0,) * values.ndim])
    # The only negative value on any of the other scales is -1.
    if first < 0 and first != -1:
        return None
    word = values[(0,) * (values.ndim - 1)]
    if on_host("received", word[:: 1 + len(word) // _SAMPLE_SIZE]).min() < -1:
        return None
    scale = _matching_scale(values)
    # Equal positive LLRs are how people write the noiseless all-zero word, so they get no warning.
    return None if scale == UNSIGNED and values.min() == values.max() else scale


def _matching_scale(values: Array) -> str | None:
    """Returns the description of the scale, other than LLRs, that all values fit, or None."""
    minimum, maximum = float(values.min()), float(values.max())
    if minimum >= 0 and maximum > 1:
        are_bytes = maximum <= _LARGEST_UNSIGNED and bool((values == values.round()).all())
        return UNSIGNED if are_bytes or values.shape[-1] >= _MIN_SUSPECT_LENGTH else None
    if not -1 <= minimum <= maximum <= 1:
        return None
    are_integers = bool((values == values.round()).all())
    if minimum < 0:
        return SIGNS if are_integers else None
    return BITS if are_integers else PROBABILITIES
