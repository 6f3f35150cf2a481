"""Errors that are counted on the message alone, and words that the user sends."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tannery as tn
from cases import SETTINGS
from helpers import built, counts, random_codewords

HIDDEN = (
    "ldpc([[0, 1, 2, 0, -1, -1], [3, -1, 1, 0, 0, -1], [1, 2, 4, -1, 0, 0]], "
    "z=8, punctured=[0, 1, 2, 3], message='first')"
)
ALL = [*SETTINGS, (HIDDEN, "awgn", 2.0, None), (HIDDEN, "erasure", 0.3, "peeling")]


def simulate(text, channel, noise, decoder, **options):
    options = {"max_frames": 120, "max_errors": None, "seed": 3} | options
    return tn.simulate(built(text), channel, noise, decoder=decoder, **options)[0]


@pytest.mark.parametrize("setting", ALL, ids=lambda setting: f"{setting[0][:25]}-{setting[1]}")
def test_zero_and_random_messages_give_the_same_counts(setting):
    whole = simulate(*setting)
    zero, random = (
        simulate(*setting, count="message", random_codewords=own) for own in (False, True)
    )
    assert counts(zero) == counts(random)
    assert 0 < zero.frame_errors <= whole.frame_errors and zero.undetected == whole.undetected
    assert zero.ser == zero.symbol_errors / (120 * built(setting[0]).k)


@pytest.mark.parametrize(
    "setting",
    [
        ("product(rs(7, 5))", "qsc", 0.15, None),
        ("concatenated(rs(15, 9), ebch(8, 4))", "bsc", 0.12, "two_stage"),
        ("regular_ldpc(96, 3, 6)", "awgn", 2.0, None),
        ("nearly_mds(random_graph(9, 7), rs(7, 5))", "qsc", 0.2, None),
        (HIDDEN, "awgn", 2.0, None),
    ],
    ids=range(5),
)
def test_a_users_own_loop_gives_the_counts_of_the_simulator(setting, backend, rng):
    code, (_, channel, noise, decoder) = built(setting[0]), setting
    messages = rng.integers(0, code.q, (120, code.k))
    received = tn.transmit(code, code.encode(messages), channel, noise, 3, backend=backend)
    result = code.decode(*received, decoder)
    errors = result.message ^ messages
    failed = errors.any(axis=1)
    expected = (
        120,
        failed.sum(),
        (failed & result.ok).sum(),
        np.count_nonzero(errors),
        np.bitwise_count(errors).sum(),
    )
    assert counts(simulate(*setting, count="message", backend=backend)) == expected


def test_the_message_rates_of_a_hamming_code_are_the_exact_ones():
    code, p = tn.hamming(3), 0.002
    patterns = np.arange(128)[:, None] >> np.arange(7) & 1
    chances = p ** patterns.sum(axis=1) * (1 - p) ** (7 - patterns.sum(axis=1))
    # So rare that the frames which fail are drawn again one by one.
    point = tn.simulate(code, "bsc", p, count="message", max_frames=10**7, max_errors=600)[0]
    wrong = code.decode(patterns).message
    assert (
        stats.binomtest(point.frame_errors, point.frames, chances @ wrong.any(axis=1)).pvalue
        > 0.001
    )
    assert point.ber == pytest.approx(chances @ wrong.mean(axis=1), rel=0.15)


def test_a_failure_with_the_message_right_is_no_error():
    code = tn.rs(7, 1)
    point = tn.simulate(code, "weight(erasures=7)", 0, count="message", max_frames=10)[0]
    assert counts(point) == (10, 10, 0, 10, 30)
    rare = tn.simulate(tn.parity(2), "erasure", 0.3, count="message", rare=True)[0]
    assert rare.fer == pytest.approx(0.09, rel=0.3) and rare.count == "message"
    point = tn.simulate(tn.rs(7, 6), "weight", 1, count="message", max_frames=7000, max_errors=0)[0]
    assert stats.binomtest(point.frame_errors, 7000, 6 / 7).pvalue > 0.001


def test_the_bit_error_rate_of_a_concatenated_code():
    setting = "concatenated(rs(255, 223), bch(18, 8))", "bsc", 0.06, "two_stage"
    whole, message = (
        simulate(*setting, count=own, max_frames=3000) for own in ("codeword", "message")
    )
    assert (whole.ber, message.ber) == pytest.approx((0.0258, 0.0153), rel=0.1)


def test_the_two_ways_of_counting_are_never_pooled(tmp_path, command):
    path, setting = tmp_path / "r.csv", ("rs(15, 11)", "qsc", 0.2, None)
    points = [
        simulate(*setting, count=own, out=path) for own in ("codeword", "message", "codeword")
    ]
    assert list(map(counts, tn.read_results(path))) == list(map(counts, points[:2]))
    assert counts(points[0]) == counts(points[2]) != counts(points[1])
    assert list(pd.read_csv(path)["count"]) == ["codeword", "message"]
    out = command("merge", path)[1]
    assert "errors in the whole codeword" in out and "errors in the message alone" in out
    assert command("replay", path, "--line", 3)[0] == 0
    axes = tn.plot(points[:2], tmp_path / "a.png", "ber").axes[0]
    assert [text.get_text() for text in axes.get_legend().texts] == [
        "in the whole codeword",
        "in the message alone",
    ]
    assert (
        tn.plot(points[1:2], tmp_path / "a.png", "ber").axes[0].get_ylabel()
        == "bit error rate in the message alone"
    )


def test_transmit_keeps_shapes_and_numbers_its_frames(rng, monkeypatch):
    code = built("nearly_mds(random_graph(9, 7), rs(7, 5))")
    sent = random_codewords(code, 6, rng).reshape(2, 3, 9, 5)
    received, erased = tn.transmit(code, sent, "weight(erasures=2)", 3)
    assert (erased.sum(axis=2) == 2).all() and not received[erased].any()
    assert (((received != sent).any(axis=3) & ~erased).sum(axis=2) == 3).all()
    monkeypatch.setattr(type(code), "batch_size", lambda *_: 2)
    later = tn.transmit(code, sent[1], "weight(erasures=2)", 3, first_frame=3)
    np.testing.assert_array_equal(later.received, received[1])
    assert tn.transmit(code, sent[:0], "qsc(erasures=0.1)", 0.1).received.shape == (0, 3, 9, 5)


def test_transmit_gives_llrs_where_a_decoder_reads_them():
    code, zero = tn.hamming(3), np.zeros((4000, 7), int)
    assert tn.transmit(code, zero, "awgn", 3).received.dtype == np.uint8
    llrs, mean = tn.transmit(code, zero, "awgn", 3, llrs=True).received, 4 * 4 / 7 * 10**0.3
    assert (llrs.mean(), llrs.var()) == pytest.approx((mean, 2 * mean), rel=0.03)
    sizes = np.abs(tn.transmit(code, zero, "bsc", 0.1, llrs=True).received)
    np.testing.assert_allclose(sizes, np.log(9), rtol=1e-6)
    with pytest.raises(tn.TanneryError, match="binary code"):
        tn.transmit(tn.rs(7, 5), zero, "awgn", 3, llrs=True)
