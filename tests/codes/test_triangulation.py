import tracemalloc

import numpy as np
import pytest

import tannery as tn
from helpers import built, galois_field
from tannery.codes.encoding import gap
from tannery.codes.encoding.triangulation import Triangulation, find_triangulation
from tannery.core import limits
from tannery.fields import linalg

# Equation (1) of Richardson and Urbanke.
EXAMPLE = np.array(
    [
        list(map(int, row))
        for row in [
            "111001100010",
            "111110000001",
            "000001110111",
            "100100011101",
            "010110111000",
            "001011001110",
        ]
    ]
)


@pytest.mark.parametrize(
    ("method", "share"),
    [
        ("AH", 0.07056),
        ("AHT", 0.02707),
        ("BH", 0.13789),
        ("BHT", 0.02174),
        ("CHT", 0.017),
        ("practical", 0.017),
    ],
)
@pytest.mark.slow
def test_gaps_are_those_of_the_paper(method, share):
    code = built("regular_ldpc(60000, 3, 6)")
    found = tn.triangulate(code.parity_check, method)
    assert found.gap / code.n == pytest.approx(share, rel=0.06)
    size = code.n // 2 - found.gap
    triangle = code.parity_check[found.rows][:, found.columns][:size, -size:].tocoo()
    assert (triangle.col <= triangle.row).all()
    assert triangle.diagonal().all()
    assert sorted(found.columns) == list(range(code.n))


def test_the_optimized_ensemble_has_almost_no_gap():
    code = tn.irregular_ldpc(
        20_000, {2: 0.251, 3: 0.309, 4: 0.002, 10: 0.438}, {7: 0.637, 8: 0.363}
    )
    assert tn.triangulate(code).gap <= 3


def test_example_3_with_its_singular_phi():
    order, h = np.array([1, 2, 3, 4, 10, 6, 7, 5, 11, 12, 8, 9]) - 1, tn.ldpc(EXAMPLE).h
    triangulation = Triangulation.with_diagonal(h, list(enumerate(order[-4:])))
    assert triangulation.gap == 2
    # φ is singular on columns 7 and 10, and the paper puts column 5 in place of 10.
    program, positions = triangulation.system(h).encoder(preferred=np.array([7, 10, 5]) - 1)
    assert sorted(positions) == sorted(order[:6])
    word = tn.backends.host_backend(h.field).transform(program, np.eye(1, 6, dtype=np.uint8))[0]
    assert "".join(map(str, word[order])) == "100000" + "01" + "1010"
    np.testing.assert_array_equal(
        tn.ldpc(EXAMPLE[:, order]).encode([1, 0, 0, 0, 0, 0]), word[order]
    )


@pytest.mark.filterwarnings("ignore:.*runs on the numpy back end")
@pytest.mark.parametrize("q", [2, 16, 5])
@pytest.mark.parametrize("spare", [0, 64])
@pytest.mark.parametrize("shape", [(12, 30), (25, 20), (16, 16)])
def test_any_sparse_matrix_is_encoded_at_its_true_rank(q, spare, shape, rng, monkeypatch):
    monkeypatch.setattr(gap, "_SPARE_COLUMNS", spare)  # without any, φ is often singular
    field = galois_field(q)
    matrix = field(rng.integers(1, q, shape) * (rng.random(shape) < 0.25))
    matrix[3], matrix[5], matrix[:, 2] = matrix[0] + matrix[1], 0, 0
    code = tn.ldpc(matrix)
    assert code.k == shape[1] - np.linalg.matrix_rank(matrix)
    messages = rng.integers(0, q, (3, code.k))
    words = code.encode(messages)
    assert not (field(words)[:, None, :] * matrix).sum(axis=2).any()
    np.testing.assert_array_equal(code.decode(words).message, messages)


@pytest.mark.parametrize(
    ("text", "k"), [("regular_ldpc(20000, 4, 8)", 10_001), ("regular_ldpc(30000, 3, 6)", 15_000)]
)
def test_long_codes(text, k, rng):
    code = tn.parse(text)
    assert code.k == k  # with an even column weight, the checks add up to zero
    assert not (code.parity_check @ code.encode(rng.integers(0, 2, (4, k))).T % 2).any()


@pytest.mark.slow
def test_the_headline_code_at_full_size(rng):
    code = built("expander(random_graph(1024, 255, seed=1), rs(255, 223))")
    assert code.k == 1024 * (255 - 64)
    messages = rng.integers(0, 256, (2, code.k))
    words = code.encode(messages)
    assert all(
        tn.rs(255, 223).is_codeword(words[:, edges], backend="numpy").all()
        for edges in (code.graph.left_edges, code.graph.right_edges)
    )
    np.testing.assert_array_equal(code.decode(words).message, messages)
    zero, random = (
        tn.simulate(code, "qsc", 0.092, max_frames=10, random_codewords=flag)[0]
        for flag in (False, True)
    )
    assert zero.symbol_errors == random.symbol_errors > 0


def test_a_dense_part_that_would_not_fit_is_refused(monkeypatch):
    code = tn.regular_ldpc(30_000, 10, 20)
    monkeypatch.setattr(limits, "memory_limit", lambda: 2**26)
    with pytest.raises(tn.TanneryError, match=r"gap of \d,\d+, needs about .* encode directly"):
        code.encode([])


@pytest.mark.slow
def test_the_dense_part_is_held_once(monkeypatch):
    monkeypatch.setattr(gap, "_SLAB_BYTES", 0)
    monkeypatch.setattr(linalg, "_COLUMNS_AT_ONCE", 128)
    h = tn.regular_ldpc(12_000, 10, 20).h
    system = find_triangulation(h).system(h)
    tracemalloc.start()
    system.encoder()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert system.gap**2 < peak < 2 * system.gap**2
