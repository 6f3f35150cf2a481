import csv
import errno
import gzip
import io
import os
import signal
import subprocess
import sys
import time
import warnings

import pandas as pd
import pytest

import tannery as tn
from helpers import counts
from tannery.simulation import job
from tannery.simulation.results import file, recorder, writing
from tannery.simulation.results.rows import FIRST_COLUMNS

SETTING = ("rs(15, 11)", "qsc", [0.05, 0.125])


@pytest.fixture
def path(tmp_path, monkeypatch):
    monkeypatch.setattr(recorder, "_SECONDS_A_ROW", (0, 0))
    return tmp_path / "results.csv"


@pytest.fixture
def frames_run(monkeypatch):
    """The sizes of the batches that are simulated, but for the one frame of warming up."""
    sizes, tally = [], job.Job.tally
    monkeypatch.setattr(job.Job, "tally", lambda *a: (a[3] > 1 and sizes.append(a[3])) or tally(*a))
    return sizes


def run(out=None, frames=1000, errors=None, batch=250, **options):
    points = tn.simulate(
        *SETTING, max_frames=frames, max_errors=errors, batch=batch, out=out, **options
    )
    return list(map(counts, points))


def stored(*paths):
    return [counts(point) for point in tn.read_results(paths)]


def test_pandas_reads_the_file_as_it_is(path):
    expected = run(path)
    table = pd.read_csv(path)
    totals = table.groupby("noise")[
        ["frames", "frame_errors", "undetected", "symbol_errors", "bit_errors"]
    ].sum()
    assert list(totals.itertuples(index=False)) == expected == stored(path)
    assert set(table.code) == {"rs(15, 11, q=16, c=1)"}
    assert set(table.decoder) == {"iterative(steps=None, first='right')"}
    assert list(table.first_frame[:4]) == [0, 250, 500, 750]


def test_raising_a_limit_adds_only_the_missing_frames(path, frames_run):
    expected = run(frames=1500)
    run(path)
    frames_run.clear()
    before = path.read_bytes()
    run(path)
    assert (frames_run, path.read_bytes()) == ([], before)
    assert run(path, frames=1500) == expected == stored(path)
    assert sum(frames_run) == 2 * 500


@pytest.mark.parametrize(
    "limits", [(333, None), (1000, 7), (5000, 40), (5000, 41), (5000, 300), (20, 100)]
)
def test_any_limits_give_the_counts_of_a_fresh_run(limits, path):
    run(path, 1000, 40)
    before = stored(path)
    fresh = run(None, *limits)
    assert run(path, *limits, batch=70) == fresh
    assert stored(path) == [max(pair) for pair in zip(before, fresh, strict=True)]
    assert pd.read_csv(path).frames.sum() == sum(point[0] for point in stored(path))


def test_an_error_limit_ends_at_its_failure_and_not_with_the_stored_range(path):
    run(path)
    row = pd.read_csv(path).iloc[0]
    assert row.last_failed < row.frames - 1
    resumed = run(path, errors=int(row.frame_errors))
    assert resumed[0][:2] == (row.last_failed + 1, row.frame_errors)
    assert resumed == run(errors=int(row.frame_errors))


@pytest.mark.filterwarnings("ignore:.*is incomplete")
def test_a_file_torn_anywhere_resumes(path):
    expected = run(path, batch=500)
    whole = path.read_bytes()
    for size in [*range(0, len(whole), 13), *range(len(whole) - 40, len(whole))]:
        path.write_bytes(whole[:size] + b"\0" * (size % 2 * 64))
        assert run(path, batch=300) == expected
        assert pd.read_csv(path).frames.sum() == 2000


def test_a_full_disk_loses_nothing(path, monkeypatch):
    class FillingUp(io.FileIO):
        def write(self, data):
            if (room := 1050 - self.tell()) <= 0:
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
            return super().write(data[:room])

    with monkeypatch.context() as patch:
        patch.setattr(writing, "open", lambda *a, buffering, **k: FillingUp(*a, **k), raising=False)
        with pytest.raises(tn.TanneryError, match="No space left"):
            run(path)
    assert len(pd.read_csv(path)) == 3
    assert path.read_bytes().endswith(b"\n")
    assert run(path) == run()


