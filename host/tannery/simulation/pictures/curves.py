"""Plots points as error-rate curves, with Matplotlib.

Counts are joined by solid lines, and rare-event estimates by dashed ones. Open triangles mark
the upper limit of a point without errors, and the lower bound of an estimate that has not
converged.
"""

import itertools
import re
import textwrap
from collections.abc import Sequence
from typing import Any, NamedTuple

from tannery.channels import as_channel
from tannery.core.errors import TanneryError, brief, choice
from tannery.core.expressions import shortened
from tannery.simulation.pictures.figures import (
    figure_style,
    new_figure,
    require_figure_path,
    save_figure,
    shown_once,
)
from tannery.simulation.point import Point
from tannery.simulation.tables import COUNTED

RATES = {"fer": "frame error rate", "ber": "bit error rate", "ser": "symbol error rate"}

# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
# Open triangles stand for limits, so no curve has triangles.
_MARKERS = "osDpPX*h"
_LOWER_BOUND = "not converged: lower bound"
_DEFAULTS = re.compile(
    r"(, )?\b(bipartite=True|replicas=1|c=1|q=2|erasures=0(\.0)?|first='right'|\w+=None)(?=[,)])"
)


Curve = tuple[str | int, ...]


class Mark(NamedTuple):
    """A vertical line for one curve, such as its threshold."""

    curve: Curve
    noise: float
    label: str
    dashes: Any


def curve_of(point: Point) -> Curve:
    return point.code_id, point.decoder, point.channel, point.count, point.revision


def plot_points(
    points: Sequence[Point],
    path: str | None,
    rate: str = "fer",
    title: str = "",
    marks: Sequence[Mark] = (),
    ax: Any = None,
) -> Any:
    """Draws the curves, with one panel for each kind of noise parameter. Returns the figure."""
    choice("rate", rate, list(RATES))
    shown = [point for point in points if point.frames and getattr(point, rate) is not None]
    shown = [point for point in shown if _is_plottable(point, rate)]
    if not shown:
        cause = ": no estimate has converged" * any(point.is_doubtful for point in points)
        raise TanneryError(f"there is no point with a {RATES[rate]} to plot{cause}")
    if path is not None:
        require_figure_path(path)
    panels: dict[str, dict[Curve, list[Point]]] = {}
    for point in shown:
        curves = panels.setdefault(as_channel(point.channel).noise_label, {})
        curves.setdefault(curve_of(point), []).append(point)
    with figure_style():
        all_axes = _axes_for(len(panels), ax, is_saved=path is not None)
        for axes, (noise_label, curves) in zip(all_axes, panels.items(), strict=True):
            _draw_panel(axes, curves, rate, marks, title, is_new_figure=ax is None)
            counts = {curve_points[0].count for curve_points in curves.values()}
            where = f" in {COUNTED[counts.pop()]}" if len(counts) == 1 else ""
            axes.set(xlabel=noise_label, ylabel=RATES[rate] + where)
        figure = all_axes[0].figure.figure  # that of a subfigure too
        if path is not None:
            save_figure(figure, path)
    return shown_once(figure)


def _is_plottable(point: Point, rate: str) -> bool:
    """An estimate that has not converged is drawn at its lower bound, which only the FER has."""
    if point.is_doubtful:
        return rate == "fer" and bool(point.lower_bound)
    return bool(point.fer) or point.method == "count"


def _axes_for(panels: int, ax: Any, is_saved: bool) -> list[Any]:
    if ax is not None:
        if not hasattr(ax, "errorbar"):
            raise TanneryError(f"ax must be Matplotlib's axes, not {brief(ax)}")
        if panels > 1:
            raise TanneryError("ax is one panel, so the points must have one kind of noise")
        return [ax]
    if is_saved:
        figure = new_figure(6.4 * panels)
        figure.subplots_adjust(wspace=0.35)  # room for long labels on the y axis
    else:  # only a figure of pyplot's comes up in a notebook, or with show()
        from matplotlib import pyplot

        figure = pyplot.figure(figsize=(6.4 * panels, 5.2), layout="constrained")
    return [figure.add_subplot(1, panels, index + 1) for index in range(panels)]


