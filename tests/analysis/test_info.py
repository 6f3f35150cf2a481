import json
import math

import networkx as nx
import numpy as np
import pytest

import tannery as tn
from helpers import built, damage, random_codewords
from tannery.analysis import failures, landmarks
from tannery.analysis.thresholds import threshold
from tannery.backends.reference import algebraic

FAMILIES = [
    "rs(31, 21)",
    "product(rs(15, 11))",
    "product(ebch(32, 21))",
    "expander(random_graph(36, 31), rs(31, 15))",
    "expander(random_graph(36, 31, bipartite=False), rs(31, 13))",
    "expander(random_graph(16, 15), bch(30, 10), replicas=2)",
    "nearly_mds(random_graph(36, 31), rs(31, 15))",
    "concatenated(rs(15, 9), ebch(8, 4))",
    "generalized(random_graph(15, 15), rs(15, 7), rs(15, 7), rs(15, 14), 0.3)",
    "barg_zemor(random_graph(7, 7), bch(15, 7), hamming(3))",
    "linear_time(16, rs(15, 7), rs(15, 13), rs(8, 4, q=16), middle='rs')",
]


@pytest.fixture(autouse=True)
def short_search(monkeypatch):
    monkeypatch.setattr(failures, "_ATTEMPTS", 4)


LONG = ("generalized", "expander(random_graph(16")


@pytest.mark.parametrize(
    "text", [pytest.param(own, marks=[pytest.mark.slow] * own.startswith(LONG)) for own in FAMILIES]
)
def test_the_smallest_failure_lies_beyond_the_proven_radius(text, rng):
    code = built(text)
    for decoder in code.decoders():
        report = tn.info(code, decoder, search=True)
        assert 2 * report.smallest_failure > (report.radius or 0)
        sent = random_codewords(code, 1, rng)[0]
        result = code.decode(sent ^ report.failure, decoder=decoder)
        assert not result.ok or (result.codeword != sent).any()
    report = tn.info(code)
    assert 0 < report.radius < report.distance_lower
    assert all(name in report.sources for name in ("radius", "distance_lower"))
    assert json.loads(json.dumps(report.as_dict(), allow_nan=False))["n"] == code.n


@pytest.mark.parametrize(
    ("text", "weight"),
    [("rs(31, 21)", 6), ("product(rs(15, 11))", 9), ("product(ebch(32, 21))", 9)],
)
def test_the_search_finds_the_known_minimum(text, weight):
    assert np.count_nonzero(tn.smallest_failure(text)) == weight


def test_anyone_can_decode_the_word_found(command, tmp_path):
    out = command("info", "product(rs(15,11))", "--out", tmp_path / "word.txt")[1]
    assert out.split()[-3:] == ["7", "9", "52"]
    assert (
        command("decode", "product(rs(15,11))", tmp_path / "word.txt", tmp_path / "out.txt")[0] == 1
    )


@pytest.mark.parametrize(
    "text",
    ["regular_ldpc(96, 3, 6)", "spielman(1024)", "concatenated(rs(15, 11), regular_ldpc(8, 3, 6))"],
)
def test_a_radius_that_is_not_proven_is_none_with_a_reason(text):
    report = tn.info(text)
    assert report.radius is None
    assert report.notes["radius"]


def test_distance_bounds_follow_their_formulas():
    code = built(
        "generalized(random_graph(80, 63, seed=1), rs(63, 31), rs(63, 27), rs(63, 57), 0.025)"
    )
    gamma, claims = code.graph.gamma, code.distance_claims()
    assert claims[0].value == 33 * math.ceil(80 * (37 / 63 - gamma ** (2 / 3) / 2))
    assert "needs η <" in built(repr(code).replace("0.025", "0.4")).distance_claims()[0].note

    code = built("expander(random_graph(70, 63, bipartite=False), rs(63, 31))")
    gamma = code.graph.gamma
    relative = 33 / 63 * (33 / 63 - gamma) / (1 - gamma)
    assert 0 <= code.distance_claims()[0].value - relative * code.n < 33

    inner = tn.random_linear(24, 6, seed=4)
    code = tn.expander(tn.random_graph(9, 8), inner, replicas=3)
    blocks = inner.all_codewords()[1:].reshape(-1, 8, 3).any(axis=2).sum(axis=1).min()
    claim, gamma = code.distance_claims()[0], code.graph.gamma
    assert claim.value == inner.distance * math.ceil(9 * (blocks / 8 - gamma) / (1 - gamma))
    assert "Barg-Zémor Theorem 5" in claim.source


