import json
import subprocess
import sys

import pytest

from tannery.backends.selection import NoGpu, cuda_backend

SIMULATE = (
    "simulate",
    "rs(15,11)",
    "--channel",
    "qsc",
    "--noise",
    "0.001,0.1",
    "--max-frames",
    500,
)


def test_simulate_prints_a_table_and_saves_a_plot(command, tmp_path):
    status, out, err = command(*SIMULATE, "--plot", tmp_path / "curve.svg")
    assert status == 0
    assert "95% interval" in out
    assert "< 7.35e-03" in out
    assert "back end:" in err
    assert "100%" in err
    assert "upper limit" in (tmp_path / "curve.svg").read_text()


def test_simulate_prints_only_json(command):
    _, out, _ = command(*SIMULATE, "--json")
    points = [json.loads(line) for line in out.splitlines()]
    assert [point["noise"] for point in points] == [0.001, 0.1]
    names = """code decoder channel noise seed backend frames frame_errors undetected symbol_errors
        bit_errors fer fer_low fer_high ser ber seconds stop"""
    assert set(names.split()) <= set(points[0])


def test_info(command):
    report = json.loads(command("info", "product(rs(15,11))", "--json")[1])
    expected = {"n": 225, "q": 16, "k": 121, "gamma": 0, "distance_lower": 25, "radius": 14}
    assert {name: report[name] for name in expected} == expected
    assert "Theorem 4.1" in command("info", "product(rs(15,11))")[1]


def test_doctor_checks_each_back_end(command):
    status, out, _ = command("doctor", "--json")
    found = {(r["backend"], r["target"]): r["status"] for r in map(json.loads, out.splitlines())}
    assert status == 0
    assert found["cpu", "portable"] == found["numpy", None] == "ok"
    assert "auto uses" in command("doctor")[1]


def test_bench_reports_transfers_apart_on_a_device(command, cupy):
    arguments = ("bench", "rs(15,11)", "--seconds", 0.01)
    on_device, on_host = map(json.loads, command(*arguments, "--json")[1].splitlines())
    assert (on_device["backend"][:4], on_host["backend"][:3]) == ("cuda", "cpu")
    assert on_host["simulate_per_second"] > 0
    assert on_device["decode_on_device_per_second"] > 0
    assert on_host["decode_on_device_per_second"] is None
    assert "simulate/s" in command(*arguments, "--backend", "cpu")[1]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((*SIMULATE, "--noise", "1.5"), "between 0 and 1, not 1.5"),
        ((*SIMULATE, "--noise", "nan"), "not nan"),
        ((*SIMULATE, "--noise", "0.1:0.2:0"), "step other than 0"),
        ((*SIMULATE, "--noise", "0:1:1e-12"), "10,000 levels"),
        ((*SIMULATE, "--channel", "weight", "--noise", "2.5"), "must be an integer"),
        ((*SIMULATE, "--channel", "qcs"), "must be one of qsc"),
        ((*SIMULATE, "--max-frames", "many"), "--max-frames"),
        ((*SIMULATE, "--plot", "curve.doc"), "must end in"),
        ((*SIMULATE, "--plot", "no/such/folder/curve.png"), "no folder"),
        ((*SIMULATE, "--frames", "5"), "No such option"),
        (("simulate", "rs(15,11)"), "Missing option"),
        (("info", "rs(15,11"), "never closed"),
        (("info", "qsc"), "must be a code"),
        (("info", "expander(read_graph('absent.txt'), rs(7,5))"), "cannot read absent.txt"),
        (("info", "expander(random_graph(99999999,255), rs(255,223))"), "GiB"),
    ],
)
def test_bad_input_gets_one_line(arguments, cause, command):
    status, out, err = command(*arguments)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err


def test_asking_for_a_gpu_that_is_not_there(command):
    if not isinstance(cuda_backend(), NoGpu):
        pytest.skip("there is a GPU")
    status, _, err = command(*SIMULATE, "--backend", "cuda")
    assert (status, err.count("\n")) == (2, 1)
    assert "no GPU" in err


def test_help_imports_nothing_slow():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "tannery", "--help"],
        capture_output=True,
        text=True,
    )
    assert "simulate" in done.stdout
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "numpy" in imported
    assert not imported & {"scipy", "galois", "matplotlib", "networkx", "cupy", "distributed"}
