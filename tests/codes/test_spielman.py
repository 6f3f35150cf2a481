"""The proven radius of Spielman's codes, step by step and whole."""

import numpy as np
import pytest

import tannery as tn
from helpers import assert_corrected, built, damage, packed_order, random_codewords, splits
from tannery.backends import host_backend
from tannery.codes.linear_time.error_reduction import ProvenReduction
from tannery.codes.linear_time.reduction_bounds import Reduction


def misleading(reduction, edges, count, rng):
    """The checks of some wrong edges, at `count` of their vertices, less what these correct."""
    code, backend = reduction.vertex_code, host_backend(reduction.vertex_code.field)
    wrong = np.zeros((1, reduction.k), code.field.dtype)
    wrong[0, edges] = rng.integers(1, code.q, len(edges))
    checks = reduction.checks(backend, wrong).reshape(2 * reduction.vertices, -1)
    loads = np.count_nonzero(wrong[0, reduction.positions[:, :, : code.k]], axis=2).ravel()
    checks[np.argsort(rng.random(len(loads)) - loads)[count:]] = 0
    checks *= np.arange(checks.shape[1]) >= checks.shape[1] // 2 - loads[:, None]
    return np.concatenate([0 * wrong[0], checks.ravel()])


@pytest.mark.parametrize("steps", [7, 20])
def test_checks_that_mislead_vertices_leave_no_more_than_the_bound(steps, rng):
    reduction = ProvenReduction(64 * 96, tn.grs(80, 64), 0)
    bounds, backend = Reduction(96, 64, reduction.graph.gamma), host_backend(tn.grs(80, 64).field)
    words = np.array(
        [
            misleading(reduction, order[: size * size], count, rng)
            for size in (1, 2, 3, 4, 7)
            for count in (1, 2, size + 1, 2 * size)
            for order in packed_order(reduction.graph, 2, rng)
        ]
    )
    found = reduction.reduce(backend, words, np.zeros(words.shape, bool), steps)
    left = 2 * np.count_nonzero(found.words[:, : reduction.k], axis=1)
    allowed = np.array([bounds.leaves(2 * np.count_nonzero(word), steps) for word in words])
    assert (left <= allowed).all()
    assert ((left > 0) & (allowed <= 4 * left)).any()
    # One misled vertex changes several edges back and forth, and loses each dispute.
    assert not left[8::8].any()


@pytest.mark.parametrize(
    ("text", "least"),
    [
        ("spielman(8192, degree=64)", 60),
        pytest.param("spielman(131072, degree=256)", 900, marks=pytest.mark.slow),
    ],
)
def test_at_the_proven_radius(text, least, rng):
    code = built(text)
    radius, k = tn.info(code).radius, code.k
    assert radius >= least
    sent = random_codewords(code, 4, rng)
    squares = [packed_order(own.graph, 4, rng) for own in (code._first, code._second)]
    firsts = [squares[0], k + squares[1], np.tile(np.arange(3 * k, 4 * k), (4, 1))]
    orders = [
        [np.append(row, np.setdiff1d(np.arange(code.n), row)) for row in own] for own in firsts
    ]
    for order in (None, *map(np.array, orders)):
        assert_corrected(code, sent, *damage(code, sent, *splits(radius, 4), rng, order))
    for size in range(2, 40):
        errors = misleading(code._second, squares[1][0, : size * size], size, rng)
        if 2 * np.count_nonzero(errors) > radius:
            break
        assert_corrected(code, sent[0], sent[0] ^ np.pad(errors, (k, 0)), None)
    assert size > 2


@pytest.mark.slow
def test_a_search_finds_no_failure_within_the_radius():
    code = tn.spielman(4096, degree=64)
    assert 2 * np.count_nonzero(tn.smallest_failure(code, seconds=5)) > tn.info(code).radius > 60


def test_the_least_degrees_for_growth_are_those_of_the_manual():
    def kept(degree):
        return Reduction(10**15, degree, 2 * (degree - 1) ** 0.5 / degree).leaves(10**9, 200) / 1e9

    assert kept(1160) < 1 < kept(1156)
    assert kept(2732) < 0.5 < kept(2728)


def test_a_side_vertex_counts_as_all_its_symbols():
    code = tn.linear_time(
        1024, "rs(60, 20, q=256)", "rs(60, 44, q=256)", "rs(96, 64, q=256)", degree=128
    )
    assert 2 * 64 < tn.info(code.middle).radius < 4 * 64
    assert "with the middle code 32" in tn.info(code).notes["radius"]


def test_degrees():
    assert repr(tn.spielman(1024, degree=32)) == "spielman(1024, q=256, seed=0)"
    assert repr(tn.spielman(2**18, degree=512)) == "spielman(262144, q=1024, seed=0, degree=512)"
    code = tn.spielman(256, degree=16)
    assert code.decode(code.encode(range(256)), decoder="iterative(0)").ok
    for text, cause in [
        ("spielman(4096, degree=30)", "multiple of 4"),
        ("spielman(4096, degree=128)", "take 16384"),
        ("spielman(65536, q=256, degree=256)", "q must be at least 320"),
        ("linear_time(256, middle='rs', degree=64)", "does not go with"),
    ]:
        with pytest.raises(tn.TanneryError, match=cause):
            tn.parse(text)
