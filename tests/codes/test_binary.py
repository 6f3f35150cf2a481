import galois
import numpy as np
import pytest
from scipy import stats

import tannery as tn
from helpers import all_codewords, assert_corrected, built, damage, random_codewords, splits
from tannery.codes.constituents import bch as make_bch


@pytest.mark.parametrize(("n", "k"), [(127, 64), (255, 239), (15, 5)])
@pytest.mark.slow
def test_bch_agrees_with_galois(n, k, rng):
    oracle, messages = galois.BCH(n, k), rng.integers(0, 2, (6, k))
    assert tn.bch(n, k).distance == oracle.d
    np.testing.assert_array_equal(tn.bch(n, k).encode(messages), oracle.encode(messages))
    np.testing.assert_array_equal(
        tn.bch(n - 3, k - 3).encode(messages[:, 3:]), oracle.encode(messages[:, 3:])
    )
    extended = tn.ebch(n + 1, k).encode(messages)
    np.testing.assert_array_equal(extended[:, :-1], oracle.encode(messages))
    assert not (extended.sum(axis=1) % 2).any()


@pytest.mark.parametrize(
    ("text", "distance"),
    [
        ("bch(127, 64)", 21),
        ("bch(255, 239)", 5),
        ("ebch(256, 239)", 6),
        ("ebch(128, 99)", 10),
        ("bch(100, 72)", 9),
        ("ebch(1000, 969)", 8),
        ("bch(31, 1)", 31),
        ("hamming(5)", 3),
        ("parity(9)", 2),
        ("parity(9, q=16)", 2),
        ("repetition(8)", 8),
        ("repetition(33)", 33),
        ("repetition(9, q=64)", 9),
        ("linear(ebch(24, 13))", 6),
    ],
)
def test_errors_and_erasures_to_half_the_distance(text, distance, backend, rng):
    code = built(text)
    assert code.distance == distance
    sent = random_codewords(code, 70, rng)
    assert_corrected(
        code, sent, *damage(code, sent, *splits(distance - 1, 70), rng), backend=backend
    )


@pytest.mark.parametrize("text", ["bch(65535, 65343)", "ebch(65536, 65503)", "hamming(16)"])
def test_the_longest_codes(text, compiled, rng):
    code = built(text)
    sent = random_codewords(code, 3, rng)
    assert_corrected(
        code, sent, *damage(code, sent, *splits(code.distance - 1, 3), rng), backend=compiled
    )


@pytest.mark.parametrize(
    ("n", "k", "make"), [(31, 16, make_bch), (32, 21, tn.ebch), (20, 9, tn.ebch)]
)
def test_the_table_gives_the_answers_of_berlekamp_massey(n, k, make, rng):
    by_table, algebraic = make(n, k), make(n, k)
    algebraic.kernel = algebraic.algebraic_kernel()
    received, erased = rng.integers(0, 2, (5000, n)), rng.random((5000, n)) < 0.06
    ours, theirs = (code.decode(received, erased) for code in (by_table, algebraic))
    assert 0.02 < ours.ok.mean() < 0.9
    np.testing.assert_array_equal(ours.ok, theirs.ok)
    np.testing.assert_array_equal(ours.codeword, theirs.codeword)


@pytest.mark.filterwarnings("ignore:.*runs on the numpy back end")
@pytest.mark.parametrize(
    ("n", "k", "q"),
    [(12, 4, 2), (16, 6, 2), (9, 8, 2), (18, 3, 2), (8, 3, 4), (7, 2, 3), (5, 2, 9)],
)
@pytest.mark.parametrize("seed", range(4))
def test_small_codes_have_their_exact_distance_and_decode_to_a_nearest_word(n, k, q, seed, rng):
    code = tn.random_linear(n, k, seed, q)
    words = all_codewords(code)
    assert code.distance == (words[1:] != 0).sum(axis=1).min()
    received = rng.integers(0, q, (300, n))
    erased = np.argsort(rng.random((300, n))) < rng.integers(0, code.distance, (300, 1))
    result = code.decode(received, erased)
    assert result.ok.all()
    assert code.is_codeword(result.codeword).all()
    nearest = ((received[:, None] != words) & ~erased[:, None]).sum(axis=2).min(axis=1)
    np.testing.assert_array_equal(((result.codeword != received) & ~erased).sum(axis=1), nearest)


def test_a_matrix_may_have_dependent_rows_and_any_information_set():
    code = tn.linear([[1, 1, 0, 0], [0, 0, 1, 1], [1, 1, 1, 1]])
    assert all_codewords(code).tolist() == [[0, 0, 0, 0], [0, 0, 1, 1], [1, 1, 0, 0], [1, 1, 1, 1]]


def test_the_product_code_matches_a_separate_simulator():
    code = built("product(ebch(256, 239))")
    (point,) = tn.simulate(
        code, "bsc", 0.01, decoder="iterative(20)", max_frames=20_000, max_errors=None
    )
    assert stats.binomtest(point.frame_errors, point.frames, 0.137).pvalue > 0.01
    assert point.ber == pytest.approx(2.8e-4, rel=0.08)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("bch(127, 65)", "nearest k are 57, 64, 71"),
        ("ebch(256, 240)", "239"),
        ("random_linear(60, 30)", r"2\^22.*n - k = 30"),
        ("linear([[1, 2, 0]])", "from 0 to 1, not 2"),
        ("linear([[1, 0], [0, 1]])", "rank of H"),
        ("linear([1, 0])", "2 dimensions"),
        ("hamming(17)", "between 2 and 16"),
    ],
)
def test_parameters_that_make_no_code(text, cause):
    with pytest.raises(tn.TanneryError, match=cause):
        tn.parse(text)
