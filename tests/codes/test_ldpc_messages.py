"""Where an LDPC code has its message, and what else its decoders take and give."""

import itertools
import pickle

import numpy as np
import pytest

import tannery as tn
from cases import SOFT_DECODERS, quasi_cyclic
from helpers import assert_same_as_numpy, built, noisy_llrs
from tannery.codes.encoding.triangulation import Triangulation

pytestmark = [
    pytest.mark.filterwarnings("error::UserWarning"),
    pytest.mark.filterwarnings("ignore:.*in only one or two checks"),  # see test_advice.py
]

H = np.array([[1, 1, 0, 1, 0, 0], [0, 1, 1, 0, 1, 0], [1, 0, 1, 0, 0, 1]])


def like_a_standard(z, rng):
    """The message first, two punctured blocks of it, and a dual diagonal of parity."""
    shifts = np.where(rng.random((8, 16)) < 0.4, rng.integers(0, z, (8, 16)), -1)
    shifts[:, :2] = -1
    shifts[[0, 2, 4, 6], 0], shifts[[1, 3, 4, 7], 1] = rng.integers(0, z, (2, 4))
    shifts[:, 8:] = np.eye(8, dtype=int) + np.eye(8, k=-1, dtype=int) - 1
    return shifts, tn.ldpc(shifts, z=z, punctured=range(2 * z), message="first")


def test_the_released_place_is_kept_with_a_warning():
    code = tn.ldpc(H, punctured=[0])
    with pytest.warns(UserWarning, match="message='first'"):
        assert code.decode([1, 0, 0, 1, 1]).message.tolist() == [1, 0, 0]
    same = tn.ldpc(H, punctured=[0], message=code.message_positions)
    np.testing.assert_array_equal(same.generator_matrix, code.generator_matrix)
    first = tn.ldpc(H, punctured=[0], message="first")
    assert first.decode([1, 0, 0, 1, 1]).message.tolist() == [1, 1, 0]
    assert first == tn.parse(repr(first)) == pickle.loads(pickle.dumps(first)) != code


def test_no_warning_where_the_message_is_first_or_cannot_be():
    for code in (
        tn.ldpc(H, punctured=[5]),
        tn.ldpc(H[:, [0, 1, 3, 2, 4, 5]]),
        tn.regular_ldpc(24, 3, 6),
    ):
        code.decode(code.encode(np.ones(code.k, int))).message.tolist()


@pytest.mark.parametrize("q", [2, 4])
def test_every_place_is_taken_or_refused_as_brute_force_says(q, rng):
    matrix = rng.integers(0, q, (3, 6))
    matrix = np.vstack([matrix, matrix[0] ^ matrix[1]])
    whole = tn.ldpc(matrix, q=q)
    words = np.array(list(itertools.product(range(q), repeat=6)))
    words, taken = words[whole.is_codeword(words)], 0
    for places in map(rng.permutation, itertools.combinations(range(6), whole.k)):
        punctured = rng.choice(6, 2, replace=False)
        sent = np.delete(words, punctured, axis=1)
        if any(len(np.unique(part, axis=0)) < len(words) for part in (words[:, places], sent)):
            with pytest.raises(tn.TanneryError, match=r"cannot stand|different messages"):
                tn.ldpc(matrix, q=q, punctured=punctured, message=places)
            continue
        code, taken = tn.ldpc(matrix, q=q, punctured=punctured, message=places), taken + 1
        np.testing.assert_array_equal(code.encode(words[:, places]), sent)
        np.testing.assert_array_equal(
            code.decode(sent, decoder="peeling").message, words[:, places]
        )
    assert taken


def test_dependent_rows_leave_more_of_the_first_columns():
    code = tn.ldpc(np.vstack([H, H[0] ^ H[2]]), message="first")
    assert code.message_positions.tolist() == [0, 1, 2]
    for message, cause in (
        ([0, 1], "k = 3 columns, not 2"),
        ([0, 1, 1], "twice"),
        ("last", "'first', a list"),
    ):
        with pytest.raises(tn.TanneryError, match=cause):
            tn.ldpc(H, message=message)


