"""Chase-Pyndiah decoding against maximum likelihood, floats and published curves."""

import re

import numpy as np
import pytest
from scipy import stats

import tannery as tn
from cases import CHASE_CASES
from helpers import all_codewords, assert_same_as_numpy, built, noisy_llrs, random_codewords
from tannery.backends.chase import WEIGHT_ONE


@pytest.mark.parametrize(("text", "decoder"), CHASE_CASES)
def test_back_ends_agree(text, decoder, compiled, rng):
    code = built(text)
    llrs = noisy_llrs(code, 19, rng)
    llrs[::3][rng.random(llrs[::3].shape) < 0.05] = 0
    llrs[1, ::7] *= np.inf
    llrs[2] = np.sign(llrs[2])
    result = assert_same_as_numpy(code, llrs, None, compiled, decoder=decoder)
    assert result.ok.any()
    assert code.is_codeword(result.codeword[result.ok]).all()


@pytest.mark.parametrize(
    "text", ["ebch(8, 4)", "hamming(3)", "bch(10, 6)", "parity(6)", "random_linear(9, 6)"]
)
def test_with_every_position_tested_a_vertex_is_maximum_likelihood(text, backend, rng):
    code, llrs = built(text), rng.normal(0, 3, (60, built(text).n))
    words = all_codewords(code)
    costs = llrs @ words.T
    exact = np.stack(
        [costs[:, bit == 1].min(axis=1) - costs[:, bit == 0].min(axis=1) for bit in words.T], axis=1
    )
    result = code.decode(llrs, decoder=tn.chase(positions=10), backend=backend)
    # Each LLR is rounded by up to a 256th of the median.
    error = code.n * np.median(np.abs(llrs), axis=1, keepdims=True) / 256
    assert (np.abs(result.llrs - exact) <= error).all()
    is_clear = (np.abs(exact) > error).all(axis=1)
    assert is_clear.sum() > 40
    np.testing.assert_array_equal(result.codeword[is_clear], words[costs.argmin(axis=1)][is_clear])


def test_five_positions_come_near_maximum_likelihood(rng):
    code = built("ebch(16, 11)")
    words, sent = all_codewords(code), random_codewords(code, 4000, rng)
    llrs = (1 - 2.0 * sent) * rng.normal(4, 8**0.5, sent.shape)
    best, ours, hard = (
        (found != sent).any(axis=1).sum()
        for found in (
            words[(llrs @ words.T).argmin(axis=1)],
            code.decode(llrs, decoder="chase").codeword,
            code.decode(llrs < 0).codeword,
        )
    )
    assert 100 < 0.98 * best < ours < 1.03 * best < hard / 2


def test_the_scale_of_the_llrs_does_not_matter(rng):
    code = built("product(ebch(32, 26))")
    llrs = noisy_llrs(code, 40, rng).astype(np.float32)
    plain = code.decode(llrs, decoder="chase")
    assert 0 < plain.ok.sum() < 40
    for scale in (2.0**-60, 2.0**50):
        scaled = code.decode(llrs * scale, decoder="chase")
        np.testing.assert_array_equal(scaled.llrs, plain.llrs * scale)
    assert (code.decode(llrs * 1e-3, decoder="chase").ok != plain.ok).sum() <= 1


def test_it_stops_early_and_fills_erasures(rng):
    code = built("expander(random_graph(40, 32), ebch(32, 26))")
    sent = random_codewords(code, 20, rng)
    llrs, erased = (1 - 2.0 * sent) * rng.normal(8, 4, sent.shape), rng.random(sent.shape) < 0.08
    result = code.decode(np.where(erased, -llrs, llrs), erased, tn.chase(50))
    assert result.ok.all()
    assert result.steps.max() < 6
    np.testing.assert_array_equal(result.llrs < 0, sent)