def start(path, frames, *more):
    arguments = (
        f"simulate rs(15,11) --channel qsc --noise 0.05 --max-errors 0 --max-frames {frames}"
    )
    command = [
        sys.executable,
        "-m",
        "tannery",
        *arguments.split(),
        "--backend=cpu",
        "--threads=1",
        "--out",
        path,
        *more,
    ]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_run_that_is_stopped_resumes(number, path):
    process = start(path, 10**12)
    while not path.exists() or path.read_text().count("\n") < 2:
        assert process.poll() is None
        time.sleep(0.02)
    process.send_signal(number)
    out, err = process.communicate(timeout=30)
    assert "Traceback" not in err
    if number != signal.SIGKILL:
        assert (process.returncode, "interrupted" in out) == (128 + number, True)
    options = {"max_frames": stored(path)[0][0] + 1000, "max_errors": None}
    resumed, fresh = (
        tn.simulate("rs(15,11)", "qsc", 0.05, out=out, **options)[0] for out in (path, None)
    )
    assert [counts(resumed)] == [counts(fresh)] == stored(path)


@pytest.mark.slow
def test_writers_share_a_file(path):
    processes = [start(path, 4_000_000, "--seed", seed) for seed in "001"]
    assert [process.communicate() and process.returncode for process in processes] == [0, 0, 0]
    with warnings.catch_warnings(action="error"):
        (pooled,) = tn.read_results(path)
    alone = (
        tn.simulate("rs(15,11)", "qsc", 0.05, max_frames=4_000_000, max_errors=0, seed=seed)[0]
        for seed in (0, 1)
    )
    assert counts(pooled) == tuple(map(sum, zip(*map(counts, alone), strict=True)))


def test_merging_never_counts_a_frame_twice(path, command):
    a, b, c = (path.with_name(f"{name}.csv") for name in "abc")
    (
        run(a, 1000),
        run(b, 1300, batch=130),
        run(c, 1300, random_codewords=True),
        run(path, 700, seed=5),
    )
    other = stored(path)
    for _ in range(2):
        assert command("merge", a, b, a, c, "--out", path)[0] == 0
        expected = [
            tuple(x + y for x, y in zip(*pair, strict=True))
            for pair in zip(stored(b), other, strict=True)
        ]
        assert stored(path) == expected
    assert pd.read_csv(path).frames.sum() == 2 * (1300 + 1300 + 700)


def saved_again(path, delimiter, encoding, change=lambda name, cell: cell):
    rows = list(csv.reader(path.read_text().splitlines()))
    with open(path, "w", encoding=encoding, newline="") as target:
        writer = csv.writer(target, delimiter=delimiter)
        writer.writerow(["my note", *rows[0][::-1]])
        for row in rows[1:]:
            cells = [change(name, cell) for name, cell in zip(rows[0], row, strict=True)]
            writer.writerow(
                [
                    "größer",
                    *(
                        cell.replace(".", ",") if cell[:1].isdigit() else cell
                        for cell in cells[::-1]
                    ),
                ]
            )
        writer.writerow([""] * 27)


@pytest.mark.parametrize(
    ("delimiter", "encoding"), [(";", "utf-8-sig"), ("\t", "utf-16"), (",", "cp1252")]
)
def test_a_file_that_a_spreadsheet_saved_reads_the_same_and_resumes(delimiter, encoding, path):
    expected = run(path)
    saved_again(path, delimiter, encoding)
    before = path.read_bytes()
    assert stored(path) == expected
    assert run(path, 1500) == run(None, 1500) == stored(path)
    assert path.read_bytes().startswith(before)


@pytest.mark.parametrize(
    ("column", "cell", "cause"),
    [
        ("seed", "1.23457E+17", r"line 2: seed \(now '1,23457E\+17'\) has changed"),
        ("noise", "0.1", "line 2: noise"),
        ("frames", "#VALUE!", "line 2: frames must be a whole number"),
        ("code", "=1+1", "starts with a letter"),
        ("format", "3", "later release"),
    ],
)
def test_damage_is_named(column, cell, cause, path):
    run(path, seed=123456789012345678)
    saved_again(path, ";", "utf-8", lambda name, old: cell if name == column else old)
    with pytest.raises(tn.TanneryError, match=cause):
        tn.read_results(path)


def test_another_kind_of_file_is_left_alone(path):
    path.write_text("name,amount\nrent,700")
    with pytest.raises(tn.TanneryError, match="not a result file"):
        run(path)
    assert path.read_text() == "name,amount\nrent,700"


