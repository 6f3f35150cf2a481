import dataclasses
import sys
from unittest import mock

import matplotlib
import pytest
from matplotlib import pyplot

import tannery as tn

matplotlib.use("agg")


@pytest.fixture
def points():
    yield tn.simulate("rs(15, 11)", "qsc", [0.1, 0.2], max_frames=200)
    pyplot.close("all")


def test_plot_needs_no_path(points, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    figure = tn.plot(points)
    assert figure is pyplot.gcf() and not list(tmp_path.iterdir())
    assert figure.axes[0].lines[0].get_ydata().tolist() == [point.fer for point in points]


@pytest.mark.parametrize(
    ("backend", "closes_figures", "stays_open"),
    [("inline", True, False), ("inline", False, True), ("qtagg", True, True)],
)
def test_a_figure_that_is_shown_as_a_cells_value_is_not_shown_again(
    backend, closes_figures, stays_open, points, monkeypatch
):
    """A notebook shows the cell's value, and then the figures that pyplot has open."""
    figure = tn.plot(points)
    assert pyplot.get_fignums() == [figure.number]
    config = mock.Mock(**{"InlineBackend.instance.return_value.close_figures": closes_figures})
    monkeypatch.setitem(sys.modules, "matplotlib_inline.config", config)
    monkeypatch.setattr(matplotlib, "get_backend", lambda: backend)
    assert figure._repr_mimebundle_(include=None, exclude=None) is None
    assert bool(pyplot.get_fignums()) == stays_open


def test_plot_adds_to_a_users_axes(points):
    figure, (_, ax) = pyplot.subplots(1, 2)
    ax.plot([0.1, 0.2], [0.5, 0.9], label="uncoded")
    ax.set_title("mine")
    assert tn.plot(points, ax=ax) is figure
    tn.plot(better := tn.simulate("rs(15, 5)", "qsc", 0.1, max_frames=5000), ax=ax)
    legend = ax.get_legend()
    assert [text.get_text()[:10] for text in legend.texts] == [
        "uncoded",
        "rs(15, 11,",
        "rs(15, 5, ",
    ]
    assert len({line.get_color() for line in legend.legend_handles}) == 3
    assert ax.get_title() == "mine" and ax.get_ylim()[0] < better[0].fer


def test_points_and_reports_show_as_tables(points):
    page = points._repr_html_()
    assert page.count("<tr>") == 3 and f"{points[1].fer:.3e}" in page
    odd = dataclasses.replace(points[0], decoder="<script>")._repr_html_()
    assert "<script>" not in odd and "&lt;script&gt;" in odd
    report = tn.info(tn.ldpc(tn.regular_ldpc(600, 3, 6).parity_check))
    assert "<td>girth</td>" in report._repr_html_()
    assert len(report.code) > 20_000 and max(map(len, (report._repr_html_(), repr(report)))) < 4000
