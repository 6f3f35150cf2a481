"""Chase-Pyndiah decoding, with every candidate written out in full."""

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

_MAX_EXTRINSIC, _MAX_MARGIN, _MEDIAN_SAMPLES = 4094, 8191, 1024
_NO_METRIC = 2**24
_MOST_AT_ONCE = 2**22


class _Output(NamedTuple):
    beliefs: np.ndarray
    extrinsic: np.ndarray
    has_competitor: np.ndarray  # whether a bit has a competitor
    lacks_competitor: np.ndarray  # whether it has none, in a vertex with a candidate


def chase(plan: SoftPlan, rule: ChaseRule, llrs: np.ndarray) -> Outcome:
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
    sizes, length = np.abs(llrs), llrs.shape[1]
    sizes[sizes < np.finfo(np.float32).tiny] = 0
    places = np.arange(_MEDIAN_SAMPLES) * 2654435761 % 2**32 * length >> 32
    samples = sizes if length <= _MEDIAN_SAMPLES else sizes[:, places]
    ranked = np.sort(np.where(samples == 0, np.float32(np.inf), samples), axis=1)
    finite = np.isfinite(ranked).sum(axis=1)
    medians = ranked[np.arange(len(llrs)), (finite - 1) // 2].clip(2.0**-100, 2.0**100)
    medians[finite == 0] = 1
    with np.errstate(over="ignore"):
        levels = np.minimum(sizes / medians[:, None] * (UNIT // 2), 2047).astype(np.int64)
    return np.where(llrs < 0, -1, 1) * (2 * levels + 1) * (sizes != 0), medians


def _sweep(plan: SoftPlan, rule: ChaseRule, step: int, inputs: np.ndarray) -> _Output:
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
    sizes = np.abs(inputs)
    ranks = np.argsort(sizes[:, : code.covered], axis=1, kind="stable")
    words, metrics = _candidates(code, inputs, ranks[:, : rule.positions])
    # The hard decisions of further erasures would favour the zero word.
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
    if rule.is_normalised:
        factors, limit, without_competitor = (
            (WEIGHT_ONE, WEIGHT_ONE),
            np.array(_MAX_EXTRINSIC),
            np.array(1),
        )
    else:
        factors = weights.margin, weights.input
        limit, without_competitor = _scaled(least_sum, weights.cap), _scaled(beta, weights.alpha)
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
    return (values * weight // WEIGHT_ONE).clip(-_MAX_EXTRINSIC, _MAX_EXTRINSIC) // 2 * 2


def _normalised(output: _Output, weights: Weights) -> np.ndarray:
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
    """[word][pattern][position], and the metrics, which are _FAR where there is no codeword."""
    hard, count = inputs < 0, tested.shape[1]
    patterns = (np.arange(2**count)[:, None] >> np.arange(count) & 1).astype(bool)
    flips = np.zeros((len(inputs), len(patterns), code.length), bool)
    np.put_along_axis(flips, tested[:, None, :], patterns[None], axis=2)
    words, found = flips ^ hard[:, None, :], np.ones(flips.shape[:2], bool)
    if inner := code.inner:
        syndromes = _syndromes(code, hard)[:, None, :]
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
