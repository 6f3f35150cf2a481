"""Tables and JSON on standard output."""

import json
import shutil
import sys
from collections.abc import Iterable, Sequence
from typing import Any

from tannery.simulation.point import Point


def print_json(record: dict[str, Any]) -> None:
    print(json.dumps(record, allow_nan=False), flush=True)


def print_table(headings: Sequence[str], rows: Iterable[Sequence[Any]], wrap: bool = False) -> None:
    """Numbers are never cut to fit the terminal. With `wrap`, columns of text are folded."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    cells = [[shown(value) for value in row] for row in rows]
    for index, heading in enumerate(headings):
        is_text = any(row[index][:1].isalpha() and row[index] not in ("yes", "no") for row in cells)
        table.add_column(
            heading,
            justify="left" if is_text else "right",
            no_wrap=not (wrap and is_text and index),
            overflow="fold",
        )
    for row in cells:
        table.add_row(*map(Text, row))
    width = max(shutil.get_terminal_size((120, 0)).columns, 80) if wrap else 10_000
    Console(file=sys.stdout, width=width).print(table)


def shown(value: Any) -> str:
    if value is None:
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int):
        return f"{value:,}"
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def print_points(points: Sequence[Point]) -> None:
    """A table for each curve."""
    curves: dict[tuple[str, ...], list[Point]] = {}
    for point in points:
        curves.setdefault(
            (point.code, point.code_id, point.decoder, point.channel, str(point.seed)), []
        ).append(point)
    for (code, _, decoder, channel, seed), own in curves.items():
        print(f"\n{code}\n{decoder} on {channel}, seed {seed}\n")
        headings = (
            "noise",
            "frames",
            "errors",
            "undetected",
            "FER",
            "95% interval",
            "BER",
            "seconds",
            "stop",
        )
        print_table(headings, map(_point_row, own))
    if any(point.method == "rare" for point in points):
        print("\n~ marks a rare-event estimate, not a count.")


def _point_row(point: Point) -> list[Any]:
    is_count = point.method == "count"
    fer = f"{'' if is_count else '~'}{point.fer:.3e}" if point.fer else f"< {point.fer_high:.2e}"
    return [
        f"{point.noise:.12g}",
        point.frames,
        *((point.frame_errors, point.undetected) if is_count else (None, None)),
        fer,
        f"[{point.fer_low:.2e}, {point.fer_high:.2e}]",
        f"{point.ber:.3e}" if point.ber else None,
        f"{point.seconds:.2f}",
        point.stop,
    ]
