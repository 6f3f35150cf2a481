"""Prints the results of the commands on standard output, as tables or as lines of JSON."""

import importlib
import json
import shutil
import sys
from collections.abc import Iterable, Sequence
from typing import Any

from tannery.core.tables import shown
from tannery.simulation.point import Point
from tannery.simulation.tables import curve_tables


def print_json(record: dict[str, Any]) -> None:
    print(json.dumps(record, allow_nan=False), flush=True)


def print_table(headings: Sequence[str], rows: Iterable[Sequence[Any]], wrap: bool = False) -> None:
    """Prints a table. Numbers are never cut to fit the terminal; with `wrap`, text is folded."""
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


def import_summary_modules() -> None:
    """Loads in advance the modules that points and their tables import on first use.

    On a busy machine, loading them takes longer than a command has left after Ctrl-C.
    """
    for name in ("scipy.special", "rich.box", "rich.table"):
        importlib.import_module(name)


def print_point(point: Point, with_gain: bool) -> None:
    gain = {"net_coding_gain": point.net_coding_gain()} if with_gain else {}
    print_json(point.as_dict() | gain)


def print_points(points: Sequence[Point], with_gain: bool = False) -> None:
    for table in curve_tables(points, with_gain):
        print(f"\n{table.title}\n")
        print_table(table.headings, table.rows)
        if table.remark:
            print(f"\n{table.remark}")
