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


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ([0.95, 0.9, 0.05, 0.1, 0.85, 0.97], r"between 0 and 1.*ln\(\(1 - p\) / p\)"),
        ([255, 230, 0, 31, 200, 255], "never negative"),
        (1 - 2 * WORD, "-1, 0 or 1"),
        ([1, 1, 0, -1, 1, 1], "-1, 0 or 1"),
    ],
)
@pytest.mark.parametrize("count", [1, 500])
def test_soft_values_on_another_scale_are_warned_of(values, cause, count):
    received = np.tile(np.array(values, float), (count, 1))
    with pytest.warns(UserWarning, match=f"{cause}.*llrs=True"):
        doubted = LDPC.decode(received)
    np.testing.assert_array_equal(LDPC.decode(received, llrs=True).llrs, doubted.llrs)


def test_llrs_that_only_resemble_another_scale_get_no_warning():
    nearly_probabilities = np.full((500, 6), 0.5)
    nearly_probabilities[-1, -1] = -0.25
    for llrs in (nearly_probabilities, np.full(6, 4.0), np.linspace(0.5, 9, 6), [0, np.inf] * 3):
        np.testing.assert_array_equal(LDPC.decode(llrs).llrs, LDPC.decode(llrs, llrs=True).llrs)


def test_the_scale_is_also_checked_on_a_gpu(cupy):
    with pytest.warns(UserWarning, match="between 0 and 1"):
        LDPC.decode(cupy.asarray(np.float32(0.1 + 0.8 * WORD)))


def test_a_masked_array_is_warned_of():
    with pytest.warns(UserWarning, match=r"\.mask as erasures"):
        LDPC.decode(np.ma.array(WORD, mask=[1, 0, 0, 0, 0, 0]))
    assert LDPC.decode(np.ma.array(WORD)).ok


def test_powers_of_x_as_degrees_are_warned_of():
    with pytest.warns(UserWarning, match="lam has vertices of degree 1"):
        tn.irregular_ldpc(100, {1: 0.4, 2: 0.6}, {5: 1})


@pytest.mark.parametrize(
    "scale", [np.exp, lambda llrs: 128 - 4 * llrs, lambda llrs: 100 / (1 + np.exp(llrs))]
)
def test_long_words_without_a_negative_value_are_warned_of(scale, rng):
    code = tn.wifi_ldpc(648, 432)
    llrs, _ = tn.transmit(code, code.encode(rng.integers(0, 2, (3, code.k))), "awgn", 3.5)
    assert code.decode(llrs).ok.all()
    with pytest.warns(UserWarning, match="never negative"):
        code.decode(scale(llrs))