def test_the_work_stays_within_omega(rng, monkeypatch):

    code, decoded, find = (
        built("nearly_mds(random_graph(80, 63, seed=1), rs(63, 39), rs(63, 31))"),
        [],
        algebraic.find_errors,
    )
    monkeypatch.setattr(algebraic, "find_errors", lambda *a: decoded.append(len(a[1])) or find(*a))
    report = tn.info(code)
    assert code.decode(
        damage(code, random_codewords(code, 1, rng), report.radius // 2, 0, rng)[0], backend="numpy"
    ).ok
    assert code.n / 2 < sum(decoded) <= report.omega * code.n


@pytest.mark.filterwarnings("ignore:.*runs on the numpy back end")
@pytest.mark.parametrize(
    "graph", ["lps_graph(3, 7)", "random_graph(300, 4)", "random_graph(300, 4, bipartite=False)"]
)
@pytest.mark.parametrize(
    "vertex", ["parity(4)", "rs(4, 3, q=16)", "grs(4, 3, q=5, multipliers=[1, 2, 2, 4])"]
)
def test_weak_constituents_have_a_light_codeword(graph, vertex):
    code = tn.parse(f"expander({graph}, {vertex})")
    report = tn.info(code)
    assert code.is_codeword(report.light_codeword)
    assert report.girth <= report.distance_upper == np.count_nonzero(report.light_codeword)
    assert (
        report.distance_lower
        <= report.distance_upper
        <= report.get("distance_upper_theorem", 3 * report.girth)
    )
    if code.q == 2:
        assert report.distance_upper == nx.girth(code.graph.to_networkx())


@pytest.mark.parametrize(
    ("text", "channel", "decoder"),
    [
        ("expander(random_graph(2000, 63), rs(63, 51), rs(63, 47))", "qsc", None),
        ("expander(random_graph(6000, 15), rs(15, 12))", "erasure", None),
        ("nearly_mds(random_graph(6000, 31), rs(31, 25), rs(31, 21))", "erasure", None),
        (
            "irregular_ldpc(30000, {2: 0.25, 3: 0.31, 10: 0.44}, {7: 0.64, 8: 0.36})",
            "erasure",
            "peeling",
        ),
    ],
)
def test_waterfalls_lie_at_the_predicted_threshold(text, channel, decoder):

    code = tn.parse(text)
    p = threshold(code, channel == "erasure").value
    below, above = tn.simulate(code, channel, [0.94 * p, 1.06 * p], decoder=decoder, max_frames=20)
    assert below.ser < 0.01 * above.ser
    assert above.fer == 1


def test_landmarks_are_laid_over_curves(command, tmp_path):
    points = tn.simulate(
        "product(rs(15,11))", "qsc", [0.15, 0.2], max_frames=100, out=tmp_path / "r.csv"
    )
    radius, predicted, capacity = (
        mark.noise for mark in landmarks._landmarks(points, list(landmarks.STYLES))
    )
    assert (radius, predicted) == (7 / 225, tn.bounds.iterative_threshold(15, 2))
    assert tn.bounds.capacity("qsc", capacity, q=16) == pytest.approx(121 / 225)
    command("plot", tmp_path / "r.csv", "--overlay=all", "--out", tmp_path / "r.svg")
    assert all(label in (tmp_path / "r.svg").read_text() for label, _ in landmarks.STYLES.values())
