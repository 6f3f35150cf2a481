"""`punctured` and `message`, as lists of columns and as masks."""

import numpy as np
import pytest

import tannery as tn

pytestmark = pytest.mark.filterwarnings("error")

H = [[1, 0, 1, 1, 0, 0], [1, 1, 0, 0, 1, 0], [0, 1, 1, 0, 0, 1]]
SHIFTS = [[0, 1, 2, 0], [0, 2, -1, 3], [1, 0, 0, -1]]


@pytest.mark.parametrize("dtype", [bool, int, np.uint8, float])
def test_a_mask_marks_columns(dtype):
    mask = np.array([0, 0, 0, 0, 0, 1], dtype)
    for given in (mask, mask.tolist()):
        code = tn.ldpc(H, punctured=given, message="first")
        assert code.sent_columns.tolist() == [0, 1, 2, 3, 4]
        assert code == tn.parse(repr(code)) == tn.ldpc(H, punctured=[5], message="first")
    code = tn.ldpc(H, message=np.array([1, 1, 0, 1, 0, 0], dtype))
    assert code.message_positions.tolist() == [0, 1, 3]


def test_other_spellings_of_columns():
    mask = np.arange(6) == 5
    for given in (np.where(mask), {5}, mask[None], mask[:, None]):
        assert tn.ldpc(H, punctured=given) == tn.ldpc(H, punctured=[5])
    with pytest.raises(tn.TanneryError, match="a list of columns or a mask, not 3"):
        tn.ldpc(H, punctured=3)


def test_the_columns_0_and_1_are_no_mask():
    assert tn.ldpc(H, punctured=[0, 1]).sent_columns.tolist() == [2, 3, 4, 5]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"punctured": [False, True]}, "punctured is a mask.* 6 columns of H, not 2 entries"),
        ({"punctured": [0, 0, 0, 0, 1]}, "punctured is a mask.* not 5 entries"),
        ({"message": [True] * 3}, "message is a mask"),
        ({"punctured": [6]}, "not 6; columns count from 0"),
    ],
)
def test_what_fits_no_reading_is_refused(options, cause):
    with pytest.raises(tn.TanneryError, match=cause):
        tn.ldpc(H, **options)


def test_a_pattern_of_the_columns_that_are_sent_is_warned_of():
    with pytest.warns(
        UserWarning, match=r"5 of 6 are not sent.*flatnonzero\(np.asarray\(mask\) == 0\)"
    ):
        assert tn.ldpc(H, punctured=[1, 1, 1, 1, 1, 0]).sent_columns.tolist() == [5]


def test_block_columns_are_chosen_by_a_mask():
    whole_block = tn.ldpc(SHIFTS, z=8, punctured=range(8, 16))
    assert tn.ldpc(SHIFTS, z=8, punctured=[False, True, False, False]) == whole_block
    with pytest.warns(UserWarning, match="single columns of H.* each of the 4 block columns"):
        single = tn.ldpc(SHIFTS, z=8, punctured=[1])
    assert single.n == 31 and single == tn.ldpc(SHIFTS, z=8, punctured=np.arange(32) == 1)
