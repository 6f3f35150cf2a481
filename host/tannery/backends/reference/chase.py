"""The reference Chase-Pyndiah decoder, which writes out every candidate codeword in full.

The arithmetic is the fixed point of gpu/algorithms/chase.h. A channel value is odd unless it is
erased, and an extrinsic value is even. Their sum is therefore 0 only for an erasure, so that no
hard decision has a tie that would favour the all-zero codeword.
"""

from typing import NamedTuple

import numpy as np

from tannery.backends.base import Outcome
from tannery.backends.binary import BinaryCode
from tannery.backends.chase import (
    MOST_SUMMED,
    UNIT,
    WEIGHT_ONE,
    ChaseRule,
    SoftPlan,
    Weights,
)
from tannery.backends.reference import algebraic, table
from tannery.backends.sparse import NAN_MESSAGE
from tannery.backends.tables import AlgebraicCode
from tannery.core.errors import TanneryError

# These equal the constants of gpu/algorithms/chase.h, so that all back ends agree.
_MAX_EXTRINSIC, _MAX_MARGIN, _MEDIAN_SAMPLES = 4094, 8191, 1024
# The metric of a test pattern that gives no codeword, which exceeds every real metric.
_NO_METRIC = 2**24
# The number of candidate bits that are held in memory at once.
_MOST_AT_ONCE = 2**22


class _Output(NamedTuple):
    """The result of soft-in soft-out decoding. Each array has the shape of the soft input."""

    beliefs: np.ndarray
    extrinsic: np.ndarray
    # Whether some candidate has the opposite bit to the best one.
    has_competitor: np.ndarray
    # Whether the vertex has a candidate, but none with the opposite bit.
    lacks_competitor: np.ndarray


def chase(plan: SoftPlan, rule: ChaseRule, llrs: np.ndarray) -> Outcome:
    """Implements `Backend.chase`. A word stops once its decisions are a codeword with no ties."""
    if np.isnan(llrs).any():
        raise TanneryError(NAN_MESSAGE)
    channel, medians = _quantised(llrs)
    beliefs, extrinsic = np.zeros_like(channel), np.zeros_like(channel)
    ok, steps = np.zeros(len(llrs), bool), np.zeros(len(llrs), np.int32)
    for step in range(rule.steps):
        if not len(rows := np.flatnonzero(~ok)):
            break
        output = _sweep(plan, rule, step, channel[rows] + extrinsic[rows])
        beliefs[rows], steps[rows] = output.beliefs, step // 2 + 1
        extrinsic[rows] = (
            _normalised(output, rule.weights_at(0, step))
            if rule.is_normalised
            else output.extrinsic
        )
        are_codewords = [
            _is_codeword(group.code, output.beliefs[:, group.edges] < 0).all(axis=1)
            for group in plan.groups
        ]
        ok[rows] = np.all(are_codewords, axis=0) & output.beliefs.all(axis=1)
    soft = beliefs.astype(np.float32) * (medians / np.float32(UNIT))[:, None]
    return Outcome((beliefs < 0).view(np.uint8), beliefs == 0, ok, steps, soft)


