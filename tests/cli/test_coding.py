import gzip
import io
import json
import warnings

import numpy as np
import pandas as pd
import pytest

from helpers import built
from tannery.backends import Backend

LDPC = "regular_ldpc(24, 3, 6)"


@pytest.fixture(autouse=True)
def in_scratch_folder_with_small_batches(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(Backend, "batch_bytes", lambda self: 5000)


@pytest.mark.parametrize("suffix", ["npy", "txt"])
@pytest.mark.parametrize(
    "text", ["rs(20, 12, q=512)", "nearly_mds(random_graph(9, 7), rs(7, 5))", LDPC]
)
def test_messages_go_through_files_and_back(text, suffix, command, rng):
    messages = rng.integers(0, built(text).q, (150, built(text).k))
    np.save("in.npy", np.asfortranarray(messages.reshape(3, 50, -1)))
    assert command("encode", text, "in.npy", f"sent.{suffix}")[0] == 0
    assert command("decode", text, f"sent.{suffix}", f"out.{suffix}")[0] == 0
    load = np.load if suffix == "npy" else np.loadtxt
    np.testing.assert_array_equal(
        load(f"sent.{suffix}").ravel(), built(text).encode(messages).ravel()
    )
    np.testing.assert_array_equal(load(f"out.{suffix}"), messages)


def test_failed_words_are_reported(command, tmp_path):
    (tmp_path / "in.txt").write_text(
        "# three words\n1 2 3 0 0 1 3\n\n? ? 3 5 0 1 3\n? ? ? ? ? 1 3\n"
    )
    status, _, err = command("decode", "rs(7,3)", "in.txt", "out.txt", "--codewords")
    assert status == 1
    assert err == "in.txt, line 5: not decoded\n2 of 3 words decoded\n"
    assert (tmp_path / "out.txt").read_text() == "1 2 3 0 0 1 3\n" * 2 + "? ? ? ? ? 1 3\n"
    np.save("in.npy", np.array([[1, 2, 3, 0, -1, -1, 3], [-1] * 7]))
    out = command("decode", "rs(7,3)", "in.npy", "out.npy", "--json")[1]
    assert list(map(json.loads, out.splitlines())) == [
        {"word": 1, "row": 1, "ok": False},
        {"words": 2, "failed": 1},
    ]


@pytest.mark.parametrize(
    "content",
    [
        b"-2.5 0.25 -3\n",
        b"-2,5;0,25;-3\r\n",
        b"-inf,?,1e-1",
        "a\tb\tc\n\u22122.5\t+0.25\t-3\n".encode("utf-16"),
        b"1 0 1\n",
        b"1?1\n",
    ],
)
def test_llrs_and_bits_as_people_write_them(content, command, tmp_path):
    (tmp_path / "in.txt").write_bytes(content)
    assert (
        command("decode", "ldpc([[1,1,0],[0,1,1],[1,0,1]])", "in.txt", "out.txt", "--codewords")[0]
        == 0
    )
    assert (tmp_path / "out.txt").read_text() == "1 1 1\n"


@pytest.mark.parametrize(
    ("last", "cause"),
    [
        ("1 2 3", "line 201: a word must have 7 symbols"),
        ("1 2 3 0 0 1 8", "from 0 to 7, not 8"),
        ("1 2 3 0 0 1 x", "'x' is not an integer"),
    ],
)
def test_output_is_written_whole_or_not_at_all(last, cause, command, tmp_path):
    (tmp_path / "in.txt").write_text("1 2 3 0 0 1 3\n" * 200 + last)
    (tmp_path / "out.txt").write_text("precious")
    status, _, err = command("decode", "rs(7,3)", "in.txt", "out.txt")
    assert (status, err.count("\n")) == (2, 1)
    assert cause in err
    assert (tmp_path / "out.txt").read_text() == "precious"
    assert len(list(tmp_path.iterdir())) == 2


def test_bad_arrays_are_named(command, tmp_path):
    np.save("shape.npy", np.zeros((4, 6), int))
    np.save("floats.npy", np.full((4, 7), 0.5))
    np.save("objects.npy", np.array([None] * 7))
    (tmp_path / "cut.npy").write_bytes((tmp_path / "floats.npy").read_bytes()[:-9])
    for name, cause in [
        ("shape", "(..., 7)"),
        ("floats", "integers"),
        ("objects", "not a whole"),
        ("cut", "not a whole"),
        ("absent", "cannot read"),
    ]:
        status, _, err = command("decode", "rs(7,3)", f"{name}.npy", "out.npy")
        assert status == 2
        assert cause in err


H6 = "ldpc([[1,1,0,1,0,0], [0,1,1,0,1,0], [1,0,1,0,0,1]])"
BITS = np.array([[1, 1, 0, 0, 1, 1], [0, 0, 1, 0, 1, 1]])
LLRS = (1 - 2 * BITS) * [2.5, 1.5, 3, 2, -0.5, 4]


def npy(array):
    np.save(file := io.BytesIO(), array)
    return file.getvalue()


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize(
    ("name", "content", "flags"),
    [
        ("in.npy", npy(BITS * 1.0), ""),
        ("in.npy", npy(BITS * 1.0), "--decoder gallager_b"),
        ("in.npy", npy(BITS.ravel()), ""),
        ("in.npy", npy(LLRS.reshape(-1, 1)), ""),
        ("in.npy", npy((4 * LLRS).astype(np.int8)), ""),
        ("in.npy", npy(1 - 2 * BITS), "--llrs"),
        ("in.npy.gz", gzip.compress(npy(LLRS)), ""),
        ("in.f32", LLRS.astype("<f4").tobytes(), ""),
        ("in.f32.gz", gzip.compress(BITS.astype("<f4").tobytes()), ""),
        ("in.dat", LLRS.astype("<f4").tobytes(), "--format float32"),
        ("in.bin", (16 * LLRS).astype(np.int8).tobytes(), "--format int8"),
        ("in.i8", (1 - 2 * BITS).astype(np.int8).tobytes(), "--llrs"),
        ("in.csv", pd.DataFrame(BITS, columns=[f"x[{i}]" for i in range(6)]).to_csv(), ""),
        ("in.txt", "Run 3 of 12\n110011\n001011", ""),
        ("in.txt", "\n".join(map(str, LLRS.tolist())).replace("-", "\u2013"), ""),
        ("in.bin", BITS.astype(np.uint8).tobytes(), ""),
        ("in.bin", np.packbits(BITS, axis=1).tobytes(), "--format bits"),
        ("in.txt", "\n".join(map(str, LLRS.ravel())), ""),
        ("in.txt", "\n".join(map(str, LLRS.ravel())).replace(".", ","), ""),
        ("in.txt", "\n".join(map(str, BITS.ravel())), ""),
        ("in.txt", " ".join(map(str, LLRS.ravel())), ""),
        ("in.txt", "".join(map(str, BITS.ravel())), ""),
        ("in.txt", "2 6\n110011\n001011", "--header"),
        ("in.csv", pd.DataFrame(BITS).to_csv(index=False), ""),
        ("in.csv", pd.DataFrame(LLRS).to_csv(), ""),
        ("in.csv", "Words\n" + pd.DataFrame(LLRS).to_csv(sep="\t"), "--header"),
        ("in.csv", pd.Series(LLRS.ravel()).to_csv(), ""),
    ],
    ids=range(27),
)
def test_words_as_other_programs_store_them(name, content, flags, command, tmp_path):
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    assert command("decode", H6, name, "out.txt", *flags.split())[0] == 0
    assert (tmp_path / "out.txt").read_text() == "1 1 0\n0 0 1\n"


def test_floats_are_llrs_if_any_word_shows_it(command, tmp_path):
    np.save("in.npy", np.vstack([np.ones((200, 6)), LLRS]))
    assert command("decode", H6, "in.npy", "out.npy")[0] == 0
    np.testing.assert_array_equal(np.load("out.npy")[-3:], [[0, 0, 0], *BITS[:, :3]])


def test_signs_are_not_taken_for_erasures_in_silence(command):
    np.save("floats.npy", 1.0 - 2 * BITS)
    assert "-1 and no 0" in command("decode", H6, "floats.npy", "o.txt", "--decoder", "peeling")[2]
    np.save("integers.npy", 1 - 2 * BITS)
    with pytest.warns(UserWarning, match="--llrs"):
        command("decode", H6, "integers.npy", "o.txt")


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize(
    ("text", "flags", "size"),
    [
        ("rs(15,11,q=256)", (), 30),
        ("rs(15,11,q=65536)", (), 30),
        ("bch(102,88)", ("--format", "bits"), 26),
    ],
)
def test_raw_bytes_go_there_and_back(text, flags, size, command, tmp_path):
    (tmp_path / "in.bin").write_bytes(b"hello world" * 2)
    assert command("encode", text, "in.bin", "sent.bin", *flags)[0] == 0
    sent = (tmp_path / "sent.bin").read_bytes()
    assert len(sent) == size and sent.startswith(b"hello world")
    (tmp_path / "sent.bin").write_bytes(b"j" + sent[1:])
    assert command("decode", text, "sent.bin", "out.bin", *flags)[0] == 0
    assert (tmp_path / "out.bin").read_bytes() == b"hello world" * 2
    (tmp_path / "in.bin").write_bytes(b"hello world, hello world!")
    assert "leaves 3 over" in command("encode", text, "in.bin", "sent.bin", *flags)[2]


def test_text_under_a_raw_name_stays_text(command, tmp_path):
    (tmp_path / "in.txt").write_text("1 2 3\n")
    with pytest.warns(UserWarning, match="--out-format bytes"):
        command("encode", "rs(7,3)", "in.txt", "sent.bin")
    assert (tmp_path / "sent.bin").read_text() == "1 2 3 0 0 1 3\n"
    with pytest.warns(UserWarning, match="--format bytes"):
        command("decode", "rs(7,3)", "sent.bin", "out.txt")
    assert (tmp_path / "out.txt").read_text() == "1 2 3\n"


def test_the_heading_of_pandas_is_named(command, tmp_path):
    def words(*flags):
        assert command("encode", "rs(7,3)", "in.csv", "out.npy", *flags)[0] == 0
        return len(np.load("out.npy"))

    (tmp_path / "in.csv").write_text("0,1,2\n1,2,3\n4,5,6\n")
    with pytest.warns(UserWarning, match="pandas.*--header.*--no-header"):
        assert words() == 3
    with warnings.catch_warnings(action="error"):
        assert (words("--header"), words("--no-header")) == (2, 3)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("1\n2\n3\n4\n", "line 4: a word must have 3 symbols, and the last has 1"),
        ("1\n2\n9\n", "line 3: a symbol must be from 0 to 7"),
        ("1\n2 3\n", "line 2: the lines above have one value each"),
        ("1 2 3 4 5 6\n1 2 3 4 5 6\n", "line 1: a word must have 3 symbols, not 6"),
        ("\1\2\0\3\4\5", "--format bytes"),
    ],
)
def test_what_fits_no_layout_is_refused(content, cause, command, tmp_path):
    (tmp_path / "in.txt").write_text(content)
    assert cause in command("encode", "rs(7,3)", "in.txt", "out.txt")[2]


