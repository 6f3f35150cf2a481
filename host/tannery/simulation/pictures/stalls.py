"""Draws a frame that `replay` has followed, or a set of symbols that stalls a decoder."""

from typing import Any

import numpy as np

from tannery.simulation.pictures.figures import figure_style, new_figure, save_figure
from tannery.simulation.replay import Blocks, Replay, Stall

# More edges than this are illegible as lines, so they are drawn as dots of an adjacency matrix.
_MOST_LINES = 400
_MOST_LABELS = 40


def draw_replay(replay: Replay, path: str) -> None:
    with figure_style():
        figure = new_figure(11, 6.6 if replay.blocks else 4.4)
        rows, heights = ("ab;cc", (2, 1.2)) if replay.blocks else ("ab", (1,))
        panels = figure.subplot_mosaic(rows, width_ratios=(2, 3), height_ratios=heights)
        history, remains = panels["a"], panels["b"]
        if replay.blocks:
            figure.subplots_adjust(hspace=0.4)
            _draw_blocks(panels["c"], replay.blocks)
        steps, errors, erasures = np.array(replay.steps).T
        for counts, label, style in ((errors, "errors", "o-"), (erasures, "erasures", "s--")):
            if counts.any():
                history.plot(steps, counts, style, markersize=3, label=label)
        history.set(xlabel="step", ylabel="symbols left", ylim=(0, None))
        history.locator_params(integer=True)
        history.set_title(f"frame {replay.frame}: {replay.verdict}", fontsize=10)
        if history.lines:
            history.legend(frameon=False)
        if replay.stall is None or not len(replay.stall.edges):
            remains.vlines(replay.wrong, 0, 1, linewidth=0.8)
            remains.set(xlabel="position", yticks=[], xlim=(-1, replay.job.code.n))
            remains.set_title(f"{len(replay.wrong):,} symbols are wrong or erased", fontsize=10)
        else:
            _draw_subgraph(remains, replay.stall)
        save_figure(figure, path)


def draw_stall(stall: Stall, name: str, path: str) -> None:
    with figure_style():
        figure = new_figure(6.4, 3.6)
        _draw_subgraph(figure.add_subplot(), stall, name)
        save_figure(figure, path)


def _draw_blocks(axes: Any, blocks: Blocks) -> None:
    borders = np.arange(len(blocks.left) + 1) - 0.5
    axes.stairs(blocks.received, borders, color="0.45", label="received")
    axes.stairs(blocks.left, borders, fill=True, color="#D55E00", label="after decoding")
    axes.set_yscale("symlog", linthresh=1)
    axes.set(xlabel="block", ylabel="symbols wrong", xlim=borders[[0, -1]])
    axes.set_ylim(0, 4 * max(1, blocks.received.max(), blocks.left.max()))
    axes.locator_params(axis="x", integer=True)
    axes.set_title(blocks.summary(), fontsize=10)
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)


def _draw_subgraph(axes: Any, stall: Stall, name: str = "what is left") -> None:
    from matplotlib.collections import LineCollection

    edges = np.vstack([stall.edges, stall.edges[:, ::-1]]) if stall.one_sided else stall.edges
    (left, u), (right, v) = (np.unique(ends, return_inverse=True) for ends in edges.T)
    touched = f"{len(left):,} {stall.sides[0]}" + f" and {len(right):,} {stall.sides[1]}" * (
        not stall.one_sided
    )
    axes.set_title(f"{name}: {len(stall.edges):,} edges on {touched}", fontsize=10)
    axes.grid(False)
    if len(edges) > _MOST_LINES:
        axes.scatter(
            *edges.T[::-1], s=max(0.3, min(9, 8000 / len(edges))), linewidths=0, rasterized=True
        )
        axes.set(xlabel=stall.sides[1], ylabel=stall.sides[0])
        return
    # Each right vertex stands under the mean of its neighbours, which untangles the lines.
    tops = (np.arange(len(left)) + 0.5) / len(left)
    bottoms = (np.argsort(np.argsort(np.bincount(v, tops[u]) / np.bincount(v))) + 0.5) / len(right)
    lines = [((tops[a], 1), (bottoms[b], 0)) for a, b in zip(u, v, strict=True)]
    axes.add_collection(LineCollection(lines, colors="#D55E00", linewidths=0.9, alpha=0.7))
    for names, places, height, marker in ((left, tops, 1, "o"), (right, bottoms, 0, "s")):
        axes.plot(
            places,
            np.full(len(places), height),
            marker,
            color="#0072B2",
            markersize=6 if len(names) <= _MOST_LABELS else 2,
        )
        for name, place in zip(names, places, strict=True) if len(names) <= _MOST_LABELS else ():
            axes.text(
                place,
                1.05 if height else -0.05,
                name,
                ha="center",
                va="bottom" if height else "top",
                fontsize=7,
                rotation=90 * (len(names) > 16),
            )
    axes.set(xticks=[], yticks=[1, 0], yticklabels=stall.sides, xlim=(0, 1), ylim=(-0.2, 1.2))
    axes.yaxis.tick_right()