def in_floats(code, llrs, decoder):
    """The default rule on a product of an extended Hamming code, with nothing rounded."""
    n, count, rule = code.n, decoder.settings["positions"], decoder.rule(tn.product(code).soft_plan)
    columns = (1 << np.arange(n - code.k)) @ code.parity_check
    flip_of = np.full(2 ** (n - code.k), -1)
    flip_of[[0, *columns]] = [n - 1, *range(n)]
    patterns = (np.arange(2**count)[:, None] >> np.arange(count) & 1).astype(bool)

    def satisfied(bits):
        return ~np.bitwise_xor.reduce(bits * columns, axis=-1).any(axis=-1)

    channel = llrs.reshape(-1, n, n)
    extrinsic, rows = np.zeros_like(channel), np.arange(len(llrs))
    decisions = np.zeros(channel.shape, bool)
    for step in range(rule.steps):
        y = (channel + extrinsic).reshape(-1, n)
        hard, sizes, vertices = y < 0, np.abs(y), np.arange(len(y))[:, None]
        ranks = np.argsort(sizes[:, :-1], axis=1)[:, :5]
        words = np.repeat(hard[:, None], len(patterns), axis=1)
        syndromes = np.bitwise_xor.reduce(hard * columns, axis=1)[:, None]
        for bit, place in zip(patterns.T, ranks.T, strict=True):
            words[vertices[:, 0], :, place] ^= bit
            syndromes = syndromes ^ columns[place, None] * bit
        # The extension bit is set again: it is flipped too unless one flip alone gives a codeword.
        is_single = flip_of[syndromes] >= 0
        places = flip_of[np.where(is_single, syndromes, syndromes ^ columns[-1])]
        words[vertices, np.arange(len(patterns)), places] ^= syndromes != 0
        words[..., -1] ^= ~is_single
        metrics = np.einsum("vpi,vi->vp", words != hard[:, None], sizes)
        ones, zeros = (np.where(own, metrics[..., None], 1e9).min(1) for own in (words, ~words))
        weights = np.array(rule.weights_at(0, step)) / WEIGHT_ONE
        margin, input_weight, least, metric, _, alpha, cap = weights
        total = np.take_along_axis(sizes, ranks, axis=1).sum(axis=1, keepdims=True)
        beta = least * total - metric * metrics.min(axis=1, keepdims=True)
        extrinsic = np.where(
            np.maximum(ones, zeros) < 1e9,
            (margin * (ones - zeros) - input_weight * y).clip(-cap * total, cap * total),
            np.sign(ones - zeros) * alpha * beta,
        ).reshape(channel.shape)
        decisions[rows] = found = (ones < zeros).reshape(channel.shape)
        goes_on = ~(satisfied(found) & satisfied(found.mT))
        channel, extrinsic, rows = channel[goes_on].mT, extrinsic[goes_on].mT, rows[goes_on]
    return decisions


@pytest.mark.slow
def test_whole_numbers_cost_less_than_three_hundredths_of_a_decibel(rng):
    part, decoder = built("ebch(32, 26)"), tn.chase()
    code, normals = tn.product(part), rng.standard_normal((1500, 1024))

    def llrs(decibels):
        mean = 4 * code.rate * 10 ** (decibels / 10)
        return mean + np.sqrt(2 * mean) * normals

    pieces = np.split(llrs(1.8), 30)
    floats = sum(in_floats(part, own, decoder).any(axis=(1, 2)).sum() for own in pieces)
    worse, better = (
        code.decode(llrs(level), decoder=decoder).codeword.any(axis=1).sum()
        for level in (1.77, 1.83)
    )
    assert 100 < better < floats < worse


# The reference curves of AFF3CT (aff3ct/error_rate_references), each point from 100 errors or more.
@pytest.mark.parametrize(
    ("part", "decibels", "published", "frames"),
    [
        ("ebch(32, 26)", 2.0, 7.36e-2, 3000),
        ("ebch(128, 113)", 2.9, 0.167, 100),
        pytest.param("ebch(32, 26)", 2.5, 2.98e-3, 30_000, marks=pytest.mark.slow),
        pytest.param("ebch(64, 57)", 2.75, 7.03e-2, 2000, marks=pytest.mark.slow),
        pytest.param("ebch(128, 113)", 3.0, 1.63e-2, 1000, marks=pytest.mark.slow),
    ],
)
def test_the_default_is_as_good_as_the_reference_curves(part, decibels, published, frames):
    options = {"decoder": tn.chase(8), "max_frames": frames, "max_errors": None}
    (point,) = tn.simulate(f"product({part})", "awgn", decibels, **options)
    test = stats.binomtest(point.frame_errors, frames, 1.1 * published, alternative="greater")
    assert test.pvalue > 0.02


# Each level is 0.4 dB or more below the waterfall of hard decisions.
@pytest.mark.parametrize(
    ("text", "positions", "decibels"),
    [
        ("product(bch(127, 64))", 5, 4.0),
        ("product(bch(255, 223))", 5, 3.6),
        ("product(bch(63, 30))", 5, 3.0),
        ("product(bch(63, 10))", 3, 7.2),
        ("product(bch(255, 179), bch(31, 21))", 3, 3.0),
        ("staircase(bch(126, 77), 4)", 4, 5.8),
        ("expander(random_graph(150, 127), bch(127, 85))", 4, 4.4),
    ],
)
def test_strong_constituents_gain_on_hard_decisions(text, positions, decibels):
    options = {"max_frames": 6, "random_codewords": True}
    (soft,) = tn.simulate(text, "awgn", decibels, decoder=tn.chase(4, positions), **options)
    (hard,) = tn.simulate(text, "awgn", decibels, decoder="iterative", **options)
    assert soft.frame_errors <= 1 and hard.frame_errors >= 5


