"""The codes and decoders of Skachek's thesis and of Barg and Zémor."""

import networkx as nx
import numpy as np
import pytest

import tannery as tn
from helpers import (
    all_codewords,
    assert_corrected,
    built,
    corrupt,
    damage,
    packed_order,
    random_codewords,
    splits,
)

GENERALIZED = "generalized(random_graph(80, 63, seed=1), rs(63, 31), rs(63, 27), rs(63, 57), 0.1)"
NEARLY_MDS = "nearly_mds(random_graph(36, 31), rs(31, 15))"


def towards_other_codewords(code, inner, sent, errors, depth, rng):
    """Spends the errors moving one block after another `depth` steps towards a near codeword."""
    tries = rng.integers(1, inner.q, (300, inner.k)) * (
        np.arange(inner.k) == rng.integers(0, inner.k, (300, 1))
    )
    near = inner.encode(tries)
    near = near[np.argmin((near != 0).sum(axis=1))]
    places = np.flatnonzero(near)[:depth]
    received = sent.copy()
    for word in received:
        blocks = rng.permutation(code.n // inner.n)
        positions = (blocks[:, None] * inner.n + places).ravel()[:errors]
        word[positions] ^= near[positions % inner.n]
    return received


@pytest.mark.parametrize(
    ("text", "decoder", "inner"),
    [
        ("concatenated(rs(63, 45), bch(16, 6))", "gmd", "bch(16, 6)"),
        ("concatenated(rs(63, 45), bch(16, 6))", "two_stage", "bch(16, 6)"),
        ("concatenated(rs(15, 7), ebch(8, 4))", "gmd", "ebch(8, 4)"),
        ("concatenated(rs(15, 7), ebch(8, 4))", "two_stage(erase_failures=True)", "ebch(8, 4)"),
        (f"concatenated({NEARLY_MDS}, rs(24, 15, q=32))", "gmd", "rs(24, 15, q=32)"),
        (f"concatenated({NEARLY_MDS}, bch(103, 75))", "gmd", "bch(103, 75)"),
        (f"concatenated({NEARLY_MDS}, bch(103, 75))", "iterative", "bch(103, 75)"),
        ("expander(random_graph(36, 31), rs(31, 15))", "gmd", "rs(31, 15)"),
        (GENERALIZED, "three_phase", "rs(63, 31)"),
        (
            "generalized(random_graph(15, 15), rs(15, 7), rs(15, 7), rs(15, 14), 0.3)",
            "three_phase",
            "rs(15, 7)",
        ),
        (
            "barg_zemor(random_graph(16, 15), bch(30, 15), bch(15, 5), bch(15, 7))",
            "iterative",
            "bch(30, 15)",
        ),
        (
            "barg_zemor(random_graph(51, 51), ebch(64, 51), bch(51, 12), parity(51))",
            "iterative",
            "ebch(64, 51)",
        ),
        (
            "barg_zemor(random_graph(4, 4), ebch(32, 16), rs(4, 2, q=16), rs(4, 3, q=16))",
            "iterative",
            "ebch(32, 16)",
        ),
    ],
)
def test_blockwise_decoders_at_their_proven_radius(text, decoder, inner, rng):
    code, inner = built(text), built(inner)
    radius = code.radius_claim(code.fitting_decoder(decoder)).value
    assert radius > 2 * inner.distance
    sent = random_codewords(code, 12, rng)
    for order in (None, np.tile(np.arange(code.n), (12, 1))):
        assert_corrected(
            code, sent, *damage(code, sent, *splits(radius, 12), rng, order), decoder=decoder
        )
    half = (inner.distance + 1) // 2
    for depth in (half, half + 1, inner.distance):
        received = towards_other_codewords(code, inner, sent[:4], radius // 2, depth, rng)
        assert_corrected(code, sent[:4], received, None, decoder=decoder)


@pytest.mark.parametrize(
    ("text", "decoder"),
    [
        ("expander(random_graph(34, 31), bch(31, 16))", "iterative(first='left')"),
        (
            "expander(random_graph(34, 31), linear(bch(31, 11)), linear(bch(31, 16)))",
            "iterative(first='left')",
        ),
        (
            "expander(random_graph(16, 15), linear(bch(30, 10)), replicas=2)",
            "iterative(first='left')",
        ),
        ("expander(random_graph(70, 63, bipartite=False), rs(63, 31))", "iterative"),
        ("expander(random_graph(70, 63, bipartite=False), rs(63, 31))", "gmd"),
        (GENERALIZED.replace("63, 57", "63, 41"), "iterative"),
    ],
)
def test_graph_decoders_at_their_proven_radius(text, decoder, rng):
    code = built(text)
    radius = code.radius_claim(code.fitting_decoder(decoder)).value
    assert radius > 20
    sent, replicas = random_codewords(code, 12, rng), code.n // len(code.graph.edges)
    edges = packed_order(code.graph, 12, rng)
    for order in (None, (edges[:, :, None] * replicas + np.arange(replicas)).reshape(12, -1)):
        assert_corrected(
            code, sent, *damage(code, sent, *splits(radius, 12), rng, order), decoder=decoder
        )


def test_a_pattern_that_gmd_corrects_and_iterative_does_not(rng):
    """Four rows by four columns of errors stop RS(15,9) both ways, yet 16 < 49 / 2."""
    code = tn.product(tn.rs(15, 9))
    sent, square = random_codewords(code, 20, rng), np.zeros((20, 15, 15), bool)
    square[:, :4, :4] = True
    received = corrupt(code, sent, square.reshape(20, -1), np.zeros(sent.shape, bool), rng)
    assert code.decode(received).ok.mean() < 0.3
    assert_corrected(code, sent, received, None, decoder=tn.gmd())


@pytest.mark.parametrize(
    ("text", "decoder"),
    [
        ("concatenated(rs(7, 3), bch(6, 3))", "gmd"),
        ("product(hamming(3), bch(6, 3))", "gmd"),
        ("generalized(random_graph(7, 7), hamming(3), hamming(3), parity(7), 0.15)", "three_phase"),
        ("expander(random_graph(8, 7, bipartite=False), hamming(3))", "gmd"),
        ("barg_zemor(random_graph(7, 7), bch(15, 7), hamming(3), bch(7, 1))", "iterative"),
    ],
)
def test_tiny_codes_agree_with_brute_force(text, decoder, rng):
    code = built(text)
    radius, words = code.radius_claim(code.fitting_decoder(decoder)).value, all_codewords(code)
    sent = random_codewords(code, 60, rng)
    received, erased = damage(
        code, sent, rng.integers(0, radius + 2, 60), rng.integers(0, 2, 60), rng
    )
    costs = np.array(
        [
            2 * ((y != words) & ~e).sum(axis=1) + e.sum()
            for y, e in zip(received, erased, strict=True)
        ]
    )
    close = costs.min(axis=1) <= radius
    result = code.decode(received, erased, decoder)
    assert 5 < close.sum() < 55
    assert result.ok[close].all()
    np.testing.assert_array_equal(result.codeword[close], words[costs.argmin(axis=1)][close])
    assert {word.tobytes() for word in result.codeword[result.ok]} <= {
        word.tobytes() for word in words
    }


def test_the_weighted_rounds_agree_with_their_definition(rng):
    left, right = tn.random_linear(14, 8, seed=1), tn.grs(4, 2)
    code = tn.barg_zemor(tn.random_graph(6, 4), left, right)
    received = rng.integers(0, 2, (30, code.n))
    result = code.decode(received, decoder="iterative(0)")
    inner, outer = all_codewords(left), all_codewords(right)
    symbols = inner[:, :8:2] * 2 + inner[:, 1:8:2]
    for word, decoded in zip(received, result.codeword.reshape(30, 6, 14), strict=True):
        distances = (word.reshape(6, 1, 14) != inner).sum(axis=2)
        weights = np.array(
            [[d[column == b].min() for b in range(4)] for d in distances for column in symbols.T]
        )
        found = (decoded[:, :8:2] * 2 + decoded[:, 1:8:2]).ravel()
        for edges in code.graph.right_edges:
            totals = weights[edges, outer].sum(axis=1)
            if (totals == totals.min()).sum() == 1:
                np.testing.assert_array_equal(found[edges], outer[totals.argmin()])


def test_gmd_skips_idle_thresholds_and_finished_words(rng, monkeypatch):
    code = tn.concatenated(tn.rs(15, 7), tn.bch(14, 4))
    batches, decode = [], code.outer.decode_batch
    monkeypatch.setattr(
        code.outer, "decode_batch", lambda *a: batches.append(len(a[2])) or decode(*a)
    )
    received = np.zeros((10, 15, 14), np.uint8)
    received[0, :9] = code.inner.encode(rng.integers(0, 2, (9, 4)) | [1, 0, 0, 0])
    received[0, 9:, 0] = 1
    code.decode(received.reshape(10, -1))
    assert batches == [10, 1]


def test_uneven_degrees_take_a_code_for_each_vertex(backend, rng):
    other = nx.bipartite.random_graph(24, 22, 0.55, seed=1)
    graph = tn.from_networkx(other)
    table = {degree: tn.rs(degree, degree - 4, q=32) for _, degree in other.degree}
    right = [
        tn.rs(int(degree), int(degree) - 4 - i % 2, q=32)
        for i, degree in enumerate(graph.right.degrees)
    ]
    code = tn.expander(graph, table, right)
    report, sent = tn.info(code), random_codewords(code, 20, rng)
    assert all(right[v].is_codeword(sent[:, graph.edges[:, 1] == v]).all() for v in range(22))
    assert (report.radius, report.radius_by_counting) == (None, 14)
    for order in (None, packed_order(graph, 20, rng)):
        for decoder in ("iterative", "gmd"):
            assert_corrected(
                code,
                sent,
                *damage(code, sent, *splits(14, 20), rng, order),
                decoder=decoder,
                backend=backend,
            )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("concatenated(rs(255, 223), hamming(3))", "must have k = 8"),
        ("concatenated(rs(255, 223), rs(15, 2))", r"GF\(256\) or GF\(2\)"),
        ("generalized(random_graph(9, 7), rs(7, 3), rs(7, 5), rs(7, 3), 0.2)", "swap them"),
        (
            "generalized(random_graph(9, 7), rs(7, 3), rs(7, 3), rs(7, 5), 1.2)",
            "eta must be between",
        ),
        (
            "barg_zemor(random_graph(40, 30), bch(63, 30), bch(30, 20))",
            "left is decoded .* 30 message bits and 33 check bits",
        ),
        ("barg_zemor(random_graph(9, 7), bch(15, 5), hamming(3))", "must have k = 7"),
        (
            "expander(from_edges([[0, 0], [0, 1], [1, 0], [1, 1], [1, 2]]), parity(2))",
            "give a table",
        ),
        (
            "expander(complete_bipartite(2, 3), {2: parity(2)})",
            "no code for the vertices of degree 3",
        ),
    ],
)
def test_parameters_that_make_no_code(text, cause):
    with pytest.raises(tn.TanneryError, match=cause):
        tn.parse(text)


def test_three_phase_is_refused_where_it_would_lose_a_codeword():
    code = tn.parse("generalized(random_graph(9, 7), rs(7, 5), rs(7, 3), rs(7, 6), 0.8)")
    assert code.decode([0] * 63).ok
    with pytest.raises(tn.TanneryError, match="lower eta"):
        code.decode([0] * 63, decoder="three_phase")


def test_a_decoder_that_does_not_fit_names_those_that_do():
    with pytest.raises(tn.TanneryError, match=r"use gmd\(\) or two_stage\(\)"):
        tn.simulate("concatenated(rs(15, 9), ebch(8, 4))", "bsc", 0.1, decoder="three_phase")
