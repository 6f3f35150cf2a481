"""Laws that are theorems: a proven radius, and the converse of the coding theorem."""

import math
from collections.abc import Iterator
from random import Random

import numpy as np
from scipy.special import entr, gammaln

import tannery as tn
from survey.curves import Curve
from survey.settings import ON_ONE_CORE

_BITS_PER_SYMBOL = {"bpsk": 1, "qpsk": 2, "qam16": 4, "qam64": 6, "qam256": 8}


def radius_holds(curve: Curve, rng: Random) -> Iterator[str]:
    """No pattern of t errors and e erasures fails, if 2t + e is within the radius of `info`."""
    code, decoder = curve.setting.code, str(curve.setting.decoder)
    if curve.setting.reads_llrs(curve.setting.decoder) or not (
        radius := tn.info(code, decoder).radius
    ):
        return
    for errors in {0, rng.randint(0, radius // 2), radius // 2}:
        channel = f"weight(erasures={radius - 2 * errors})"
        options = ON_ONE_CORE.copy()
        options.update(decoder=decoder, seed=curve.seed, max_frames=curve.frames)
        (point,) = tn.simulate(code, channel, errors, **options)
        if point.frame_errors:
            yield f"the radius is {radius}, but {errors} errors on {channel} fail"


def capacity_holds(curve: Curve, rng: Random) -> Iterator[str]:
    """Fano: FER >= 1 - (I + 1) / (k log2 q), where I bounds a frame's mutual information."""
    code = curve.setting.code

    def least_fer(decibels: float) -> float:
        carried = _bits_carried(curve, curve.noise_at(decibels))
        return 1 - (carried + 1) / (code.k * math.log2(code.q))

    # The bound is tested where it is about to vanish, as a curve that is too good shows there.
    levels = np.arange(*curve.span, 0.05)
    for rate in (0.5, 0.1):
        if bounded := [decibels for decibels in levels if least_fer(decibels) >= rate]:
            count = curve.count(bounded[-1])
            if count.interval()[1] < (least := least_fer(bounded[-1])):
                yield f"it fails {count}, and no code can fail less than {least:.2f} there"


def _bits_carried(curve: Curve, noise: float) -> float:
    """A bound from above on the mutual information between a frame sent and received."""
    setting, code = curve.setting, curve.setting.code
    symbol_bits = code.width * math.log2(code.q)
    bits, erasures = code.n * symbol_bits, setting.channel_arguments.get("erasures", 0)
    wrong_value_bits = symbol_bits + math.log2(1 - 2.0**-symbol_bits)
    match setting.channel_name:
        case "erasure":
            return bits * (1 - noise)
        case "bsc":
            return bits * (1 - _entropy(noise))
        case "qsc":
            return (1 - erasures) * (bits - code.n * (_entropy(noise) + noise * wrong_value_bits))
        case "weight":
            n = code.n - erasures
            places = (gammaln(n + 1) - gammaln(noise + 1) - gammaln(n - noise + 1)) / math.log(2)
            return n * symbol_bits - places - noise * wrong_value_bits
    # Gaussian inputs carry the most, and by Jensen's inequality fading only takes from that.
    width = _BITS_PER_SYMBOL[setting.channel_arguments["modulation"]]
    snr = width * code.k * math.log2(code.q) / bits * 10 ** (noise / 10)
    bits_per_use = math.log2(1 + 2 * snr) / 2 if width == 1 else math.log2(1 + snr)
    return math.ceil(bits / width) * bits_per_use


def _entropy(probability: float) -> float:
    return float(entr(probability) + entr(1 - probability)) / math.log(2)