def test_a_standards_words_decode_to_their_messages(backend, rng):
    shifts, code = like_a_standard(16, rng)
    messages = rng.integers(0, 2, (30, code.k))
    # The standard's own encoder: the parity accumulates the checks of the message.
    checks = (tn.ldpc(shifts, z=16).parity_check[:, : code.k] @ messages.T).reshape(8, 16, -1)
    sent = np.hstack([messages, checks.cumsum(axis=0).reshape(128, -1).T % 2])[:, 32:]
    np.testing.assert_array_equal(code.encode(messages, backend), sent)
    result = code.decode(*tn.transmit(code, sent, "awgn", 4.0), backend=backend)
    is_right = (result.codeword == sent).all(axis=1)
    assert is_right.mean() > 0.7 and (result.message == messages)[is_right].all()
    at_once = code.decode(sent, decoder="min_sum(0)", backend=backend)
    assert at_once.ok.all() and (at_once.message == messages).all()


@pytest.mark.parametrize(
    "decoder", ["sum_product(5, 'flooding', False)", "sum_product(5, 'flooding', False, bits=16)"]
)
def test_on_a_tree_the_llrs_are_the_exact_posteriors(decoder, backend, rng):
    code = tn.ldpc([[1, 1, 1, 0, 0, 0], [0, 0, 1, 1, 1, 0], [0, 0, 0, 0, 1, 1]], message=[0, 2, 4])
    words, llrs = code.encode(list(itertools.product((0, 1), repeat=3))), rng.normal(0, 2, (9, 6))
    weights = np.exp(-llrs @ words.T)
    exact = np.log(weights @ (1 - words) / (weights @ words))
    found = code.decode(llrs, decoder=decoder, backend=backend).llrs
    assert found.dtype == np.float32
    np.testing.assert_allclose(found, exact, atol=0.15 if "16" in decoder else 1e-4)


def test_llrs_are_in_the_units_of_the_input():
    llrs = np.array([1.25, -2, 3, 0.5, 7, -0.25])
    assert tn.ldpc(H).decode(llrs, decoder="min_sum(0, bits=8)").llrs.tolist() == llrs.tolist()
    assert tn.ldpc(H, punctured=[5]).decode(llrs[:5]).llrs.shape == (5,)
    assert tn.ldpc(H).decode(llrs < 0, decoder="bit_flip").llrs is None


def plain_syndrome_decoder(h, llrs, syndrome, iterations):
    """Flooding min-sum in which a check of 1 turns the signs of its messages."""
    messages = np.zeros(h.shape)
    for _ in range(iterations):
        incoming = llrs + messages.sum(axis=0) - messages
        for row, column in zip(*np.nonzero(h), strict=True):
            others = np.delete(incoming[row], column)[np.delete(h[row], column) > 0]
            sign = np.prod(np.where(others < 0, -1, 1)) * (1 - 2 * int(syndrome[row]))
            messages[row, column] = sign * np.abs(others).min()
    return llrs + messages.sum(axis=0)


def test_decoding_to_a_syndrome_is_the_textbooks(backend, rng):
    code = built("regular_ldpc(24, 3, 6)")
    h, word = code.parity_check.toarray(), rng.integers(0, 2, 24)
    llrs, syndrome = (1 - 2 * word) * rng.integers(-2, 9, 24), h @ word % 2
    np.testing.assert_array_equal(code.syndrome(word, backend), syndrome)
    decoder = tn.min_sum(3, scale=1, schedule="flooding", early_stop=False)
    found = code.decode(llrs, None, decoder, backend, syndrome=syndrome, llrs=True)
    np.testing.assert_array_equal(found.llrs, plain_syndrome_decoder(h, llrs, syndrome, 3))


@pytest.mark.parametrize("decoder", ["sum_product", "min_sum(bits=8)", "gallager_b", "bit_flip"])
def test_words_are_found_from_their_syndromes(decoder, rng):
    code = built("regular_ldpc(600, 4, 8)")  # whose rows add up to zero
    words = rng.integers(0, 2, (40, code.n))
    syndromes, received = code.syndrome(words), words ^ (np.arange(code.n) % 151 == 0)
    syndromes[0, 0] ^= 1
    result = code.decode(received, decoder=decoder, syndrome=syndromes)
    assert result.ok.tolist() == [False] + [True] * 39
    np.testing.assert_array_equal(result.codeword[1:], words[1:])


SYNDROME_CODES = {
    "regular": lambda: built("regular_ldpc(96, 3, 6)"),
    "irregular": lambda: built("irregular_ldpc(150, {2: 0.3, 3: 0.3, 8: 0.4}, {6: 0.5, 7: 0.5})"),
    "quasi-cyclic": lambda: quasi_cyclic(27),
}


