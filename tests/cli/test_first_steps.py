"""What a newcomer types."""

import json
from pathlib import Path

import pytest

import tannery as tn
from tannery.core.expressions import CONSTRUCTORS

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
CODE = tn.regular_ldpc(24, 3, 6)


@pytest.fixture(autouse=True)
def with_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    CODE.write_alist("h.alist")
    Path("graph.txt").write_text("a x\na y\nb x\nb y\n")


def test_the_list_has_a_working_example_of_everything(command):
    items = [json.loads(line) for line in command("list", "--json")[1].splitlines()]
    assert sorted(item["name"] for item in items) == sorted(CONSTRUCTORS)
    text = command("list")[1]
    for item in items:
        assert tn.parse(item["example"]) and item["example"] in text
    assert "awgn" not in command("list", "decoders")[1]


@pytest.mark.parametrize(
    ("arguments", "listed", "absent"),
    [
        ("simulate h.alist --channel bsc --noise 0.1 --decoder bp", "sum_product, min_sum", "gmd"),
        ("info product(rs(7,5)) --decoder bp(5)", "iterative, gmd", "min_sum"),
        ("simulate h.alist --channel bec --noise 0.1", "qsc, erasure", "gmd"),
        ("info turbo(40)", "rs, grs", "awgn"),
    ],
)
def test_an_unknown_name_lists_those_that_fit(arguments, listed, absent, command):
    status, _, err = command(*arguments.split())
    assert status == 2 and listed in err and absent not in err


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("h.alist", "h.alist"),
        ("my codes/h (2).alist", "my codes/h (2).alist"),
        ("matrix", "matrix"),
        ("h.alist", "ldpc(h.alist)"),
        ("my codes/96.3.963", "ldpc( my codes/96.3.963, format='alist')"),
        # Elsewhere than on Windows, a backslash is a letter of the name.
        (r"C:\Users\tom\new.alist", r'ldpc("C:\Users\tom\new.alist")'),
        (r"C:\Users\tom\new.alist", r"ldpc(C:\Users\tom\new.alist)"),
        (r"codes\new.alist", r"ldpc('codes\new.alist')"),
    ],
)
def test_paths_as_people_type_them(name, text, command):
    Path(name).parent.mkdir(exist_ok=True)
    CODE.write_alist(name)
    report = json.loads(command("info", text, "--json")[1])
    assert tn.parse(report["code"]) == tn.ldpc(CODE.parity_check)


def test_paths_in_python_and_paths_that_are_missing(command):
    assert tn.info(Path("h.alist")).n == 24
    assert tn.expander("graph.txt", tn.parity(2)) == tn.parse(
        "expander(read_graph(graph.txt), parity(2))"
    )
    assert "cannot read absent.alist" in command("info", "absent.alist")[2]
    assert "as in 'graph.txt'" in command("info", "expander(graph.txt, parity(2))")[2]


def test_letter_case_and_counts_with_exponents(command):
    flags = "--channel AWGN --noise 3 --max-frames 1e2 --max-errors 1E6 --batch 5e1 --json"
    point = json.loads(command("simulate", "h.alist", *flags.split())[1])
    assert (point["channel"], point["frames"]) == ("awgn()", 100)
    assert (
        tn.simulate(CODE, "Qsc(erasures=0.1)", 0, max_frames=1e2, max_errors=1e6)[0].frames == 100
    )
    assert "1.5" in command("simulate", "h.alist", "--max-frames", "1.5")[2]


@pytest.mark.parametrize(
    ("noise", "levels", "advice"),
    [("0:2:10", 1, "0:10:2"), ("1:1:4", 1, "1:4:1"), ("-2:0.5:2", 2, "-2:2:0.5")],
)
def test_a_range_in_the_order_of_matlab_is_warned_of(noise, levels, advice):
    with pytest.warns(UserWarning, match=f"START:STOP:STEP.*{advice}"):
        assert len(tn.simulate(CODE, "awgn", noise, max_frames=1)) == levels


def test_other_ranges_are_not():
    for noise, levels in (("0:10:2", 6), ("0:1:0.3", 4), ("-2:1:3", 2), ("3:3:1", 1)):
        assert len(tn.simulate(CODE, "awgn", noise, max_frames=1)) == levels
    with pytest.raises(tn.TanneryError, match=r"3:5:0\.5"):
        tn.simulate(CODE, "awgn", "3:0.5:5")


def test_erasures_that_may_be_meant_as_noise_are_warned_of():
    for text, meant in (("qsc(0.1)", tn.qsc(erasures=0.1)), ("weight(3)", tn.weight(erasures=3))):
        with pytest.warns(UserWarning, match="sets the erasures, and not the noise"):
            assert tn.parse(text) == meant


def test_a_non_binary_ldpc_code_says_that_it_corrects_no_errors(command):
    text = "ldpc([[1, 2, 0, 1], [0, 1, 2, 5]], q=8)"
    tn.simulate(text, "erasure", 0.1, max_frames=10)
    with pytest.warns(UserWarning, match="has only peeling"):
        tn.simulate(text, "qsc", 0.1, max_frames=10)
    Path("in.txt").write_text("1 0 0 0")
    with pytest.warns(UserWarning, match="has only peeling"):
        assert command("decode", text, "in.txt", "out.txt", "--codewords")[0] == 1


def test_headings_show_a_short_form_of_a_long_code(command):
    text = repr(tn.ldpc(CODE.parity_check))
    assert len(text) > 800
    for arguments in (["info"], ["simulate", "--channel", "bsc", "--noise", "0.1"]):
        heading = command(*arguments, text)[1].strip().splitlines()[0]
        assert heading == "ldpc_from_entries([12, 24], [...], q=2, punctured=[])"
