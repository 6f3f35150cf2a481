import collections
import math

import networkx as nx
import numpy as np
import pytest
from scipy import stats

import tannery as tn
from tannery.core.tables import rounded_up
from tannery.graphs import spectrum


def dense_second_eigenvalue(graph):
    values = np.linalg.eigvalsh(nx.to_numpy_array(graph.to_networkx()))
    return values[-2] if graph.bipartite else max(values[-2], -values[0])


@pytest.mark.parametrize("bipartite", [True, False])
@pytest.mark.parametrize(
    ("n", "degree"), [(2, 1), (10, 1), (10, 3), (11, 4), (40, 20), (40, 33), (40, 39)]
)
def test_random_graphs_are_simple_and_regular(n, degree, bipartite):
    graph = tn.random_graph(n, degree, seed=1, bipartite=bipartite)
    other = graph.to_networkx()
    assert {d for _, d in other.degree} == {degree}
    assert len(other) == n * (1 + bipartite)
    assert other.number_of_edges() == len(graph.edges)
    assert not nx.number_of_selfloops(other)
    assert graph.second_eigenvalue == pytest.approx(
        max(0, dense_second_eigenvalue(graph)), abs=1e-6
    )


@pytest.mark.parametrize(("n", "bipartite", "graphs"), [(4, True, 90), (5, False, 12)])
@pytest.mark.slow
def test_all_small_graphs_are_equally_likely(n, bipartite, graphs):
    drawn = (
        tn.random_graph(n, 2, seed, bipartite).edges.tobytes() for seed in range(6 * graphs + 60)
    )
    seen = list(collections.Counter(drawn).values())
    assert stats.chisquare(seen + [0] * (graphs - len(seen))).pvalue > 0.001


@pytest.mark.parametrize(
    ("n", "degree", "gamma"), [(1024, 255, 0.108), (512, 255, 0.088), (256, 63, 0.215)]
)
def test_dense_graphs_are_mixed(n, degree, gamma):
    assert tn.random_graph(n, degree, seed=1).gamma == pytest.approx(gamma, rel=0.03)


def test_one_sided_graphs_are_mixed():
    graph = tn.random_graph(300, 60, bipartite=False)
    assert graph.second_eigenvalue < 1.05 * 2 * math.sqrt(60 * (1 - 60 / 300))


def test_edge_tensors_list_each_vertex_by_its_neighbours():
    graph = tn.random_graph(20, 6)
    for side, tensor in enumerate((graph.left_edges, graph.right_edges)):
        assert (graph.edges[tensor, side] == np.arange(20)[:, None]).all()
        assert (np.diff(graph.edges[tensor, 1 - side]) > 0).all()


