"""Every compiled back end against NumPy, bit for bit, failures included."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import tannery as tn
from helpers import assert_same_as_numpy, built, damaged_batch
from tannery.backends import Backend, cpu
from tannery.backends.cuda import CudaBackend

# A code, its decoder, and a number of errors past which most words fail.
CASES = [
    ("rs(255, 223)", None, 18),
    ("rs(15, 12)", None, 3),
    ("grs(32, 26)", None, 5),
    ("rs(300, 290)", None, 7),
    ("bch(127, 64)", None, 13),
    ("ebch(64, 36)", None, 8),
    ("ebch(512, 484)", None, 5),
    ("ebch(64, 51)", None, 4),
    ("repetition(40)", None, 25),
    ("random_linear(20, 9)", None, 4),
    ("random_linear(9, 5, q=4)", None, 3),
    ("expander(random_graph(24, 15), rs(15, 11), rs(15, 12))", None, 70),
    ("expander(random_graph(24, 15), rs(15, 11))", "iterative(3, first='left')", 60),
    ("expander(random_graph(18, 15), rs(15, 9))", "gmd()", 110),
    ("expander(random_graph(20, 15, bipartite=False), rs(15, 11))", None, 40),
    ("expander(random_graph(10, 8), ebch(16, 11), replicas=2)", "iterative(12)", 25),
    ("product(ebch(32, 21), hamming(4))", "iterative(20)", 70),
    ("product(rs(9, 5, q=512))", None, 35),
    ("product(bch(63, 36), parity(4))", None, 25),
    ("nearly_mds(random_graph(24, 15), rs(15, 11), rs(15, 9))", None, 10),
    ("concatenated(rs(15, 9), ebch(8, 4))", "gmd", 25),
    ("concatenated(rs(15, 9), bch(14, 4))", "two_stage(erase_failures=True)", 65),
    ("concatenated(nearly_mds(random_graph(9, 7), rs(7, 5)), rs(7, 5))", "two_stage", 12),
    ("generalized(random_graph(16, 15), rs(15, 9), rs(15, 9), rs(15, 13), 0.15)", None, 80),
    ("barg_zemor(random_graph(9, 7), bch(15, 7), hamming(3))", None, 35),
    ("spielman(1024, q=64)", "iterative(10)", 1200),
    ("linear_time(16, rs(15, 7), rs(15, 13), rs(8, 4, q=16), middle='rs')", None, 5),
    ("regular_ldpc(96, 3, 6)", None, 12),
    ("regular_ldpc(96, 4, 8)", "gallager_b(20)", 10),
    ("concatenated(rs(15, 11), regular_ldpc(8, 3, 6, seed=1))", "min_sum(5)", 10),
]


@pytest.mark.parametrize(("text", "decoder", "most_errors"), CASES)
@pytest.mark.parametrize("erasures", [False, True])
def test_decoding(text, decoder, most_errors, erasures, compiled, rng):
    code = built(text)
    sent, received, erased = damaged_batch(code, 65, most_errors, rng, erasures)
    result = assert_same_as_numpy(code, received, erased, compiled, decoder=decoder)
    right = (result.codeword == sent).reshape(65, -1).all(axis=1)
    assert right.any()
    assert not right.all()
    assert code.is_codeword(result.codeword[result.ok], backend=compiled).all()


@pytest.mark.parametrize("text", dict.fromkeys(case[0] for case in CASES))
def test_encoding(text, compiled, rng):
    code = built(text)
    messages = rng.integers(0, code.q, (67, code.k))
    words = code.encode(messages, backend=compiled)
    np.testing.assert_array_equal(words, code.encode(messages, backend="numpy"), strict=True)
    words.reshape(67, -1)[::2, -1] ^= 1
    assert code.is_codeword(words, backend=compiled).tolist() == [i % 2 == 1 for i in range(67)]


@pytest.mark.parametrize("count", [0, 1, 63, 64, 65, 3000])
@pytest.mark.parametrize(("text", "most_errors"), [("rs(255, 239)", 10), ("product(rs(7, 5))", 12)])
def test_batch_sizes(text, most_errors, count, compiled, rng):
    code = built(text)
    assert_same_as_numpy(code, *damaged_batch(code, count, most_errors, rng)[1:], compiled)


@pytest.mark.parametrize(
    "view", [np.asfortranarray, lambda a: a[::-2], lambda a: np.repeat(a, 2, 1)[:, ::2], np.copy]
)
def test_input_may_be_strided_and_read_only_and_is_not_modified(view, backend, rng):
    code = built("product(rs(7, 5))")
    received, erased = map(view, damaged_batch(code, 70, 12, rng)[1:])
    before = received.copy(), erased.copy()
    received.flags.writeable = erased.flags.writeable = False
    result = assert_same_as_numpy(code, received, erased, backend)
    np.testing.assert_array_equal(result.codeword, code.decode(*before).codeword)
    np.testing.assert_array_equal((received, erased), before)


def test_codes_over_different_fields_in_turn(compiled, rng):
    for text in ["rs(15, 9)", "rs(15, 9, q=256)", "rs(15, 9, q=32)"] * 2:
        assert_same_as_numpy(built(text), *damaged_batch(built(text), 20, 4, rng)[1:], compiled)


def test_large_batches_are_taken_in_pieces(backend, rng, monkeypatch):
    code = built("product(rs(7, 5))")
    sent, received, erased = damaged_batch(code, 300, 12, rng)
    whole = code.decode(received, erased, backend="cpu")
    for kind in (Backend, CudaBackend, *Backend.__subclasses__()):
        monkeypatch.setattr(kind, "batch_bytes", lambda self: 30_000)
    pieces = code.decode(received, erased, backend=backend)
    for name in ("codeword", "message", "ok", "steps", "erasures"):
        np.testing.assert_array_equal(getattr(pieces, name), getattr(whole, name))
    np.testing.assert_array_equal(code.encode(code.decode(sent).message, backend=backend), sent)


def test_threads_share_a_new_code_object(rng, monkeypatch):
    monkeypatch.setattr(cpu, "_SYMBOLS_A_CALL", 2000)
    text = "expander(random_graph(24, 15), rs(15, 11), rs(15, 12))"
    _, received, erased = damaged_batch(built(text), 400, 70, rng)
    expected, code = built(text).decode(received, erased, threads=1), tn.parse(text)
    with ThreadPoolExecutor(4) as pool:
        results = pool.map(
            lambda _: code.decode(received, erased, backend="cpu", threads=3).message, range(8)
        )
        for message in results:
            np.testing.assert_array_equal(message, expected.message)
