"""Rows that were stored before their decoder was corrected."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import tannery as tn
from helpers import counts

STORED = Path(__file__).parents[1] / "stored"
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture
def path(tmp_path):
    return Path(shutil.copy(STORED / "format-2-revision-0.csv", tmp_path / "r.csv"))


def run_again(point, path, **options):
    options = {"max_frames": point.frames, "max_errors": None} | options
    return tn.simulate(
        point.code, point.channel, point.noise, decoder=point.decoder, seed=3, out=path, **options
    )[0]


@pytest.mark.parametrize("row", range(5))
def test_old_frames_never_mix_with_new_ones(row, path):
    before, old = path.read_text(), tn.read_results(path)[row]
    with pytest.warns(RuntimeWarning, match="from before .* was corrected"):
        new = run_again(old, path)
    assert counts(new) == counts(run_again(old, None)) != counts(old)
    assert path.read_text().startswith(before)
    kept, added = (point for point in tn.read_results(path) if point.code_id == old.code_id)
    assert (kept, counts(added), added.stop) == (old, counts(new), "stored")
    # The new rows resume, and a program that groups by the columns keeps the two apart as well.
    written = path.read_text()
    assert counts(run_again(old, path)) == counts(new) and path.read_text() == written
    assert pd.read_csv(path).query("code_id == @old.code_id").decoder.nunique() == 2


def test_merging_keeps_both_revisions(path, command, tmp_path):
    both = path, STORED / "format-2-revision-1.csv"
    status, out, _ = command("merge", *both, "--out", tmp_path / "all.csv")
    assert status == 0 and out.count("its decoder has since been corrected") == 5
    merged, apart = tn.read_results(tmp_path / "all.csv"), map(tn.read_results, both)
    assert sorted(map(counts, merged)) == sorted(counts(p) for points in apart for p in points)


def test_a_plot_marks_the_old_curve(path):
    points = tn.read_results([path, STORED / "format-2-revision-1.csv"])
    figure = tn.plot([point for point in points if point.code.startswith("nr_ldpc")])
    labels = [text.get_text() for text in figure.axes[0].get_legend().get_texts()]
    assert sorted("(outdated)" in label for label in labels) == [False, True]


def test_only_new_rows_are_replayed(path, command):
    status, _, err = command("replay", path, "--noise", 1.5)
    assert status == 2 and "another revision of min_sum()" in err
    run_again(tn.read_results(path)[3], path)
    assert command("replay", path, "--noise", 1.5)[0] == 0


def test_an_estimate_from_the_unsound_test_of_convergence_is_made_again(path):
    old = tn.read_results(path)[-1]
    new = run_again(old, path, rare=True, max_frames=400_000)
    assert (old.stop, new.stop) == ("outdated", "converged")
    assert tn.read_results(path)[-1].stop == "converged"


def test_rows_that_cannot_be_judged_get_a_warning(tmp_path):
    matrix, path = tmp_path / "h.alist", tmp_path / "r.csv"
    tn.regular_ldpc(24, 3, 6).write_alist(matrix)
    tn.simulate(tn.ldpc(matrix), "awgn", 2, decoder="min_sum(bits=8)", max_frames=9, out=path)
    matrix.unlink()
    with pytest.warns(UserWarning, match="may be outdated"):
        assert tn.read_results(path)[0].frames == 9
