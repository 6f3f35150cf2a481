"""Codes and decoders that between them take every way through the back ends."""

import functools

import numpy as np

import tannery as tn

# A code, its decoder, and a number of errors past which most words fail.
CASES = [
    ("rs(255, 223)", None, 18),
    ("rs(15, 12)", None, 3),
    ("grs(32, 26)", None, 5),
    ("rs(300, 290)", None, 7),
    ("bch(127, 64)", None, 13),
    ("ebch(64, 36)", None, 8),
    ("ebch(512, 484)", None, 5),
    ("ebch(64, 51)", None, 4),
    ("repetition(40)", None, 25),
    ("random_linear(20, 9)", None, 4),
    ("random_linear(9, 5, q=4)", None, 3),
    ("expander(random_graph(24, 15), rs(15, 11), rs(15, 12))", None, 70),
    ("expander(random_graph(24, 15), rs(15, 11))", "iterative(3, first='left')", 60),
    ("expander(random_graph(18, 15), rs(15, 9))", "gmd()", 110),
    ("expander(random_graph(20, 15, bipartite=False), rs(15, 11))", None, 40),
    ("expander(random_graph(10, 8), ebch(16, 11), replicas=2)", "iterative(12)", 25),
    ("product(ebch(32, 21), hamming(4))", "iterative(20)", 70),
    ("product(rs(9, 5, q=512))", None, 35),
    ("product(bch(63, 36), parity(4))", None, 25),
    ("nearly_mds(random_graph(24, 15), rs(15, 11), rs(15, 9))", None, 10),
    ("concatenated(rs(15, 9), ebch(8, 4))", "gmd", 25),
    ("concatenated(rs(15, 9), bch(14, 4))", "two_stage(erase_failures=True)", 65),
    ("concatenated(nearly_mds(random_graph(9, 7), rs(7, 5)), rs(7, 5))", "two_stage", 12),
    ("generalized(random_graph(16, 15), rs(15, 9), rs(15, 9), rs(15, 13), 0.15)", None, 80),
    ("barg_zemor(random_graph(9, 7), bch(15, 7), hamming(3))", None, 35),
    ("barg_zemor(random_graph(18, 18), bch(23, 18), bch(18, 8))", None, 40),
    ("spielman(64, q=16, degree=8)", "iterative(5)", 50),
    ("spielman(1024, q=64)", "iterative(10)", 1200),
    ("linear_time(16, rs(15, 7), rs(15, 13), rs(8, 4, q=16), middle='rs')", None, 5),
    ("regular_ldpc(96, 3, 6)", None, 12),
    ("regular_ldpc(96, 4, 8)", "gallager_b(20)", 10),
    ("concatenated(rs(15, 11), regular_ldpc(8, 3, 6, seed=1))", "min_sum(5)", 10),
    ("staircase(bch(30, 20), 5)", "windowed(3, 2)", 130),
    ("staircase(ebch(16, 11), 3)", "iterative(8)", 25),
    ("coupled(random_graph(9, 6), rs(12, 8), 3)", "windowed(2, 3)", 40),
]
# The same, for each kind of field arithmetic and of search for roots.
FIELD_CASES = [
    ("grs(2, 1, q=2)", None, 1),
    ("grs(4, 2)", None, 2),
    ("grs(8, 3)", None, 4),
    ("rs(31, 20)", None, 7),
    ("grs(64, 34)", None, 17),
    ("rs(100, 80)", None, 12),
    ("rs(511, 503)", None, 6),
    ("grs(1024, 1004)", None, 12),
    ("rs(544, 514)", None, 17),
    *((f"rs(60, 50, q={2**bits})", None, 7) for bits in (11, 12, 13, 15, 16)),
    ("bch(255, 223)", None, 6),
    ("ebch(1024, 993)", None, 5),
    ("bch(600, 550)", None, 7),
    ("rs(255, 223, c=112, step=11, poly=0x187)", None, 18),
    ("rs(60, 50, poly=0x11b)", None, 7),
    ("rs(21, 13, step=3, poly=0x5b)", None, 6),
    ("grs(16, 10, poly=0x1f)", None, 5),
    ("rs(60, 50, poly=0x1009)", None, 7),
    ("ebch(200, 157, poly=0x402b)", None, 5),
    ("product(bch(40, 26, poly=0x83), hamming(4, poly=0x19))", "iterative(6)", 50),
]

