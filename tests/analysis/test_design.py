import json

import pytest

import tannery as tn
from helpers import assert_corrected, damage, random_codewords, splits
from tannery.analysis.design import random_noise


@pytest.fixture(autouse=True)
def short_check(monkeypatch):
    monkeypatch.setattr(random_noise, "_CHECK_FRAMES", 200)


def assert_figures_are_true(candidate):
    code = tn.parse(candidate.code)
    assert (code.n, code.q, code.width) == (candidate.n, candidate.q, candidate.width)
    assert code.least_k() / (code.n * code.width) >= candidate.rate - 1e-12
    return code


@pytest.mark.parametrize("errors", [0.01, 0.15])
def test_worst_case_errors(errors):
    found = tn.design(0.4, errors=errors, max_length=5000, max_field=100)
    assert found.fits
    for candidate in found.candidates:
        assert candidate.rate >= 0.4
        assert (candidate.n <= 5000, candidate.q <= 100) == (True, True)
        assert (
            tn.info(assert_figures_are_true(candidate), candidate.decoder).radius // 2
            >= errors * candidate.n
        )
    assert found.candidates[0].checked


@pytest.mark.parametrize(
    ("channel", "noise", "field"), [("qsc", 0.08, 256), ("bsc", 0.015, 2), ("erasure", 0.15, 32)]
)
def test_random_noise(channel, noise, field):
    found = tn.design(0.7, channel=channel, noise=noise, max_length=30_000, max_field=field)
    best = found.candidates[0]
    assert (found.fits, best.rate >= 0.7, best.q <= field, best.gap > 0) == (True,) * 4
    assert (
        tn.simulate(assert_figures_are_true(best), channel, noise, max_frames=200, seed=9)[0].fer
        < 0.03
    )


def test_where_nothing_fits_the_nearest_is_given(command):
    found = tn.design(0.8, errors=0.2, max_length=300)
    assert not found.fits
    assert found.candidates[0].tolerates >= 0.2
    assert 0.58 < found.candidates[0].rate <= 0.6  # the Singleton bound allows no more
    out = command("design", "--rate=0.5", "--errors=0.1", "--max-length=3", "--max-field=2")[1]
    assert "nearest" in out
    assert "The first was built" in out


def test_recipes(command):
    out = command("design", "--rate=0.5", "--epsilon=0.2", "--json")[1]
    example, linear, smallest = map(json.loads, out.splitlines())
    assert (example["degree"], example["q"], example["symbol_bits"]) == (500, 512, 401 * 9)
    assert linear["degree"] == 4000  # 8 (1 - R) (2 / κ) / ε³
    report = tn.info(smallest["note"])
    assert smallest["degree"] < 500
    assert report.rate_lower > 0.3
    assert report.distance_lower / report.n > 0.3


@pytest.mark.parametrize(
    "goal", [{}, {"errors": 0.1, "noise": 0.1}, {"errors": 0.7}, {"noise": 1, "channel": "awgn"}]
)
def test_goals_that_make_no_sense(goal):
    with pytest.raises(tn.TanneryError):
        tn.design(0.5, **goal)


def test_linear_time_codes(command, rng):
    status, output, _ = command(
        "design", "--family", "linear_time", "--rate", 0.4, "--max-length", 200, "--json"
    )
    best = tn.design(0.4, max_length=200, family="linear_time").candidates[0]
    assert (status, json.loads(output.splitlines()[0])["code"]) == (0, best.code)
    code = assert_figures_are_true(best)
    radius = tn.info(code).radius
    assert (best.rate >= 0.4, radius // 2 / code.n) == (True, best.tolerates)
    assert radius > 0.5 * (1 - best.rate) * code.n
    sent = random_codewords(code, 4, rng)
    assert_corrected(code, sent, *damage(code, sent, *splits(radius, 4), rng))


def test_one_family():
    found = tn.design(0.4, errors=0.01, max_length=1000, family="expander")
    assert {candidate.width for candidate in found.candidates} == {1}
    with pytest.raises(tn.TanneryError, match="designed for errors"):
        tn.design(0.4, noise=0.1, family="linear_time")
