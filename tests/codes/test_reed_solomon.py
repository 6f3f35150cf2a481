import itertools

import galois
import numpy as np
import pytest

import tannery as tn
from helpers import all_codewords, assert_corrected, built, damage, galois_field, random_codewords

pytestmark = pytest.mark.filterwarnings("ignore:.*runs on the numpy back end")


@pytest.mark.parametrize(
    ("n", "k", "q", "c"),
    [(255, 223, 256, 1), (204, 188, 256, 0), (127, 120, 128, 5), (544, 514, 1024, 0), (8, 4, 9, 2)],
)
def test_codewords_are_multiples_of_the_generator_that_galois_makes(n, k, q, c, rng):
    field, message = galois_field(q), rng.integers(0, q, k)
    generator = galois.Poly.Roots(field.primitive_element ** np.arange(c, c + n - k))
    shifted = galois.Poly(np.pad(message, (0, n - k)), field=field)
    expected = (shifted - shifted % generator).coefficients(n)
    np.testing.assert_array_equal(tn.rs(n, k, q=q, c=c).encode(message), expected)


def test_encoding_agrees_with_the_defaults_of_galois(rng):
    oracle, messages = galois.ReedSolomon(255, 223), rng.integers(0, 256, (5, 223))
    np.testing.assert_array_equal(tn.rs(255, 223).encode(messages), oracle.encode(messages))
    np.testing.assert_array_equal(
        tn.rs(132, 100).encode(messages[:, :100]), oracle.encode(messages[:, :100])
    )
    np.testing.assert_array_equal(tn.rs(255, 223).parity_check, oracle.H)


