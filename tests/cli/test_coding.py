import json

import numpy as np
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
    np.save("floats.npy", np.zeros((4, 7)))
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
