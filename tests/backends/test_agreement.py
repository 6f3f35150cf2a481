"""Every compiled back end against NumPy, bit for bit, failures included."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import tannery as tn
from cases import CASES
from helpers import assert_same_as_numpy, built, damaged_batch
from tannery.backends import Backend, cpu
from tannery.backends.cuda import CudaBackend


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
