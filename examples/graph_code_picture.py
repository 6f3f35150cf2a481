"""Draws the idea of a code on a graph: symbols on edges, and a short code at each vertex."""

import sys

import numpy as np
from matplotlib.figure import Figure

import tannery as tn

PLAIN, LEFT, RIGHT = "0.65", "#0072b2", "#d55e00"


def main(path: str) -> None:
    edges = [(u, (u + step) % 4) for u in range(4) for step in range(3)]
    code = tn.expander(tn.from_edges(edges), tn.rs(3, 2))
    graph, word = code.graph, code.encode(np.arange(code.k) % 3 + 1)
    axes = Figure(figsize=(7.5, 3.4), layout="constrained").add_subplot()
    for (u, v), symbol in zip(graph.edges.tolist(), word.tolist(), strict=True):
        colour = LEFT if u == 0 else RIGHT if v == 3 else PLAIN
        axes.plot([0, 3], [-u, -v], color=colour, linewidth=1 + (colour != PLAIN), zorder=1)
        share = 0.83 if colour == RIGHT else 0.17
        box = {"boxstyle": "circle,pad=0.15", "facecolor": "white", "edgecolor": colour}
        axes.text(3 * share, -u + share * (u - v), symbol, ha="center", va="center", bbox=box)
    for x, vertex, colour, own in (
        (0, 0, LEFT, graph.left_edges),
        (3, 3, RIGHT, graph.right_edges),
    ):
        colours = [colour if other == vertex else "0.3" for other in range(4)]
        axes.scatter([x] * 4, -np.arange(4), 260, colours, marker="s", zorder=2)
        text = f"{' '.join(map(str, word[own[vertex]]))} is a codeword\nof rs(3, 2)"
        place = {"ha": "left" if x else "right", "va": "center", "color": colour}
        axes.text(x + (0.2 if x else -0.2), -vertex, text, **place)
    axes.set(
        xlim=(-1.5, 4.5), ylim=(-3.4, 0.4), title="A symbol on each edge, a code at each vertex"
    )
    axes.axis("off")
    axes.figure.savefig(path, dpi=110)


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else "graph_code.png")
