"""Real Reed-Solomon and BCH codes, against the libraries that people use for them."""

import ctypes
import ctypes.util

import bchlib
import galois
import numpy as np
import pytest
import reedsolo

import tannery as tn
from helpers import assert_corrected, built, damage, random_codewords
from tannery.fields import row_reduce

CCSDS = "rs(255, 223, c=112, step=11, poly=0x187)"
# n, k and t for each rate.
DVB_S2_NORMAL = [
    *((n, n - 192, 12) for n in (16200, 21600, 25920, 32400, 38880, 48600, 51840)),
    *((43200, 43040, 10), (54000, 53840, 10), (57600, 57472, 8), (58320, 58192, 8)),
]
DVB_S2_SHORT = [3240, 5400, 6480, 7200, 9720, 10800, 11880, 12600, 13320, 14400]


@pytest.fixture(scope="module")
def libfec():
    if not (path := ctypes.util.find_library("fec")):
        pytest.skip("needs libfec")
    library = ctypes.CDLL(path)
    library.init_rs_char.restype = ctypes.c_void_p
    return library


def with_parity(encode, messages, checks):
    words = np.pad(messages.astype(np.uint8), ((0, 0), (0, checks)))
    for word in words:
        encode(word.ctypes.data_as(ctypes.c_void_p), word[-checks:].ctypes.data_as(ctypes.c_void_p))
    return words


def test_ccsds_words_of_libfec(libfec, backend, rng):
    code, messages = built(CCSDS), rng.integers(0, 256, (20, 223))
    sent = with_parity(lambda data, parity: libfec.encode_rs_8(data, parity, 0), messages, 32)
    np.testing.assert_array_equal(code.encode(messages, backend), sent)
    assert_corrected(code, sent, *damage(code, sent, 12, 8, rng), backend=backend)


def test_ccsds_words_in_the_dual_basis(libfec, rng):
    bits = np.arange(256)[:, None] >> np.arange(8) & 1
    dual = np.bitwise_xor.reduce(bits * [0x7B, 0xAF, 0x99, 0xFA, 0x86, 0xEC, 0xEF, 0x8D], axis=1)
    messages = rng.integers(0, 256, (5, 223))
    sent = with_parity(lambda data, parity: libfec.encode_rs_ccsds(data, parity, 0), messages, 32)
    received = sent ^ (np.arange(255) % 16 == 0) * 77
    np.testing.assert_array_equal(
        dual[built(CCSDS).decode(np.argsort(dual)[received]).codeword], sent
    )


