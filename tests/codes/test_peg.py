"""Progressive edge growth."""

import networkx as nx
import numpy as np
import pytest

import tannery as tn

pytestmark = pytest.mark.slow  # Numba compiles it first


@pytest.mark.parametrize(
    ("n", "dv", "dc", "girth"), [(1008, 3, 6, 8), (504, 3, 6, 8), (96, 3, 6, 6), (600, 4, 16, 6)]
)
@pytest.mark.parametrize("seed", [0, 1])
def test_regular_codes(n, dv, dc, girth, seed):
    code = tn.peg_ldpc(n, dv, dc, seed)
    h = code.parity_check.toarray()
    assert (set(h.sum(axis=0)), set(h.sum(axis=1)), h.max()) == ({dv}, {dc}, 1)
    assert nx.girth(nx.Graph((row, -1 - column) for row, column in np.argwhere(h))) == girth
    assert (h != tn.peg_ldpc(n, dv, dc, seed + 2).parity_check.toarray()).any()


def test_tables_of_degrees_are_those_of_the_plain_ensemble():
    tables = {2: 0.3, 3: 0.3, 8: 0.4}, {6: 0.5, 7: 0.5}
    grown, plain = tn.peg_ldpc(1000, *tables), tn.irregular_ldpc(1000, *tables)
    for axis in (0, 1):
        np.testing.assert_array_equal(*(own.parity_check.sum(axis=axis) for own in (grown, plain)))
    assert grown.graph.girth > plain.graph.girth
    assert tn.parse(repr(grown)) == grown


def test_a_long_code():
    assert tn.peg_ldpc(20_000, 3, 6).graph.girth >= 10


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("peg_ldpc(1001, 3, 6)", "take n = 1002"),
        ("peg_ldpc(1000000, 3, 6)", "number of edges"),
        ("peg_ldpc(10, {2: 0.5, 12: 0.5}, 6)", "too small"),
        ("peg_ldpc(100, {2: 0.5}, 6)", "fractions in dv"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(tn.TanneryError, match=message):
        tn.parse(text)