def test_raw_data_that_is_said_to_be_llrs_is_signed_bytes(command, tmp_path):
    (tmp_path / "in.bin").write_bytes((16 * LLRS).astype(np.int8).tobytes())
    assert "--format int8" in command("decode", H6, "in.bin", "out.txt")[2]
    with pytest.warns(UserWarning, match="signed bytes.*--format int8.*--format float32"):
        assert command("decode", H6, "in.bin", "out.txt", "--llrs")[0] == 0
    assert (tmp_path / "out.txt").read_text() == "1 1 0\n0 0 1\n"


@pytest.mark.parametrize("name", ["in.txt", "in.npy"])
@pytest.mark.parametrize(
    ("values", "cause"),
    [
        (0.1 + 0.8 * BITS, "between 0 and 1"),
        (12.5 + 75 * BITS, "never negative"),
        (255.0 * BITS, "never negative"),
        (1.0 - 2 * BITS, "-1, 0 or 1"),
    ],
)
def test_files_on_another_scale_are_warned_of(name, values, cause, command):
    write = np.save if name == "in.npy" else np.savetxt
    write(name, many := np.tile(values, (100, 1)))
    with pytest.warns(UserWarning, match=f"{name} is read as LLRs.*{cause}.*--llrs") as caught:
        command("decode", H6, name, "out.txt")
    assert len(caught) == 1
    with warnings.catch_warnings(action="error"):
        command("decode", H6, name, "out.txt", "--llrs")
        write(name, np.vstack([many, LLRS]))
        command("decode", H6, name, "out.txt")
