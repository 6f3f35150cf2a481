import math
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tannery as tn
from helpers import built
from tannery.simulation.rare import estimator, splitting, stalls

GENIE = "iterative(genie=True)"
slow = pytest.mark.slow


def estimate(text, channel, noise, decoder=None, **options):
    options = {"threads": 1, "max_frames": 200_000} | options
    (point,) = tn.simulate(built(text), channel, noise, decoder=decoder, rare=True, **options)
    assert (point.method, point.stop) == ("rare", "converged"), point.assumes
    assert point.lower_bound <= point.fer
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
        # Belief propagation on a repetition code adds up the LLRs.
        ("ldpc([[1, 1, 0], [0, 1, 1]])", "awgn", 13, stats.norm.sf(math.sqrt(2 * 10**1.3))),
    ],
)
def test_exact_tails(text, channel, noise, truth):
    point = estimate(text, channel, noise)
    assert point.fer == pytest.approx(truth, rel=0.3, abs=0) and point.lower_bound <= truth * 1.05


@pytest.mark.parametrize(
    ("text", "channel", "noise", "decoder", "truth"),
    [
        ("product(rs(15, 13))", "erasure", 0.01, None, math.comb(15, 3) ** 2 * 0.01**9),
        ("product(rs(15, 13))", "bsc", 1e-4, GENIE, math.comb(15, 2) ** 2 * (1 - 0.9999**4) ** 4),
        pytest.param("product(bch(63, 45))", "bsc", 0.02, GENIE, 2.3e-16, marks=slow),
        pytest.param("product(ebch(256, 239))", "bsc", 0.005, GENIE, 1.49e-8, marks=slow),
        pytest.param(
            "regular_ldpc(816, 3, 6, seed=3)", "erasure", 0.2, "peeling", 0.2**12, marks=slow
        ),
    ],
)
def test_floors_that_a_formula_gives(text, channel, noise, decoder, truth):
    point = estimate(text, channel, noise, decoder)
    assert truth * 0.99 <= point.floor <= point.fer <= 1.1 * truth and "floor: " in point.made_of


@slow
@pytest.mark.parametrize(
    "text",
    [
        "regular_ldpc(16, 3, 6, seed=1)",
        "ldpc([[0, 1, 2, 0], [0, 2, -1, 3], [1, 0, 0, -1]], z=4, punctured=[0, 1, 2, 3])",
        "product(parity(4))",
    ],
)
def test_overlapping_sets_count_once(text, monkeypatch):
    """Every pattern of erasures is decoded, at a noise where sets often meet."""
    code, p = built(text), 0.2
    erased = (np.arange(2**code.n)[:, None] >> np.arange(code.n) & 1).astype(bool)
    decoder = "peeling" if "ldpc" in text else None
    sizes = erased[~code.decode(np.zeros(erased.shape, int), erased, decoder).ok].sum(axis=1)
    monkeypatch.setattr(estimator, "_FAILURES_FOR_PLAIN_COUNT", math.inf)
    monkeypatch.setattr(stalls, "_TOO_COMMON", math.inf)
    point = estimate(text, "erasure", p, decoder)
    truth = (p**sizes * (1 - p) ** (code.n - sizes)).sum()
    assert point.fer == pytest.approx(truth, rel=0.06) and point.floor > 0.9 * truth


@pytest.mark.parametrize(
    ("text", "channel", "noise", "decoder"),
    [
        ("product(hamming(4))", "bsc", 0.008, "iterative(30)"),
        pytest.param(
            "nearly_mds(random_graph(9, 7), rs(7, 5), rs(7, 3))",
            "qsc",
            0.02,
            "iterative(8)",
            marks=slow,
        ),
        pytest.param("expander(random_graph(24, 15), hamming(4))", "bsc", 0.01, GENIE, marks=slow),
        pytest.param("regular_ldpc(48, 3, 6, seed=1)", "awgn", 6, "min_sum(20)", marks=slow),
        pytest.param("regular_ldpc(48, 3, 6, seed=2)", "bsc", 0.002, "gallager_b(20)", marks=slow),
    ],
)
def test_it_agrees_with_counting_where_both_reach(text, channel, noise, decoder):
    (counted,) = tn.simulate(
        built(text), channel, noise, decoder=decoder, max_errors=200, max_frames=1e7
    )
    point = estimate(text, channel, noise, decoder)
    assert counted.fer < 0.003 and "counting" not in point.made_of
    assert point.fer_low < counted.fer_high and counted.fer_low < point.fer_high


@slow
def test_intervals_cover_the_truth_as_often_as_they_claim():
    truth = stats.binom.sf(3, 15, 1e-3)
    points = [estimate("rs(15, 9)", "qsc", 1e-3, seed=seed) for seed in range(60)]
    covered = sum(point.fer_low <= truth <= point.fer_high for point in points)
    assert stats.binomtest(covered, 60, 0.95, alternative="less").pvalue > 0.01