# A code, a channel and its noise at which some frames fail, and a decoder.
SETTINGS = [
    ("rs(15, 11)", "qsc(erasures=0.05)", 0.1, None),
    ("rs(20, 16, q=512)", "bsc", 0.01, None),
    ("expander(random_graph(24, 15), rs(15, 11), rs(15, 12))", "qsc(erasures=0.05)", 0.11, None),
    ("expander(random_graph(24, 15), rs(15, 11))", "weight(erasures=30)", 45, "iterative(5)"),
    ("product(ebch(16, 11))", "awgn", 2.5, "iterative(10)"),
    ("product(hamming(3), random_linear(10, 5))", "qsc(erasures=0.1)", 0.06, "iterative(6)"),
    ("product(rs(7, 5))", "erasure", 0.45, "gmd"),
    ("concatenated(regular_ldpc(48, 3, 6), repetition(2))", "bsc", 0.1, None),
    ("regular_ldpc(96, 3, 6)", "awgn", 2.0, "sum_product(10)"),
    ("regular_ldpc(96, 3, 6)", "awgn", 2.0, "min_sum(10, bits=8)"),
    ("regular_ldpc(96, 3, 6)", "awgn", 2.0, "sum_product(10, bits=16)"),
    ("regular_ldpc(96, 3, 6)", "qsc(erasures=0.3)", 0.004, "peeling"),
    ("product(ebch(32, 26), bch(45, 33))", "bsc", 0.05, "iterative(9)"),
    ("product(bch(33, 27), ebch(32, 21))", "weight", 62, "iterative(8, first='left')"),
    (
        "regular_ldpc(96, 3, 6)",
        "qsc(erasures=0.2)",
        0.02,
        "min_sum(10, offset=1, schedule='flooding')",
    ),
    ("regular_ldpc(96, 3, 6)", "erasure", 0.4, "sum_product(10)"),
    ("regular_ldpc(96, 3, 6)", "erasure", 0.4, "peeling"),
    ("product(rs(9, 5, q=512), rs(8, 6, q=512))", "bsc", 0.04, "iterative(genie=True)"),
    ("product(ebch(16, 11))", "qsc(erasures=0.1)", 0.04, "iterative(4, 'left', genie=True)"),
    ("nearly_mds(random_graph(9, 7), rs(7, 5))", "qsc(erasures=0.1)", 0.1, "iterative(genie=True)"),
    ("regular_ldpc(96, 3, 6)", "qsc(erasures=0.05)", 0.02, "gallager_b(10)"),
    ("regular_ldpc(96, 4, 8)", "bsc", 0.03, "bit_flip"),
    (
        "linear_time(16, rs(15, 7), rs(15, 13), rs(8, 4, q=16), middle='rs')",
        "qsc(erasures=0.2)",
        0.1,
        None,
    ),
    ("concatenated(rs(15, 9), ebch(8, 4))", "qsc(erasures=0.1)", 0.08, "two_stage"),
    ("generalized(random_graph(9, 7), rs(7, 4), rs(7, 3), rs(7, 6), 0.2)", "qsc", 0.2, None),
    ("barg_zemor(random_graph(9, 7), bch(15, 7), hamming(3))", "qsc(erasures=0.1)", 0.12, None),
    (
        "barg_zemor(random_graph(7, 6), bch(23, 18), rs(6, 3), rs(6, 5))",
        "qsc(erasures=0.1)",
        0.04,
        None,
    ),
    ("spielman(64, q=16, degree=8)", "qsc(erasures=0.1)", 0.06, "iterative(5)"),
    ("nearly_mds(random_graph(24, 15), rs(15, 11), rs(15, 9))", "qsc(erasures=0.1)", 0.15, None),
    ("nearly_mds(random_graph(12, 9), rs(9, 5, q=512))", "bsc", 0.008, "iterative(4, 'left')"),
    ("nearly_mds(random_graph(20, 16), ebch(16, 11), ebch(16, 7))", "weight(erasures=2)", 3, None),
    ("product(ebch(8, 4), bch(12, 8))", "awgn", 2.0, "chase(2, 3)"),
    ("product(hamming(3))", "qsc(erasures=0.2)", 0.06, "chase(2, 2, alpha=0.5)"),
    ("staircase(bch(30, 20), 5)", "bsc", 0.08, "windowed(3, 2)"),
    ("staircase(ebch(16, 11), 4)", "bsc", 0.06, "windowed(3, 2, genie=True)"),
    ("coupled(random_graph(9, 6), rs(12, 8), 3)", "qsc(erasures=0.1)", 0.12, "windowed(2, 3)"),
    ("nr_ldpc(50, 120, bits_per_symbol=4)", "awgn('qam16')", 4.0, "min_sum(6, bits=8)"),
    ("nr_ldpc(20, 200)", "awgn('qpsk')", 3.0, "sum_product(6, bits=16)"),
    ("nr_ldpc(50, 120)", "awgn", 2.0, "min_sum(6, bits=8)"),
    ("nr_ldpc(20, 200)", "erasure", 0.8, "peeling"),
    ("regular_ldpc(96, 3, 6)", "rayleigh('qam64')", 9.0, "min_sum(6)"),
    ("rs(20, 16, q=512)", "rayleigh('qam256')", 22.0, None),
]