def _draw_panel(
    axes: Any,
    curves: dict[Curve, list[Point]],
    rate: str,
    marks: Sequence[Mark],
    title: str,
    is_new_figure: bool,
) -> None:
    from matplotlib.lines import Line2D

    common, labels = _labels([curve_points[0] for curve_points in curves.values()], is_new_figure)
    entries = []
    used = {line.get_color() for line in axes.lines if isinstance(line.get_color(), str)}
    colours = sorted(_COLOURS, key=used.__contains__)
    styles = zip(itertools.cycle(colours), itertools.cycle(_MARKERS))
    for (curve, curve_points), label, (colour, marker) in zip(
        curves.items(), labels, styles, strict=False
    ):
        _draw_curve(axes, sorted(curve_points, key=lambda point: point.noise), rate, colour, marker)
        entries.append((Line2D([], [], color=colour, marker=marker, markersize=4), label))
        for mark in marks:
            if mark.curve == curve:
                axes.axvline(mark.noise, color=colour, linestyle=mark.dashes, linewidth=1)

    points = [point for curve_points in curves.values() for point in curve_points]
    grey: dict[str, Any] = {"color": "0.35", "markerfacecolor": "white"}
    if any(not point.fer for point in points):
        entries.append(
            (Line2D([], [], marker="v", linestyle="", **grey), "no errors: 95% upper limit")
        )
    if any(point.stop == "converged" for point in points):
        entries.append((Line2D([], [], marker="o", linestyle="--", **grey), "rare-event estimate"))
    if any(point.is_doubtful for point in points):
        entries.append((Line2D([], [], marker="^", linestyle="", **grey), _LOWER_BOUND))
    for label, dashes in {
        mark.label: mark.dashes for mark in marks if mark.curve in curves
    }.items():
        entries.append((Line2D([], [], linestyle=dashes, linewidth=1, **grey), label))

    axes.set_yscale("log")
    axes.set_ylim(top=min(axes.get_ylim()[1], 1.5), auto=None)
    levels = [point.noise for point in points]
    if 0 < 30 * min(levels) <= max(levels) <= 1:
        axes.set_xscale("log")
    if title or is_new_figure:
        axes.set_title(textwrap.fill(title or common, 62), fontsize=10, parse_math=False)
    below = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.14), "frameon": False}
    # A user's axes keep what their legend has, from the user's own lines or an earlier call.
    earlier = dict(zip(*axes.get_legend_handles_labels()[::-1], strict=True))
    if old := axes.get_legend():
        earlier |= {
            t.get_text(): h for t, h in zip(old.get_texts(), old.legend_handles, strict=True)
        }
    entries = [(handle, label) for label, handle in earlier.items()] + [
        e for e in entries if e[1] not in earlier
    ]
    legend = axes.legend(
        *zip(*entries, strict=True), fontsize=9, **(below if is_new_figure else {})
    )
    for text in legend.get_texts():
        text.set_parse_math(False)


def _draw_curve(axes: Any, points: list[Point], rate: str, colour: str, marker: str) -> None:
    for method, line, face in (("count", "-", colour), ("rare", "--", "white")):
        plotted = [point for point in points if point.method == method and getattr(point, rate)]
        plotted = [point for point in plotted if not point.is_doubtful]
        values = [getattr(point, rate) for point in plotted]
        # Errors in one frame are not independent, so only the frame error rate has an interval.
        bars = [
            [max(p.fer - p.fer_low, 0) for p in plotted],
            [max(p.fer_high - p.fer, 0) for p in plotted],
        ]
        if plotted:
            axes.errorbar(
                *([point.noise for point in plotted], values, bars if rate == "fer" else None),
                color=colour,
                marker=marker,
                markerfacecolor=face,
                linestyle=line,
                markersize=4,
                linewidth=1.2,
                elinewidth=0.8,
                capsize=2,
            )
    for point in points:
        if not point.fer:  # a bound on failed frames also bounds wrong symbols and bits
            axes.plot(point.noise, point.fer_high, "v", color=colour, markerfacecolor="white")
        elif point.is_doubtful:
            axes.plot(point.noise, point.lower_bound, "^", color=colour, markerfacecolor="white")


def _labels(points: list[Point], has_title: bool) -> tuple[str, list[str]]:
    """Returns a title with what all curves share, and labels with what distinguishes each."""
    parts = [
        [_short(p.code), _decoder_label(p), _short(p.channel), f"in {COUNTED[p.count]}"]
        for p in points
    ]
    differs = [len(set(column)) > 1 for column in zip(*parts, strict=True)]
    differs[0] |= not has_title
    differs[1] |= not any(differs) or not has_title
    differs[3] |= not has_title and points[0].count == "message"
    common = ", ".join(
        part for part, apart in zip(parts[0][:3], differs, strict=False) if not apart
    )
    labels = [", ".join(itertools.compress(curve_parts, differs)) for curve_parts in parts]
    return common, [
        textwrap.fill(label if labels.count(label) == 1 else f"{label} [{point.code_id[:7]}]", 76)
        for label, point in zip(labels, points, strict=True)
    ]


def _decoder_label(point: Point) -> str:
    is_corrected_since = point.stop == "outdated" and point.method == "count"
    return _short(point.decoder) + " (outdated)" * is_corrected_since


def _short(expression: str) -> str:
    """Shortens an expression for a label, by dropping arguments that have their usual values."""
    text = _DEFAULTS.sub("", shortened(expression)).replace("(, ", "(").removesuffix("()")
    text = re.sub(r"(\w+\([^()]*\)), \1\)$", r"\1)", text)
    return text if len(text) <= 220 else text[:217] + "..."
