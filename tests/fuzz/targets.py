"""Each parser must accept its input or raise TanneryError. They run in a scratch folder."""

import contextlib
import io
import warnings
from pathlib import Path
from unittest import mock

import numpy as np

import tannery as tn
from tannery.cli.word_files import Layout, read_words
from tannery.core import limits
from tannery.simulation.campaign import read_campaign
from tannery.simulation.results.file import ResultFile


def expression(data):
    built = tn.parse(data.decode("utf-8", "surrogateescape"))
    assert tn.parse(repr(built)) == built


def matrix(data):
    code = tn.ldpc(_file(data))
    if code.n < 200 and code.h.rows < 200:
        assert code.is_codeword(code.encode([1] * code.k))


def graph(data):
    for bipartite in (True, None):
        assert len(tn.read_graph(_file(data), bipartite).edges)


def words(data):
    for layout in (Layout((3,), 2, erasures=True, llrs=None), Layout((3, 2), 16, erasures=True)):
        with contextlib.suppress(tn.TanneryError):
            for batch in read_words(_file(data), layout, 4):
                assert batch.words.shape[1:] == layout.shape


def results(data):
    points = tn.read_results(_file(data))
    assert all(0 <= point.fer_low <= point.fer_high <= 1 for point in points)
    ResultFile("input")  # which mends the end of the file, and must lose no row by that
    assert tn.read_results("input") == points


def campaign(data):
    assert read_campaign(_file(data), {"backend": "cpu"})[0]


def _file(data):
    Path("input").write_bytes(data)
    return "input"


def _npy(array):
    file = io.BytesIO()
    np.save(file, array)
    return file.getvalue()


SEEDS = {
    expression: [
        b"expander(random_graph(9, 7, seed=1), rs(7, 5, c=-1), grs(7, 3))",
        b"concatenated(nearly_mds(complete_bipartite(3), rs(3, 2)), linear([[1, 1, 1]], q=4))",
        b"generalized(double_cover(random_graph(4, 3, 0, False)), hamming(2), "
        b"bch(3, 1), parity(3), 0.5)",
        b"barg_zemor(random_graph(4, 4), random_linear(9, 4), repetition(4))",
        b"expander(from_edges([[0, 0], [0, 1], [1, 0], [1, 1]]), "
        b"{2: parity(2)}, [parity(2), parity(2)])",
        b"irregular_ldpc(20, {2: 0.5, 3: 0.5}, {5: 1})",
        b"ldpc_from_entries([1, 3], [[0, 1, 1], [0, 2, 1]], punctured=[1])",
        b"linear_time(8, rs(7, 3), rs(7, 5), rs(7, 4), 'rs')",
        b"two_stage(min_sum(5, 0.5, bits=8), iterative(3, 'left'), True)",
        b"product(ebch(8, 4))",
        b"lps_graph(3, 5)",
        b"weight(erasures=2)",
    ],
    matrix: [
        b"4 2\n2 3\n1 2 1 1\n2 3\n1 0\n1 2\n2 0\n2 0\n1 2 0\n2 3 4\n",
        b"3 1 4\n1 3\n1 1 1\n3\n1 3\n1 2\n1 1\n1 3 2 2 3 1\n",
        b"4 2 3\n0 1 2 -1\n1 -1 0 2\n0 1 1 1\n",
        b"1 1 0 1\n0 1 1 0\n",
        b"%%MatrixMarket matrix coordinate integer symmetric\n3 3 2\n1 1 1\n3 2 1\n",
        b"%%MatrixMarket matrix array real general\n1 2\n1.0\n1\n",
    ],
    graph: [b"u,v\n0,1\n1,2\n2,3\n3,0\n", "# g\n1 2 {}\n2 3 {}\n".encode("utf-16")],
    words: [
        b"0 1 ?\n110\n",
        b"-1,5;inf;2e3\n",
        b"1 2 3 4 ? 15\n",
        _npy(np.ones((2, 3))),
        _npy(-np.ones((2, 3, 2), "i1")),
    ],
    results: [(Path(__file__).parents[1] / "stored" / "format-1.csv").read_bytes()],
    campaign: [
        b'max_errors = 5\n[[run]]\ncode = ["rs(7,3)"]\nchannel = "qsc"\n'
        b'noise = "0:0.2:0.1"\nrare = true\n'
    ],
}


def run(target, data):
    if target in (expression, campaign) and any(mark in data for mark in (b"/", b"\\")):
        return  # expressions may name files, and must stay in the scratch folder
    with (
        contextlib.suppress(tn.TanneryError),
        warnings.catch_warnings(action="ignore"),
        mock.patch.object(limits, "memory_limit", lambda: 0),  # refuses all that is large
    ):
        target(data)
