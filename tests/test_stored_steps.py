"""`Decoded.steps` ends up in papers as a count of iterations. Never regenerate these values."""

import numpy as np
import pytest

import tannery as tn
from helpers import built

# A code, its decoder, a channel with its noise, and the steps of eight words.
STEPS = [
    ("rs(15, 11)", "iterative", "qsc(erasures=0.05)", 0.08, [1, 1, 1, 0, 1, 0, 1, 1]),
    ("grs(32, 26)", "iterative", "qsc", 0.06, [0, 1, 0, 1, 1, 1, 1, 1]),
    ("bch(63, 45)", "iterative", "bsc", 0.04, [1, 0, 1, 1, 1, 1, 1, 0]),
    ("hamming(4)", "iterative", "bsc", 0.06, [0, 1, 1, 0, 0, 1, 1, 1]),
    ("random_linear(9, 5, q=4)", "iterative", "qsc", 0.1, [1, 1, 0, 1, 0, 1, 1, 1]),
    ("ebch(32, 21)", "chase", "awgn", 6, [1, 1, 1, 1, 1, 1, 1, 1]),
    ("product(rs(7, 5))", "iterative", "qsc", 0.12, [2, 3, 2, 3, 2, 2, 2, 2]),
    ("product(ebch(32, 26))", "iterative", "bsc", 0.025, [3, 4, 2, 4, 2, 3, 3, 6]),
    ("product(rs(7, 5))", "gmd", "qsc", 0.1, [1, 0, 1, 1, 1, 1, 0, 0]),
    ("product(ebch(16, 11))", "chase", "awgn", 3.5, [1, 1, 3, 2, 2, 3, 2, 1]),
    ("product(bch(31, 21))", "chase(alpha=0.5)", "awgn", 3.5, [4, 4, 4, 2, 4, 3, 4, 2]),
    (
        "expander(random_graph(24, 15), rs(15, 11))",
        "iterative",
        "qsc(erasures=0.05)",
        0.1,
        [200, 3, 3, 4, 4, 3, 2, 2],
    ),
    (
        "expander(random_graph(24, 15), rs(15, 11))",
        "iterative(first='left')",
        "qsc",
        0.14,
        [2, 3, 6, 200, 4, 3, 3, 200],
    ),
    ("expander(random_graph(24, 15), rs(15, 11))", "gmd", "qsc", 0.11, [1, 0, 1, 1, 0, 1, 1, 1]),
    (
        "expander(random_graph(20, 16), ebch(16, 11))",
        "chase",
        "awgn",
        3.5,
        [4, 2, 4, 3, 4, 4, 4, 2],
    ),
    (
        "expander(random_graph(20, 15, bipartite=False), rs(15, 11))",
        "iterative",
        "qsc",
        0.13,
        [2, 2, 2, 2, 4, 3, 3, 3],
    ),
    (
        "nearly_mds(random_graph(24, 15), rs(15, 11))",
        "iterative",
        "qsc",
        0.12,
        [200, 200, 1, 200, 1, 1, 200, 200],
    ),
    (
        "generalized(random_graph(16, 15), rs(15, 9), rs(15, 9), rs(15, 13), 0.15)",
        "three_phase",
        "qsc",
        0.18,
        [1, 0, 1, 1, 1, 1, 1, 1],
    ),
    ("concatenated(rs(15, 9), ebch(8, 4))", "gmd", "bsc", 0.1, [1, 1, 1, 1, 1, 1, 1, 1]),
    ("concatenated(rs(15, 9), ebch(8, 4))", "two_stage", "bsc", 0.06, [1, 1, 2, 2, 2, 1, 2, 2]),
    (
        "barg_zemor(random_graph(9, 7), bch(15, 7), hamming(3))",
        "iterative",
        "bsc",
        0.1,
        [2, 2, 2, 4, 2, 2, 4, 2],
    ),
    ("spielman(64, q=16, degree=8)", "iterative", "qsc", 0.04, [1, 2, 200, 1, 1, 1, 1, 2]),
    (
        "linear_time(16, rs(15, 7), rs(15, 13), rs(8, 4, q=16), middle='rs')",
        "iterative",
        "qsc",
        0.3,
        [1, 200, 1, 2, 200, 2, 2, 1],
    ),
    ("staircase(bch(30, 20), 5)", "windowed(4, 5)", "bsc", 0.07, [5, 5, 2, 5, 5, 5, 5, 5]),
    ("staircase(ebch(16, 11), 3)", "iterative", "bsc", 0.05, [2, 2, 2, 3, 2, 2, 2, 1]),
    ("staircase(ebch(16, 11), 3)", "chase", "awgn", 3, [4, 3, 3, 3, 3, 4, 2, 2]),
    (
        "coupled(random_graph(9, 6), rs(12, 8), 3)",
        "windowed(3, 6)",
        "qsc",
        0.14,
        [1, 1, 2, 2, 6, 2, 1, 1],
    ),
    ("regular_ldpc(96, 3, 6)", "sum_product", "awgn", 2, [5, 50, 50, 50, 50, 1, 2, 50]),
    (
        "regular_ldpc(96, 3, 6)",
        "sum_product(schedule='flooding')",
        "awgn",
        2,
        [9, 50, 50, 11, 50, 2, 3, 50],
    ),
    ("regular_ldpc(96, 3, 6)", "sum_product(bits=16)", "awgn", 2, [5, 50, 50, 50, 50, 1, 2, 50]),
    ("regular_ldpc(96, 3, 6)", "min_sum", "awgn", 2, [6, 50, 50, 9, 50, 1, 2, 50]),
    ("regular_ldpc(96, 3, 6)", "min_sum(bits=8)", "awgn", 2, [5, 50, 50, 50, 50, 1, 2, 50]),
    ("regular_ldpc(96, 3, 6)", "gallager_b", "bsc", 0.03, [1, 50, 50, 3, 50, 2, 1, 50]),
    ("regular_ldpc(96, 4, 8)", "bit_flip", "bsc", 0.06, [1, 1, 1, 1, 1, 1, 1, 2]),
    ("regular_ldpc(96, 3, 6)", "peeling", "erasure", 0.35, [2, 3, 3, 8, 2, 3, 3, 3]),
    (
        "peg_ldpc(96, 3, 6)",
        "min_sum(scale=1, offset=0.5)",
        "awgn",
        2,
        [50, 50, 50, 8, 50, 1, 2, 50],
    ),
    (
        "irregular_ldpc(200, {2: 0.3, 3: 0.7}, {6: 1})",
        "sum_product",
        "awgn",
        2.5,
        [2, 4, 2, 3, 50, 6, 2, 5],
    ),
    ("wifi_ldpc(648, 324)", "min_sum", "awgn", 2, [5, 4, 5, 4, 5, 3, 8, 6]),
    ("nr_ldpc(50, 120)", "sum_product", "awgn", 2, [3, 4, 7, 3, 20, 2, 3, 8]),
    ("nr_ldpc(50, 120)", "peeling", "erasure", 0.4, [4, 5, 5, 4, 3, 4, 4, 4]),
]


@pytest.mark.parametrize(("text", "decoder", "channel", "noise", "steps"), STEPS)
def test_seeded_words_take_the_stored_steps(text, decoder, channel, noise, steps):
    code = built(text)
    sent = code.encode(np.arange(8 * code.k).reshape(8, -1) ** 2 // 7 % code.q)
    received = tn.transmit(code, sent, channel, noise, seed=1)
    assert code.decode(*received, decoder).steps.tolist() == steps
