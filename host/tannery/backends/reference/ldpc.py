"""The reference LDPC decoders: min-sum, sum-product, Gallager B, bit flipping and peeling.

Inside the message-passing decoders, arrays are [position][word], so that whole groups of checks are
updated for all words at once. Floats are rounded exactly as in gpu/algorithms/, which is why exp
and log are written out as polynomials.
"""

from collections.abc import Callable
from itertools import accumulate

import numpy as np

from tannery.backends.base import Outcome
from tannery.backends.sparse import (
    NAN_MESSAGE,
    SHORT_LIMIT,
    Rule,
    RuleKind,
    SparseMatrix,
)
from tannery.core.errors import TanneryError

single = np.float32

# What a decoder keeps between iterations:
#     0  the posterior LLRs, [column][word]
#     1  the channel LLRs, [column][word]
#     2  the check-to-variable messages, [entry][word]
#     3  each bit's sum of votes in Gallager B, [column][word]
#     4  the syndrome to decode to, bool [row][word]
State = list[np.ndarray]


def pass_messages(
    h: SparseMatrix, rule: Rule, llrs: np.ndarray, syndromes: np.ndarray | None = None
) -> Outcome:
    """Implements `Backend.pass_messages`. Words leave the batch as soon as they stop."""
    if np.isnan(llrs).any():
        raise TanneryError(NAN_MESSAGE)
    channel = np.ascontiguousarray(llrs.T)
    if rule.gain:
        most, wide = rule.channel_limit, np.int16 if rule.value_bytes == 1 else np.int32
        with np.errstate(over="ignore"):
            channel = np.rint(np.clip(channel * single(rule.gain), -most, most)).astype(wide)
    messages = np.zeros((len(h.indices), len(llrs)), channel.dtype)
    is_odd = np.zeros((h.rows, len(llrs)), bool) if syndromes is None else syndromes.T != 0
    state = [channel.copy(), channel, messages, np.zeros_like(channel), is_odd]
    iterate = {RuleKind.GALLAGER: _gallager_b, RuleKind.FLIPPING: _flip_bits}.get(
        RuleKind(rule.kind), _propagate
    )

    final, words = channel.copy(), np.arange(len(llrs))
    ok, steps = np.zeros(len(llrs), bool), np.zeros(len(llrs), np.int32)
    for done in range(rule.iterations + 1):
        final[:, words], steps[words] = state[0], done
        if rule.early_stop or done == rule.iterations:
            ok[words] = ~_unsatisfied(h, state).any(axis=0) & state[0].all(axis=0)
        is_active = ~ok[words]
        if done == rule.iterations or not is_active.any():
            break
        words, state = (
            words[is_active],
            state if is_active.all() else [part[:, is_active] for part in state],
        )
        iterate(h, rule, state)
        if rule.kind == RuleKind.FLIPPING:  # a word that does not change is stuck for good
            is_active = (state[0] != final[:, words]).any(axis=0)
            words, state = words[is_active], [part[:, is_active] for part in state]
    values: np.ndarray = final.T.astype(rule.value_type, order="C")
    beliefs = None if rule.is_hard else values
    return Outcome((values < 0).astype(np.uint8), values == 0, ok, steps, beliefs)


def peel(
    h: SparseMatrix, words: np.ndarray, erased: np.ndarray, syndromes: np.ndarray | None = None
) -> Outcome:
    """Implements `Backend.peel`."""
    field, words, erased = h.field, np.array(words, order="C"), np.array(erased, order="C")
    steps, sweep = np.zeros(len(words), np.int32), 0

    def sums(rows: np.ndarray, entries: np.ndarray) -> np.ndarray:
        """Returns each check's sum over its known symbols, minus its syndrome symbol."""
        places = rows, h.indices[entries]
        known = field.sum(field.multiply(words[places] * ~erased[places], h.entries[entries]))
        if syndromes is None:
            return known
        return field.subtract(known, syndromes[rows[..., 0], h.row_of[entries[:, 0]]])

    while (steps == sweep).any():
        sweep += 1
        for _, entries in h.layers:
            rows, checks = np.nonzero(erased[:, h.indices[entries]].sum(axis=2) == 1)
            # A check with one erased symbol x_j gives x_j = -(sum of the known terms) / h_j.
            check_entries = entries[checks]
            missing = check_entries[erased[rows[:, None], h.indices[check_entries]]]
            values = field.multiply(sums(rows[:, None], check_entries), h.inverse_entries[missing])
            words[rows, h.indices[missing]] = field.negative(values)
            erased[rows, h.indices[missing]] = False
            steps[rows] = sweep
    ok = ~erased.any(axis=1)
    for _, entries in h.layers:
        ok &= ~sums(np.arange(len(words))[:, None, None], entries).any(axis=1)
    return Outcome(words, erased, ok, steps)


