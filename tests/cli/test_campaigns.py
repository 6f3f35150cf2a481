import json

import pytest

import tannery as tn

CAMPAIGN = """
out = "results.csv"
plot = "curves.pdf"
max_frames = 200

[[run]]
code = ["product(rs(7,5))", "product(rs(7,3))"]
decoder = ["iterative", "gmd"]
channel = "qsc"
noise = "0.2:0.3:0.1"

[[run]]
code = "regular_ldpc(48, 3, 6)"
channel = ["awgn"]
noise = [1, 2.5]
max-frames = 100
"""


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_campaign_runs_every_combination(command, tmp_path):
    (tmp_path / "all.toml").write_text(CAMPAIGN, "utf-16")
    points = [
        json.loads(line)
        for line in command("simulate", "all.toml", "--max-errors=0", "--json")[1].splitlines()
    ]
    assert [point["frames"] for point in points] == [200] * 8 + [100] * 2
    assert len({(point.code, point.decoder) for point in tn.read_results("results.csv")}) == 5
    assert (tmp_path / "curves.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (
            "max-frames",
            "max_frame",
            "run 2: the key 'max_frame' is unknown or given twice; did you mean max_frames",
        ),
        ('["awgn"]', '"awgn"\ndecoder = "gmd"', "run 2: gmd() does not decode"),
        ("noise = [1, 2.5]", 'noise = "automatic"', "run 2: noise"),
        ('"qsc"', "qsc", "not valid TOML"),
    ],
)
def test_a_campaign_is_checked_before_anything_runs(old, new, cause, command, tmp_path):
    (tmp_path / "all.toml").write_text(CAMPAIGN.replace(old, new))
    status, _, err = command("simulate", "all.toml")
    assert (status, err.count("\n")) == (2, 1)
    assert cause in err
    assert not (tmp_path / "results.csv").exists()


def test_text_stays_text_in_a_plot(command, tmp_path):
    for name, seed in (("_$a^$.alist", 0), ("b.alist", 1)):
        tn.regular_ldpc(24, 3, 6, seed).write_alist(name)
        tn.simulate(tn.ldpc(name), "bsc", [0.0, 0.1], max_frames=50, out="r.csv")
    assert (
        command("plot", "r.csv", "--out", "r.svg", "--rate", "ber", "--title", r"$\nonsense{$")[0]
        == 0
    )
    for text in ("_$a^$.alist", r"$\nonsense{$", "bit error rate", "upper limit"):
        assert text in (tmp_path / "r.svg").read_text()


@pytest.mark.parametrize(
    ("text", "channel", "noise", "more"),
    [
        ("product(rs(15,13))", "erasure", 0.2, ()),
        ("expander(random_graph(60,15), rs(15,11))", "qsc", 0.22, ("--random-codewords",)),
        ("nearly_mds(random_graph(24,15), rs(15,11))", "qsc(erasures=0.1)", 0.1, ()),
        ("regular_ldpc(96,3,6)", "awgn", 2, ("--decoder", "min_sum(8)")),
        ("concatenated(rs(15,11), hamming(3))", "weight", 9, ()),
    ],
)
def test_a_failed_frame_is_replayed(text, channel, noise, more, command, tmp_path):
    arguments = (
        "simulate",
        text,
        "--channel",
        channel,
        "--noise",
        noise,
        "--max-errors=1",
        "--seed=3",
        *more,
    )
    point = json.loads(command(*arguments, "--out=r.csv", "--json")[1])
    found = json.loads(command("replay", "r.csv", "--json", "--plot=r.png")[1])
    assert found["frame"] == point["frames"] - 1
    assert (
        found["steps"][-1]["errors"] + found["steps"][-1]["erasures"]
        == point["symbol_errors"]
        == len(found["wrong"])
    )
    assert ("undetected" in found["verdict"]) == bool(point["undetected"])
    assert (tmp_path / "r.png").read_bytes().startswith(b"\x89PNG")
    if channel == "weight":
        assert found["steps"][0]["errors"] == noise
    if found["frame"]:
        assert "frame 0: decoded\n" in command("replay", "r.csv", "--frame=0")[1]


def test_replay_notices_that_a_file_has_changed(command):
    tn.regular_ldpc(24, 3, 6).write_alist("h.alist")
    tn.simulate("ldpc('h.alist')", "bsc", 0.2, out="r.csv")
    tn.ldpc("h.alist").write_alist("kept.alist")
    tn.regular_ldpc(24, 3, 6, seed=1).write_alist("h.alist")
    assert "another code" in command("replay", "r.csv")[2]
    assert command("replay", "r.csv", "--code", "ldpc('kept.alist')")[0] == 0
    assert "no row" in command("replay", "r.csv", "--noise=0.3")[2]