@pytest.mark.parametrize("decoder", [*SOFT_DECODERS, "gallager_b(9)", "bit_flip(9)", "peeling"])
@pytest.mark.parametrize("kind", SYNDROME_CODES)
def test_decoding_to_a_words_syndrome_is_plain_decoding_plus_that_word(kind, decoder, backend, rng):
    # The CPU fills a vector with the rows of a few words, and with the words of a large batch.
    code = SYNDROME_CODES[kind]()
    for count in (3, 11) if backend == "cuda" else (3, 70):
        llrs, added = noisy_llrs(code, count, rng), rng.integers(0, 2, (count, code.n), np.uint8)
        syndromes, erased = (code.parity_check @ added.T).T % 2, None
        np.testing.assert_array_equal(code.syndrome(added, backend), syndromes)
        if decoder in SOFT_DECODERS:
            plain, shifted = llrs, np.where(added, -llrs, llrs)
        else:
            plain, shifted = llrs < 0, (llrs < 0) ^ added
            erased = None if "bit_flip" in decoder else abs(llrs) < 2
        expected = code.decode(plain, erased, decoder, "numpy")
        found = code.decode(shifted, erased, decoder, backend, syndrome=syndromes)
        assert expected.ok.any() and not expected.ok.all()
        for name in ("ok", "steps", "erasures"):
            np.testing.assert_array_equal(getattr(found, name), getattr(expected, name), name)
        assert (found.codeword == expected.codeword ^ added)[~found.erasures].all()
        if expected.llrs is not None:
            np.testing.assert_array_equal(np.where(added, -found.llrs, found.llrs), expected.llrs)


@pytest.mark.parametrize("decoder", ["min_sum", "gallager_b", "bit_flip", "peeling"])
def test_no_word_has_a_one_in_the_syndrome_of_an_empty_row(decoder, backend):
    code, word = tn.ldpc(np.insert(H, 1, 0, axis=0)), [1, 0, 0, 0, 0, 0]
    assert code.syndrome(word, backend).tolist() == [1, 0, 0, 1]
    found = code.decode([word] * 2, None, decoder, backend, syndrome=[[1, 0, 0, 1], [1, 1, 0, 1]])
    assert found.ok.tolist() == [True, False] and found.codeword.tolist() == [word] * 2


@pytest.mark.parametrize("decoder", ["sum_product", "bit_flip", "peeling"])
def test_a_syndrome_needs_no_encoder(decoder, rng, monkeypatch):
    monkeypatch.delattr(Triangulation, "system")
    code, word = tn.regular_ldpc(300, 3, 6), rng.integers(0, 2, 300)
    assert code.decode(word, decoder=decoder, syndrome=code.syndrome(word)).ok
    with pytest.raises(AttributeError, match="system"):
        code.encode(np.zeros(150, int))


@pytest.mark.parametrize("q", [4, 256, 1024])
def test_compiled_peeling_to_a_syndrome_is_numpys(q, compiled, rng):
    ones = built("regular_ldpc(96, 3, 6)").parity_check.toarray()
    code, words = tn.ldpc(ones * rng.integers(1, q, ones.shape), q), rng.integers(0, q, (70, 96))
    erased, syndromes = rng.random(words.shape) < 0.35, code.syndrome(words, "numpy")
    np.testing.assert_array_equal(code.syndrome(words, compiled), syndromes)
    syndromes[::7, 5] ^= 1
    found = assert_same_as_numpy(code, words * ~erased, erased, compiled, syndrome=syndromes)
    assert found.ok.mean() > 0.3 and (found.codeword == words)[found.ok].all()


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("q", [16, 5])
def test_peeling_to_a_syndrome_over_any_field(q, rng):
    code = tn.ldpc(
        built("regular_ldpc(96, 3, 6)").parity_check.toarray() * rng.integers(1, q, (48, 96)), q
    )
    words, erased = rng.integers(0, q, (10, 96)), np.arange(96) % 9 == 0
    result = code.decode(words * ~erased, erased, syndrome=code.syndrome(words))
    assert result.ok.all() and (result.codeword == words).all()
    with pytest.raises(tn.TanneryError, match="without punctured"):
        tn.ldpc(H, punctured=[0]).decode([0] * 5, syndrome=[0] * 3)
