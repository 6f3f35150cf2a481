"""Each parser must accept its input or raise TanneryError. They run in a scratch folder."""

import contextlib
import gzip
import io
import warnings
from pathlib import Path
from unittest import mock

import numpy as np
from scipy import sparse
from scipy.io import savemat

import tannery as tn
from tannery.cli.word_files import Layout, input_format, read_words
from tannery.core import limits
from tannery.simulation.campaign import read_campaign
from tannery.simulation.results.writing import ResultFile


def expression(data):
    built = tn.parse(data.decode("utf-8", "surrogateescape"))
    assert tn.parse(repr(built)) == built


def matrix(data):
    code = tn.ldpc(_file(data))
    if code.n < 200 and code.h.rows < 200:
        assert code.is_codeword(code.encode([1] * code.k))


def base_matrix(data):
    assert tn.ldpc(_file(data), z=3).n % 3 == 0


def array_file(data):
    """Apart from `matrix`, so that a fuzzer spends its time in these formats."""
    matrix(data)


def raw_words(data):
    Path("input.bin").write_bytes(data)
    for q, kind in ((2, "bits"), (2, "int8"), (2, "float32"), (300, "bytes"), (256, None)):
        layout = Layout((3,), q, erasures=True, llrs=None if q == 2 else False)
        with contextlib.suppress(tn.TanneryError):
            for batch in read_words("input.bin", input_format("input.bin", kind, q), layout, 4):
                assert batch.words.shape[1:] == (3,)


def graph(data):
    for bipartite in (True, None):
        assert len(tn.read_graph(_file(data), bipartite).edges)


def words(data):
    for layout in (Layout((3,), 2, erasures=True, llrs=None), Layout((3, 2), 16, erasures=True)):
        with contextlib.suppress(tn.TanneryError):
            for batch in read_words(_file(data), input_format("input", None, layout.q), layout, 4):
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


def _written(write, *arguments, **options):
    write(file := io.BytesIO(), *arguments, **options)
    return file.getvalue()


def _mat(matrix, **options):
    """Without the date in its header."""
    return b"MATLAB 5.0".ljust(116) + _written(savemat, {"H": matrix}, **options)[116:]


H = np.array([[1, 1, 0, 1], [0, 1, 1, 0]])
STORED = Path(__file__).parents[1] / "stored"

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
        b"product(bch(12, 7, m=5, poly=0x29), hamming(3, poly=13))",
        b"RS(5, 3, step=3, poly=0x1f)",
        b"ldpc([[0, 1, -1], [2, 0, 0]], z=3, punctured=[0], message='first')",
        b"lps_graph(3, 5)",
        b"nr_ldpc(40, 100, rv=[0, 2], bits_per_symbol=2)",
        b"coupled(complete_bipartite(4), parity(8), 3)",
        b"spielman(64, degree=8)",
        b"chase(2, 3, alpha=[0, 0.5], beta=0.6)",
        b"rayleigh('qam16')",
        "awgn(\u00a0\u201cqpsk\u201d\u200b)".encode(),
        b"weight(erasures=2)",
    ],
    matrix: [
        b"4 2\n2 3\n1 2 1 1\n2 3\n1 0\n1 2\n2 0\n2 0\n1 2 0\n2 3 4\n",
        b"3 1 4\n1 3\n1 1 1\n3\n1 3\n1 2\n1 1\n1 3 2 2 3 1\n",
        b"Table C.1\n0 14000 15000 77\n1 900 8000 15400\n",
        b"int t[2][5] = { /* c */\n{4, 0, 14000, 15000, 77},\n{3, 1, 900, 15400, 0}, // d\n};\n",
        b"t = (\n(0, 14000, 15000),\n(1, 900, 15400),\n)\nPage 2\n",
        b"3 2 4\n1 2 1\n2 2\n1 0 2 1\n2 2 3 0\n",
        b"4 2 3\n0 1 2 -1\n1 -1 0 2\n0 1 1 1\n",
        b"1 1 0 1\n0 1 1 0\n",
        b"H = [1 1 0 1; 0 1 1 0];\n",
        b"array([[1, 1, 0],\n [0, 1, 1]], dtype=uint8)",
        b",0,1,2\n0,1,1,0\n1,0,1,1\n",
        b"2 4\n1101\n0110\n",
        b"3 1 4\n1 3\n1 1 1\n3\n1 1\n1 2\n1 1\n1 1 2 2 3 1\n"
        b"# tannery: values=integers poly=7 punctured=0 message=0,1\n",
        b"%%MatrixMarket matrix coordinate integer general\n% GF(5)\n1 2 2\n1 1 4\n1 2 1\n",
        gzip.compress(b"1 1 0 1\n0 1 1 0\n", mtime=0),
        b"%%MatrixMarket matrix coordinate integer symmetric\n3 3 2\n1 1 1\n3 2 1\n",
        b"%%MatrixMarket matrix array real general\n1 2\n1.0\n1\n",
    ],
    base_matrix: [b"0 1 - 2\n1 -1 0 0\n", b"2 1 3\n0 2\n1 0\n", _written(np.save, H - 1)],
    array_file: [
        _written(np.save, H),
        _written(np.savez, H=H, k=2),
        _written(sparse.save_npz, sparse.csr_array(H), compressed=False),
        _written(sparse.save_npz, sparse.coo_array(H)),
        _mat(H * 1.0),
        _mat(sparse.csc_array(H * 1.0)),
        _mat(H > 0, do_compression=True),
    ],
    raw_words: [b"hello world!", b"1 2 3\n", np.arange(6, dtype="<f4").tobytes()],
    graph: [
        b"u,v\n0,1\n1,2\n2,3\n3,0\n",
        "# g\n1 2 {}\n2 3 {}\n".encode("utf-16"),
        b"4 3\na x 1.5\na y 2\nb x 1\n",
        b",source,target,kind\n0,New York,b,c\n1,b,d,c\n",
        b"Test graph,\n,\nsource,target\na,x\nb,x\n",
        b"c g\np edge 3 2\ne 1 2\ne 2 3\n",
        b"%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 0.5\n3 2 1\n",
        b'<graphml xmlns="http://graphml.graphdrawing.org/xmlns"><graph edgedefault="directed">'
        b'<node id="a"/><node id="b"/><edge source="a" target="b"/></graph></graphml>',
    ],
    words: [
        b"0 1 ?\n110\n",
        b"-1,5;inf;2e3\n",
        b"1 2 3 4 ? 15\n",
        _written(np.save, np.ones((2, 3))),
        _written(np.save, -np.ones((2, 3, 2), "i1")),
        gzip.compress(_written(np.save, np.arange(6.0)), mtime=0),
        b",0,1,2\n0,1,0,1\n1,0,0,1\n",
        b"2,5\n-1\n3e1\n",
    ],
    results: [(STORED / f"format-{version}.csv").read_bytes() for version in (1, 2)],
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