def test_a_seed_gives_one_estimate_on_any_back_end_and_threads():
    options = {"decoder": GENIE, "rare": True, "max_frames": 2000}
    points = [
        tn.simulate("product(rs(7, 5))", "qsc", 0.04, backend=name, threads=threads, **options)[0]
        for name, threads in (("cpu", 1), ("cpu", 3), ("numpy", 2))
    ]
    assert len({(point.fer, point.floor, point.frames) for point in points}) == 1
    assert "splitting" in points[0].made_of


@slow
def test_a_gpu_gives_that_estimate_too(cupy, monkeypatch):
    for module in (stalls, splitting):
        monkeypatch.setattr(module, "RUNS", 2)
    options = {"decoder": GENIE, "rare": True, "max_frames": 200}
    ours, reference = (
        tn.simulate("product(rs(7, 5))", "qsc", 0.07, backend=name, **options)[0]
        for name in ("cuda", "cpu")
    )
    assert (ours.fer, ours.floor, ours.backend) == (reference.fer, reference.floor, "cuda")
    assert ours.floor and "splitting" in ours.made_of


def test_an_estimate_below_its_lower_bound_has_not_converged(monkeypatch):
    monkeypatch.setattr(estimator, "lower_bound", lambda sampler: 1e-3)
    (point,) = tn.simulate("rs(15, 9)", "qsc", 1e-3, rare=True, max_frames=50_000)
    assert (point.stop, point.fer) == ("not_converged", 1e-3) and "below the bound" in point.assumes


@slow
def test_a_floor_of_miscorrection_that_no_count_reaches_is_only_bounded():
    (point,) = tn.simulate("product(bch(63, 45))", "bsc", 0.02, rare=True, max_frames=150_000)
    assert point.stop == "not_converged" and point.lower_bound > 1e-17


def test_what_has_not_converged_shows_no_interval_and_no_limit(command, tmp_path):
    path = tmp_path / "r.csv"
    arguments = "simulate", "rs(255,223)", "--channel=qsc", "--noise=0.005", "--rare", "--out", path
    for limit in ("--max-seconds=0", "--max-frames=100"):
        row = next(
            line for line in command(*arguments, limit)[1].splitlines() if "not_conv" in line
        )
        assert not set(row) & set("[<~")
    (point,) = tn.read_results(path)
    assert point.stop == "not_converged" and point.fer > point.lower_bound > 0
    # The only rate in the row is the lower bound.
    assert re.findall(r"\S+e-\d+", row) == [f"{point.lower_bound:.1e}"]
    axes = tn.plot([point]).axes[0]
    assert {y for line in axes.lines for y in line.get_ydata()} == {point.lower_bound}
    command("plot", path, "--out", tmp_path / "r.svg")
    picture = (tmp_path / "r.svg").read_text()
    assert "not converged: lower bound" in picture and "upper limit" not in picture


def test_estimates_are_stored_whole_and_kept_apart_from_counts(command, tmp_path):
    path = tmp_path / "r.csv"
    point = estimate("product(rs(7, 5))", "erasure", 0.02, out=path)
    (stored,) = tn.read_results(path)
    assert stored.as_dict() == point.as_dict() | {"seconds": stored.seconds}
    before = path.read_text()
    arguments = "simulate", "product(rs(7,5))", "--channel=erasure", "--noise=0.02", "--out", path
    assert (
        "stall patterns of size 9" in command(*arguments, "--rare")[1]
        and path.read_text() == before
    )
    command(*arguments, "--max-frames=1000")
    assert [point.method for point in tn.read_results(path)] == ["rare", "count"]
    command("plot", path, "--out", tmp_path / "r.svg")
    assert "rare-event estimate" in (tmp_path / "r.svg").read_text()


@slow
def test_an_estimate_of_format_1_is_marked_and_made_again(command, tmp_path):
    path = tmp_path / "r.csv"
    path.write_bytes((Path(__file__).parents[1] / "stored" / "format-1.csv").read_bytes())
    command("merge", path, "--out", tmp_path / "merged.csv")
    old = tn.read_results(tmp_path / "merged.csv")[-1]
    assert old == tn.read_results(path)[-1] and old.stop == "outdated"
    new = estimate(old.code, old.channel, old.noise, old.decoder, seed=old.seed, out=path)
    assert tn.read_results(path)[-1].fer == new.fer != old.fer
    assert list(pd.read_csv(path).format) == [1] * 11 + [2]


def test_what_it_cannot_estimate_is_refused():
    with pytest.raises(tn.TanneryError, match="not weight"):
        tn.simulate("rs(7, 3)", "weight", 1, rare=True)