def _unsatisfied(h: SparseMatrix, state: State) -> np.ndarray:
    """Returns bool [row][word]: the checks that the hard decisions do not satisfy."""
    bits, parities = state[0] < 0, state[-1].copy()
    for rows, entries in h.layers:
        parities[rows] ^= np.logical_xor.reduce(bits[h.indices[entries]], axis=1)
    return parities


def _propagate(h: SparseMatrix, rule: Rule, state: State) -> None:
    """Runs one iteration of min-sum or sum-product, with the layered or flooding schedule.

    With posterior P and check-to-variable messages R, each check computes

        Q_j = P_j - R_j,
        R_j = (product of the other Q's signs) * (magnitude from the other |Q|).

    The layered schedule sets P_j = Q_j + R_j at once. Flooding adds the new R to the channel LLRs,
    and replaces P at the end of the iteration.
    """
    posterior, channel, messages, _, is_odd = state
    most = 2 ** (8 * rule.value_bytes - 1) - 1
    saturate: Callable[[np.ndarray], np.ndarray] = (
        (lambda a: np.clip(a, -most, most)) if rule.gain else np.asarray
    )
    following = channel.copy()
    for rows, entries in h.layers:
        bits = h.indices[entries]
        incoming = saturate(posterior[bits] - messages[entries])
        sizes = np.abs(incoming)
        if rule.kind == RuleKind.MIN_SUM:
            sizes = _min_sum_magnitudes(rule, sizes)
        else:
            sizes = _fixed_point_box_plus(sizes) if rule.gain else _box_plus(sizes)
        messages[entries] = outgoing = _with_extrinsic_signs(sizes, incoming, is_odd[rows])
        if rule.layered:
            posterior[bits] = saturate(incoming + outgoing)
            if rule.trims_messages:
                messages[entries] = posterior[bits] - incoming
        else:
            following[bits] = saturate(following[bits] + outgoing)
    if not rule.layered:
        state[0] = following


def _with_extrinsic_signs(
    sizes: np.ndarray, incoming: np.ndarray, is_odd: np.ndarray
) -> np.ndarray:
    """Gives each magnitude the product of the signs of its check's other inputs.

    The arrays are [check][entry][word]. A syndrome bit of 1 (`is_odd`) flips the sign.
    """
    negative = np.signbit(incoming)
    is_unsatisfied = np.logical_xor.reduce(negative, axis=1) ^ is_odd
    return np.where(negative ^ is_unsatisfied[:, None], -sizes, sizes)


def _min_sum_magnitudes(rule: Rule, sizes: np.ndarray) -> np.ndarray:
    """The normalised and offset min-sum rule, on magnitudes [check][entry][word].

        output_j = clip(scale * min_(i != j) input_i - offset, 0, limit)

    In fixed point, the scale has 8 fractional bits and the product is rounded.
    """
    edge = np.full_like(sizes[:, :1], 127 if rule.gain else np.inf)
    before = np.minimum.accumulate(np.hstack([edge, sizes[:, :-1]]), axis=1)
    after = np.minimum.accumulate(np.hstack([edge, sizes[:, :0:-1]]), axis=1)[:, ::-1]
    least = np.minimum(before, after)
    if rule.gain:
        return np.clip(
            (least * int(rule.scale * 256) + 128) // 256 - int(rule.offset), 0, int(rule.limit)
        )
    return np.clip(least * single(rule.scale) - single(rule.offset), 0, single(rule.limit))


def _box_plus(sizes: np.ndarray) -> np.ndarray:
    """The sum-product rule: the box-plus of the other magnitudes, [check][entry][word].

    It works on the odds exp(-|L|), for which box-plus is (a + b) / (1 + a b) with identity 0.
    Prefix and suffix combinations leave out each entry in turn.
    """

    def combine(a: np.ndarray, b: np.ndarray) -> np.ndarray:
        return (a + b) / (a * b + 1)

    odds = _exp_minus(np.minimum(sizes, 40))
    before, after = np.zeros_like(odds), np.zeros_like(odds)
    for i in range(1, odds.shape[1]):
        before[:, i] = combine(before[:, i - 1], odds[:, i - 1])
        after[:, -1 - i] = combine(after[:, -i], odds[:, -i])
    # The lower limit is exp(-40), which clips the outputs at 40 like the inputs.
    return _minus_log(np.clip(combine(before, after), single(4.25e-18), 1))


