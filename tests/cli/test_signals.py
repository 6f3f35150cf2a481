"""Ctrl-C shows what was counted, whatever holds the process up."""

import json
import re
import subprocess
import sys

import pytest

import tannery as tn

# The command interrupts itself once 2,000 frames of the chosen point are counted. `hold_up` stands
# in for a busy machine: it does not come back, and no signal ends it.
SCRIPT = """
import os, signal, sys, time
from tannery.cli import main, output, signals
from tannery.simulation import progress
from tannery.simulation.results import recorder

def hold_up(*_):
    while True:
        try:
            time.sleep(60)
        except BaseException:
            pass

def interrupt(*_):
    os.kill(os.getpid(), signal.SIGINT)

def interrupted_again(*table, print_table=output.print_table):
    interrupt()
    print_table(*table)

class SlowImports:
    find_spec = hold_up

def advanced(self, counts, fraction):
    if counts.frames == 2000:
        passed.append(counts)
        if len(passed) == LAST:
            {trouble}
            interrupt()
            time.sleep(60)

passed, LAST = [], {point}
progress.ProgressBar.advanced = advanced
signals._SECONDS_TO_SUMMARIZE = 30  # so that the test does not depend on the machine's speed
main()
"""
ARGUMENTS = "simulate rs(15,11) --channel qsc --noise 0.05,0.1 --max-errors 0 --max-frames 3000"
TROUBLES = {
    "slow imports": "sys.meta_path.insert(0, SlowImports())",
    "slow disk": "recorder.Recorder.close = hold_up",
    "second signal": "output.print_table = interrupted_again",
}


def interrupted(trouble, point, *options):
    script = SCRIPT.format(trouble=TROUBLES[trouble], point=point)
    options = [*ARGUMENTS.split(), "--batch=1000", "--backend=cpu", "--threads=1", *options]
    done = subprocess.run(
        [sys.executable, "-c", script, *options], capture_output=True, text=True, timeout=50
    )
    assert done.returncode == 130 and "Traceback" not in done.stderr
    assert "tannery: interrupted" in done.stderr
    return done.stdout


def expected(point):
    """The noise, frames, errors and stop of each point up to this one."""
    rows = []
    for number, noise in enumerate((0.05, 0.1)[:point], 1):
        frames, stop = (2000, "interrupted") if number == point else (3000, "max_frames")
        (whole,) = tn.simulate("rs(15,11)", "qsc", noise, max_frames=frames, max_errors=0)
        rows.append((noise, frames, whole.frame_errors, stop))
    return rows


@pytest.mark.parametrize(
    ("trouble", "point"), [("slow imports", 1), ("slow disk", 2), ("second signal", 2)]
)
def test_the_table_is_shown_once(trouble, point):
    out = interrupted(trouble, point).replace(",", "")
    rows = re.findall(r"^ *(0\.\d+) +(\d+) +(\d+) .* (\w+) *$", out, re.M)
    assert [(float(a), int(b), int(c), stop) for a, b, c, stop in rows] == expected(point)


def test_json_has_the_point_that_was_running():
    points = map(json.loads, interrupted("slow disk", 2, "--json").splitlines())
    assert [(p["noise"], p["frames"], p["frame_errors"], p["stop"]) for p in points] == expected(2)
