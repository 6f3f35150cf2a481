import numpy as np
import pytest
from scipy import special

import tannery as tn
from helpers import (
    all_codewords,
    assert_corrected,
    assert_same_as_numpy,
    built,
    damage,
    random_codewords,
)

IRREGULAR = (
    "irregular_ldpc(150, {1: 0.01, 2: 0.24, 3: 0.31, 10: 0.44}, "
    "{2: 0.02, 7: 0.6, 8: 0.3, 19: 0.08})"
)
SOFT = [
    f"{name}schedule='{schedule}')"
    for name in (
        "sum_product(12, ",
        "min_sum(12, 0.8, 0.2, ",
        "min_sum(12, 0.8, 0.2, bits=8, ",
        "min_sum(4, 1, bits=8, early_stop=False, ",
    )
    for schedule in ("layered", "flooding")
]


def noisy_llrs(code, count, mean, rng):
    sent = random_codewords(code, count, rng)
    return sent, (1 - 2.0 * sent) * rng.normal(mean, (2 * mean) ** 0.5, sent.shape)


@pytest.mark.parametrize("decoder", SOFT)
@pytest.mark.parametrize("text", [IRREGULAR, "regular_ldpc(120, 3, 6)"])
def test_soft_decoders_agree_bit_for_bit(text, decoder, compiled, rng):
    code = built(text)
    _, llrs = noisy_llrs(code, 70, 3.2, rng)
    llrs[:10] *= rng.choice([0, 1, 1, 1, 1, 30, np.inf], (10, code.n))
    assert 3 < assert_same_as_numpy(code, llrs, None, compiled, decoder=decoder).ok.sum() < 67