def test_a_code_from_a_file_is_known_by_its_content(path, frames_run):
    def simulate(name, seed):
        tn.regular_ldpc(24, 3, 6, seed).write_alist(path.with_name(name))
        tn.simulate(tn.ldpc(path.with_name(name)), "bsc", 0.05, max_frames=64, out=path)
        return sum(frames_run)

    assert [simulate("a.alist", 0), simulate("b.alist", 0), simulate("a.alist", 1)] == [64, 64, 128]


def as_format_1(path):
    rows = file.read_rows(str(path))
    dialect = file.Dialect(columns=FIRST_COLUMNS)
    path.write_text(dialect.joined(FIRST_COLUMNS) + "".join(map(dialect.line, rows)))


@pytest.mark.parametrize("is_old", [False, True])
@pytest.mark.parametrize(
    ("noise", "form"),
    [(0.1 + 0.2, ".15g"), (10**-1.5, ".15g"), (10**-1.5, ".9f"), (10**-1.5, ".2E")],
)
def test_a_noise_that_a_spreadsheet_rounded(noise, form, is_old, path):
    def simulate(out, frames):
        return tn.simulate("rs(15, 13)", "qsc", noise, max_frames=frames, max_errors=0, out=out)[0]

    written, original = simulate(path, 100), path.with_name("original.csv")
    if is_old:
        as_format_1(path)
    original.write_bytes(path.read_bytes())
    saved_again(
        path, ";", "utf-8", lambda name, cell: format(noise, form) if name == "noise" else cell
    )
    is_lost = is_old and form != ".15g"
    with (
        pytest.warns(match="has been rounded")
        if is_lost
        else warnings.catch_warnings(action="error")
    ):
        (read,) = tn.read_results(path)
    assert counts(read) == counts(written) and (read.noise == noise) != is_lost
    assert stored(path, original) == [counts(written)]
    assert counts(simulate(path, 150)) == counts(simulate(None, 150))
    assert sum(row.counts.frames for row in file.read_rows(str(path))) == 150
    assert [point.noise for point in tn.read_results(path)] == [noise]


def test_lines_that_were_saved_as_one_cell(path):
    expected = run(path)
    lines = path.read_text().splitlines()
    with open(path, "w", newline="") as target:
        csv.writer(target, delimiter=";").writerows([line] for line in lines)
    assert stored(path) == expected
    assert run(path, 1500) == stored(path)


@pytest.mark.filterwarnings("ignore:.*is incomplete")
def test_a_file_with_no_usable_row_is_an_error(path, command):
    run(other := path.with_name("other.csv"))
    path.write_text(file.HEADER + "\n")
    assert "no usable row" in command("merge", path)[2]
    with pytest.warns(match="no row of results yet"):
        assert stored(path, other) == stored(other)
    path.write_text(file.HEADER + "\n1 rs(15 11) c0 count 100\n")
    assert "no usable row" in command("merge", other, path)[2]


def test_a_compressed_file_is_read_and_not_written(path):
    expected = run(path)
    path.write_bytes(packed := gzip.compress(path.read_bytes()))
    with pytest.raises(tn.TanneryError, match="compressed"):
        run(path)
    assert path.read_bytes() == packed and stored(path) == expected


@pytest.mark.parametrize(
    ("delimiter", "encoding"), [(",", "cp1252"), (";", "utf-8-sig"), ("\t", "utf-16")]
)
def test_a_file_of_format_1_resumes_and_takes_rows_of_format_2(
    delimiter, encoding, path, frames_run
):
    run(path)
    as_format_1(path)
    saved_again(path, delimiter, encoding)
    before = path.read_bytes()
    frames_run.clear()
    whole = run(path, 1500)
    assert sum(frames_run) == 2 * 500 and path.read_bytes().startswith(before)
    assert set(pd.read_csv(path, sep=delimiter, encoding=encoding).dropna(how="all").format) == {1}
    message = run(path, count="message")
    assert stored(path) == whole + message
    table = pd.read_csv(path, sep=delimiter, encoding=encoding).dropna(how="all")
    assert set(zip(table.format, table["count"], strict=True)) == {(1, "codeword"), (2, "message")}
    assert list(table["my note"][:8]) == ["größer"] * 8