@pytest.mark.parametrize(
    ("n", "k", "poly", "c", "step"),
    [(204, 188, 0x11D, 0, 1), (40, 30, 0x61, 5, 2), (15, 9, 0x19, 3, 7)],
)
def test_any_parameters_of_libfec(n, k, poly, c, step, libfec, rng):
    code = tn.rs(n, k, c=c, step=step, poly=poly)
    state = ctypes.c_void_p(
        libfec.init_rs_char(code.field.degree, poly, c, step, n - k, code.q - 1 - n)
    )
    messages = rng.integers(0, code.q, (20, k))
    sent = with_parity(lambda *parts: libfec.encode_rs_char(state, *parts), messages, n - k)
    np.testing.assert_array_equal(code.encode(messages), sent)
    assert_corrected(code, sent, *damage(code, sent, (n - k) // 2, 0, rng))


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [({}, {"q": 256, "c": 0}), ({"fcr": 1, "prim": 0x11B, "generator": 3}, {"poly": 0x11B})],
)
def test_bytes_of_reedsolo(theirs, ours, backend):
    word, code = reedsolo.RSCodec(10, **theirs).encode(b"hello world"), tn.rs(21, 11, **ours)
    assert bytes(code.encode(b"hello world", backend)) == word
    word[1:6] = b"XXXXX"
    assert bytes(code.decode(bytes(word), backend=backend).message) == b"hello world"


@pytest.mark.parametrize(
    ("t", "poly", "size"), [(2, 0x83, 8), (8, 0x201B, 512), (12, 0x402B, 384), (4, 0x8003, 20)]
)
def test_words_of_bchlib(t, poly, size, backend, rng):
    theirs, data = bchlib.BCH(t, prim_poly=poly), rng.bytes(size)
    code = tn.bch(8 * size + theirs.ecc_bits, 8 * size, poly=poly)
    sent = np.unpackbits(np.frombuffer(data + theirs.encode(data), np.uint8))[None, : code.n]
    np.testing.assert_array_equal(code.encode(sent[:, : code.k], backend), sent)
    assert_corrected(code, sent, damage(code, sent, t, 0, rng)[0], None, backend=backend)


def test_every_bch_code_of_dvb_s2_builds():
    for n, k, t in DVB_S2_NORMAL:
        assert tn.bch(n, k, m=16, poly=0x1002D).distance == 2 * t + 1
    assert {tn.bch(n, n - 168, poly=0x402B).distance for n in DVB_S2_SHORT} == {25}
    assert (tn.bch(3240, 3072, m=14).distance, tn.bch(3240, 3072).distance) == (25, 29)


def test_the_longest_code_of_dvb_s2_decodes(compiled, rng):
    code = built("bch(58320, 58192, poly=0x1002d)")
    sent = random_codewords(code, 3, rng)
    assert_corrected(code, sent, damage(code, sent, 8, 0, rng)[0], None, backend=compiled)


def test_generator_polynomials():
    assert built(CCSDS).generator_polynomial[:17].tolist() == [
        *(1, 91, 127, 86, 16, 30, 13, 235, 97, 165, 8, 42, 54, 86, 171, 32, 113)
    ]
    assert tn.rs(21, 11, q=256, c=0).generator_polynomial.tolist() == list(
        reedsolo.RSCodec(10).gen[10]
    )
    assert "".join(map(str, tn.bch(15, 7).generator_polynomial)) == "111010001"
    assert tn.hamming(4, poly=0x19).generator_polynomial.tolist() == [1, 1, 0, 0, 1]
    for code in (tn.rs(9, 4, q=27, c=2, step=5), tn.bch(40, 24, m=8)):
        last = code.generator_matrix[-1]
        np.testing.assert_array_equal(last[code.k - 1 :], code.generator_polynomial)


@pytest.mark.parametrize(
    ("q", "poly"), [(64, 0x5B), (16, 0x1F), pytest.param(9, 10, marks=pytest.mark.slow)]
)
def test_an_array_of_galois_must_be_over_the_codes_field(q, poly, rng):
    field = galois.GF(q, irreducible_poly=poly, compile="python-calculate")
    messages, code = field(rng.integers(0, q, (3, 4))), tn.rs(8, 4, q, poly=field.irreducible_poly)
    words = field(code.encode(messages))
    assert not (words[:, None] * field(code.parity_check)).sum(axis=2).any()
    assert code.decode(words).ok.all()
    plain = tn.rs(8, 4, q)
    for use in (
        lambda: plain.encode(messages),
        lambda: plain.decode(list(words)),
        lambda: plain.is_codeword(words),
        lambda: plain.decode(np.array(words), syndrome=messages),
        lambda: tn.linear(messages[:1], q),
        lambda: tn.ldpc(messages),
        lambda: tn.grs(4, 2, q, multipliers=field([1, 2, 3, 4])),
    ):
        with pytest.raises(tn.TanneryError, match=f"poly={poly:#x}|poly={poly}"):
            use()
    own = tn.ldpc(messages, poly=poly)
    assert not (field(own.generator_matrix)[:, None] * messages).sum(axis=2).any()


def test_defaults_stay_out_of_the_name():
    assert tn.rs(255, 223, step=1, poly=0x11D) == tn.rs(255, 223)
    assert repr(tn.bch(15, 7, m=4, poly=0x13)) == "bch(15, 7)"
    assert repr(built(CCSDS)) == "rs(255, 223, q=256, c=112, step=11, poly=0x187)"
    assert tn.parse(repr(code := tn.ebch(30, 21, poly=0x187))) == code != tn.ebch(30, 21, m=8)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("rs(255, 223, poly=0x101)", "irreducible"),
        ("rs(15, 11, q=256, poly=0x87)", "degree 8 .* leading 1"),
        ("rs(255, 223, step=5)", "step = 5 it has 51"),
        ("bch(8191, 1000)", "limited to a designed distance of 1,023"),
        ("bch(32400, 32208)", "m=16 has one"),
        ("bch(255, 238)", "nearest k are 231, 239, 247"),
        ("bch(300, 284, m=8)", "at least 9"),
        ("product(rs(15, 11), rs(15, 11, poly=0x19))", "share a field.*poly=0x19"),
        ("concatenated(rs(15, 11), rs(3, 1, poly=0x19))", "inner must have"),
    ],
)
def test_what_cannot_be_built_says_why(text, cause):
    with pytest.raises(tn.TanneryError, match=cause):
        tn.parse(text)


@pytest.mark.parametrize(
    "text",
    [
        "product(rs(7, 5, poly=0xd), rs(7, 4, poly=0xd))",
        "expander(random_graph(10, 8), ebch(16, 11), replicas=2)",
        "expander(random_graph(10, 7, bipartite=False), rs(7, 5))",
        "generalized(random_graph(9, 7), rs(7, 5), rs(7, 4), rs(7, 6), 0.2)",
        "nearly_mds(random_graph(9, 7), rs(7, 5), rs(7, 4))",
        "barg_zemor(random_graph(9, 7), bch(15, 7), hamming(3), parity(7))",
        "concatenated(rs(7, 4), bch(6, 3))",
        "concatenated(rs(8, 4, q=9), random_linear(5, 2, q=3))",
        "concatenated(nearly_mds(random_graph(9, 7), rs(7, 5)), rs(7, 5))",
    ],
)
def test_the_checks_of_a_graph_code_are_those_of_its_generator(text):
    code = tn.parse(text)
    h, g = code.parity_check.toarray(), code.generator_matrix.reshape(code.k, -1)
    assert code.k and not code.field.matmul(g, h.T.astype(g.dtype)).any()
    assert len(row_reduce(code.field, h)[1]) == h.shape[1] - code.k


def test_linear_takes_its_field_from_an_array_of_galois():
    matrix = galois.GF(3, compile="python-calculate")([[1, 1, 0], [0, 1, 1]])
    assert tn.linear(matrix).encode([1]).tolist() == [1, 2, 1]
