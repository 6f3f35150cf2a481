import math

import pytest
from scipy import stats

import tannery as tn
from helpers import built
from tannery.simulation import rare


def estimate(text, channel, noise, **options):
    (point,) = tn.simulate(
        built(text), channel, noise, rare=True, threads=1, max_seconds=1000, **options
    )
    assert (point.method, point.stop) == ("rare", "converged")
    return point


@pytest.mark.parametrize(
    ("text", "channel", "noise", "truth"),
    [
        ("rs(255, 223)", "qsc", 0.005, 3.2919e-14),
        ("rs(255, 223)", "qsc", 0.08, stats.binom.sf(16, 255, 0.08)),
        ("rs(15, 9)", "bsc", 1e-4, stats.binom.sf(3, 15, 1 - 0.9999**4)),
        (
            "rs(15, 9)",
            "qsc(erasures=0.01)",
            1e-3,
            sum(
                stats.binom.pmf(e, 15, 0.01) * stats.binom.sf((6 - e) // 2, 15 - e, 1e-3)
                for e in range(16)
            ),
        ),
        ("hamming(3)", "erasure", 1e-12, 35e-36),
    ],
)
def test_exact_tails(text, channel, noise, truth):
    assert estimate(text, channel, noise).fer == pytest.approx(truth, rel=0.3, abs=0)


@pytest.mark.slow
def test_the_stopping_sets_of_a_product_code(monkeypatch):
    monkeypatch.setattr(rare, "_WANTED_ERROR", 0.4)
    found = estimate("product(rs(15, 13))", "erasure", 0.01).fer
    assert 0.5 < found / (math.comb(15, 3) ** 2 * 0.01**9) < 2


@pytest.mark.parametrize(
    ("text", "channel", "noise", "decoder"),
    [
        ("product(rs(7, 5))", "qsc", 0.05, "iterative(8)"),
        ("nearly_mds(random_graph(9, 7), rs(7, 5), rs(7, 3))", "qsc", 0.04, "iterative(8)"),
        ("regular_ldpc(48, 3, 6)", "erasure", 0.08, "peeling"),
    ],
)
def test_it_agrees_with_counting_where_both_reach(text, channel, noise, decoder):
    (counted,) = tn.simulate(built(text), channel, noise, decoder=decoder, max_errors=400)
    point = estimate(text, channel, noise, decoder=decoder)
    assert counted.fer < 0.02
    assert point.fer_low < counted.fer_high
    assert counted.fer_low < point.fer_high


@pytest.mark.slow
def test_intervals_cover_the_truth_as_often_as_they_claim():
    truth = stats.binom.sf(3, 15, 1e-3)
    points = [estimate("rs(15, 9)", "qsc", 1e-3, seed=seed) for seed in range(80)]
    covered = sum(point.fer_low <= truth <= point.fer_high for point in points)
    assert stats.binomtest(covered, 80, 0.95).pvalue > 0.01


def test_back_ends_give_the_same_estimate(cupy):
    assert (
        len(
            {
                estimate("rs(7, 5)", "qsc", 0.08, backend=name).fer
                for name in ("cuda", "cpu", "numpy")
            }
        )
        == 1
    )


def test_it_says_when_it_has_not_converged(command, tmp_path):
    arguments = (
        "simulate",
        "product(rs(15,13))",
        "--channel=erasure",
        "--noise=0.01",
        "--rare",
        "--max-seconds=0.2",
    )
    out = command(*arguments, "--out", tmp_path / "r.csv")[1]
    assert "not_converged" in out
    assert "estimate" in out
    assert tn.read_results(tmp_path / "r.csv")[0].stop == "not_converged"


def test_estimates_are_marked_and_kept_apart_from_counts(command, tmp_path):
    arguments = (
        "simulate",
        "rs(15,9)",
        "--channel=qsc",
        "--noise=0.02,1e-4",
        "--out",
        tmp_path / "r.csv",
    )
    assert "~1." in command(*arguments, "--rare")[1]
    before = (tmp_path / "r.csv").read_text()
    command(*arguments, "--rare")
    assert (tmp_path / "r.csv").read_text() == before
    command(*arguments, "--max-frames=1000")
    assert [point.method for point in tn.read_results(tmp_path / "r.csv")] == ["rare"] * 2 + [
        "count"
    ] * 2
    command("plot", tmp_path / "r.csv", "--out", tmp_path / "r.svg")
    assert "rare-event estimate" in (tmp_path / "r.svg").read_text()


def test_what_it_cannot_estimate_is_refused():
    with pytest.raises(tn.TanneryError, match="hard-decision"):
        tn.simulate("regular_ldpc(48, 3, 6)", "bsc", 0.01, rare=True)
    with pytest.raises(tn.TanneryError, match="not weight"):
        tn.simulate("rs(7, 3)", "weight", 1, rare=True)
