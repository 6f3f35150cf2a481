"""Warnings for a decoder that does not suit an LDPC code, or the words that it is given.

`Ldpc.decoder_advice` calls `advice_for`, which judges by the fractions of columns of degree 1 and
2.
"""

import numpy as np

from tannery.backends.sparse import SparseMatrix
from tannery.codes.decoders import Decoder, NoiseTraits

# Normalized min-sum multiplies a message by the scale at each check, so along a chain of j bits of
# degree 2 it shrinks as scale^j. Above these fractions of the columns, a scale of 0.75 was measured
# to lose about 0.2 dB or more to offset min-sum, on 5G, Wi-Fi, DVB-like and random codes.
_LOW_SCALE = 0.75
_MOST_OF_DEGREE_2, _MOST_OF_DEGREE_1_OR_2 = 0.35, 0.42
# A hard decoder flips a bit of degree 2 only if both its checks fail, so one more error in either
# check blocks it. The fraction is chosen to be below that of every 5G, Wi-Fi and DVB-S2 code.
_MOST_FOR_HARD_DECODERS = 0.05
# In a matrix of a textbook's size, short cycles matter more than the degrees.
_LEAST_COLUMNS = 100


def advice_for(decoder: Decoder, h: SparseMatrix, noise: NoiseTraits) -> str | None:
    """See `Family.decoder_advice`."""
    if len(degrees := h.transpose.degrees) < _LEAST_COLUMNS:
        return None
    of_degree_1, of_degree_2 = np.mean(degrees == 1), np.mean(degrees == 2)
    in_few_checks = of_degree_1 + of_degree_2
    cause = f"as {in_few_checks:.0%} of its bits are in only one or two checks"
    messages_fade = of_degree_2 > _MOST_OF_DEGREE_2 or in_few_checks > _MOST_OF_DEGREE_1_OR_2
    if decoder.name == "min_sum" and decoder.settings["scale"] <= _LOW_SCALE and messages_fade:
        return (
            f"min_sum with scale={decoder.settings['scale']:g} can lose 0.2 dB or much more on "
            f"this code, {cause}: use min_sum(scale=1, offset=0.5)"
        )
    if decoder.name in ("gallager_b", "bit_flip") and in_few_checks > _MOST_FOR_HARD_DECODERS:
        return (
            f"{decoder.name}() corrects few errors on this code, {cause}: use sum_product(), "
            "which takes hard bits too"
        )
    # Two failed checks of three flip a right bit, which one error on a 4-cycle is enough to cause.
    if decoder.name == "bit_flip" and noise.has_errors and np.median(degrees) <= 3:
        return (
            "bit_flip() corrects few errors where most bits are in only three checks: use "
            "gallager_b() or sum_product()"
        )
    return None


def peeling_advice(q: int) -> str:
    """The warning for the peeling decoder on words that have errors."""
    others = "use sum_product()" if q == 2 else "a non-binary LDPC code has only peeling()"
    return f"peeling() only fills erasures, so every word with an error fails: {others}"
