"""What users have stored must mean the same in every release. Never regenerate these values."""

import hashlib
from pathlib import Path

import numpy as np
import pytest

import tannery as tn
from helpers import counts

STORED = tn.read_results(Path(__file__).parent / "stored" / "format-1.csv")


def test_format_1_opens_whole():
    assert [point.method for point in STORED] == ["count"] * 10 + ["rare"]
    assert STORED[-1].fer == pytest.approx(4.5e-7, rel=0.2)


@pytest.mark.parametrize("stored", STORED[:-1], ids=lambda point: point.code[:30])
def test_stored_expressions_and_seeds_give_the_stored_counts(stored):
    (point,) = tn.simulate(
        stored.code,
        stored.channel,
        stored.noise,
        decoder=stored.decoder,
        seed=stored.seed,
        max_frames=stored.frames,
    )
    assert counts(point) == counts(stored)
    assert (point.code_id, point.decoder, point.channel) == (
        stored.code_id,
        stored.decoder,
        stored.channel,
    )


@pytest.mark.parametrize(
    ("text", "digest"),
    [
        ("expander(random_graph(24, 15), rs(15, 11))", "e4c75a2dbbdf5462"),
        ("product(rs(7, 5), rs(7, 3))", "43a3c4d9739019fe"),
        ("regular_ldpc(96, 3, 6)", "626576dc51a78c53"),
        ("regular_ldpc(30000, 3, 6)", "19a9568a0559ad0d"),
        ("linear_time(256)", "2e521e740c83f6c6"),
        ("barg_zemor(random_graph(9, 7), bch(15, 7), hamming(3))", "2586339bbddcaeee"),
    ],
)
def test_messages_keep_their_codewords(text, digest):
    code = tn.parse(text)
    word = code.encode(np.arange(code.k) ** 2 // 7 % code.q)
    assert hashlib.sha256(word.tobytes()).hexdigest()[:16] == digest


@pytest.mark.parametrize(
    ("channel", "noise", "iterations", "expected"),
    [("awgn", 2.0, 10, (400, 112, 0, 1079, 1079)), ("bsc", 0.06, 20, (400, 76, 1, 666, 666))],
)
def test_16_bit_sum_product_keeps_its_counts(channel, noise, iterations, expected):
    options = {"seed": 7, "max_frames": 400, "max_errors": None}
    decoder = tn.sum_product(iterations, bits=16)
    (point,) = tn.simulate("regular_ldpc(96, 3, 6)", channel, noise, decoder=decoder, **options)
    assert counts(point) == expected
