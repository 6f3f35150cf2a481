import gzip

import numpy as np
import pandas as pd
import pytest
from scipy import io, sparse

import tannery as tn
from tannery.core import limits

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


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "content",
    [
        "1 1 0 1 0 0; 0 1 1 0 1 0; 1 0 1 1 0 1\n",
        "110100;011010;101101;",
        "H = [1, 1, 0, 1, 0, 0;\n 0 1 1 0 1 0\n 1 0 1 1 0 1];\n",
        "1 1 0 1 0 0; 0 1 1 0 1 0;\n1 0 1 1 0 1\n",
        "3 6\n110100\n011010\n101101\n",
        "My matrix\n6 3\n1 1 0 1 0 0\n0 1 1 0 1 0\n1 0 1 1 0 1\n",
        str(MATRIX),
        str(MATRIX.tolist()),
        repr(MATRIX.astype(np.uint8)),
        np.array2string(MATRIX * 1.0, max_line_width=12),
        pd.DataFrame(MATRIX).to_csv(),
        pd.DataFrame(MATRIX).to_csv(index=False),
        pd.DataFrame(MATRIX, columns=list("abcdef")).to_csv(),
        pd.DataFrame(MATRIX * 1.0).to_csv(sep=";", decimal=","),
        pd.DataFrame(MATRIX).to_csv(sep="\t"),
        gzip.compress(ALIST.encode("utf-16")),
    ],
    ids=range(16),
)
def test_tables_as_other_programs_write_them(content, tmp_path):
    assert read(tmp_path, content, "h.txt") == tn.ldpc(MATRIX)


def test_a_row_that_may_be_a_heading_is_kept_with_a_warning(tmp_path):
    text = "0,1,2,3\n1,5,0,1\n"
    with pytest.warns(UserWarning, match="header=True"):
        assert read(tmp_path, text, "h.csv", q=8).h.rows == 2
    without = read(tmp_path, text, "h.csv", q=8, header=True)
    assert without == tn.parse(repr(without)) == tn.ldpc([[1, 5, 0, 1]], q=8)


WRITERS = {
    "h.npy": lambda path: np.save(path, np.asfortranarray(MATRIX * 1.0)),
    "bool.npy": lambda path: np.save(path, MATRIX > 0),
    "one.npz": lambda path: np.savez_compressed(path, MATRIX, n=6),
    "named.npz": lambda path: np.savez(path, G=MATRIX.T, H=MATRIX),
    **{
        f"{kind}.npz": lambda path, kind=kind: sparse.save_npz(
            path, sparse.coo_array(MATRIX).asformat(kind)
        )
        for kind in ("csr", "csc", "coo", "bsr", "dia")
    },
    "h.mat": lambda path: io.savemat(path, {"parity": MATRIX * 1.0, "k": 3, "note": "text"}),
    "sparse.mat": lambda path: io.savemat(
        path, {"G": MATRIX.T, "H": sparse.csc_array(MATRIX > 0)}, do_compression=True
    ),
    "h.mtx": lambda path: io.mmwrite(path, MATRIX),
}


@pytest.mark.parametrize("name", WRITERS)
def test_binary_files_plain_and_compressed(name, tmp_path):
    WRITERS[name](tmp_path / name)
    content = (tmp_path / name).read_bytes()
    assert (
        tn.ldpc(tmp_path / name)
        == read(tmp_path, gzip.compress(content), f"{name}.gz")
        == tn.ldpc(MATRIX)
    )
    with pytest.raises(tn.TanneryError, match=name):
        read(tmp_path, content[:-9], name)
    with pytest.raises(tn.TanneryError, match=name):
        read(tmp_path, gzip.compress(content)[:-20], name)


def test_nothing_is_unpickled(tmp_path):
    class Planted:
        def __reduce__(self):
            return open, (str(tmp_path / "made"), "w")

    objects = np.array([[Planted(), 1], [0, 1]], object)
    np.save(tmp_path / "h.npy", objects)
    np.savez(tmp_path / "h.npz", H=objects)
    for name in ("h.npy", "h.npz"):
        with pytest.raises(tn.TanneryError, match="does not unpickle"):
            tn.ldpc(tmp_path / name)
    assert not (tmp_path / "made").exists()


