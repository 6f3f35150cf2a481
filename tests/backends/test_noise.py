import math

import numpy as np
import pytest
from scipy import stats

import tannery as tn
from helpers import built
from tannery.backends import select_backend
from tannery.backends.reference.noise import exponential
from tannery.channels import gap_scale


def draw(text, channel, level, frames, backend="cpu", first=0):
    code = built(text)
    engine = select_backend(backend, code.field)
    drawn = engine.draw_errors(tn.parse(channel).noise(code, level, 7), first, frames)
    return [None if part is None else engine.to_host(part) for part in drawn]


@pytest.mark.parametrize(
    "text",
    [
        "rs(255, 223)",
        "bch(63, 36)",
        "rs(20, 10, q=1024)",
        "nearly_mds(random_graph(9, 7), parity(7))",
        "nearly_mds(random_graph(9, 3), rs(3, 1))",
    ],
)
@pytest.mark.parametrize(
    ("channel", "level"),
    [
        ("qsc", 0.1),
        ("qsc", 0.0),
        ("qsc", 1.0),
        ("qsc", 1e-300),
        ("qsc(erasures=0.3)", 0.4),
        ("erasure", 0.2),
        ("bsc", 0.05),
        ("weight", 9),
        ("weight(erasures=3)", 4),
    ],
)
def test_back_ends_draw_the_same_noise(text, channel, level, compiled):
    first = 2**32 - 30
    ours, reference = (draw(text, channel, level, 70, name, first) for name in (compiled, "numpy"))
    np.testing.assert_equal(ours, reference)
    np.testing.assert_array_equal(
        draw(text, channel, level, 1, compiled, first + 41)[0][0], ours[0][41]
    )


def test_back_ends_draw_the_same_gaussians(compiled):
    code = built("bch(127, 64)")
    noise = tn.awgn().drawn(code, 1.5, 3, is_soft=True)
    engines = [select_backend(name, code.field) for name in (compiled, "numpy")]
    np.testing.assert_array_equal(
        *(e.to_host(e.draw_llrs(noise, 2**40, 300)) for e in engines), strict=True
    )


def test_gaussians_are_normal_and_independent():
    code = built("bch(255, 131)")
    noise = tn.awgn().drawn(code, 2.0, 0, is_soft=True)
    assert noise.mean == pytest.approx(4 * 131 / 255 * 10**0.2)
    llrs = select_backend("cpu", code.field).draw_llrs(noise, 0, 4000)
    normals = (llrs.astype(float) - noise.mean) / math.sqrt(2 * noise.mean)
    assert stats.kstest(normals.ravel(), "norm").pvalue > 0.001
    assert (
        stats.binomtest(
            int((abs(normals) > 3.5).sum()), normals.size, 2 * stats.norm.sf(3.5)
        ).pvalue
        > 0.001
    )
    for power in (1, 2):
        assert (
            stats.pearsonr(normals[:, :-1].ravel() ** power, normals[:, 1:].ravel() ** power).pvalue
            > 0.001
        )


def test_qsc_is_memoryless_and_uniform():
    errors, erased = draw("rs(15, 11)", "qsc(erasures=0.2)", 0.3, 40_000)
    assert stats.chisquare(np.bincount(errors.ravel())[1:]).pvalue > 0.001
    for hits, p in ((errors != 0, 0.3), (erased, 0.2), ((errors != 0) & erased, 0.06)):
        assert stats.chisquare(hits.sum(axis=0)).pvalue > 0.001
        weights = np.bincount(np.minimum(hits.sum(axis=1), 5))
        expected = np.diff([0, *stats.binom.cdf(range(5), 15, p), 1])
        assert stats.chisquare(weights, 40_000 * expected).pvalue > 0.001


def test_bsc_flips_each_bit_of_a_symbol_alike():
    errors, _ = draw("rs(15, 11)", "bsc", 0.2, 20_000)
    expected = [0.2 ** v.bit_count() * 0.8 ** (4 - v.bit_count()) * errors.size for v in range(16)]
    assert stats.chisquare(np.bincount(errors.ravel()), expected).pvalue > 0.001


def test_weight_is_exact_and_evenly_spread():
    errors, erased = draw("rs(15, 11)", "weight(erasures=4)", 6, 20_000)
    assert ((errors != 0).sum(axis=1) == 6).all()
    assert (erased.sum(axis=1) == 4).all()
    assert not errors[erased].any()
    assert stats.chisquare(erased.sum(axis=0)).pvalue > 0.001


def test_exponential_variates_are_accurate_over_all_64_bits(rng):
    numbers = rng.integers(0, 2**64, 5000, np.uint64) >> rng.integers(0, 64, 5000, np.uint64)
    numbers = np.concatenate([numbers, ~numbers])
    uniform, rest = (numbers + 0.5) / 2**64, (~numbers + 0.5) / 2**64
    expected = np.where(uniform < 0.5, -np.log1p(-np.minimum(uniform, 0.5)), -np.log(rest))
    np.testing.assert_allclose(
        exponential(numbers >> 32, numbers & 0xFFFFFFFF), expected, rtol=1e-14
    )


@pytest.mark.parametrize("p", [1e-6, 1e-12])
@pytest.mark.parametrize("positions", [1, 255])
def test_rare_errors_are_unbiased(p, positions):
    """Counts, by bisection, the 64-bit numbers that put an error in the first positions."""
    low, high = 0, 2**64 - 1
    while high - low > 1:
        middle = (low + high) // 2
        gap = exponential(np.array([middle >> 32]), np.array([middle & 0xFFFFFFFF])) * gap_scale(p)
        low, high = (middle, high) if gap[0] < positions else (low, middle)
    assert high / 2**64 == pytest.approx(-math.expm1(positions * math.log1p(-p)), rel=1e-7, abs=0)
