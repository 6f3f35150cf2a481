"""The warnings for a decoder that does not suit a code or its noise."""

import warnings

import numpy as np
import pytest

import tannery as tn


def advice(code, channel, decoder):
    with warnings.catch_warnings(record=True, action="always") as caught:
        tn.simulate(code, channel, 0, decoder=decoder, max_frames=1, backend="cpu")
    return [str(warning.message) for warning in caught]


@pytest.mark.parametrize(
    ("code", "channel", "decoder", "better"),
    [
        ("nr_ldpc(500, 2500)", "awgn", "min_sum", "min_sum(scale=1, offset=0.5)"),
        ("nr_ldpc(4000, 8000)", "awgn", "min_sum(20, bits=8)", "min_sum(scale=1, offset=0.5)"),
        ("wifi_ldpc(1944, 972)", "bsc", "min_sum(scale=0.7)", "min_sum(scale=1, offset=0.5)"),
        ("concatenated(rs(15, 9, q=65536), nr_ldpc(16, 120))", "awgn", "min_sum", "offset=0.5"),
        ("wifi_ldpc(648, 540)", "bsc", "gallager_b", "sum_product()"),
        ("wifi_ldpc(648, 540)", "bsc", "bit_flip", "sum_product()"),
        ("regular_ldpc(120, 3, 6)", "bsc", "bit_flip", "gallager_b() or sum_product()"),
        ("product(bch(31, 16), bch(31, 6))", "awgn", "chase(4, 0)", "positions=1 or more"),
        ("product(bch(31, 16))", "erasure", "chase", "iterative() fills 6"),
        ("ebch(32, 21)", "qsc(erasures=0.1)", "chase(positions=4)", "iterative() fills 5"),
        ("product(parity(8), hamming(3))", "awgn", "chase(4, 0)", "positions=1 or more"),
        ("product(rs(15, 11))", "qsc", "gmd", "iterative()"),
        ("product(parity(6))", "weight", "iterative", "try gmd() or chase()"),
        ("product(rs(7, 6), rs(7, 3))", "qsc", "iterative", "try gmd()"),
        ("expander(random_graph(16, 7, bipartite=False), rs(7, 5))", "bsc", "gmd", "iterative()"),
        ("generalized(random_graph(9, 7), rs(7, 4), rs(7, 3), rs(7, 6), 0.2)", "qsc", None, "iter"),
    ],
)
def test_a_warning_names_the_better_choice(code, channel, decoder, better):
    (message,) = advice(code, channel, decoder)
    assert better in message


@pytest.mark.parametrize(
    ("code", "channel", "decoder"),
    [
        ("nr_ldpc(500, 2500)", "awgn", "min_sum(scale=1, offset=0.5)"),
        ("nr_ldpc(500, 2500)", "awgn", "min_sum(scale=0.875)"),
        ("nr_ldpc(500, 2500)", "awgn", "sum_product"),
        ("nr_ldpc(1000, 2000)", "awgn", "min_sum"),
        ("wifi_ldpc(1944, 1296)", "awgn", "min_sum"),
        ("regular_ldpc(120, 3, 6)", "bsc", "gallager_b"),
        ("regular_ldpc(120, 5, 10)", "bsc", "bit_flip"),
        ("product(bch(31, 11))", "awgn", "chase(4, 0)"),
        ("product(bch(31, 16))", "awgn", "chase"),
        ("ebch(32, 21)", "erasure", "chase"),
        ("product(rs(15, 11))", "weight", "gmd"),
        ("product(parity(6))", "erasure", "iterative"),
        ("product(parity(6))", "bsc", "gmd"),
        ("concatenated(rs(255, 223), bch(18, 8))", "bsc", "gmd"),
    ],
)
def test_a_decoder_that_suits_gets_none(code, channel, decoder):
    assert advice(code, channel, decoder) == []


def test_a_code_warns_once():
    code, llrs = tn.wifi_ldpc(648, 324), np.linspace(-1, 9, 648)
    with pytest.warns(UserWarning, match="46% of its bits") as caught:
        for iterations in (5, 5, 10):
            code.decode(llrs, decoder=tn.min_sum(iterations), backend="cpu")
    assert len(caught) == 1
    assert advice(code, "awgn", "min_sum") == []


def test_the_setting_that_is_named_is_better():
    with pytest.warns(UserWarning, match="offset=0.5"):
        default, named = (
            tn.simulate("nr_ldpc(3000, 9000)", "awgn", level, decoder=decoder, max_frames=100)[0]
            for level, decoder in ((0.35, "min_sum"), (0.2, "min_sum(scale=1, offset=0.5)"))
        )
    assert named.frame_errors < default.frame_errors
