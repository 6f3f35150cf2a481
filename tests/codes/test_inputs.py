"""Words as other programs hold them."""

import numpy as np
import pytest

import tannery as tn

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

LDPC = tn.ldpc([[1, 1, 0, 1, 0, 0], [0, 1, 1, 0, 1, 0], [1, 0, 1, 0, 0, 1]])
WORD = np.array([1, 1, 0, 0, 1, 1])


def test_floats_that_may_be_bits_are_warned_of_and_settled(backend):
    def message(**options):
        return LDPC.decode(WORD.astype(float), backend=backend, **options).message.tolist()

    with pytest.warns(UserWarning, match="llrs=False") as caught:
        assert message() == [0, 0, 0]
    assert caught[0].filename == __file__
    assert (message(llrs=False), message(llrs=True)) == ([1, 1, 0], [0, 0, 0])
    assert message(decoder="gallager_b") == message(decoder="peeling") == [1, 1, 0]


def test_whole_floats_are_symbols():
    code = tn.rs(7, 3)
    word = code.encode(np.array([1.0, 2.0, 7.0]))
    assert word[:3].tolist() == [1, 2, 7] and code.is_codeword(word.astype(np.float16))
    erased = np.arange(7) < 4
    assert (code.decode(np.where(erased, np.nan, word), erased).codeword == word).all()
    for stray in (0.5, np.nan, np.inf, -1.0, 8.0, 1e300):
        with pytest.raises(tn.TanneryError, match="must hold"):
            code.encode([1.0, 2.0, stray])


def test_signed_integers_can_be_llrs():
    llrs = np.array([-9, -7, -1, 5, -8, -6], np.int8)
    assert (LDPC.decode(llrs).codeword == WORD).all()
    assert (LDPC.decode(1 - 2 * WORD, llrs=True).codeword == WORD).all()
    for received, options, cause in [
        (1 - 2 * WORD, {}, "pass llrs=True"),
        (llrs, {"llrs": False}, "from 0 to 1"),
        (llrs, {"llrs": True, "decoder": "peeling"}, "needs a soft decoder"),
        (llrs.astype(np.uint8), {"llrs": True}, "signed"),
    ]:
        with pytest.raises(tn.TanneryError, match=cause):
            LDPC.decode(received, **options)


def test_bytes_are_symbols():
    code = tn.rs(15, 11, q=256)
    word = bytes(code.encode(b"hello world"))
    assert word.startswith(b"hello world") and len(word) == 15
    for several in (word * 2, bytearray(word * 2), [word, word]):
        assert code.is_codeword(several).tolist() == [True, True]
    erased = bytes([1] * 4 + [0] * 11)
    assert bytes(code.decode(b"????" + word[4:], erased, syndrome=bytes(4)).codeword) == word
    with pytest.raises(tn.TanneryError, match="11 bytes for each word, not 5"):
        code.encode(b"hello")
    with pytest.raises(tn.TanneryError, match="unpackbits"):
        LDPC.encode(b"abc")
    with pytest.raises(tn.TanneryError, match=r"reshape\(-1, 11\)"):
        code.encode(np.zeros(22, int))


@pytest.mark.parametrize("dtype", [int, np.uint8, float])
def test_erasures_may_be_zeros_and_ones(dtype):
    mask = np.array([1, 0, 1, 0, 0, 0], dtype)
    assert (LDPC.decode(WORD ^ (mask > 0), mask, "peeling").codeword == WORD).all()
    with pytest.raises(tn.TanneryError, match="no list of positions"):
        LDPC.decode(WORD, np.array([0, 2], dtype))
