import math

import numpy as np
import pytest
from scipy import stats

import tannery as tn
from cases import SETTINGS
from helpers import built, counts

HEADLINE = "expander(random_graph(1024, 255, seed=1), rs(255, 223))"


def run(text, channel, noise, frames, **options):
    options.setdefault("max_errors", None)
    (point,) = tn.simulate(built(text), channel, noise, max_frames=frames, **options)
    return point


def assert_plausible(errors, frames, probability):
    assert stats.binomtest(errors, frames, probability).pvalue > 0.001


@pytest.mark.parametrize(
    ("text", "channel", "noise", "probability"),
    [
        ("rs(255, 223)", "qsc", 0.05, 0.141386),
        ("rs(255, 223)", "erasure", 0.1, stats.binom.sf(32, 255, 0.1)),
        ("rs(255, 223)", "bsc", 0.006, stats.binom.sf(16, 255, 1 - 0.994**8)),
        ("rs(544, 514)", "qsc", 0.022, stats.binom.sf(15, 544, 0.022)),
        (
            "bch(127, 64)",
            "awgn",
            4.0,
            stats.binom.sf(10, 127, stats.norm.sf(math.sqrt(2 * 64 / 127 * 10**0.4))),
        ),
        (
            "rs(15, 9)",
            "qsc(erasures=0.2)",
            0.1,
            sum(
                stats.binom.pmf(e, 15, 0.2) * stats.binom.sf((6 - e) // 2, 15 - e, 0.1)
                for e in range(16)
            ),
        ),
    ],
)
def test_frame_error_rates_match_the_binomial_tail(text, channel, noise, probability):
    point = run(text, channel, noise, 100_000)
    assert_plausible(point.frame_errors, point.frames, probability)


def test_undetected_errors_are_counted_apart():
    # Two errors in RS(15,13) decode wrongly when they lie in a codeword of weight 3.
    point = run("rs(15, 13)", "weight", 2, 20_000)
    assert point.frame_errors == point.frames
    assert_plausible(point.undetected, point.frames, 13 / 15)
    assert point.symbol_errors == 2 * point.frames + point.undetected


def test_an_erasure_that_is_left_counts_as_an_error(backend):
    point = run("rs(15, 11)", "weight(erasures=5)", 0, 70, backend=backend)
    assert counts(point) == (70, 70, 0, 5 * 70, 20 * 70)
    assert point.ser == point.ber == 1 / 3


def test_the_headline_waterfall_lies_just_under_the_threshold():
    assert run(HEADLINE, "qsc", 0.088, 100).fer == 0
    assert 0 < run(HEADLINE, "qsc", 0.091, 100).fer < 0.5 < run(HEADLINE, "qsc", 0.0919, 100).fer
    assert run(HEADLINE, "qsc", 0.095, 100).fer == 1


@pytest.mark.parametrize(("text", "channel", "noise", "decoder"), SETTINGS)
def test_counts_do_not_depend_on_back_end_or_codeword(text, channel, noise, decoder, backend):
    reference = run(text, channel, noise, 150, decoder=decoder, backend="numpy", threads=1)
    assert 0 < reference.frame_errors < 150
    for random in (False, True):
        point = run(
            text, channel, noise, 150, decoder=decoder, backend=backend, random_codewords=random
        )
        assert counts(point) == counts(reference)


@pytest.mark.parametrize(("batch", "threads"), [(1, 1), (7, 3), (64, 2), (5000, 1), (None, 4)])
def test_limits_are_applied_in_frame_order(batch, threads):
    point = run("rs(15, 11)", "qsc", 0.05, 10**9, max_errors=25, batch=batch, threads=threads)
    assert (point.frame_errors, point.stop) == (25, "max_errors")
    assert counts(point) == counts(run("rs(15, 11)", "qsc", 0.05, point.frames))
    assert run("rs(15, 11)", "qsc", 0.05, point.frames - 1).frame_errors == 24


def test_seeds_matter():
    assert counts(run("rs(15, 11)", "qsc", 0.2, 500, seed=1)) != counts(
        run("rs(15, 11)", "qsc", 0.2, 500)
    )


def test_no_errors_give_an_upper_limit():
    point = run("rs(255, 223)", "qsc", 0.001, 1000)
    assert (point.fer, point.fer_low, point.stop) == (0, 0, "max_frames")
    assert point.fer_high == pytest.approx(1 - 0.025 ** (1 / 1000))


def test_the_interval_is_that_of_clopper_and_pearson():
    point = run("rs(15, 11)", "qsc", 0.1, 300)
    exact = stats.binomtest(point.frame_errors, 300).proportion_ci()
    assert (point.fer_low, point.fer_high) == pytest.approx(exact)


def test_a_time_limit_ends_a_point():
    point = run("rs(255, 223)", "qsc", 0.001, None, max_seconds=0.05)
    assert point.stop == "max_seconds"
    assert point.frames > 0


def test_noise_levels_take_many_forms():
    for noise in (
        "0.1:0.3:0.1",
        "0.1, 0.2,0.3",
        np.array([0.1, 0.2, 0.3]),
        (x / 10 for x in (1, 2, 3)),
    ):
        assert [p.noise for p in tn.simulate("rs(7, 3)", "qsc", noise, max_frames=1)] == [
            0.1,
            0.2,
            0.3,
        ]
