import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import io, sparse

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
        ("from,to,weight\na,x,\na,y,1\nb,x,1\nb,y\nb\n", "line 6: an edge is two"),
        ("a x\na y 1\nb x 1\nb y 1\n", "line 2: an edge is two"),
        ("# nothing\n", "holds no data"),
    ],
)
def test_bad_files_name_the_line(text, cause, tmp_path):
    (tmp_path / "g.txt").write_text(text)
    with pytest.raises(tn.TanneryError, match=cause):
        tn.read_graph(tmp_path / "g.txt")


K33 = [(u, v) for u in range(3) for v in range(3, 6)]


def lines(form, edges=K33):
    return "".join(form.format(u, v, "abcxyz"[u], "abcxyz"[v]) + "\n" for u, v in edges)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "text",
    [
        "6 9\n" + lines("{} {}"),
        "9\n" + lines("{} {}"),
        "3 3 9\n" + lines("{} {}"),
        "6 9\n" + lines("{2} {3}"),
        "c a comment\np edge 6 9\n" + lines("e {} {}"),
        lines("{2} {3}"),
        "Test graph\np edge 6 9\n" + lines("e {} {}"),
        lines("{0} {3}"),
        "Tanner graph\n------------\n" + lines("{2} {3}"),
        "who whom\n" + lines("{2} {3}"),
        "Source,Target,Type\n" + lines('"New {2}",Old {3},Undirected'),
        lines("{} {} 1.0"),
        lines("{2};{3};0,5"),
        lines("{} {} {{'weight': 2, 'colour': 'red'}}"),
        pd.DataFrame(K33).to_csv(),
        pd.DataFrame(K33, columns=["a", "b"]).to_csv(),
        "weight,to,from\n" + lines("1,{1},{0}"),
    ],
    ids=range(17),
)
def test_lists_of_edges_as_people_write_them(text, tmp_path):
    (tmp_path / "g.txt").write_text(text)
    np.testing.assert_array_equal(
        tn.read_graph(tmp_path / "g.txt").edges, tn.complete_bipartite(3).edges
    )


@pytest.mark.parametrize("names", ["a b x y", "é è x y", "v1 v1' x x'"])
def test_named_vertices_make_a_cycle(names, tmp_path):
    text = "{0} {2}\n{0} {3}\n{1} {2}\n{1} {3}\n".format(*names.split())
    (tmp_path / "g.txt").write_text(text, "cp1252")
    for bipartite in (None, True):
        graph = tn.read_graph(tmp_path / "g.txt", bipartite)
        assert (graph.girth, len(graph.edges)) == (4, 4)


def test_what_has_two_readings_is_warned_of(tmp_path):
    path = tmp_path / "g.txt"
    path.write_text("5 4\n1 2\n2 3\n3 4\n5 1\n")
    with pytest.warns(UserWarning, match="header=True"):
        assert len(tn.read_graph(path).edges) == 5
    assert len(tn.parse(repr(tn.read_graph(path, header=True))).edges) == 4
    path.write_text("0 1 0.5\n1 2 0\n")
    with pytest.warns(UserWarning, match="weights"):
        assert len(tn.read_graph(path).edges) == 2


@pytest.mark.parametrize("bipartite", [True, False])
def test_graphml_and_matrix_market(bipartite, tmp_path):
    graph = tn.random_graph(12, 5, bipartite=bipartite)
    theirs = graph.to_networkx()
    nx.write_graphml(theirs, tmp_path / "g.graphml.gz")
    nx.write_graphml(theirs.to_directed(), tmp_path / "directed.xml")
    (tmp_path / "wide.xml").write_text((tmp_path / "directed.xml").read_text(), "utf-16")
    adjacency = nx.to_scipy_sparse_array(theirs) * 0.5
    io.mmwrite(tmp_path / "g.mtx", adjacency)
    io.mmwrite(tmp_path / "general.mtx", adjacency, symmetry="general")
    io.mmwrite(tmp_path / "half.mtx", adjacency[:12, 12:] if bipartite else sparse.triu(adjacency))
    for path in tmp_path.iterdir():
        np.testing.assert_array_equal(tn.read_graph(path).edges, graph.edges)


def test_graphml_defines_no_entities(tmp_path):
    (tmp_path / "g.xml").write_text(
        '<?xml version="1.0"?>\n<!DOCTYPE g [<!ENTITY a "b">]><graphml/>'
    )
    with pytest.raises(tn.TanneryError, match="line 2: GraphML may not define entities"):
        tn.read_graph(tmp_path / "g.xml")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("form", ["{},{}", "{2},{3}"])
@pytest.mark.parametrize(
    "top",
    [
        "Test graph,\n,\nsource,target\n",
        "Graph 1\nExported,2024-01-01\nfrom,to\n",
        "A graph with 9 edges\nsource,target\n",
        "Edges from checks to bits\n",
        "Graph with 9 edges\n",
    ],
)
def test_titles_are_no_edges(top, form, tmp_path):
    (tmp_path / "g.csv").write_text(top + lines(form))
    np.testing.assert_array_equal(
        tn.read_graph(tmp_path / "g.csv").edges, tn.complete_bipartite(3).edges
    )


@pytest.mark.parametrize(
    ("top", "bottom", "line"),
    [("Test graph\nwho whom\n", "", 2), ("Graph 1\n", "", 1), ("", "Total 9\n", 10)],
)
def test_text_that_may_be_an_edge_is_warned_of(top, bottom, line, tmp_path):
    (tmp_path / "g.txt").write_text(top + lines("{2} {3}") + bottom)
    with pytest.warns(UserWarning, match=f"line {line} is read as an edge.*header=False"):
        assert len(tn.read_graph(tmp_path / "g.txt").edges) == 10


@pytest.mark.parametrize(
    ("text", "cause"),
    [("source,target\n", "a heading and no edges"), ("Graph 1\n" + HEXAGON, "header=True")],
)
def test_headings_are_not_taken_for_edges(text, cause, tmp_path):
    (tmp_path / "g.txt").write_text(text)
    with pytest.raises(tn.TanneryError, match=cause):
        tn.read_graph(tmp_path / "g.txt")