@pytest.mark.parametrize(
    "text",
    [
        *(
            "rs(255, 223)",
            "rs(204, 188, c=0)",
            "rs(63, 40, c=7)",
            "rs(3, 1)",
            "rs(7, 6)",
            "rs(31, 1)",
        ),
        *("grs(256, 239)", "grs(16, 9)", "rs(544, 514)", "rs(40, 29, q=65536)"),
        "grs(6, 2, q=32, locators=[3, 0, 9, 1, 30, 7], multipliers=[5, 9, 1, 2, 31, 4])",
    ],
)
def test_every_mix_within_the_radius_is_corrected(text, backend, rng):
    code = built(text)
    checks = code.n - code.k
    mixes = np.array(
        [(t, e) for t in range(checks // 2 + 1) for e in range(checks - 2 * t + 1)] * 2
    )
    sent = random_codewords(code, len(mixes), rng)
    result = assert_corrected(code, sent, *damage(code, sent, *mixes.T, rng), backend=backend)
    np.testing.assert_array_equal(result.message, sent[:, : code.k])
    np.testing.assert_array_equal(result.steps, mixes.any(axis=1))


@pytest.mark.parametrize("text", ["rs(255, 1)", "grs(256, 1)", "rs(65535, 65500)", "rs(1100, 100)"])
def test_extreme_sizes(text, compiled, rng):
    code = built(text)
    checks = code.n - code.k
    sent = random_codewords(code, 3, rng)
    errors = np.array([0, checks // 4, checks // 2])
    assert_corrected(
        code, sent, *damage(code, sent, errors, checks - 2 * errors, rng), backend=compiled
    )


@pytest.mark.parametrize("text", ["rs(7, 3)", "grs(8, 3)", "rs(5, 2, q=8, c=0)"])
def test_any_word_decodes_as_by_brute_force(text, backend, rng):
    check_against_brute_force(built(text), backend, rng)


@pytest.mark.parametrize("text", ["rs(6, 2, q=7)", "grs(9, 3, q=9)"])
def test_odd_fields_decode_as_by_brute_force(text, rng):
    check_against_brute_force(built(text), "numpy", rng)


def check_against_brute_force(code, backend, rng):
    received = rng.integers(0, code.q, (2000, code.n))
    erased = rng.random(received.shape) < 0.25
    words = all_codewords(code)
    costs = 2 * ((received[:, None] != words) & ~erased[:, None]).sum(2) + erased.sum(1)[:, None]
    close = costs.min(1) <= code.n - code.k
    result = code.decode(received, erased, backend=backend)
    assert 0.02 < close.mean() < 0.9
    np.testing.assert_array_equal(result.ok, close)
    np.testing.assert_array_equal(
        result.codeword, np.where(close[:, None], words[costs.argmin(1)], received)
    )
    np.testing.assert_array_equal(result.erasures, erased & ~close[:, None])


@pytest.mark.parametrize("text", ["rs(60, 48, q=256)", "grs(16, 10)"])
def test_decoding_in_a_coset(text, backend, rng):
    code = built(text)
    sent = rng.integers(0, code.q, (70, code.n))
    syndromes = code.syndrome(sent, backend=backend)
    field = galois_field(code.q)
    np.testing.assert_array_equal(
        syndromes[0], (field(code.parity_check) * field(sent[0])).sum(axis=1)
    )
    received, erased = damage(code, sent, 2, code.n - code.k - 4, rng)
    assert_corrected(code, sent, received, erased, syndrome=syndromes, backend=backend)


def test_batch_axes_lead(rng):
    code = tn.rs(15, 11)
    for shape in [(), (0,), (2, 0), (2, 3, 4)]:
        messages = rng.integers(0, 16, (*shape, 11))
        result = code.decode(code.encode(messages), np.arange(15) < 4)
        assert (
            result.ok.shape
            == result.steps.shape
            == code.is_codeword(result.codeword).shape
            == shape
        )
        np.testing.assert_array_equal(result.message, messages)


def test_erased_symbols_may_hold_a_marker():
    word = tn.rs(7, 3).encode([1, 2, 3]).astype(int)
    word[:2] = -1
    assert tn.rs(7, 3).decode(word, word < 0).message.tolist() == [1, 2, 3]


def test_odd_fields_say_that_they_run_on_numpy():
    with pytest.warns(RuntimeWarning, match=r"GF\(13\) runs on the numpy back end"):
        assert tn.rs(12, 6, q=13).decode([0] * 12).backend == "numpy"
    with pytest.raises(tn.TanneryError, match=r"only GF\(2\^m\)"):
        tn.rs(12, 6, q=13).decode([0] * 12, backend="cpu")


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda code: code.decode(np.zeros(14, int)), r"shape \(..., 15\)"),
        (lambda code: code.decode(np.full(15, 0.5)), "integers, not 0.5"),
        (lambda code: code.decode(np.full(15, 16, np.uint8)), "from 0 to 15, not 16"),
        (lambda code: code.decode(np.full(15, -1)), "not -1"),
        (lambda code: code.decode([[0] * 15, [0]]), "rectangular"),
        (lambda code: code.decode([0] * 15, [2] * 15), "boolean mask"),
        (lambda code: code.decode([0] * 15, np.zeros((2, 15), bool)), "erasures must have shape"),
        (lambda code: code.decode([0] * 15, decoder="gmd"), r"use iterative\(\)"),
        (lambda code: code.decode([0] * 15, backend="gpu"), "backend must be one of"),
        (lambda code: code.decode([0] * 15, threads=0), "threads must be between"),
        (lambda code: code.encode([0] * 15), r"shape \(..., 11\)"),
        (lambda code: tn.rs(15, 15), "k must be between 1 and 14"),
        (lambda code: tn.rs(16, 3, q=16), "n must be below q"),
        (lambda code: tn.rs(5, 3, q=12), "prime power"),
        (lambda code: tn.rs(5000, 3), "distance may be at most"),
        (lambda code: tn.grs(3, 1, locators=[1, 1, 2]), "distinct"),
    ],
    ids=itertools.count(),
)
def test_bad_input_is_named(call, cause):
    with pytest.raises(tn.TanneryError, match=cause):
        call(tn.rs(15, 11))
