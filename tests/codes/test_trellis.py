"""Maximum-likelihood decoding from the syndrome side, against lists of all codewords."""

import numpy as np
import pytest

import tannery as tn
from helpers import all_codewords, assert_same_as_numpy, built, damaged_batch
from tannery.backends import select_backend
from tannery.backends.trellis import UNREACHABLE, Trellis
from tannery.codes.barg_zemor.rounds import OverSyndromes


@pytest.mark.parametrize(
    ("text", "bits"),
    [("hamming(3)", 1), ("random_linear(18, 9)", 3), ("bch(30, 5)", 2), ("bch(24, 9)", 1)],
)
@pytest.mark.parametrize("most", [9, UNREACHABLE // 3])
def test_totals_are_those_of_the_best_codewords(text, bits, most, backend, rng):
    code = built(text)
    trellis, engine = Trellis.of(code.parity_check, bits), select_backend(backend, code.field)
    assert trellis.states <= 2 ** min(code.n - code.k, code.k + bits)
    symbols = all_codewords(code).reshape(-1, code.n // bits, bits) @ 2 ** np.arange(bits)[::-1]
    costs = rng.integers(0, most, (3, code.n // bits, 2**bits)).astype(np.uint16)
    totals = costs[:, np.arange(code.n // bits), symbols].sum(axis=2)
    has_value = symbols[:, :, None] == np.arange(2**bits)
    expected = np.where(has_value, totals[:, :, None, None], UNREACHABLE).min(axis=1)
    with engine.active():
        found = engine.to_host(engine.min_sum_bcjr(trellis, engine.to_device(costs)))
    np.testing.assert_array_equal(found, expected.clip(0, UNREACHABLE))


@pytest.mark.parametrize(
    ("text", "errors"),
    [
        ("barg_zemor(random_graph(9, 7), bch(15, 7), hamming(3))", 35),
        ("barg_zemor(random_graph(6, 4), random_linear(15, 8), grs(4, 2), grs(4, 3))", 20),
    ],
)
def test_both_ways_decode_alike(text, errors, rng):
    code = tn.parse(text)
    _, received, erased = damaged_batch(code, 80, errors, rng)
    listed = code.decode(received, erased)
    code.rounds = OverSyndromes(code.inner, code.outer.right.codes[0])
    found = assert_same_as_numpy(code, received, erased, "cpu")
    assert 0 < listed.ok.sum() < 80
    for name in ("codeword", "ok", "steps", "erasures"):
        np.testing.assert_array_equal(getattr(found, name), getattr(listed, name))


@pytest.mark.slow
def test_a_left_code_of_dimension_502(rng):
    code = tn.barg_zemor(tn.random_graph(502, 502), tn.hamming(9), tn.bch(502, 493))
    sent = code.encode(rng.integers(0, 2, code.k))
    received = sent.copy()
    received[rng.choice(code.n, 40, replace=False)] ^= 1
    assert (code.decode(received).codeword == sent).all()