@pytest.mark.parametrize("decibels", [6, 12, 20])
def test_strong_constituents_do_not_diverge_on_a_good_channel(decibels):
    (point,) = tn.simulate("product(bch(127, 64))", "awgn", decibels, decoder="chase", max_frames=4)
    assert point.frame_errors == 0


def test_lists_give_pyndiahs_rule():
    def rate(**lists):
        options = {"decoder": tn.chase(**lists), "max_frames": 400, "max_errors": None}
        return tn.simulate("product(ebch(32, 26))", "awgn", 2.25, **options)[0].fer

    published = rate(alpha=[0, 0.2, 0.3, 0.5, 0.7, 0.9, 1], beta=[0.2, 0.4, 0.6, 0.8, 1])
    assert rate(beta=[0.2, 0.4, 0.6, 0.8, 1, 1, 1, 1]) == published
    # With alpha = 0 nothing passes between the sides.
    assert rate() < published < 0.3 < 0.9 < rate(alpha=0)


@pytest.mark.parametrize(
    ("text", "decoder", "message"),
    [
        ("product(rs(7, 5))", "chase", r"chase\(\) does not decode.*use iterative\(\) or gmd"),
        ("regular_ldpc(96, 3, 6)", "chase", "use sum_product"),
        ("ebch(8192, 8165)", "chase", "does not decode"),
        ("product(ebch(8, 4))", "windowed", r"use iterative\(\) or gmd\(\) or chase"),
        ("ebch(8, 4)", "chase(positions=11)", "positions must.*10"),
        ("ebch(8, 4)", "chase(alpha=[])", "alpha must have a value"),
        ("ebch(8, 4)", "chase(beta=[0.5, -1])", "beta must"),
    ],
)
def test_refusals(text, decoder, message):
    with pytest.raises(tn.TanneryError, match=message):
        tn.simulate(text, "awgn", 3, decoder=decoder)


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("bch(8191, 8165)", "length up to 4,096, and bch(8191, 8165) has length 8,191"),
        ("bch(4097, 4084)", "has length 4,097"),
        ("parity(4097)", "length up to 4,096"),
        ("product(hamming(3), bch(4100, 4087))", "bch(4100, 4087) has length 4,100"),
        ("staircase(bch(4098, 4085), 1)", "length up to 4,096"),
        ("bch(1023, 698)", "up to t = 32 errors, and bch(1023, 698) corrects 35"),
        ("product(ebch(1024, 698), hamming(3))", "up to t = 32 errors"),
        ("staircase(ebch(1024, 698), 2)", "up to t = 32 errors"),
        ("repetition(40)", "syndrome table of up to 22 checks"),
        ("rs(7, 5)", "only binary constituents, and rs(7, 5"),
        ("random_linear(9, 5, q=4)", "is over GF("),
        ("expander(random_graph(9, 7), rs(7, 5))", "only binary constituents"),
        ("expander(random_graph(10, 7, bipartite=False), rs(7, 5))", "only binary constituents"),
        ("coupled(random_graph(9, 6), rs(12, 8), 3)", "only binary constituents"),
        ("concatenated(rs(15, 9), rs(3, 1, q=16))", "only binary constituents, and rs(3, 1"),
    ],
)
def test_a_refusal_names_the_limit(text, limit):
    code = built(text)
    with pytest.raises(tn.TanneryError, match=f"does not decode.*{re.escape(limit)}.*: use"):
        code.decode(np.zeros(code.n, int), decoder="chase")


@pytest.mark.parametrize("text", ["ebch(4096, 4071)", "bch(1023, 718)", "repetition(23)"])
def test_codes_at_the_limits_are_taken(text, rng):
    code = built(text)
    sent = code.encode(rng.integers(0, 2, code.k))
    llrs = (1 - 2.0 * sent) * np.where(np.arange(code.n) < 3, -0.5, 4)
    np.testing.assert_array_equal(code.decode(llrs, decoder="chase(positions=2)").codeword, sent)


def test_nan_is_refused(backend):
    with pytest.raises(tn.TanneryError, match="NaN"):
        built("ebch(8, 4)").decode([np.nan] + [1.5] * 7, decoder="chase", backend=backend)
