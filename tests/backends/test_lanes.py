"""The CPU's different ways through one primitive, each against NumPy."""

import numpy as np
import pytest

import tannery as tn
from cases import FIELD_CASES, QUASI_CYCLIC, SOFT_DECODERS, quasi_cyclic
from helpers import assert_same_as_numpy, built, counts, damaged_batch, noisy_llrs
from tannery.backends import cpu_layout
from tannery.backends.sparse import Circulants


@pytest.mark.parametrize(("text", "decoder", "most_errors"), FIELD_CASES)
@pytest.mark.parametrize("erasures", [False, True])
def test_every_size_of_field(text, decoder, most_errors, erasures, compiled, rng):
    code = built(text)
    sent, received, erased = damaged_batch(code, 150, most_errors, rng, erasures)
    right = (assert_same_as_numpy(code, received, erased, compiled).codeword == sent).all(axis=1)
    assert 0 < right.sum() < 150


@pytest.mark.parametrize("text", ["ebch(512, 475)", "bch(1023, 983)", "ebch(700, 669)"])
def test_roots_by_formula_on_many_syndromes(text, target, rng):
    """Enough for the rare branches: a vanishing coefficient, and the locator 0."""
    code, weights = built(text), rng.integers(1, 7, 30_000)
    received = np.zeros((len(weights), code.n), np.uint8)
    for turn in range(6):
        received[np.arange(len(weights)), rng.integers(0, code.n, len(weights))] ^= turn < weights
    result = code.decode(received, backend="cpu")
    is_near = 2 * received.sum(axis=1) < code.distance
    np.testing.assert_array_equal(result.ok & ~result.codeword.any(axis=1), is_near)
    assert_same_as_numpy(code, received[~is_near][:1500], None, "cpu")


@pytest.mark.parametrize("decoder", SOFT_DECODERS)
def test_lanes_take_new_words_as_theirs_end(decoder, compiled, rng):
    code = built("irregular_ldpc(400, {2: 0.3, 3: 0.3, 14: 0.4}, {6: 0.6, 11: 0.4})")
    llrs = noisy_llrs(code, 150, rng)
    assert 0 < assert_same_as_numpy(code, llrs, None, compiled, decoder=decoder).ok.sum() < 150


@pytest.mark.parametrize("size", QUASI_CYCLIC)
@pytest.mark.parametrize("decoder", SOFT_DECODERS)
def test_the_rows_of_a_circulant_as_lanes(decoder, size, target, rng, monkeypatch):
    monkeypatch.setattr(cpu_layout, "_COST_OF_WORDS", np.inf)
    code = quasi_cyclic(size)
    layout = cpu_layout.layout_for(code.h, code._rule(tn.parse(decoder)), 20, 32)
    assert isinstance(layout, Circulants)
    assert layout.size == size
    llrs = noisy_llrs(code, 20, rng)
    assert 0 < assert_same_as_numpy(code, llrs, None, "cpu", decoder=decoder).ok.sum() < 20
    options = {"decoder": decoder, "max_frames": 20, "max_errors": None}
    points = [
        tn.simulate(code, "awgn", 1.5, backend=name, **options)[0] for name in ("cpu", "numpy")
    ]
    assert counts(points[0]) == counts(points[1])


def test_only_true_circulants_are_found():
    h = quasi_cyclic(27).parity_check.toarray()
    swapped, doubled = h.copy(), h | np.roll(h, 1, axis=1)
    swapped[[3, 4]] = swapped[[4, 3]]
    assert [tn.ldpc(matrix).h.circulants for matrix in (swapped, doubled)] == [None, None]
    assert built("regular_ldpc(96, 3, 6)").h.circulants is None


@pytest.mark.parametrize("decoder", ["min_sum(2, bits=8)", "sum_product(2, bits=16)"])
@pytest.mark.parametrize("decibels", [-30, 0, 4])
def test_estimated_noise_rounds_as_the_exact_noise(decoder, decibels, target):
    """Random codewords take the exact floats, and the zero word the estimates."""
    options = {"decoder": decoder, "max_frames": 500, "max_errors": None, "backend": "cpu"}
    code = built("regular_ldpc(4000, 3, 6)")
    zero, random = (
        tn.simulate(code, "awgn", decibels, random_codewords=random, **options)[0]
        for random in (False, True)
    )
    assert counts(zero) == counts(random)
    assert zero.bit_errors