@pytest.mark.parametrize(
    ("p", "q", "bipartite"),
    [(5, 13, True), (17, 13, False), (13, 5, True), (3, 7, True), (5, 11, False), (3, 11, False)],
)
def test_lps_graphs_are_ramanujan(p, q, bipartite):
    graph = tn.lps_graph(p, q)
    assert (graph.bipartite, graph.degree, graph.n) == (bipartite, p + 1, q * (q * q - 1) // 2)
    assert nx.is_bipartite(graph.to_networkx()) == bipartite
    assert graph.second_eigenvalue <= 2 * math.sqrt(p)
    assert graph.girth >= 2 * math.log(q, p)


@pytest.mark.parametrize(
    "graph",
    [
        tn.random_graph(150, 5),
        tn.random_graph(150, 6, bipartite=False),
        tn.from_networkx(nx.disjoint_union(nx.cycle_graph(60), nx.cycle_graph(70))),
        tn.from_networkx(nx.barabasi_albert_graph(120, 3, seed=1)),
    ],
    ids=["bipartite", "one-sided", "disconnected", "uneven"],
)
def test_lanczos_bounds_the_dense_answer_closely(graph, monkeypatch):
    monkeypatch.setattr(spectrum, "MOST_DENSE_VERTICES", 0)
    found = spectrum.leading_values(graph.edges, graph.bipartite)
    assert 0 < found.bound - dense_second_eigenvalue(graph) < 1e-5


@pytest.mark.parametrize(
    "other",
    [
        nx.petersen_graph(),
        nx.heawood_graph(),
        nx.cycle_graph(31),
        nx.path_graph(5),
        nx.complete_graph(4),
    ]
    + [nx.random_regular_graph(3, 14, seed) for seed in range(12)]
    + [tn.lps_graph(3, 7).to_networkx()],
)
def test_girth_agrees_with_networkx(other):
    graph = tn.from_networkx(other)
    assert (graph.girth or math.inf) == nx.girth(other)
    ends = graph.joined_edges()[graph.shortest_cycle]
    assert set(np.unique(ends, return_counts=True)[1]) <= {2}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("random_graph(10, 11)", "degree must be at most 10"),
        ("random_graph(7, 3, bipartite=False)", "must be even"),
        ("random_graph(1000000000, 255)", "GiB"),
        ("complete_bipartite(1000000, 1000000)", "GiB"),
        ("lps_graph(9, 13)", "odd prime"),
        ("lps_graph(5, 9973)", "GiB"),
        ("lps_graph(101, 5)", "not a simple graph"),
        ("from_edges([[0, 0], [0, 0]])", "repeated"),
        ("from_edges([[0, 0], [900000000, 1]])", "1 has no edge"),
    ],
)
def test_impossible_graphs_are_refused(text, cause):
    with pytest.raises(tn.TanneryError, match=cause):
        tn.parse(text)


@pytest.mark.parametrize("steps", [3, 10, 30])
def test_a_bound_that_is_cut_short_still_holds(steps, monkeypatch):
    for name, value in {"MOST_DENSE_VERTICES": 0, "_WORK": 0, "_LEAST_STEPS": steps}.items():
        monkeypatch.setattr(spectrum, name, value)
    for seed in range(10):
        # Two random graphs with one edge between them hide an eigenvalue near the first.
        joined = nx.disjoint_union(*(nx.random_regular_graph(5, 80, seed + i) for i in (0, 20)))
        joined.add_edge(0, 80)
        for graph in (tn.random_graph(200, 5, seed), tn.from_networkx(joined)):
            found = spectrum.leading_values(graph.edges, graph.bipartite)
            assert found.bound >= dense_second_eigenvalue(graph)
    graph = tn.random_graph(200, 5, 9)
    assert graph.sharp_gamma == pytest.approx(dense_second_eigenvalue(graph) / 5, rel=1e-6)


def test_gamma_says_where_it_comes_from():
    assert tn.lps_graph(5, 17).gamma == pytest.approx(2 * 5**0.5 / 6)
    assert "Lubotzky" in tn.double_cover(tn.lps_graph(13, 17)).gamma_with_source[1]
    assert tn.from_networkx(nx.complete_graph(9)).gamma == pytest.approx(1 / 8)
    report = tn.info("expander(random_graph(2100, 7), hamming(3))")
    assert "chance below 1e-09" in report.sources["gamma"]
    assert [rounded_up(x) for x in (0.1234561, 0.25, 10)] == ["0.123457", "0.25", "10"]
    assert f"<td>{rounded_up(report.gamma)}</td>" in report._repr_html_()


@pytest.mark.slow
def test_a_long_ring():
    graph = tn.from_networkx(nx.cycle_graph(30_000))
    assert graph.girth == 30_000
    assert math.cos(2 * math.pi / 30_000) <= graph.gamma <= 1
    assert "too many" in tn.info(tn.expander(graph, tn.parity(2))).notes["distance_upper"]


def test_the_girth_of_graphs_with_few_cycles():
    for seed in range(30):
        g = nx.gnm_random_graph(60, 45 + seed, seed)
        g.remove_nodes_from(list(nx.isolates(g)))
        assert (tn.from_networkx(g).girth or math.inf) == nx.girth(g)
