"""One draw of the survey: a setting, and every law checked on it."""

import contextlib
import tempfile
import time
import traceback
import warnings
from collections.abc import Callable, Iterable
from random import Random
from typing import NamedTuple

from survey import agreements, rankings, theorems
from survey.curves import LEAST_FRAMES, Curve
from survey.exemptions import Excused
from survey.settings import draw_setting

Law = Callable[[Curve, Random], Iterable[str | Excused]]
LAWS: list[Law] = [
    rankings.rate_falls,
    rankings.soft_beats_hard,
    rankings.genie_beats_real,
    rankings.more_is_better,
    rankings.fixed_point_follows_floats,
    rankings.near_best_or_warned,
    agreements.codewords_agree,
    agreements.decode_agrees,
    agreements.backends_agree,
    agreements.estimate_agrees,
    agreements.auto_spans_waterfall,
    theorems.radius_holds,
    theorems.capacity_holds,
]
# The time of one count at effort 1, by the model of `Setting`. The largest codes may take longer.
_MICROSECONDS_PER_COUNT, _MOST_OVERRUN = 60_000, 4


class Draw(NamedTuple):
    seed: int
    family: str
    decoder: str
    is_strong: bool
    effort: float


class Report(NamedTuple):
    draw: Draw
    setting: str  # empty if none was found
    findings: list[str]
    excuses: list[str]
    seconds: float


def check(draw: Draw) -> Report:
    started = time.monotonic()
    rng, budget = Random(str(draw[:4])), draw.effort * _MICROSECONDS_PER_COUNT
    # Some codes are read from files, which the draw writes.
    with (
        tempfile.TemporaryDirectory() as folder,
        contextlib.chdir(folder),
        warnings.catch_warnings(action="ignore"),
    ):
        slowest = _MOST_OVERRUN * budget / LEAST_FRAMES
        try:
            setting = draw_setting(rng, draw.family, draw.decoder, slowest, draw.is_strong)
        except Exception:  # a crash is a finding too, and must not end the survey
            return Report(draw, "(no setting)", [traceback.format_exc(limit=-2)], [], 0)
        findings, excuses = check_laws(Curve(setting, draw.seed, budget)) if setting else ([], [])
    return Report(draw, str(setting or ""), findings, excuses, time.monotonic() - started)


def check_laws(curve: Curve, laws: Iterable[Law] = LAWS) -> tuple[list[str], list[str]]:
    """The violations, and the reasons of those that theory allows."""
    findings, excuses = [], []
    for law in laws:
        try:
            for evidence in law(curve, Random(f"{curve.seed} {curve.setting} {law.__name__}")):
                if isinstance(evidence, Excused):
                    excuses.append(f"{law.__name__}: {evidence.reason}")
                else:
                    findings.append(f"{law.__name__}: {evidence}")
        except Exception:
            findings.append(f"{law.__name__}: {traceback.format_exc(limit=-2)}")
    return findings, excuses
