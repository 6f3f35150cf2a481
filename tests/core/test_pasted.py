"""Text that has been through a word processor, a PDF file or a web page."""

import pytest

import tannery as tn
from tannery.simulation.campaign import read_campaign
from tannery.simulation.levels import noise_levels

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    ("pasted", "typed"),
    [
        ("rs(15,\u00a011)", "rs(15, 11)"),
        ("\ufeffrs(15,\u202f11,\u200b c=\u22122)", "rs(15, 11, c=-2)"),
        ("rs\uff0815\uff0c11, c=\u20132\uff09", "rs(15, 11, c=-2)"),
        ("min_sum(schedule=\u201cflooding\u201d)", "min_sum(schedule='flooding')"),
        ("awgn(\u2018qpsk\u2019)", "awgn('qpsk')"),
    ],
)
def test_expressions(pasted, typed):
    assert tn.parse(pasted) == tn.parse(typed)


@pytest.mark.parametrize("form", ["ldpc('{}',\u00a0q=2)", "ldpc({})", "ldpc(\u201c{}\u201d)"])
def test_a_path_keeps_its_characters(form, tmp_path):
    path = tmp_path / "Tanner\u2019s\u00a0code \u2013 1.txt"
    path.write_text("1 1 0 1\n0 1 1 0\n")
    assert tn.parse(form.format(path)) == tn.ldpc([[1, 1, 0, 1], [0, 1, 1, 0]])


@pytest.mark.parametrize(
    "text",
    [
        'code = "rs(15,\u00a011)"\nchannel = "awgn"\nnoise = "\u22121,\u00a02"\n',
        "code\u00a0=\u00a0\u201crs(15, 11)\u201d\n"
        "channel = \u2018awgn\u2019\nnoise = [\u22121, 2]\n",
        '```toml\ncode = "rs(15, 11)"\nchannel = "awgn"\nnoise = [-1, 2]\n```\n',
    ],
)
def test_campaigns(text, tmp_path):
    (tmp_path / "c.toml").write_text(text, "utf-8")
    (sweep,), _ = read_campaign(str(tmp_path / "c.toml"), {})
    assert sweep.code == tn.rs(15, 11) and [job.noise for job in sweep.jobs] == [-1, 2]


def test_decimal_commas_in_noise_levels():
    with pytest.raises(tn.TanneryError, match=r"write '0\.01', not '0,01'"):
        noise_levels("0,01")
    with pytest.warns(UserWarning, match="decimal commas"):
        assert noise_levels("1,5 2,5") == [1, 5, 2, 5]
    assert noise_levels("0,0.01,1") == [0, 0.01, 1] and noise_levels("1, 2,3") == [1, 2, 3]
