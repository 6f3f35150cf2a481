"""The survey knows every name, and its laws notice faults."""

import contextlib
import json
from random import Random

import pytest

import tannery as tn
from survey import agreements, rankings, theorems
from survey.codes import FAMILIES, GRAPHS, Drawn
from survey.curves import Count, Curve
from survey.draws import check_laws
from survey.settings import CHANNELS, DECODERS, Decoder, Setting, draw_setting, pairs
from tannery.backends.cpu import CpuBackend
from tannery.codes import chase_weights
from tannery.codes.claims import Claim
from tannery.codes.ldpc import code as ldpc_code
from tannery.codes.ldpc import decoders as ldpc_decoders
from tannery.simulation.job import Job

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def test_the_survey_knows_every_name(command):
    listed = {"code": set(), "graph": set(), "decoder": set(), "channel": set()}
    for entry in map(json.loads, command("list", "--json")[1].splitlines()):
        listed[entry["kind"]].add(entry["name"])
    known = FAMILIES, GRAPHS, DECODERS, CHANNELS
    assert list(listed.values()) == [set(names) for names in known]
    assert {family for family, _ in pairs()} == set(FAMILIES)


@pytest.mark.slow
@pytest.mark.parametrize("family", FAMILIES)
def test_it_draws_each_decoder_that_a_family_takes(family, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rng, taken = Random(0), set()
    for is_binary in (True, True, True, False, False):
        with contextlib.suppress(tn.TanneryError):
            code = tn.parse(FAMILIES[family](rng, is_binary).text)
            for name in DECODERS:
                with contextlib.suppress(tn.TanneryError):
                    tn.simulate(code, "weight", 0, decoder=name, max_frames=1)
                    taken.add(name)
    drawn = {name for other, name in pairs() if other == family}
    assert taken and taken <= drawn
    assert all(draw_setting(rng, family, name, 10_000) for name in drawn)


def test_counts_differ_only_beyond_chance():
    assert Count(0, 24, 24).exceeds(Count(0, 2, 24)) and Count(0, 25, 1000).exceeds(
        Count(0, 0, 1000)
    )
    assert not Count(0, 130, 1000).exceeds(Count(0, 100, 1000))
    assert not Count(0, 2, 24).exceeds(Count(0, 24, 24))


def violations(law, text, decoder, channel, **drawn):
    family = text.partition("(")[0]
    arguments = (
        {"modulation": "bpsk"} if channel == "awgn" else {"erasures": 0} if channel == "qsc" else {}
    )
    setting = Setting(family, Drawn(text, **drawn), tn.parse(text), decoder, channel, arguments)
    return " ".join(check_laws(Curve(setting, 1, 30_000), [law])[0])


def weights_of_three_errors(monkeypatch):
    monkeypatch.setattr(chase_weights, "_from_formula", lambda *_: chase_weights._TABULATED[3])


def narrow_messages(monkeypatch):
    monkeypatch.setattr(ldpc_decoders, "has_wide_messages", lambda *_: False)


def no_advice(monkeypatch):
    monkeypatch.setattr(ldpc_code, "advice_for", lambda *_: None)


def every_word_is_ok(monkeypatch):
    iterate = CpuBackend.iterate

    def lenient(self, plan, words, erased, steps):
        outcome = iterate(self, plan, words, erased, steps)
        return outcome._replace(ok=outcome.ok | (steps > 0))

    monkeypatch.setattr(CpuBackend, "iterate", lenient)


def boastful_radius(monkeypatch):
    monkeypatch.setattr(type(tn.rs(15, 11)), "radius_claim", lambda *_: Claim(6, "a boast"))


def failures_go_uncounted(monkeypatch):
    tally = Job.tally

    def blind(*arguments):
        true = tally(*arguments)
        return type(true)(true.ok | True, *(0 * part for part in true[1:]))

    monkeypatch.setattr(Job, "tally", blind)


MIN_SUM, HARD = Decoder("min_sum"), Decoder("iterative")


@pytest.mark.parametrize(
    ("plant", "law", "setting", "evidence"),
    [
        (
            weights_of_three_errors,
            rankings.soft_beats_hard,
            ("product(bch(63, 10))", Decoder("chase", {"positions": 1}), "awgn"),
            "iterative(steps=8) only",
        ),
        (
            narrow_messages,
            rankings.fixed_point_follows_floats,
            ("nr_ldpc(2000, 6000)", MIN_SUM, "awgn"),
            "but",
        ),
        (
            no_advice,
            rankings.near_best_or_warned,
            ("peg_ldpc(2000, {2: 0.32, 3: 0.2, 8: 0.48}, {7: 1})", MIN_SUM, "awgn"),
            "offset=0.5) only",
        ),
        (every_word_is_ok, agreements.decode_agrees, ("rs(15, 9)", HARD, "qsc"), "is no codeword"),
        (boastful_radius, theorems.radius_holds, ("rs(15, 11)", HARD, "qsc"), "the radius is 6"),
        (failures_go_uncounted, theorems.capacity_holds, ("rs(15, 9)", HARD, "bsc"), "no code can"),
    ],
    ids=lambda value: getattr(value, "__name__", ""),
)
def test_a_planted_fault_violates_a_law(plant, law, setting, evidence, monkeypatch):
    assert violations(law, *setting) == ""
    plant(monkeypatch)
    found = violations(law, *setting)
    assert evidence in found and "Traceback" not in found