def _fixed_point_box_plus(sizes: np.ndarray) -> np.ndarray:
    """Like `_box_plus`, for integer LLRs in units of 1/64.

        a boxplus b = min(a, b) - f(|a - b|) + f(a + b),    f(x) = ln(1 + exp(-x))

    In these units, f is approximated by the parabola max(192 - x, 0)^2 * 85 / 65536, which reaches
    zero at an LLR of 3.
    """

    def combine(a: np.ndarray, b: np.ndarray) -> np.ndarray:
        apart, together = (np.maximum(192 - x, 0) ** 2 for x in (np.abs(a - b), a + b))
        return np.minimum(a, b) - (apart - together) * 85 // 65536

    magnitudes = list(np.minimum(sizes, SHORT_LIMIT).swapaxes(0, 1))
    if len(magnitudes) == 1:
        return np.full_like(sizes, SHORT_LIMIT)
    before, after = (
        list(accumulate(magnitudes[:-1], combine)),
        list(accumulate(magnitudes[:0:-1], combine))[::-1],
    )
    return np.stack([after[0], *map(combine, before[:-1], after[1:]), before[-1]], axis=1)


def _exp_minus(x: np.ndarray) -> np.ndarray:
    """Returns exp(-x) = 2^-n exp(n ln 2 - x), with n = round(x / ln 2) and a Taylor series."""
    halvings = np.rint(x * single(1.44269502))
    # ln 2 is split as 0.693359375 - 2.12194440e-4. The product with the first part is exact.
    rest = (halvings * single(0.693359375) - x) - halvings * single(2.12194440e-4)
    series = np.ones_like(x)
    for term in range(6, 0, -1):
        series = series * rest * single(1 / term) + 1
    return np.ldexp(series, -halvings.astype(np.int32))


def _minus_log(x: np.ndarray) -> np.ndarray:
    """Returns -ln x, from x = m 2^e with m between sqrt(1/2) and sqrt(2)."""
    mantissa, exponent = np.frexp(x)
    is_small = mantissa < single(0.70710677)
    mantissa = np.where(is_small, 2 * mantissa, mantissa)
    # -ln m = 2 artanh(r) = 2 (r + r^3/3 + r^5/5 + r^7/7 + ...), for r = (1 - m) / (1 + m).
    ratio = (1 - mantissa) / (1 + mantissa)
    square = ratio * ratio
    series = ((square * single(2 / 7) + single(2 / 5)) * square + single(2 / 3)) * square + 2
    return series * ratio + (is_small - exponent).astype(single) * single(0.693147182)


def _gallager_b(h: SparseMatrix, rule: Rule, state: State) -> None:
    """Runs one iteration of Gallager's algorithm B, on the values +1, -1 and 0 (erased).

    A bit repeats its channel value unless the votes of its other checks go against that by its
    margin. An erased bit follows the majority. The decisions use all votes, with a margin of 2.
    """

    def vote(received: np.ndarray, votes: np.ndarray, margin: np.ndarray | int) -> np.ndarray:
        kept = np.where(-received * votes >= margin, -received, received)
        return np.where(received == 0, np.sign(votes), kept)

    assert rule.margins is not None
    _, channel, messages, totals, is_odd = state
    following = np.zeros_like(totals)
    for rows, entries in h.layers:
        bits = h.indices[entries]
        incoming = vote(channel[bits], totals[bits] - messages[entries], rule.margins[bits, None])
        sizes = _min_sum_magnitudes(rule, np.abs(incoming))
        messages[entries] = _with_extrinsic_signs(sizes, incoming, is_odd[rows])
        following[bits] += messages[entries]
    state[0], state[3] = vote(channel, following, 2), following


def _flip_bits(h: SparseMatrix, rule: Rule, state: State) -> None:
    """Runs one pass of sequential bit flipping: a bit flips if most of its checks fail."""
    unsatisfied = _unsatisfied(h, state)
    for bits, entries in h.transpose.layers:
        checks = h.transpose.indices[entries]
        flips = 2 * unsatisfied[checks].sum(axis=1) > checks.shape[1]
        state[0][bits] = np.where(flips, -state[0][bits], state[0][bits])
        unsatisfied[checks] ^= flips[:, None]
