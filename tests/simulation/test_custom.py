import sys
import types
import warnings

import numpy as np
import pytest
from scipy import stats

import tannery as tn
from helpers import all_codewords, counts

CODE = tn.hamming(3)


def test_a_function_gives_the_counts_of_the_decoder_that_it_wraps(backend):
    options = {"max_frames": 500, "backend": backend}
    own = tn.simulate(
        CODE,
        "qsc(erasures=0.1)",
        0.05,
        decoder=lambda y, e: CODE.decode(y, e, backend="numpy"),
        **options,
    )
    assert counts(own[0]) == counts(tn.simulate(CODE, "qsc(erasures=0.1)", 0.05, **options)[0])


def test_a_decoder_that_favours_zero_gains_nothing():
    (point,) = tn.simulate(CODE, "bsc", 0.0, decoder=lambda y: 0 * y, max_frames=2000, max_errors=0)
    assert point.undetected == point.frame_errors
    assert stats.binomtest(point.frame_errors, 2000, 15 / 16).pvalue > 0.001


def test_soft_and_rare_runs_take_a_function():
    words = all_codewords(CODE)
    nearest = tn.custom_decoder(
        lambda llrs: words[(llrs @ words.T).argmin(axis=1)], "nearest", soft=True
    )
    soft, hard = (tn.simulate(CODE, "awgn", 4, decoder=decoder)[0] for decoder in (nearest, None))
    assert soft.fer_high < hard.fer_low
    assert soft.decoder == "custom_decoder(name='nearest', soft=True)"
    (point,) = tn.simulate(CODE, "bsc", 1e-6, decoder=lambda y: CODE.decode(y).codeword, rare=True)
    assert point.fer == pytest.approx(21e-12, rel=0.3)


def test_functions_that_differ_do_not_share_stored_results(tmp_path):
    def adding(offset):
        return lambda y: y ^ offset

    for offset in (0, 1, 0):
        tn.simulate(CODE, "bsc", 0.1, decoder=adding(offset), max_frames=50, out=tmp_path / "r.csv")
    assert [point.frames for point in tn.read_results(tmp_path / "r.csv")] == [50, 50]


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda y, e: y[:, :4], "shape"),
        (lambda y, e: y + 2, "from 0 to 1"),
        (lambda y, e: (y, np.ones(3)), "booleans"),
        (lambda y: y, "must take"),
    ],
)
def test_what_a_function_returns_is_checked(function, cause):
    with pytest.raises(tn.TanneryError, match=cause):
        tn.simulate(CODE, "erasure", 0.1, decoder=function)


LDPC = tn.regular_ldpc(96, 3, 6)
SETTING = None


class Holder:
    def __init__(self, iterations):
        self.iterations = iterations


def iterations_from_afar():
    return SETTING


@pytest.mark.filterwarnings("ignore:this decoder runs afresh")
@pytest.mark.parametrize(
    ("wrap", "unwrap"),
    [
        (np.int64, lambda: int(SETTING)),
        (lambda n: np.pad([n], 2000), lambda: int(SETTING[2000])),
        (lambda n: {"a": [n]}, lambda: SETTING["a"][0]),
        (tn.min_sum, lambda: SETTING.settings["iterations"]),
        (Holder, lambda: SETTING.iterations),
        (int, lambda: [iterations_from_afar() for _ in "a"][0]),  # noqa: RUF015
        (int, lambda: globals()["SETTING"]),
        (int, lambda: sys.modules[__name__].SETTING),
    ],
    ids=range(8),
)
def test_an_unnamed_decoder_never_gets_the_counts_of_another(wrap, unwrap, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, __name__, module := types.ModuleType("settings"))
    decoder = tn.custom_decoder(lambda y: LDPC.decode(y, decoder=tn.min_sum(unwrap())))
    for iterations in (1, 50):
        globals()["SETTING"] = module.SETTING = wrap(iterations)
        options = {"max_frames": 200, "max_errors": 0}
        (found,) = tn.simulate(
            LDPC, "bsc", 0.03, decoder=decoder, out=tmp_path / "r.csv", **options
        )
        assert counts(found) == counts(
            tn.simulate(LDPC, "bsc", 0.03, decoder=decoder, **options)[0]
        )
    first, second = tn.read_results(tmp_path / "r.csv")
    assert first.fer > 2 * second.fer


def test_a_name_makes_any_decoder_resumable(tmp_path):
    def run(decoder):
        tn.simulate(CODE, "bsc", 0.1, decoder=decoder, max_frames=50, out=tmp_path / "r.csv")
        return len(tn.read_results(tmp_path / "r.csv"))

    def function(y):
        return y * holder.iterations

    holder = Holder(1)
    with pytest.warns(UserWarning, match="whether holder is the same.*name"):
        assert [run(function), run(function)] == [1, 2]
    with warnings.catch_warnings(action="error", category=UserWarning):
        assert [run(tn.custom_decoder(function, "mine")) for _ in range(2)] == [3, 3]
        assert [run(lambda y: np.minimum(y, CODE.q)) for _ in range(2)] == [4, 4]