@pytest.mark.parametrize(
    "decoder", ["gallager_b(15)", "gallager_b(15, threshold=2)", "bit_flip", "bit_flip(1)"]
)
@pytest.mark.parametrize("count", [0, 1, 65])
def test_hard_decoders_agree_bit_for_bit(decoder, count, compiled, rng):
    code = built(IRREGULAR)
    received, _ = damage(code, random_codewords(code, count, rng), np.arange(count) // 6, 0, rng)
    assert_same_as_numpy(code, received, None, compiled, decoder=decoder)


def test_sum_product_gives_the_exact_marginals_on_a_tree(backend, rng):
    code = tn.ldpc([[1, 1, 1, 0, 0, 0, 0, 0], [0, 0, 1, 1, 1, 0, 0, 0], [0, 0, 0, 0, 1, 1, 1, 1]])
    words, llrs = all_codewords(code), rng.normal(0, 3, (300, 8))
    scores = -llrs @ words.T
    marginals = np.array(
        [
            special.logsumexp(scores[:, bit == 0], 1) - special.logsumexp(scores[:, bit == 1], 1)
            for bit in words.T
        ]
    ).T
    for schedule in ("layered", "flooding"):
        result = code.decode(
            llrs, decoder=tn.sum_product(4, schedule, early_stop=False), backend=backend
        )
        np.testing.assert_array_equal(result.codeword, marginals < 0)
        result = code.decode(
            llrs, decoder=tn.min_sum(4, 1, 0, schedule, early_stop=False), backend=backend
        )
        np.testing.assert_array_equal(result.codeword, words[scores.argmax(axis=1)])


def test_the_check_rule_is_accurate(rng):
    """The third bit of a single check changes sign exactly where the other two outweigh it."""
    a, b = rng.uniform(0.05, 30, (2, 500))
    exact = np.logaddexp(0, a + b) - np.logaddexp(a, b)
    for factor, bit in ((0.999, 0), (1.001, 1)):
        result = tn.ldpc([[1, 1, 1]]).decode(
            np.stack([a, b, -factor * exact], 1), decoder="sum_product(1)"
        )
        assert (result.codeword[:, 2] == bit).all()


@pytest.mark.parametrize("decoder", SOFT)
@pytest.mark.parametrize("size", [40, 1e38, np.inf])
def test_huge_llrs_give_no_nan(decoder, size, backend, rng):
    code = built("regular_ldpc(120, 3, 6)")
    sent = random_codewords(code, 5, rng)
    llrs = (1 - 2.0 * sent) * size
    llrs[:, ::12] = 0
    assert_corrected(code, sent, llrs, None, decoder=decoder, backend=backend)
    if "bits=8" not in decoder and size == np.inf:  # certainties that contradict each other
        llrs[:, 1] *= -1
        result = code.decode(llrs, decoder=decoder, backend=backend)
        assert not result.ok.any()
        np.testing.assert_array_equal(result.codeword[llrs != 0], llrs[llrs != 0] < 0)


def test_a_word_is_frozen_when_it_first_satisfies_its_checks(rng):
    code = built("regular_ldpc(120, 3, 6)")
    _, llrs = noisy_llrs(code, 100, 3.4, rng)
    result = code.decode(llrs, decoder="min_sum(30)")
    for steps in np.unique(result.steps[result.ok]):
        rows = result.ok & (result.steps == steps)
        exactly, fewer = (
            code.decode(llrs[rows], decoder=tn.min_sum(int(count), early_stop=False))
            for count in (steps, steps - 1)
        )
        np.testing.assert_array_equal(exactly.codeword, result.codeword[rows])
        assert not fewer.ok.any()


@pytest.mark.parametrize("decoder", ["sum_product", "min_sum(bits=8)"])
@pytest.mark.parametrize("place", [(0, 0), (69, 119)])
def test_nan_is_refused(decoder, place, backend):
    llrs = np.ones((70, 120))
    llrs[place] = np.nan
    with pytest.raises(tn.TanneryError, match="NaN"):
        built("regular_ldpc(120, 3, 6)").decode(llrs, decoder=decoder, backend=backend)


def test_zero_llrs_are_not_taken_for_zeros(backend):
    result = built("regular_ldpc(120, 3, 6)").decode(np.zeros(120), backend=backend)
    assert not result.ok
    assert result.erasures.all()


@pytest.mark.parametrize(
    ("decoder", "channel", "good", "bad"),
    [
        ("peeling", "erasure", 0.41, 0.45),  # the thresholds of (3,6): 0.4294
        ("gallager_b(100)", "bsc", 0.034, 0.046),  # 0.0394
        ("sum_product(100)", "bsc", 0.077, 0.091),  # 0.084
        ("sum_product(100)", "awgn", 1.4, 0.8),  # 1.11 dB
        ("min_sum(100, bits=8)", "awgn", 1.55, 0.9),
        ("bit_flip", "bsc", 0.003, 0.06),
    ],
)
def test_waterfalls_lie_at_the_known_thresholds(decoder, channel, good, bad):
    below, above = tn.simulate(
        built("regular_ldpc(12000, 3, 6)"), channel, [good, bad], decoder=decoder, max_frames=32
    )
    assert below.fer < 0.2
    assert above.fer > 0.8


@pytest.mark.parametrize("q", [2, 16, 1024])
def test_peeling_over_any_field(q, backend, rng):
    pattern = built("regular_ldpc(120, 3, 6)").parity_check.toarray()
    code = tn.ldpc(pattern * rng.integers(1, q, pattern.shape), q=q)
    sent = random_codewords(code, 70, rng)
    received, erased = damage(code, sent, np.arange(70) == 0, np.arange(70), rng)
    result = assert_same_as_numpy(code, received, erased, backend, decoder="peeling")
    assert result.ok[1:10].all()
    assert not result.ok[[0, -1]].any()
    assert (result.codeword == sent)[1:][~result.erasures[1:]].all()
    assert not (result.erasures @ pattern.T == 1).any()  # what is left is a stopping set


@pytest.mark.parametrize("q", [2, 4])
@pytest.mark.parametrize("seed", range(6))
def test_a_punctured_code_is_the_projection_of_the_whole(q, seed):
    rng = np.random.default_rng(seed)
    matrix, punctured = (
        rng.integers(0, q, (4, 9)) * (rng.random((4, 9)) < 0.6),
        rng.choice(9, 1 + seed, replace=False),
    )
    code = tn.ldpc(matrix, q=q, punctured=punctured)
    expected = np.unique(np.delete(all_codewords(tn.ldpc(matrix, q=q)), punctured, axis=1), axis=0)
    assert len(expected) == q**code.k
    np.testing.assert_array_equal(np.unique(all_codewords(code), axis=0), expected)
    assert code.decode(expected).ok.all()


def test_punctured_bits_are_recovered(backend, rng):
    code = tn.ldpc(built("regular_ldpc(120, 3, 6)").parity_check, punctured=range(12))
    sent, llrs = noisy_llrs(code, 20, 9, rng)
    assert (code.n, code.k) == (108, 60)
    assert_corrected(code, sent, llrs, None, backend=backend)


def test_ensembles_have_their_degrees():
    lam, rho = {2: 0.251, 3: 0.309, 4: 0.002, 10: 0.438}, {7: 0.637, 8: 0.363}
    h = tn.irregular_ldpc(5000, lam, rho).parity_check
    for degrees, wanted in ((h.sum(axis=0), lam), (h.sum(axis=1), rho)):
        found = {degree: degrees[degrees == degree].sum() / h.nnz for degree in np.unique(degrees)}
        assert found == pytest.approx(wanted, abs=0.005)
    h = built("regular_ldpc(120, 3, 6)").parity_check
    assert (set(h.sum(axis=0)), set(h.sum(axis=1)), h.max()) == ({3}, {6}, 1)


def test_an_outer_code_removes_the_residual_errors_of_an_inner_ldpc_code():
    inner = built("regular_ldpc(156, 3, 6, seed=2)")
    code = tn.concatenated(
        tn.nearly_mds(tn.random_graph(64, 31), tn.rs(31, 13, q=64), tn.rs(31, 21, q=64)), inner
    )
    (alone,) = tn.simulate(inner, "bsc", 0.04, decoder="min_sum(20)", max_frames=6400)
    (whole,) = tn.simulate(
        code, "bsc", 0.04, decoder="min_sum(20)", max_frames=200, random_codewords=True
    )
    assert 1 - (1 - alone.fer_low) ** 64 > 0.3  # so many frames hold an inner failure
    assert whole.frame_errors == 0


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: tn.regular_ldpc(101, 3, 6), "take n = 102"),
        (lambda: tn.regular_ldpc(10**10, 3, 6), "GiB"),
        (lambda: tn.irregular_ldpc(100, {3: 0.5}, {6: 1}), "add up to 1"),
        (lambda: tn.irregular_ldpc(100, [0.5, 0.5], {6: 1}), "table from degrees"),
        (lambda: tn.irregular_ldpc(10, {30: 1}, {60: 1}), "too large for a simple graph"),
        (lambda: tn.ldpc([[1, 2, 1]]), "pass its q"),
        (lambda: tn.ldpc([[0, 0]]), "no entry"),
        (lambda: tn.ldpc([[1, 1]]).decode([0.5, 1.5], decoder="bit_flip"), "integers, not 0.5"),
        (lambda: tn.ldpc([[1, 1]]).decode([0, 1], [True, False], "bit_flip"), "no erasures"),
        (lambda: tn.ldpc([[1, 2]], q=4).decode([0, 1], decoder="min_sum"), r"use peeling\(\)"),
        (lambda: tn.min_sum(bits=6), "32 or 8"),
    ],
)
def test_bad_input_is_named(call, cause):
    with pytest.raises(tn.TanneryError, match=cause):
        call()
