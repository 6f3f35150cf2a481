"""Modulation and fading against closed forms, and against a plain simulation of 3GPP's mapping."""

import itertools
import math

import numpy as np
import pytest
from scipy import integrate, special, stats

import tannery as tn
from helpers import built
from tannery.backends.noise import ModulatedNoise
from tannery.backends.reference import NumpyBackend
from tannery.backends.reference.modulation import modulated_llrs, symbols_of
from tannery.backends.selection import cuda_backend, host_backend

SIZES = {"bpsk": 1, "qpsk": 2, "qam16": 4, "qam64": 6, "qam256": 8}


def constellation(size):
    """TS 38.211, section 5.1: the labels, and their points, with a mean energy of 1."""
    labels = np.array(list(itertools.product((0, 1), repeat=size)))
    axes = []
    for signs in (1 - 2 * labels[:, 0::2], 1 - 2 * labels[:, 1::2]):
        level = signs[:, -1]
        for depth, sign in enumerate(signs.T[-2::-1], 1):
            level = sign * (2**depth - level)
        axes.append(level)
    points = axes[0] + 1j * axes[1]
    return labels, points / np.sqrt(np.mean(np.abs(points) ** 2))


def exact_llrs(labels, likelihoods):
    zeros, ones = (
        special.logsumexp(likelihoods[..., None], axis=-2, b=labels == bit) for bit in (0, 1)
    )
    return zeros - ones