CHASE_CASES = [
    ("product(ebch(16, 11), bch(20, 10))", "chase(3)"),
    ("product(hamming(3), parity(9))", "chase(2, 3, alpha=[0, 0.5], beta=0.6)"),
    ("expander(random_graph(20, 16), ebch(16, 11), ebch(16, 7))", "chase(2, 6)"),
    ("staircase(ebch(16, 11), 3)", "chase(3, 4)"),
    ("ebch(300, 272)", "chase"),
    ("bch(63, 30)", "chase(positions=2)"),
    ("random_linear(20, 9)", "chase(positions=0)"),
    # Weights that differ between the sides, and between the groups of a side.
    ("product(bch(31, 11), ebch(32, 11))", "chase(2, 2)"),
    ("staircase(bch(62, 35), 2)", "chase(2, 1)"),
    # Codes that only detect errors.
    ("product(random_linear(9, 7), hamming(3))", "chase(2, 4)"),
    ("random_linear(14, 7, seed=54)", "chase(positions=8)"),
]

SOFT_DECODERS = [
    "min_sum(12, bits=8)",
    "min_sum(6, scale=1, offset=0.5, schedule='flooding', bits=8, early_stop=False)",
    "min_sum(12)",
    "sum_product(12)",
    "sum_product(6, schedule='flooding')",
    "sum_product(12, bits=16)",
    "sum_product(6, schedule='flooding', bits=16)",
]

# Sizes of circulants: below, at and across the lanes of a vector.
QUASI_CYCLIC = (3, 27, 64, 81)


@functools.cache
def quasi_cyclic(size):
    rng = np.random.default_rng(size)
    is_used = rng.random((6, 12)) < np.linspace(0.3, 0.9, 6)[:, None]
    is_used[:, 0] = is_used[-1] = True
    identity = np.eye(size, dtype=int)
    blocks = [
        [used * np.roll(identity, rng.integers(size), axis=1) for used in row] for row in is_used
    ]
    return tn.ldpc(np.block(blocks))
