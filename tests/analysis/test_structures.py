"""The search for small structures, against brute force."""

import itertools
import json
import math
from collections import Counter

import numpy as np
import pytest

from helpers import built
from tannery.structures import search
from tannery.structures.blocks import blocks_of
from tannery.structures.constraints import constraints_of


def up_to(limit, constraints, absorbing=False):
    return next(
        sets for sets in search.all_sets(constraints, 10**9, absorbing) if sets.limit >= limit
    )


def subsets(n):
    return (np.arange(1, 2**n)[:, None] >> np.arange(n) & 1).astype(np.uint8)


def minimal_stalls(incidence, needs):
    """By size."""
    every = subsets(incidence.shape[1])
    loads = every @ incidence.T
    numbers = 1 + np.flatnonzero(((loads == 0) | (loads >= needs)).all(axis=1))
    return Counter(
        n.bit_count() for n in numbers.tolist() if np.count_nonzero(numbers & n == numbers) == 1
    )


def numbers_of(sets):
    return {
        size: round(count)
        for size, count in enumerate(np.bincount(sets.sizes, sets.weights))
        if count
    }


@pytest.mark.parametrize(
    "text",
    [
        "regular_ldpc(16, 3, 6, seed=1)",
        "irregular_ldpc(16, {2: 0.4, 4: 0.6}, {5: 1})",
        "ldpc([[0, 1, 2, 0], [0, 2, -1, 3], [1, 0, 0, -1]], z=4)",
    ],
)
def test_stopping_sets(text):
    code = built(text)
    constraints = constraints_of(code, True)
    assert constraints.period == (4 if "z=" in text else 1)
    assert numbers_of(up_to(16, constraints)) == minimal_stalls(code.parity_check.toarray(), 2)


@pytest.mark.parametrize(
    "text",
    [
        "expander(random_graph(5, 3), repetition(3))",
        "expander(random_graph(8, 4, bipartite=False), repetition(4))",
        "product(repetition(5), repetition(3))",
        "product(repetition(4))",
    ],
)
def test_stall_patterns(text):
    code = built(text)
    constraints = constraints_of(code, False)
    tensors = [code.graph.left_edges, code.graph.right_edges][: 1 + code.graph.bipartite]
    incidence = np.array([np.isin(np.arange(code.n), edges) for side in tensors for edges in side])
    expected = minimal_stalls(incidence.astype(np.uint8), (incidence.sum(axis=1) + 1) // 2)
    assert numbers_of(up_to(code.n, constraints)) == expected
    if constraints.grid:
        blocks, limit = blocks_of(constraints.grid)
        by_formula = {own.size: own.number for own in blocks if own.size <= limit}
        assert by_formula == {size: number for size, number in expected.items() if size <= limit}


def test_absorbing_sets_and_codewords():
    code = built("regular_ldpc(16, 3, 6, seed=1)")
    h, every, expected = code.parity_check.toarray(), subsets(16), set()
    loads = every @ h.T
    odd = loads % 2
    is_absorbing = ((2 * (odd @ h) < 3) | (every == 0)).all(axis=1) & (
        every.sum(axis=1) + 2 * odd.sum(axis=1) <= 10
    )
    for row in every[is_absorbing & (loads <= 2).all(axis=1)]:
        part = h[:, row > 0]
        if np.linalg.matrix_power(part.T @ part, 8).all():  # it is connected
            expected.add(tuple(np.flatnonzero(row)))
    sets = up_to(10, constraints_of(code, True), absorbing=True)
    found = [tuple(sorted(row[row >= 0])) for row in sets.members]
    assert len(set(found)) == len(found) and len(expected) > 20
    assert expected <= set(found) <= {tuple(np.flatnonzero(row)) for row in every[is_absorbing]}
    assert sets.odd.tolist() == [(h[:, list(own)].sum(axis=1) % 2).sum() for own in found]


def test_a_sample_gives_the_number_of_blocks_in_a_graph():
    code = built("expander(random_graph(24, 15), rs(15, 11))")
    is_edge = np.zeros((24, 24), bool)
    is_edge[tuple(code.graph.edges.T)] = True
    shared = is_edge[list(itertools.combinations(range(24), 3))].all(axis=1).sum(axis=1)
    samples = [
        search.sampled_sets(constraints_of(code, False), 9, 200_000, seed) for seed in range(30)
    ]
    assert max(sample.least_chance for sample in samples) < 0.5
    truth = sum(math.comb(count, 3) for count in shared.tolist())
    assert np.mean([sample.weights.sum() for sample in samples]) == pytest.approx(truth, rel=0.15)


@pytest.mark.slow
def test_info_lists_and_draws_them(command, tmp_path):
    text = "regular_ldpc(816, 3, 6, seed=3)"
    flags = "--decoder", "peeling", "--plot", tmp_path / "set.svg", "--out", tmp_path / "word.txt"
    report = json.loads(command("info", text, "--json", *flags)[1])
    assert report["smallest_failure"] == 12
    assert report["smallest_structure"] == [
        60,
        80,
        258,
        284,
        298,
        469,
        471,
        578,
        659,
        752,
        779,
        784,
    ]
    assert report["structures"] == [
        {"kind": "stopping sets", "size": 12, "number": 1, "is_exact": True}
    ]
    assert "36 edges on 12 symbols" in (tmp_path / "set.svg").read_text()
    assert (tmp_path / "word.txt").read_text().count("?") == 12
    assert f"{math.comb(15, 3) ** 2:,}" in command("info", "product(rs(15, 11))", "--search")[1]
