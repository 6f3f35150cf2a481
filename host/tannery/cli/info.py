"""`tannery info`: prints the report of `tannery.analysis.info`, and saves or draws a failure."""

from typing import Annotated

import numpy as np
from typer import Option

from tannery.analysis import info as analysis
from tannery.cli.options import CodeText, DecoderText, Json
from tannery.cli.output import print_json, print_table
from tannery.cli.word_files import writing_words
from tannery.codes.base import Code, as_code
from tannery.core.errors import TanneryError
from tannery.core.files import require_writable
from tannery.simulation.pictures.figures import require_figure_path
from tannery.simulation.pictures.stalls import draw_stall
from tannery.simulation.replay import subgraph_of


def info(
    code: CodeText,
    decoder: DecoderText = None,
    exact: Annotated[bool, Option("--exact", help="Compute k even where that is slow.")] = False,
    search: Annotated[
        bool, Option("--search", help="Look for what makes the decoder fail.")
    ] = False,
    out: Annotated[
        str | None, Option(help="Search, and save a small failure as a word file.")
    ] = None,
    plot: Annotated[str | None, Option(help="Search, and draw the smallest structure.")] = None,
    json: Json = False,
) -> None:
    """Show a code's parameters, what is proven, and what is likely."""
    if out is not None:
        require_writable(out)
    if plot is not None:
        require_figure_path(plot)
    built = as_code(code)
    report = analysis.info(
        built, decoder, exact=exact, search=search or (out, plot) != (None, None)
    )
    if out is not None:
        _write_failure(report, out)
    if plot is not None:
        _draw_smallest(built, report, plot)
    if json:
        print_json(report.as_dict())
        return
    table = analysis.table_of(report)
    print(f"{table.title}\n")
    print_table(table.headings, table.rows, wrap=True)
    if "failure" not in report:
        return
    if report.structures is not None:
        table = analysis.structure_table(report)
        print()
        print_table(table.headings, table.rows)
        print(f"\n{table.remark}")
    if _is_of_erasures(report):
        print("\nIn erasures:\n")
        proven, share = report.erasures_peeled, report.threshold_erasure
    else:
        print("\nIn symbol errors:\n")
        proven, share = None if report.radius is None else report.radius // 2, report.threshold
    typical = None if share is None else round(share * report.n)
    headings = ("proven radius", "smallest failure found", "typical threshold")
    print_table(headings, [(proven, report.smallest_failure, typical)])


def _is_of_erasures(report: analysis.Info) -> bool:
    return report.decoder.startswith("peeling")


def _write_failure(report: analysis.Info, path: str) -> None:
    """Saves the smallest failure as a word file that `tannery decode` can read."""
    words, erased = report.failure[None], None
    kind = "npy" if path.lower().endswith(".npy") else "text"
    if _is_of_erasures(report):
        # An erasure is written as -1 in an array, and as ? in text.
        words, erased = -words.astype(np.int8), words != 0
    with writing_words(path, kind, words.shape[1:], words.dtype) as append:
        append(words, erased)


def _draw_smallest(code: Code, report: analysis.Info, path: str) -> None:
    """Draws the smallest structure, or the smallest failure if no structure was found."""
    positions, name = report.get("smallest_structure"), report.sources.get("smallest_structure", "")
    if positions is None:
        is_member, name = (
            report.failure.reshape(code.n, -1).any(axis=1),
            "the smallest failure found",
        )
    else:
        is_member = np.isin(np.arange(code.n), positions)
    if (stall := subgraph_of(code, is_member)) is None:
        raise TanneryError("only the structures of LDPC, product and expander codes can be drawn")
    draw_stall(stall, name, path)
