import numpy as np
import pytest
from scipy import io, sparse

import tannery as tn

MATRIX = np.array([[1, 1, 0, 1, 0, 0], [0, 1, 1, 0, 1, 0], [1, 0, 1, 1, 0, 1]])
HEAD = "6 3\n2 4\n2 2 2 2 1 1\n3 3 4\n"
COLUMNS = "1 3\n1 2\n2 3\n1 3\n2\n3\n"
ROWS = "1 2 4\n2 3 5\n1 3 4 6\n"
ALIST = HEAD + COLUMNS + ROWS


def read(tmp_path, content, name="h.alist", **options):
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return tn.ldpc(tmp_path / name, **options)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("h.alist", ALIST),
        ("h.txt", ALIST),
        ("h.alist", HEAD + COLUMNS),
        ("h.alist", HEAD + COLUMNS.replace("\n2\n3\n", "\n2 0\n3 0\n") + ROWS.replace("5", "5 0")),
        ("h.alist", ALIST + "\n3\n0 1 2\n"),
        ("h.alist", "3 6\n4 2\n3 3 4\n2 2 2 2 1 1\n" + ROWS + COLUMNS),
        ("h.alist", ALIST.replace("2 2 2 2 1 1", "2 2 2\n2 1 1").replace("1 3\n", "3 1\n")),
        (
            "h.alist",
            ("# für alle\n\n" + ALIST).replace(" ", "\t").replace("\n", " \r\n").encode("cp1252"),
        ),
        ("h.alist", ALIST.encode("utf-16")),
        ("h.alist", ALIST.encode("utf-16-be")),
        ("h.csv", "1;1;0;1;0;0\n0;1;1;0;1;0\n1;0;1;1;0;1\n;;;;;\n".encode("utf-8-sig")),
        ("h.txt", "110100\n011010\n101101"),
        ("h.txt", "\n".join(" ".join(f"{x:.18e}" for x in row) for row in MATRIX)),
    ],
)
def test_variants_read_alike(name, content, tmp_path):
    assert read(tmp_path, content, name) == tn.ldpc(MATRIX)


@pytest.mark.parametrize("field", ["integer", "real", "pattern"])
@pytest.mark.parametrize("matrix", [MATRIX, (MATRIX.T @ MATRIX) % 2], ids=["general", "symmetric"])
def test_matrix_market_as_scipy_writes_it(matrix, field, tmp_path):
    for form in [sparse.coo_array(matrix)] + [matrix] * (field != "pattern"):
        io.mmwrite(tmp_path / "h.mtx", form, field=field)
        assert tn.ldpc(tmp_path / "h.mtx") == tn.ldpc(sparse.csc_array(matrix)) == tn.ldpc(matrix)


@pytest.mark.parametrize("name", ["h.qc", "h.txt"])
def test_quasi_cyclic_with_puncturing(name, tmp_path):
    code = read(tmp_path, "4 2 5\n\n1 -1 0 3\n4 2 -1 0\n\n0 1 1 1\n", name)
    blocks = [
        [np.roll(np.eye(5), s, axis=1) * (s >= 0) for s in row]
        for row in ([1, -1, 0, 3], [4, 2, -1, 0])
    ]
    assert code == tn.ldpc(np.block(blocks), punctured=range(5))
    assert (code.n, code.k) == (15, 10)
    assert tn.parse(repr(code)) == code


@pytest.mark.parametrize("q", [2, 8])
def test_alist_round_trip(q, tmp_path, rng):
    matrix = rng.integers(1, q, (9, 20)) * (rng.random((9, 20)) < 0.3)
    matrix[:, 4], matrix[-1], matrix[0, 0] = 0, 0, q - 1
    tn.ldpc(matrix, q=q).write_alist(tmp_path / "h.txt")
    np.testing.assert_array_equal(tn.ldpc(tmp_path / "h.txt").parity_check.toarray(), matrix)


def test_values_that_may_be_exponents_are_not_guessed(tmp_path):
    text = "3 1 8\n1 3\n1 1 1\n3\n1 {0}\n1 3\n1 4\n1 {0} 2 3 3 4\n"

    def entries(first, **options):
        return read(tmp_path, text.format(first), **options).parity_check.toarray()[0].tolist()

    assert entries(7) == [7, 3, 4]
    assert entries(0) == [1, 3, 6]
    assert entries(2, values="integers") == [2, 3, 4]
    assert entries(2, values="exponents") == [4, 3, 6]
    with pytest.raises(tn.TanneryError, match="values='integers' or values='exponents'"):
        entries(2)


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("h.alist", "3000000000 1000000000\n3 6\n", "line 1: a matrix of size 3,000,000,000"),
        ("h.alist", HEAD + "1 3\n1 2\n", "line 6: the file ends here, before the list of column 3"),
        ("h.alist", ALIST.replace("2 3 5", "2 3 6"), "line 12: row 2 and column 6 disagree"),
        ("h.alist", ALIST[:-8], "line 12: the file ends here"),
        (
            "h.alist",
            HEAD + COLUMNS.replace("2\n3\n", "2\n4\n"),
            "line 10: row 4 .* not between 1 and 3",
        ),
        (
            "h.alist",
            HEAD + COLUMNS.replace("2\n3\n", "2\n2\n"),
            "line 4: the columns do not give row 2",
        ),
        ("h.alist", ALIST.replace("1 2\n", "1 two\n"), "line 6: 'two' is not an integer"),
        ("h.qc", "2 1 999999999\n0 0\n", "line 1: a matrix of size"),
        ("h.qc", "2 2 4\n0 0\n1\n", "line 3: the row must have 2"),
        ("h.txt", "1 0 1 1\n1 1 0\n", "line 2: the row has 3 entries"),
        ("h.txt", "3 2 4\n0 1 2\n2 1 0\n", "format='dense' or 'qc'"),
        (
            "h.mtx",
            "%%MatrixMarket matrix coordinate integer general\n2 2 2\n1 1 1\n",
            "promises 2 entries",
        ),
        ("h.txt", b"\x89PNG\0\0\0", "not a text file"),
    ],
)
def test_bad_files_name_the_line_and_the_cause(name, content, cause, tmp_path):
    with pytest.raises(tn.TanneryError, match=cause):
        read(tmp_path, content, name)
