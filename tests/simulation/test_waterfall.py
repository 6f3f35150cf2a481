"""noise="auto"."""

import json

import numpy as np
import pytest
from scipy import stats

import tannery as tn
from helpers import counts


def levels(points):
    return [point.noise for point in points]


@pytest.mark.parametrize(
    ("code", "channel", "decoder"),
    [
        ("rs(255, 223)", "qsc", None),
        ("rs(4095, 4087)", "bsc", None),
        ("grs(14, 13, q=32)", "qsc", None),
        ("barg_zemor(random_graph(16, 15), bch(30, 15), bch(15, 5), bch(15, 7))", "qsc", None),
        ("product(ebch(64, 51))", "bsc", None),
        ("product(rs(15, 11))", "weight", None),
        ("staircase(bch(62, 50), 10)", "erasure", None),
        ("wifi_ldpc(648, 324)", "awgn", "min_sum(10, 1, 0.5, bits=8)"),
        ("wifi_ldpc(648, 540)", "rayleigh('qam256')", "min_sum(10, 1, 0.5, bits=8)"),
        ("ebch(32, 26)", "awgn", "chase"),
    ],
)
def test_the_levels_follow_the_whole_waterfall(code, channel, decoder):
    points = tn.simulate(code, channel, decoder=decoder, max_frames=20_000, max_errors=30)
    rates = [point.fer for point in points]
    assert 5 <= len(points) <= 12
    assert rates[0] > 0.7 and rates[-1] < 2e-3
    assert sum(1e-3 < rate < 0.7 for rate in rates) >= 2
    assert all(level == float(f"{level:.3g}") for level in levels(points))
    assert len(set(np.sign(np.diff(levels(points))))) == 1


def test_the_rates_are_the_exact_ones():
    for point in tn.simulate("rs(255, 223)", "qsc", "auto", max_frames=30_000):
        test = stats.binomtest(
            point.frame_errors, point.frames, stats.binom.sf(16, 255, point.noise)
        )
        assert test.pvalue > 1e-4


def test_limits_and_machines_only_decide_how_many_levels_are_taken():
    setting = "product(ebch(16, 11))", "bsc"
    whole = levels(tn.simulate(*setting, max_frames=50_000))
    for options in ({"backend": "numpy"}, {"threads": 1, "batch": 7}, {"max_errors": 5}):
        fewer = levels(tn.simulate(*setting, max_frames=200, **options))
        assert 2 < len(fewer) < len(whole) and fewer == whole[: len(fewer)]


def test_it_resumes_and_stores_no_probe(tmp_path):
    setting, path = ("product(rs(15, 11))", "qsc"), tmp_path / "r.csv"
    tn.simulate(*setting, max_frames=300, out=path)
    resumed = tn.simulate(*setting, max_frames=5000, out=path)
    assert list(map(counts, resumed)) == list(map(counts, tn.simulate(*setting, max_frames=5000)))
    assert sorted(levels(tn.read_results(path))) == sorted(levels(resumed))
    written = path.read_text()
    tn.simulate(*setting, max_frames=5000, out=path)
    assert path.read_text() == written


def test_estimates_go_on_to_tiny_rates():
    points = tn.simulate("rs(255, 223)", "qsc", rare=True)
    assert len(points) <= 12 and points[-1].fer < 1e-12
    for point in points:
        assert point.fer == pytest.approx(stats.binom.sf(16, 255, point.noise), rel=0.4, abs=0)


def test_the_levels_end_on_a_flat_floor():
    rates = [point.fer for point in tn.simulate("rs(63, 51)", "qsc(erasures=0.12)")]
    floor = stats.binom.sf(12, 63, 0.12)
    assert 1 <= sum(rate < 1.5 * floor for rate in rates) <= 3


def test_a_setting_that_always_fails_gets_a_warning_and_one_level():
    with pytest.warns(UserWarning, match="has no waterfall"):
        (point,) = tn.simulate("rs(15, 11)", "weight(erasures=5)")
    assert (point.noise, point.fer) == (0, 1)


def test_it_is_the_default_of_the_command_and_of_campaigns(command, tmp_path):
    expected = levels(tn.simulate("hamming(4)", "awgn", max_frames=500))
    (tmp_path / "c.toml").write_text('[[run]]\ncode = "hamming(4)"\nchannel = "awgn"')
    plain = "hamming(4)", "--channel=awgn"
    for arguments in (plain, (*plain, "--noise=auto"), [tmp_path / "c.toml"]):
        status, out, _ = command("simulate", *arguments, "--max-frames=500", "--json")
        assert status == 0
        assert [json.loads(line)["noise"] for line in out.splitlines()] == expected