def _quantised(llrs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Returns the LLRs in fixed point, and the median magnitude that scales each word.

        value = sign(llr) * (2 * min(floor(|llr| / median * UNIT / 2), 2047) + 1)

    An erasure stays 0. The median is that of the finite, non-zero magnitudes in a sample.
    """
    sizes, length = np.abs(llrs), llrs.shape[1]
    # Subnormal magnitudes are too small for a GPU, so every back end counts them as erasures.
    sizes[sizes < np.finfo(np.float32).tiny] = 0
    # 2654435761 is about 2^32 over the golden ratio, so the sampled positions do not keep step with
    # any period of the code.
    places = np.arange(_MEDIAN_SAMPLES) * 2654435761 % 2**32 * length >> 32
    samples = sizes if length <= _MEDIAN_SAMPLES else sizes[:, places]
    ranked = np.sort(np.where(samples == 0, np.float32(np.inf), samples), axis=1)
    finite = np.isfinite(ranked).sum(axis=1)
    # The limits keep both the median and its reciprocal far from being subnormal.
    medians = ranked[np.arange(len(llrs)), (finite - 1) // 2].clip(2.0**-100, 2.0**100)
    medians[finite == 0] = 1
    with np.errstate(over="ignore"):
        levels = np.minimum(sizes / medians[:, None] * (UNIT // 2), 2047).astype(np.int64)
    return np.where(llrs < 0, -1, 1) * (2 * levels + 1) * (sizes != 0), medians


def _sweep(plan: SoftPlan, rule: ChaseRule, step: int, inputs: np.ndarray) -> _Output:
    """Runs one half-iteration on the soft inputs, which are [word][edge]."""
    whole = _Output(*(np.empty(inputs.shape, kind) for kind in (int, int, bool, bool)))
    for group in plan.sides[step % 2]:
        code, rows = group.code, inputs[:, group.edges].reshape(-1, group.code.length)
        size = max(1, _MOST_AT_ONCE // code.length >> rule.positions)
        weights = rule.weights_at(plan.groups.index(group), step)
        pieces = [
            _decode(code, rule, weights, rows[start : start + size])
            for start in range(0, len(rows), size)
        ]
        for array, parts in zip(whole, zip(*pieces, strict=True), strict=True):
            array[:, group.edges] = np.concatenate(parts).reshape(-1, *group.edges.shape)
    return whole


def _decode(code: BinaryCode, rule: ChaseRule, weights: Weights, inputs: np.ndarray) -> _Output:
    """Chase soft-in soft-out decoding of constituent words, with `inputs` [word][position].

    A bit's soft output is the metric of the best candidate with a 1 there, minus that of the best
    candidate with a 0. `Weights` gives the extrinsic values, and the rule for a bit with no
    competing candidate. A word with no candidate passes its input on, with no extrinsic value.
    """
    sizes = np.abs(inputs)
    ranks = np.argsort(sizes[:, : code.covered], axis=1, kind="stable")
    words, metrics = _candidates(code, inputs, ranks[:, : rule.positions])
    # A word with more erasures than test positions gets no candidate, since the hard decisions on
    # the untested erasures would favour the all-zero codeword.
    metrics[(sizes[:, : code.covered] == 0).sum(axis=1) > rule.positions] = _NO_METRIC
    ones, zeros = (
        np.where(has_bit, metrics[..., None], _NO_METRIC).min(axis=1) for has_bit in (words, ~words)
    )
    best, signs = metrics.min(axis=1, keepdims=True), np.sign(ones - zeros)
    has_competitor = np.maximum(ones, zeros) < _NO_METRIC
    lacks_competitor = ~has_competitor & (best < _NO_METRIC)

    summed = ranks[:, : MOST_SUMMED if code.radius else 1]
    least_sum = np.take_along_axis(sizes, summed, axis=1).sum(axis=1, keepdims=True)
    beta = (weights.least * least_sum - weights.metric * best) // WEIGHT_ONE + weights.constant
    beta = beta.clip(-_MAX_EXTRINSIC, _MAX_EXTRINSIC)
    margins = (ones - zeros).clip(-_MAX_MARGIN, _MAX_MARGIN)
    # Under Pyndiah's rule the weights are applied later, by `_normalised`.
    if rule.is_normalised:
        factors, limit, without_competitor = (
            (WEIGHT_ONE, WEIGHT_ONE),
            np.array(_MAX_EXTRINSIC),
            np.array(1),
        )
    else:
        factors = weights.margin, weights.input
        limit, without_competitor = _scaled(least_sum, weights.cap), _scaled(beta, weights.alpha)
    # The two terms of margin * soft_output - input * soft_input, each rounded towards zero to an
    # even number.
    parts = (
        np.sign(term) * (np.abs(term) * factor // (2 * WEIGHT_ONE) * 2)
        for term, factor in zip((margins, inputs), factors, strict=True)
    )
    with_competitor = np.subtract(*parts).clip(-limit, limit)
    cases = [has_competitor, lacks_competitor]
    return _Output(
        np.select(cases, [margins, signs * np.maximum(beta + signs * inputs, 1)], inputs),
        np.select(cases, [with_competitor, signs * without_competitor], 0),
        *cases,
    )


def _scaled(values: np.ndarray, weight: int | np.ndarray) -> np.ndarray:
    """Multiplies by a fixed-point weight, saturates, and rounds down to an even number."""
    return (values * weight // WEIGHT_ONE).clip(-_MAX_EXTRINSIC, _MAX_EXTRINSIC) // 2 * 2


def _normalised(output: _Output, weights: Weights) -> np.ndarray:
    """Returns the extrinsic values of whole words, [word][edge], under Pyndiah's rule.

        with a competitor:  alpha * UNIT * extrinsic / mean |extrinsic|
        without one:        alpha * constant, with the sign of the decision

    The mean is taken over the bits of the word that have a competitor.
    """
    sizes = np.abs(output.extrinsic)
    count = output.has_competitor.sum(axis=1, keepdims=True)
    total = (sizes * output.has_competitor).sum(axis=1, keepdims=True)
    weight = np.minimum(weights.alpha * UNIT * count // np.maximum(total, 1), 2**18)
    without_competitor = _scaled(np.array(weights.constant), weights.alpha)
    return np.sign(output.extrinsic) * np.where(
        output.lacks_competitor, without_competitor, _scaled(sizes, weight)
    )


def _candidates(
    code: BinaryCode, inputs: np.ndarray, tested: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Decodes every test pattern on the `tested` positions, which are [word][p].

    Returns the candidates as bool [word][pattern][position], and their metrics as [word][pattern].
    A metric is the sum of |input| over the positions where the candidate differs from the hard
    decisions, or _NO_METRIC if the pattern gives no codeword.
    """
    hard, count = inputs < 0, tested.shape[1]
    patterns = (np.arange(2**count)[:, None] >> np.arange(count) & 1).astype(bool)
    flips = np.zeros((len(inputs), len(patterns), code.length), bool)
    np.put_along_axis(flips, tested[:, None, :], patterns[None], axis=2)
    words, found = flips ^ hard[:, None, :], np.ones(flips.shape[:2], bool)
    if inner := code.inner:
        syndromes = _syndromes(code, hard)[:, None, :]
        # Syndromes are linear, so each test position doubles the list by adding its column.
        for column in inner.matrix.T[tested.T]:
            syndromes = np.hstack([syndromes, syndromes ^ column[:, None, :]])
        syndromes = syndromes.reshape(-1, syndromes.shape[2])
        none = np.zeros((len(syndromes), inner.length), bool)
        if isinstance(inner, AlgebraicCode):
            errors, is_found = algebraic.find_errors(inner, syndromes, none)
        else:
            errors, is_found = table.find_errors(inner, syndromes, none)
        found = (is_found & (errors.sum(axis=1) <= code.radius)).reshape(found.shape)
        words[..., : inner.length] ^= errors.reshape(*found.shape, -1) != 0
    is_odd = np.logical_xor.reduce(words, axis=2) & code.is_even
    if code.covered < code.length:
        words[..., -1] ^= is_odd
    else:
        found &= ~is_odd
    metrics = np.einsum("wpi,wi->wp", words != hard[:, None, :], np.abs(inputs))
    return words, np.where(found, metrics, _NO_METRIC)


def _syndromes(code: BinaryCode, bits: np.ndarray) -> np.ndarray:
    assert code.inner
    covered = bits[..., : code.covered]
    sums = [np.bitwise_xor.reduce(covered * row, axis=-1) for row in code.inner.matrix]
    return np.stack(sums, axis=-1)


def _is_codeword(code: BinaryCode, bits: np.ndarray) -> np.ndarray:
    is_odd = np.logical_xor.reduce(bits, axis=-1) & code.is_even
    return ~(is_odd | _syndromes(code, bits).any(axis=-1)) if code.inner else ~is_odd