def test_limits_apply_to_what_a_file_unpacks_to(tmp_path, monkeypatch):
    large = np.ones((2000, 2000), np.uint8)
    np.savez_compressed(tmp_path / "h.npz", large)
    io.savemat(tmp_path / "h.mat", {"H": large}, do_compression=True)
    np.save(tmp_path / "h.npy", large)
    (tmp_path / "h.npy.gz").write_bytes(gzip.compress((tmp_path / "h.npy").read_bytes()))
    (tmp_path / "h.txt.gz").write_bytes(gzip.compress(b"1 " * 2**21))
    monkeypatch.setattr(limits, "memory_limit", lambda: 2**26)
    for name in ("h.npz", "h.mat", "h.npy.gz", "h.txt.gz"):
        assert (tmp_path / name).stat().st_size < 10_000
        with pytest.raises(tn.TanneryError, match=f"{name}.* needs about"):
            tn.ldpc(tmp_path / name)


def test_base_matrices_as_standards_print_them(tmp_path):
    shifts = [[0, 1, -1, 2], [1, -1, 0, 0]]
    blocks = [[np.roll(np.eye(3), s, axis=1) * (s >= 0) for s in row] for row in shifts]
    np.save(tmp_path / "base.npy", shifts)
    for code in (
        read(tmp_path, "4 2 3\n0 1 - 2\n1 - 0 0\n", "h.qc"),
        read(tmp_path, "4 2 3\n0 1 - 2\n1 - 0 0\n", "h.txt", z=3),
        read(tmp_path, "0 1 -1 2\n1 -1 0 0\n", "a.txt", z=3),
        read(tmp_path, "0\t1\t\u2013\t2\n1\t\u2013\t0\t0\n", "a.qc", z=3),
        read(tmp_path, "[0 1 -1 2; 1 -1 0 0]", "b.txt", z=3),
        tn.ldpc(tmp_path / "base.npy", z=3),
        tn.ldpc(shifts, z=3),
    ):
        assert code == tn.parse(repr(code)) == tn.ldpc(np.block(blocks))
    for source in (tmp_path / "a.txt", tmp_path / "a.qc", tmp_path / "base.npy", shifts):
        with pytest.raises(tn.TanneryError, match="z="):
            tn.ldpc(source)
    with pytest.raises(tn.TanneryError, match="Z = 3, so z cannot be 4"):
        tn.ldpc(tmp_path / "h.qc", z=4)


def test_non_binary_matrix_market(tmp_path):
    text = "%%MatrixMarket matrix coordinate integer general\n{}1 3 3\n1 1 {}\n1 2 3\n1 3 4\n"

    def entries(comment, first, **options):
        code = read(tmp_path, text.format(comment, first), "h.mtx", **options)
        return code.q, code.parity_check.toarray()[0].tolist()

    assert (
        entries("", 7, q=8) == entries("% over GF(2^3)\n", 7, values="integers") == (8, [7, 3, 4])
    )
    assert entries("% Field: GF(5)\n", 2) == (5, [2, 3, 4])
    assert entries("", 0, q=8, values="exponents") == (8, [1, 3, 6])
    assert entries("% Field: GF(8)\n", -1, values="exponents", poly=0xD) == (8, [0, 5, 7])
    for comment, cause in (("", "such as q=8"), ("% Field: GF(8)\n", "values='integers'")):
        with pytest.raises(tn.TanneryError, match=cause):
            entries(comment, 2)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("matrix", "options"),
    [
        ([[1, 1, 0], [0, 1, 1], [1, 0, 1], [1, 1, 0]], {}),
        (MATRIX, {"punctured": [5]}),
        (MATRIX, {"punctured": [0, 4], "message": "first"}),
        (MATRIX, {"message": [2, 0, 1]}),
        ([[1, 2, 0, 1], [0, 1, 2, 5]], {"q": 8}),
        ([[1, 2, 0, 1], [0, 1, 2, 7]], {"poly": 0xD}),
    ],
)
def test_write_alist_gives_back_the_code_that_was_written(matrix, options, tmp_path):
    code = tn.ldpc(matrix, **options)
    code.write_alist(tmp_path / "h.alist")
    assert tn.ldpc(tmp_path / "h.alist") == code


