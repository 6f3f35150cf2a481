"""8-bit min-sum on codes with bits in only one or two checks."""

import numpy as np
import pytest

import tannery as tn
from helpers import assert_same_as_numpy, built, noisy_llrs

pytestmark = pytest.mark.filterwarnings("ignore:min_sum with scale")


@pytest.mark.parametrize("settings", ["", "scale=1, offset=0.5,", "schedule='flooding',"])
@pytest.mark.parametrize(
    ("text", "channel", "levels", "frames"),
    [
        ("nr_ldpc(8448, 25344)", "awgn", [3, 8, 12], 60),
        ("nr_ldpc(600, 1200)", "awgn", [4.5, 6, 8], 2000),
        ("nr_ldpc(2000, 6000)", "rayleigh('qam16')", [9, 14], 300),
        ("wifi_ldpc(1944, 972)", "awgn", [4, 7], 2000),
    ],
)
def test_no_frame_fails_far_past_the_waterfall(text, channel, levels, frames, settings):
    decoder = f"min_sum({settings} bits=8)"
    points = tn.simulate(built(text), channel, levels, decoder=decoder, max_frames=frames)
    assert [point.frame_errors for point in points] == [0] * len(levels)


def test_it_follows_floats_at_the_highest_rates():
    options = {"max_frames": 20_000, "max_errors": None}
    floats, rounded = (
        tn.simulate("nr_ldpc(904, 936)", "awgn", level, decoder=decoder, **options)[0].frame_errors
        for level, decoder in ((7, tn.min_sum(30, 1, 0.5)), (7.15, tn.min_sum(30, 1, 0.5, bits=8)))
    )
    assert 100 < rounded < floats


@pytest.mark.parametrize("text", ["nr_ldpc(200, 600)", "nr_ldpc(400, 520)", "wifi_ldpc(648, 324)"])
def test_any_one_saturated_channel_value_is_overturned(text, backend, rng):
    code = built(text)
    sent = code.encode(rng.integers(0, 2, (64, code.k)), backend="numpy")
    llrs = 20 * (1 - 2.0 * sent)
    llrs[np.arange(64), np.linspace(0, code.n - 1, 64).astype(int)] *= -1
    result = code.decode(llrs, decoder="min_sum(8, bits=8)", backend=backend)
    np.testing.assert_array_equal(result.codeword, sent)


@pytest.mark.parametrize("schedule", ["layered", "flooding"])
@pytest.mark.parametrize(
    "text",
    [
        "nr_ldpc(100, 300)",
        "nr_ldpc(300, 360)",
        "irregular_ldpc(150, {2: 0.3, 3: 0.3, 10: 0.4}, {7: 1})",
    ],
)
def test_back_ends_agree_where_sums_saturate(text, schedule, compiled, rng):
    code = built(text)
    decoder = tn.min_sum(6, 1, 0.5, schedule, 8, early_stop=False)
    result = assert_same_as_numpy(code, noisy_llrs(code, 35, rng), None, compiled, decoder=decoder)
    assert np.abs(result.llrs).max() >= 31.75
