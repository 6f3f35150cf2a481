import pickle

import networkx as nx
import numpy as np
import pytest

import tannery as tn

HEXAGON = "1 2\n2 3\n3 4\n4 5\n5 6\n6 1\n"


@pytest.mark.parametrize("bipartite", [True, False])
def test_networkx_round_trip(bipartite):
    graph = tn.random_graph(12, 5, bipartite=bipartite)
    back = tn.from_networkx(graph.to_networkx())
    assert back.bipartite == bipartite
    np.testing.assert_array_equal(back.edges, graph.edges)
    assert tn.parse(repr(back)) == back


@pytest.mark.parametrize(
    "content",
    [
        HEXAGON.encode("utf-16"),
        HEXAGON.replace("\n", "\r\n\r\n").encode("utf-8-sig"),
        ("source;target\n" + HEXAGON.replace(" ", ";")).encode(),
        ("# größe\n" + HEXAGON.replace(" ", "\t").replace("\n", "\r")).encode("cp1252"),
        HEXAGON.replace("\n", " {}\n").encode(),
    ],
)
def test_ordinary_files_read_alike(content, tmp_path):
    (tmp_path / "g.txt").write_bytes(content)
    assert tn.read_graph(tmp_path / "g.txt") == tn.from_networkx(nx.cycle_graph(6))


def test_a_graph_from_a_file_travels_without_it(tmp_path):
    path = tmp_path / "g.txt"
    path.write_text("0 0\n0 1\n1 0\n1 1\n")
    graph = tn.read_graph(path, bipartite=True)
    assert tn.parse(repr(graph)) == graph
    path.unlink()
    assert pickle.loads(pickle.dumps(graph)).edges.tolist() == [[0, 0], [0, 1], [1, 0], [1, 1]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0 1\n1 1\n", "line 2: vertex 1 has a loop.*bipartite=True"),
        ("0 1\n\n1 0\n", "line 3: the edge is already on line 1"),
        ("0 1\n1 x\n", "line 2: 'x' is not an integer"),
        ("0 1\n1 2 3\n", "line 2: an edge is two"),
        ("0 1\n#DIV/0! 2\n", "line 2: '#DIV/0!' is not an integer"),
        ("# nothing\n", "holds no data"),
    ],
)
def test_bad_files_name_the_line(text, cause, tmp_path):
    (tmp_path / "g.txt").write_text(text)
    with pytest.raises(tn.TanneryError, match=cause):
        tn.read_graph(tmp_path / "g.txt")
