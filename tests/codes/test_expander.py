import math

import numpy as np
import pytest

import tannery as tn
from helpers import (
    all_codewords,
    assert_corrected,
    built,
    damage,
    galois_field,
    packed_order,
    random_codewords,
    splits,
)

PROVEN = "random_graph(80, 63, seed=1), rs(63, 39), rs(63, 31)"


def plain_decoder(code, left, right, word, erased):
    """Fig. 1, vertex by vertex, with nothing skipped."""
    word, erased, last = word.copy(), erased.copy(), 0
    for step in range(1, 31):
        constituent, edges = (
            (right, code.graph.right_edges) if step % 2 else (left, code.graph.left_edges)
        )
        result = constituent.decode(word[edges], erased[edges])
        last = step if result.steps.any() else last
        word[edges], erased[edges] = result.codeword, result.erasures
    return word, erased, last


def test_skipping_unchanged_vertices_changes_nothing(rng):
    left, right = tn.rs(15, 11), tn.rs(15, 12)
    code = tn.expander(tn.random_graph(20, 15), left, right)
    sent = random_codewords(code, 40, rng)
    received, erased = damage(code, sent, np.arange(10, 50), 20, rng)
    result = code.decode(received, erased, "iterative(30)")
    assert 5 < result.ok.sum() < 35
    for i in range(len(sent)):
        word, left_erased, steps = plain_decoder(code, left, right, received[i], erased[i])
        np.testing.assert_array_equal(result.codeword[i], word)
        np.testing.assert_array_equal(result.erasures[i], left_erased)
        assert result.steps[i] == steps
        assert result.ok[i] == (code.is_codeword(word) and not left_erased.any())


@pytest.mark.parametrize(
    "text",
    [
        "expander(random_graph(9, 7), rs(7, 5), rs(7, 4))",
        "expander(random_graph(7, 7), rs(7, 5), rs(7, 4))",
        "expander(random_graph(12, 8), ebch(8, 4), parity(8))",
        "expander(random_graph(10, 7, bipartite=False), hamming(3))",
        "expander(random_graph(6, 4), parity(4, q=3))",
    ],
)
@pytest.mark.filterwarnings("ignore:.*runs on the numpy back end")
def test_the_encoder_fills_the_null_space_that_galois_finds(text, rng):
    code = built(text)
    sides = (code.left, code.right) if code.graph.bipartite else (code.codes,)
    rows = []
    for side in sides:
        for edges in side.incidence.tensor():
            block = np.zeros((len(side.only_code.parity_check), code.n), int)
            block[:, edges] = side.only_code.parity_check
            rows.append(block)
    checks = np.vstack(rows)
    assert code.k == code.n - np.linalg.matrix_rank(galois_field(code.q)(checks))
    messages = rng.integers(0, code.q, (8, code.k))
    words = code.encode(messages)
    assert not code.field.matmul(words, checks.T).any()
    np.testing.assert_array_equal(code.decode(words).message, messages)


def test_product_rows_and_columns(rng):
    rows, columns = tn.rs(7, 5), tn.rs(6, 2, q=8)
    message = rng.integers(0, 8, (2, 5))
    array = tn.product(rows, columns).encode(message.ravel()).reshape(6, 7)
    np.testing.assert_array_equal(array, columns.encode(rows.encode(message).T).T)


@pytest.mark.parametrize(
    "arguments", [PROVEN, "random_graph(256, 63, seed=1), rs(63, 39), rs(63, 31)"]
)
def test_theorem_4_1_holds_at_its_radius_within_nu_steps(arguments, rng):
    code = built(f"nearly_mds({arguments})")
    n, gamma, theta, delta = code.n, code.graph.gamma, 25 / 63, 33 / 63
    beta = (delta / 2 - gamma * math.sqrt(delta / theta)) / (1 - gamma)
    report = tn.info(code)
    assert 0 < report.radius < 2 * beta * n <= report.radius + 1
    sigma = report.radius / (2 * n)
    growth = (beta * math.sqrt(sigma * n) - sigma) / (beta - sigma)
    assert report.nu == 2 * math.floor(math.log(growth, theta * delta / (4 * gamma**2))) + 3

    sent = random_codewords(code, 60, rng)
    # The left vertices that a few right ones have most in common come first.
    neighbours = code.graph.edges[code.graph.right_edges, 0]
    shared = [
        np.bincount(neighbours[rng.choice(n, 1 + i % 6)].ravel(), minlength=n) for i in range(60)
    ]
    for order in (None, np.argsort(rng.random((60, n)) - shared)):
        received, erased = damage(code, sent, *splits(report.radius, 60), rng, order)
        assert_corrected(code, sent, received, erased, decoder=tn.iterative(report.nu - 1))


@pytest.mark.parametrize(
    "text", [f"expander({PROVEN})", "product(rs(15, 9), rs(12, 8, q=16))", "product(ebch(32, 21))"]
)
@pytest.mark.parametrize("decoder", ["iterative()", "iterative(first='left')", "gmd()"])
def test_edge_errors_at_the_proven_radius(text, decoder, rng):
    code = built(text)
    radius = code.radius_claim(tn.parse(decoder)).value
    assert radius > 2 * code.right.distance
    sent = random_codewords(code, 24, rng)
    depths = (None, (code.right.distance + 1) // 2, code.right.distance)
    for order in (None, *(packed_order(code.graph, 24, rng, depth) for depth in depths)):
        assert_corrected(
            code, sent, *damage(code, sent, *splits(radius, 24), rng, order), decoder=decoder
        )


def test_nothing_is_claimed_where_the_theorem_says_nothing():
    report = tn.info(built("expander(random_graph(1024, 255, seed=1), rs(255, 223))"))
    assert report.radius is None
    assert report.beta < 0
    assert "2γ" in report.notes["radius"]


@pytest.mark.parametrize(
    "text",
    [
        "product(rs(3, 2), rs(3, 1))",
        "product(hamming(3), parity(4))",
        "expander(random_graph(8, 7), hamming(3))",
        "expander(random_graph(6, 3), parity(3))",
        "expander(random_graph(8, 7, bipartite=False), hamming(3))",
        "expander(random_graph(5, 4), ebch(8, 4), parity(8), replicas=2)",
        "nearly_mds(random_graph(4, 3), rs(3, 2))",
        "concatenated(rs(7, 3), bch(6, 3))",
        "generalized(random_graph(7, 7), hamming(3), bch(7, 1), parity(7), 0.3)",
        "barg_zemor(random_graph(8, 7), bch(15, 7), hamming(3))",
    ],
)
def test_distance_bounds_are_below_the_true_distance(text):
    code = built(text)
    words = all_codewords(code)[1:].reshape(-1, code.n, code.width)
    assert 1 < tn.info(code).distance_lower <= words.any(axis=2).sum(axis=1).min()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            "expander(random_graph(20, 7), rs(15, 11))",
            "length of left must be the degree 7.*length 15",
        ),
        ("expander(random_graph(20, 7), rs(7, 5), hamming(3))", "must share a field"),
        ("expander(random_graph(20, 7, bipartite=False), rs(7, 5), rs(7, 3))", "no right side"),
        ("nearly_mds(random_graph(20, 7, bipartite=False), rs(7, 5))", "needs a bipartite graph"),
        ("product(product(rs(7, 5)))", "must be a code made by rs"),
    ],
)
def test_parts_that_do_not_fit(text, cause):
    with pytest.raises(tn.TanneryError, match=cause):
        tn.parse(text)