def closed_form(size, decibels, fades):
    """The bit error rate of Cho and Yoon (2002), and its mean over Rayleigh fading."""
    bits, levels = max(1, size // 2), 2 ** max(1, size // 2)
    snr, total = 3 * bits * 10 ** (decibels / 10) / (levels**2 - 1), 0
    for k in range(bits):
        for i in range(levels - levels // 2 ** (k + 1)):
            weight = (-1) ** (i * 2**k // levels) * (2**k - math.floor(i * 2**k / levels + 0.5))
            x = (2 * i + 1) ** 2 * snr
            total += weight * (1 - math.sqrt(x / (1 + x)) if fades else math.erfc(math.sqrt(x)))
    return total / levels / bits


@pytest.mark.parametrize("modulation", SIZES)
@pytest.mark.parametrize(("channel", "decibels"), [("awgn", 0), ("awgn", 7), ("rayleigh", 15)])
def test_uncoded_error_rates(modulation, channel, decibels):
    code = built("rs(63, 61)")  # whose symbols straddle those of most constellations
    own = tn.parse(f"{channel}('{modulation}')")
    received, _ = tn.transmit(code, np.zeros((4000, 63), int), own, decibels)
    expected = closed_form(
        SIZES[modulation], decibels + 10 * math.log10(code.rate), own.name != "awgn"
    )
    errors = np.bitwise_count(received).sum(axis=1) / 378
    assert abs(errors.mean() - expected) < 3.5 * stats.sem(errors)


@pytest.mark.parametrize("bits", [1, 2, 3, 4])
@pytest.mark.parametrize("spacing", [0.05, 1.0, 3.0, 40.0])
def test_llrs_are_exact(bits, spacing, rng):
    noise = ModulatedNoise(0, 4000 * bits, 2, bits, spacing, True, bits > 1)
    words = rng.integers(0, 2**32, (1, 2000, 4), np.uint32)
    words[0, :200, 0] = 0  # far out in the tail
    spacings, normals, sent = (own[0].astype(float) for own in symbols_of(noise, words))
    labels, points = constellation(2 * bits)
    points /= 2 * np.abs(points.real).min()
    centred = (sent - (2**bits - 1) / 2) @ [1, 1j]
    received = centred[:, None] * spacings + normals @ [[1], [1j]]
    expected = exact_llrs(labels, -(np.abs(received - points * spacings) ** 2) / 2)
    expected *= 1 - 2 * labels[np.abs(centred[:, None] - points).argmin(axis=1)]
    np.testing.assert_allclose(modulated_llrs(noise, words)[0], expected.ravel(), 2e-5, 2e-5)


def test_tails_and_fades_are_right_far_out(rng):
    numbers = (2 ** rng.uniform(12, 62, 5000)).astype(np.uint64)  # past 8 deviations
    fades = (2 ** rng.uniform(1, 31, 5000)).astype(np.uint32)
    words = np.stack(
        [numbers >> 31 << 1, numbers << 1, rng.integers(0, 2**32, 5000, np.uint64), fades], axis=1
    )
    noise = ModulatedNoise(0, 0, 2, 1, 1.0, True, False)
    gains, normals, _ = symbols_of(noise, words.astype(np.uint32))
    np.testing.assert_allclose(
        np.hypot(*normals.T), np.sqrt(-2 * np.log((numbers + 0.5) / 2**62)), 2e-6, 1e-4
    )
    words[:, 3] = ~fades
    deep = symbols_of(noise, words.astype(np.uint32))[0]
    chances = (fades // 2 + 0.5) / 2**31
    np.testing.assert_allclose(gains[:, 0] ** 2, -np.log(chances), 2e-6)
    np.testing.assert_allclose(deep[:, 0] ** 2, -np.log1p(-chances), 2e-6)
    normals = symbols_of(noise, rng.integers(0, 2**32, (50_000, 4), np.uint32))[1]
    assert stats.kstest(normals.ravel(), "norm").pvalue > 0.01
    assert abs(np.corrcoef(normals.T)[0, 1]) < 0.015


@pytest.mark.parametrize(("axes", "bits"), [(1, 1), (2, 1), (2, 2), (2, 3), (2, 4)])
def test_back_ends_draw_the_same(axes, bits, compiled):
    backend = cuda_backend() if compiled == "cuda" else host_backend(tn.hamming(3).field)
    for spacing, fades, is_exact in (
        (2.5, True, bits > 1),
        (9.0, False, bits > 1),
        (1.0, True, False),
    ):
        noise = ModulatedNoise(2**50, 1301, axes, bits, spacing, fades, is_exact)
        ours, theirs = (own.draw_llrs(noise, 2**32 - 1, 3) for own in (backend, NumpyBackend()))
        np.testing.assert_array_equal(backend.to_host(ours), theirs, strict=True)


@pytest.mark.parametrize(("channel", "decibels"), [("awgn", 4.0), ("rayleigh", 6.5)])
def test_scrambled_zeros_fail_as_random_codewords_do(channel, decibels, rng):
    code, frames, decoder = built("nr_ldpc(100, 200, bits_per_symbol=4)"), 1500, "min_sum(10)"
    sent, (labels, points) = code.encode(rng.integers(0, 2, (frames, 100))), constellation(4)
    symbols = points[sent.reshape(frames, -1, 4) @ [8, 4, 2, 1]]
    fades, noise = rng.normal(0, 0.5**0.5, (2, *symbols.shape, 2)) @ [1, 1j]
    gains = (fades if channel == "rayleigh" else 1 + 0 * fades) * (2 * 10 ** (decibels / 10)) ** 0.5
    distances = np.abs((gains * symbols + noise)[..., None] - gains[..., None] * points)
    llrs = exact_llrs(labels, -(distances**2)).reshape(frames, -1)
    failed = (code.decode(llrs, decoder=decoder).codeword != sent).any(axis=1).sum()
    options = {"decoder": decoder, "max_frames": 20_000, "max_errors": None}
    (point,) = tn.simulate(code, f"{channel}('qam16')", decibels, **options)
    assert 0.1 < point.fer < 0.6
    assert stats.binomtest(failed, frames, point.fer).pvalue > 0.005


def test_capacities(rng):
    faded = integrate.quad(
        lambda g: tn.bounds.capacity("awgn", 10 * math.log10(g)) * math.exp(-g), 1e-9, 40
    )
    assert tn.bounds.capacity("rayleigh", 0) == pytest.approx(faded[0], rel=1e-5)
    assert tn.bounds.shannon_limit("awgn", 0.5, modulation="qpsk") == pytest.approx(0.187, abs=1e-3)
    for channel, modulation in (("awgn", "qam64"), ("rayleigh", "qam16")):
        code, limit = (
            built("wifi_ldpc(648, 324)"),
            tn.bounds.shannon_limit(channel, 0.5, modulation=modulation),
        )
        own = tn.parse(f"{channel}('{modulation}')")
        llrs, _ = tn.transmit(code, np.zeros((1000, 648), int), own, limit)
        assert np.logaddexp(0, -llrs).mean() / math.log(2) == pytest.approx(0.5, abs=0.004)
    points = tn.simulate(code, own, 6, max_errors=3)
    assert tn.plot(points, overlay="capacity").axes[0].lines[-1].get_xdata()[0] == limit


def test_names_and_refusals():
    assert (repr(tn.awgn("BPSK")), tn.awgn("64-QAM")) == ("awgn()", tn.awgn("qam64"))
    with pytest.raises(tn.TanneryError, match=r"modulation must.*qam256"):
        tn.awgn("8psk")
    with pytest.raises(tn.TanneryError, match=r"needs GF\(2\^m\)"):
        tn.simulate("parity(4, q=3)", "rayleigh", 3)
    with pytest.raises(tn.TanneryError, match="awgn with BPSK or QPSK"):
        tn.simulate("hamming(3)", "rayleigh", 30, rare=True)
