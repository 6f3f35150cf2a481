import pickle

import pytest

import tannery as tn

EXPRESSIONS = [
    "rs(15, 9, c=-2)",
    "grs(4, 2, q=8, locators=[0, 1, 5, 3], multipliers=[1, 2, 3, 4])",
    "expander(random_graph(9, 7, seed=3), rs(7, 5), rs(7, 3))",
    "expander(lps_graph(5, 11), parity(6))",
    "expander(from_edges([[0, 0], [0, 1], [1, 0], [1, 1]]), parity(2), {2: parity(2)})",
    "expander(double_cover(random_graph(4, 3, bipartite=False)), hamming(2))",
    "expander(complete_bipartite(2, 3), [hamming(2), parity(3)], parity(2))",
    "concatenated(rs(15, 11), hamming(3))",
    "generalized(random_graph(10, 7), rs(7, 3), rs(7, 3), rs(7, 6), 0.2)",
    "barg_zemor(random_graph(9, 7), bch(15, 7), hamming(3))",
    "two_stage(outer=iterative(3))",
    "nearly_mds(complete_bipartite(5, 7), rs(7, 5), rs(5, 3, q=8))",
    "product(ebch(16, 11), linear([[1, 1, 0], [0, 1, 1]]))",
    "linear(bch(15, 7))",
    "random_linear(9, 4, seed=2)",
    "iterative(steps=7)",
    "gmd",
    "ldpc([[1, 2, 0], [0, 3, 1]], q=4, punctured=[1])",
    "regular_ldpc(24, 3, 6)",
    "irregular_ldpc(40, {3: 0.5, 2: 0.5}, {5: 1})",
    "spielman(1024)",
    "linear_time(16, rs(15, 7), rs(15, 13), rs(8, 4, q=16), middle='rs')",
    "min_sum(bits=8)",
    "gallager_b(threshold=2)",
    "qsc(erasures=0.25)",
    "weight(erasures=3)",
]


@pytest.mark.parametrize("text", EXPRESSIONS)
def test_repr_and_pickle_give_the_object_back(text):
    built = tn.parse(text)
    for copy in (tn.parse(repr(built)), pickle.loads(pickle.dumps(built))):
        assert copy == built
        assert repr(copy) == repr(built)


def test_defaults_are_spelled_out_and_matter():
    assert repr(tn.rs(255, 223)) == "rs(255, 223, q=256, c=1)"
    assert tn.parse(" rs(k=223, n=255) ") == tn.rs(255, 223) != tn.rs(255, 223, c=0)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("rs(255, 223", "never closed"),
        ("expandr(1)", "did you mean expander"),
        ("rs(255)", "missing a required argument: 'k'"),
        ("rs(255, 223, z=1)", "unexpected keyword"),
        ("rs(255, 223, c=1, c=2)", "twice|repeated"),
        ("rs(255.0, 223)", "n must be an integer"),
        ("rs(2**8 - 1, 223)", "only constructors"),
        ("rs(255, *[223])", "only constructors"),
        ("rs(255, 223).n", "only constructors"),
        ("print('x')", "no constructor 'print'"),
        ("7", "names no graph"),
        ("", "cannot read"),
        ("rs(\0)", "cannot read"),
        ("[" * 100 + "]" * 100, "nested"),
        ("-" * 100_000 + "1", "nested"),
        ("expander(rs(7, 5), rs(7, 5))", "graph must be a graph"),
    ],
    ids=lambda value: value[:30],
)
def test_mistakes_are_named(text, cause):
    with pytest.raises(tn.TanneryError, match=cause):
        tn.parse(text)


def test_nothing_is_evaluated(tmp_path):
    with pytest.raises(tn.TanneryError):
        tn.parse(f"rs(open({str(tmp_path / 'made')!r}, 'w'), 3)")
    assert not list(tmp_path.iterdir())
