"""The codes of 5G and Wi-Fi against other implementations, and DVB's tables against its encoder."""

import hashlib

import numpy as np
import pytest
from scipy import stats

import tannery as tn
from helpers import assert_same_as_numpy, built, noisy_llrs


def digest(*codes):
    words = (code.encode(np.arange(code.k) ** 2 // 7 % 2) for code in codes)
    return hashlib.sha256(b"".join(word.tobytes() for word in words)).hexdigest()[:16]


# The digests of 5G codes are of the words of Sionna 2.2.0, and that of Wi-Fi of sim-ldpc 0.3.5.
@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ((40, 200), "5277322732630fc3"),
        ((193, 386), "8b0cedda7588c9c9"),
        ((561, 1122), "19afdc45e38203d4"),
        ((2000, 8400), "cf79d133e8de8113"),
        ((600, 1200, None, 0, 4), "f38c45a3b96acffe"),
        ((100, 500, None, 3, 2), "47b260716fc1717b"),
        ((1000, 3000, 1, 2, 6), "3828f2d634d13d1e"),
        ((3000, 4000, None, 1, 8), "382037d49332b53c"),
    ],
)
def test_rate_matching(arguments, expected):
    assert digest(tn.nr_ldpc(*arguments)) == expected


def test_every_table():
    sizes = 256, 384, 320, 224, 288, 352, 208, 240  # the largest of each set
    assert digest(*(tn.nr_ldpc(22 * z, 66 * z, 1) for z in sizes)) == "764b8421af4b9e19"
    assert digest(*(tn.nr_ldpc(10 * z, 50 * z, 2) for z in sizes)) == "fe4e31ef782b4314"
    codes = [tn.wifi_ldpc(n, n * part // 12) for n in (648, 1296, 1944) for part in (6, 8, 9, 10)]
    assert digest(*codes) == "bbfc7aa990e1d54d"
    assert [code.h.circulants.size for code in codes[::4]] == [27, 54, 81]


@pytest.mark.parametrize(
    "text",
    [
        "nr_ldpc(12, 40)",
        "nr_ldpc(100, 1000)",
        "nr_ldpc(400, 448, bits_per_symbol=4)",
        "nr_ldpc(300, 240, rv=[0, 2, 3])",
        "wifi_ldpc(648, 486)",
    ],
)
def test_messages_come_back(text, compiled, rng):
    code = built(text)
    messages = rng.integers(0, 2, (9, code.k))
    sent = code.encode(messages, backend=compiled)
    result = code.decode(sent, backend=compiled)
    assert result.ok.all() and (result.message == messages).all()
    sent[::2, -1] ^= 1
    assert code.is_codeword(sent, backend=compiled).tolist() == [i % 2 == 1 for i in range(9)]
    llrs = noisy_llrs(code, 20, rng) / 4
    assert_same_as_numpy(code, llrs, None, compiled, decoder="min_sum(8, bits=8)")


# Section 7.2.2 of TS 38.212: base graph 2 if k <= 292, if k <= 3824 and the rate is at most 0.67,
# or if the rate is at most 1/4.
@pytest.mark.parametrize(
    ("second", "first"),
    [
        ((292, 320), (293, 320)),
        ((3824, 5800), (3825, 5800)),
        ((3819, 5700), (3819, 5699)),
        ((670, 1000), (671, 1000)),
        ((3830, 15320), (3830, 15319)),
    ],
)
def test_the_base_graph_on_both_sides_of_each_boundary(second, first):
    assert tn.nr_ldpc(*second) == tn.nr_ldpc(*second, base_graph=2)
    assert tn.nr_ldpc(*first) == tn.nr_ldpc(*first, base_graph=1)


def test_a_block_above_rate_95_percent_is_the_start_of_a_longer_one_and_decodes(rng):
    code, messages = tn.nr_ldpc(904, 936, bits_per_symbol=6), rng.integers(0, 2, (5, 904))
    start = tn.nr_ldpc(904, 2000, base_graph=1).encode(messages)[:, :936]
    sent = code.encode(messages)
    np.testing.assert_array_equal(sent, start.reshape(5, 6, 156).mT.reshape(5, 936))
    result = code.decode(*tn.transmit(code, sent, "awgn", 10.0))
    assert result.ok.all() and (result.message == messages).all()
    assert code.is_codeword(sent).all()


@pytest.mark.parametrize(("n", "rv"), [(600, 2), (1000, 0), (1010, 0), (1, 3)])
def test_a_block_that_cannot_be_decoded_alone_does_all_else(n, rv, rng):
    code, messages = tn.nr_ldpc(1000, n, base_graph=1, rv=rv), rng.integers(0, 2, (5, 1000))
    sent = code.encode(messages)
    longer = tn.nr_ldpc(1000, 2000, base_graph=1, rv=rv)
    np.testing.assert_array_equal(sent, longer.encode(messages)[:, :n])
    np.testing.assert_array_equal(sent, messages @ code.generator_matrix % 2)
    np.testing.assert_array_equal(tn.transmit(code, sent, "awgn", 30.0)[0] < 0, sent)
    report = tn.info(code)
    assert (report.rate, report.distance_lower) == (1000 / n, None)
    for refused in (
        lambda: code.decode(sent),
        lambda: code.is_codeword(sent),
        lambda: tn.simulate(code, "erasure", 0.1, decoder="peeling"),
        lambda: tn.info(code, search=True),
    ):
        with pytest.raises(tn.TanneryError, match="can be encoded, but not decoded"):
            refused()


def test_short_blocks_decode_together(rng):
    messages = rng.integers(0, 2, (5, 1000))
    parts = [tn.nr_ldpc(1000, 800, 1, rv).encode(messages) for rv in (0, 1, 2)]
    result = tn.nr_ldpc(1000, 800, 1, [0, 1, 2]).decode(np.hstack(parts))
    assert result.ok.all() and (result.message == messages).all()


def test_a_search_of_a_rate_matched_code_finds_a_failure():
    code = tn.nr_ldpc(21, 60)
    report = tn.info(code, "min_sum(5)", search=True)
    result = code.decode(report.failure, decoder="min_sum(5)")
    assert report.structures is None and (result.codeword.any() or not result.ok)


def test_only_the_rows_that_are_needed_are_decoded():
    code = tn.nr_ldpc(8448, 10000)
    assert code.parity_check.shape == (7 * 384, 29 * 384)
    assert code.h.circulants.size == 384
    assert tn.nr_ldpc(500, 1000).parity_check.shape == (10 * 64, 18 * 64)


def test_repeated_bits_add_their_llrs(rng):
    once, twice = tn.nr_ldpc(80, 640, 2), tn.nr_ldpc(80, 1280, 2)
    assert (once.sent_columns.tolist() * 2) == twice.sent_columns.tolist()
    llrs = rng.normal(0.2, 0.6, (20, 1280)).astype(np.float32)
    apart, added = twice.decode(llrs), once.decode(llrs[:, :640] + llrs[:, 640:])
    np.testing.assert_array_equal(apart.llrs[:, 640:], added.llrs)
    llrs[:, 0], llrs[:, 640] = np.inf, -np.inf
    assert twice.decode(llrs).ok.any()


# From the tutorials of NVIDIA's Sionna, each point of about 100 errors or more.
@pytest.mark.parametrize(
    ("text", "modulation", "decibels", "published"),
    [
        ("nr_ldpc(500, 1000)", "qpsk", 1.5, 7.44e-2),
        ("nr_ldpc(600, 1200)", "qam16", 3.75, 9.1e-2),
        ("nr_ldpc(600, 1200, bits_per_symbol=4)", "qam16", 3.75, 4.7e-2),
        pytest.param("nr_ldpc(500, 1000)", "qpsk", 2.0, 2.81e-3, marks=pytest.mark.slow),
    ],
)
def test_published_points(text, modulation, decibels, published):
    options = {"decoder": "sum_product(20, 'flooding')", "count": "message", "max_errors": 150}
    (point,) = tn.simulate(text, tn.awgn(modulation), decibels, **options)
    assert abs(np.log(point.fer / published)) < stats.norm.isf(0.005) * np.hypot(0.1, 150**-0.5)


def test_other_tools_take_these_codes(command, tmp_path):
    out, code = tmp_path / "nr.csv", "nr_ldpc(100, 200, bits_per_symbol=2)"
    tn.simulate(code, "rayleigh('qpsk')", 3, max_errors=2, out=out)
    assert command("replay", out, "--plot", tmp_path / "nr.png")[0] == 0
    assert command("info", code)[0] == 0
    built("wifi_ldpc(648, 324)").write_alist(tmp_path / "h.alist")
    assert digest(tn.ldpc(tmp_path / "h.alist")) == digest(built("wifi_ldpc(648, 324)"))
    with pytest.warns(UserWarning, match="not its filler bits"):
        built(code).write_alist(tmp_path / "h.alist")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("nr_ldpc(9000, 18000)", "k must.*8,?448"),
        ("nr_ldpc(1000, 500)", "can be encoded.*500 bits are fewer than the 1,000"),
        ("nr_ldpc(1000, 0)", "n must be between 1 and"),
        ("nr_ldpc(4000, 8000, base_graph=2)", "from 12 to 3,840"),
        ("nr_ldpc(4000, 20000)", "rates up to 1/4.*base_graph=1"),
        ("nr_ldpc(500, 1001, bits_per_symbol=4)", "multiple of bits_per_symbol"),
        ("nr_ldpc(500, 1002, bits_per_symbol=3)", "1, 2, 4, 6, 8"),
        ("nr_ldpc(500, 1000, rv=4)", "rv must"),
        ("nr_ldpc(500, 600, rv=1)", r"can be encoded.*rv=\[0, 2\]"),
        ("wifi_ldpc(324, 648)", "n comes first"),
        ("wifi_ldpc(648, 300)", "324, 432, 486, 540"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(tn.TanneryError, match=message):
        tn.simulate(text, "awgn", 3)


def address_table(n, k, rng):
    """Made up, in the shape of those of DVB-S2: all checks have one degree."""
    q, widths = (n - k) // 360, [12] * (k // 1080) + [3] * (k // 540)
    classes = iter(rng.permutation(np.arange(sum(widths)) % q))
    return [[next(classes) + q * own for own in rng.choice(360, w, False)] for w in widths]


@pytest.mark.parametrize(("n", "k"), [(16200, 10800), (64800, 43200)])
def test_dvb_tables(n, k, rng, tmp_path):
    table, path = address_table(n, k, rng), tmp_path / "table.txt"
    lines = [f"Table B.6: Rate 2/3 (nldpc = {n})", *(" ".join(map(str, row)) for row in table)]
    path.write_text("\r\n".join(lines))
    code, message, parity = tn.ldpc(path), rng.integers(0, 2, k), np.zeros(n - k, int)
    for bit in np.flatnonzero(message):
        parity[(np.array(table[bit // 360]) + bit % 360 * (n - k) // 360) % (n - k)] ^= 1
    word = np.append(message, np.cumsum(parity) % 2)
    np.testing.assert_array_equal(code.encode(message), word)
    assert (code.decode((1 - 2 * word) * rng.normal(6, 12**0.5, n)).message == message).all()

    path.write_text("\n".join(lines[:-1]))
    with pytest.warns(UserWarning, match="is a row missing"):
        tn.ldpc(path)
    path.write_text("\n".join([*lines, "5 7 5"]))
    with pytest.raises(tn.TanneryError, match=f"line {len(lines) + 1}"):
        tn.ldpc(path, format="dvb")
