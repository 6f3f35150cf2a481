import numpy as np
import pytest

import tannery as tn
from helpers import assert_corrected, built, counts, damage, random_codewords, splits

WITH_RS = "linear_time(64, rs(60, 24, q=64), rs(60, 48, q=64), rs(56, 24, q=64), middle='rs')"
# Here the theorems give twice what the constituents' distances do.
EXPANDING = (
    "linear_time(1024, rs(255, 95, q=1024), rs(255, 191, q=1024), rs(255, 128, q=1024), 'rs')"
)
WITH_SPIELMAN = "linear_time(256, rs(60, 30, q=64), rs(60, 56, q=64), rs(32, 16, q=64))"


def test_spielman_is_systematic_linear_and_of_rate_a_quarter(rng):
    code = built("spielman(4096)")
    a, b = rng.integers(0, 256, (2, 4096), np.uint8)
    assert code.encode(a).shape == (4 * 4096,)
    np.testing.assert_array_equal(code.encode(a)[:4096], a)
    np.testing.assert_array_equal(code.encode(a) ^ code.encode(b), code.encode(a ^ b))
    assert tn.info(code).radius is None


def test_spielman_corrects_errors_that_its_last_stage_alone_cannot(rng):
    code = built("spielman(4096)")
    sent = random_codewords(code, 8, rng)
    assert_corrected(code, sent, *damage(code, sent, code.n // 10, code.n // 10, rng))
    erased = np.zeros(sent.shape, bool)
    erased[:, 4096 : 4096 + 512] = erased[:, :256] = True  # the checks of 64 vertices, and edges
    assert_corrected(code, sent, sent * ~erased, erased)


@pytest.mark.parametrize("text", [WITH_RS, WITH_SPIELMAN])
def test_the_encoder_is_that_of_figure_2(text, rng):
    code = built(text)
    message = rng.integers(0, code.q, code.k)
    word = code.encode(message)
    c, d = word[:, : code.main.n], word[:, code.main.n :].ravel()
    np.testing.assert_array_equal(
        c.ravel()[code.graph.right_edges], code.main.encode(message.reshape(code.n, -1))
    )
    w = code.middle.encode(code.coset.syndrome(c).ravel())
    np.testing.assert_array_equal(
        d[code.side_graph.right_edges], code.side.encode(w.reshape(code.n, -1))
    )


@pytest.mark.parametrize(
    ("text", "least"),
    [
        (WITH_RS, 32),
        (WITH_SPIELMAN, 16),
        pytest.param("linear_time()", 64, marks=pytest.mark.slow),
        pytest.param(EXPANDING, 300, marks=pytest.mark.slow),
    ],
)
def test_at_the_proven_radius(text, least, rng):
    code = built(text)
    radius = tn.info(code).radius
    assert radius >= least
    sent = random_codewords(code, 8, rng)
    orders = [None]
    for graph in (code.graph, code.side_graph):  # the neighbours of one right vertex come first
        is_near = np.isin(np.arange(code.n), graph.edges[graph.right_edges[3], 0])
        orders.append(np.argsort(rng.random((8, code.n)) - is_near))
    for order in orders:
        assert_corrected(code, sent, *damage(code, sent, *splits(radius, 8), rng, order))


def test_the_ready_made_code_corrects_far_more_random_errors():
    assert tn.simulate(built("linear_time()"), "weight", 170, max_frames=10)[0].fer == 0


def test_syndromes_that_stay_erased_are_not_taken_for_zeros():
    points = [
        tn.simulate(built(WITH_SPIELMAN), "erasure", 0.45, max_frames=30, random_codewords=flag)[0]
        for flag in (False, True)
    ]
    assert counts(points[0]) == counts(points[1])
    assert 0 < points[0].frame_errors < 30


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("spielman(5000)", "take 5120"),
        ("spielman(1024, q=16)", "q must be at least 40"),
        ("linear_time(1000)", "take n = 1008"),
        ("linear_time(1024, rs(255, 127), rs(255, 223), rs(128, 64))", "side must have k = 128"),
        ("linear_time(1024, rs(255, 127), rs(255, 239), rs(128, 64), middle='rs')", "n <= q = 256"),
        ("linear_time(1024, rs(255, 127))", "coset must be made by rs"),
    ],
)
def test_parameters_that_make_no_code(text, cause):
    with pytest.raises(tn.TanneryError, match=cause):
        tn.parse(text)