def test_matlabs_transposition_is_warned_of(tmp_path):
    text = "H = [1 0; 1 1; 0 1; 1 1]';\n"
    with pytest.warns(UserWarning, match="transposed=True"):
        assert read(tmp_path, text, "h.m").n == 2
    assert read(tmp_path, text, "h.m", transposed=True) == tn.ldpc([[1, 1, 0, 1], [0, 1, 1, 1]])


def test_a_plain_alist_has_no_comment_and_a_tall_one_is_warned_of(tmp_path):
    tn.ldpc(MATRIX).write_alist(tmp_path / "plain.alist")
    assert "#" not in (tmp_path / "plain.alist").read_text()
    tall = "3 6\n4 2\n3 3 4\n2 2 2 2 1 1\n" + ROWS + COLUMNS
    with pytest.warns(UserWarning, match="transposed=False"):
        assert read(tmp_path, tall).n == 6
    assert read(tmp_path, tall, transposed=False).n == 3


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["h.alist", "h.txt"])
@pytest.mark.parametrize("largest_degrees", ["", "2 3\n"])
def test_lists_of_rows_alone(name, largest_degrees, tmp_path):
    text = f"6 3 8\n{largest_degrees}2 2 2 1 1 1\n3 3 3\n1 0 2 3 4 1\n2 5 3 2 5 0\n1 4 3 6 6 2\n"
    matrix = [[1, 3, 0, 2, 0, 0], [0, 7, 4, 0, 1, 0], [6, 0, 5, 0, 0, 4]]
    assert read(tmp_path, text, name, values="exponents") == tn.ldpc(matrix, q=8)
    assert read(tmp_path, HEAD + ROWS, name) == tn.ldpc(MATRIX)
    with pytest.raises(tn.TanneryError, match="the rows do not give column 5 its 1 entries"):
        read(tmp_path, text.replace("5 0\n", "6 0\n"), name)
    with pytest.raises(tn.TanneryError, match=r"line \d"):
        read(tmp_path, text.removesuffix("1 4 3 6 6 2\n"), name)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "content",
    [
        "static const int H[3][6] = { /* n = 6 */\n{1, 1, 0, 1, 0, 0}, // first\n"
        "{0, 1, 1, 0, 1, 0},\n{1, 0, 1, 1, 0, 1}\n};\n",
        "H = [1 1 0 ...\n 1 0 0 % first\n 0 1 1 0 1 0\n 1 0 1 1 0 1];\n",
        "Code 7 of [12]\n110100\n011010\n101101\n",
        "Code 7\n" + ALIST,
        "\t3 6\n110100\n011010\n101101\n",
        "from codes/*.txt\n" + str(MATRIX),
        f"array({MATRIX.tolist()}, shape=(3, 6), dtype=uint8)",
    ],
    ids=range(7),
)
def test_listings_and_titles_with_numbers(content, tmp_path):
    assert read(tmp_path, content, "h.txt") == tn.ldpc(MATRIX)


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        ("1,1,,1,,\n,1,1,,1,\n1,,1,,,1\n", {}, "line 1: the row has blank cells: write 0"),
        ("1\t1\t1\t1\t\t\n\t\t1\t1\t1\t1\n", {}, "line 2: the row has blank cells"),
        ("0;1;;2\n1;;0;0\n", {"z": 3}, "line 1: the row has blank cells: write -1"),
        (np.array2string(np.eye(9, dtype=int), threshold=5), {}, "'...' is not an integer"),
        ("[[1 1 0 1]\n ...\n [0 1 1 0]]", {}, "'...' is not an integer"),
    ],
    ids=range(5),
)
def test_entries_that_are_left_out_are_refused(content, options, cause, tmp_path):
    with pytest.raises(tn.TanneryError, match=cause):
        read(tmp_path, content, "h.txt", **options)
