"""What users have stored must mean the same in every release. Never regenerate these values."""

import hashlib
from pathlib import Path

import numpy as np
import pytest

import tannery as tn
from helpers import counts

GENIE = "iterative(genie=True)"
STORED, SECOND, FAMILIES, UNCORRECTED, CORRECTED = (
    tn.read_results(Path(__file__).parent / f"stored/format-{name}.csv")
    for name in ("1", "2", "2-families", "2-uncorrected", "2-revision-1")
)


def test_format_1_opens_whole():
    assert [point.method for point in STORED] == ["count"] * 10 + ["rare"]
    assert STORED[-1].fer == pytest.approx(4.5e-7, rel=0.2)


def test_format_2_opens_whole():
    assert [point.count for point in SECOND] == ["codeword"] * 2 + ["message"] * 4 + [
        "codeword"
    ] * 2
    estimate = SECOND[-1]
    assert (estimate.stop, estimate.made_of[:5]) == ("converged", "floor")
    assert estimate.floor == pytest.approx(35**2 * 0.02**9, rel=0.01)
    assert {point.count for point in STORED} == {"codeword"}


@pytest.mark.parametrize(
    "stored",
    STORED[:-1] + SECOND[:-1] + FAMILIES + UNCORRECTED + CORRECTED,
    ids=lambda point: point.code[:30],
)
def test_stored_expressions_and_seeds_give_the_stored_counts(stored):
    (point,) = tn.simulate(
        stored.code,
        stored.channel,
        stored.noise,
        decoder=stored.decoder,
        seed=stored.seed,
        max_frames=stored.frames,
        max_errors=None if stored in UNCORRECTED + CORRECTED else 100,
        count=stored.count,
    )
    assert counts(point) == counts(stored)
    assert stored.stop == ("stored" if stored.revision == point.revision else "outdated")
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
        ("rs(255, 223, c=112, step=11, poly=0x187)", "fe21c3a7b04ee3c8"),
        ("bch(3240, 3072, poly=0x402b)", "0271dcde01ba7352"),
        ("rs(30, 20, poly=0x11b)", "983c6f39ca7b6650"),
        (
            "ldpc([[0, 1, 0, -1], [2, 0, 0, 0]], z=3, punctured=[0], message='first')",
            "21ed866f361b0ef1",
        ),
        ("staircase(bch(30, 20), 5)", "a1c8fcde4d1e6c14"),
        ("staircase(ebch(16, 11), 4)", "03d46e1fa36596fe"),
        ("coupled(random_graph(9, 6), rs(12, 8), 3)", "af0b5e26a662c1f6"),
        ("nr_ldpc(500, 1000, rv=2, bits_per_symbol=4)", "24af2e0bff6c545c"),
        ("nr_ldpc(8448, 25344)", "5772eebbbf438762"),
        ("wifi_ldpc(1944, 972)", "5b93b7a6e59319c8"),
        ("peg_ldpc(1008, 3, 6)", "b1f689d5911ff592"),
        ("spielman(512, degree=16)", "06f0ade9e9755885"),
        ("expander(random_graph(65, 64), ebch(64, 39))", "d5f15fb0e53fcf98"),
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


def test_rows_of_decoders_that_were_corrected_since_open_whole():
    with pytest.warns(UserWarning, match="outdated"):
        points = tn.read_results(Path(__file__).parent / "stored/format-2-revision-0.csv")
    assert [(point.frame_errors, point.frames) for point in points[:-1]] == [
        (20, 20),
        (10, 10),
        (183, 200),
        (5, 300),
        (104, 300),
    ]
    assert points[-1].fer == pytest.approx(9.197577e-7)
    assert {(point.stop, point.revision) for point in points} == {("outdated", 0)}
    assert {(point.stop, point.revision) for point in CORRECTED} == {("stored", 1)}
    assert {(point.stop, point.revision) for point in UNCORRECTED} == {("stored", 0)}


@pytest.mark.parametrize(
    ("code", "channel", "noise", "decoder", "most", "decodings", "fer"),
    [
        ("rs(255, 223)", "qsc", 0.005, None, 40_000, 19373, 3.827028117638351e-14),
        ("product(rs(7, 5))", "erasure", 0.02, None, 40_000, 21667, 6.273204224000012e-13),
        ("product(ebch(16, 11))", "bsc", 0.004, GENIE, 40_000, 19944, 3.6941070336000016e-06),
        ("regular_ldpc(48, 3, 6)", "erasure", 0.05, "peeling", 40_000, 19269, 0.0025128125),
        ("regular_ldpc(48, 3, 6)", "awgn", 7, "min_sum(10)", 100_000, 86740, 8.289774263833e-4),
    ],
)
def test_seeded_estimates_keep_their_values(code, channel, noise, decoder, most, decodings, fer):
    (point,) = tn.simulate(
        code, channel, noise, decoder=decoder, max_frames=most, seed=3, rare=True
    )
    assert (point.stop, point.frames) == ("converged", decodings)
    assert point.fer == pytest.approx(fer, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("code", "channel", "decoder", "levels"),
    [
        ("rs(255, 223)", "qsc", None, [0.1, 0.08, 0.06, 0.05, 0.04, 0.03]),
        ("product(ebch(32, 21))", "bsc", None, [0.12, 0.11, 0.1, 0.09, 0.08, 0.07, 0.06]),
        ("product(rs(15, 11))", "weight", None, [60, 50, 40, 35, 30, 25, 20]),
        ("wifi_ldpc(648, 324)", "awgn", "sum_product(10)", [-0.5, 0.0, 0.5, 1.0, 1.5, 2.0, 2.5]),
        ("ebch(32, 26)", "rayleigh", "chase", [-2.5, 0.0, 2.5, 5.0, 7.5, 10.0, 12.5]),
        (
            "regular_ldpc(96, 3, 6)",
            "erasure",
            "peeling",
            [0.55, 0.5, 0.45, 0.4, 0.35, 0.3, 0.25, 0.225],
        ),
    ],
)
def test_automatic_levels_stay_so_that_campaigns_resume(code, channel, decoder, levels):
    points = tn.simulate(code, channel, decoder=decoder, seed=3, max_frames=3000, max_errors=20)
    assert [point.noise for point in points] == levels
