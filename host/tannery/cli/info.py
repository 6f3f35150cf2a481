"""`tannery info`."""

from typing import Annotated

from typer import Option

from tannery.analysis import info as analysis
from tannery.cli.options import CodeText, DecoderText, Json
from tannery.cli.output import print_json, print_table
from tannery.cli.word_files import writing_words
from tannery.core.files import require_writable


def info(
    code: CodeText,
    decoder: DecoderText = None,
    exact: Annotated[bool, Option("--exact", help="Compute k even where that is slow.")] = False,
    search: Annotated[
        bool, Option("--search", help="Look for a small pattern that fails.")
    ] = False,
    out: Annotated[str | None, Option(help="Search, and save that pattern as a word file.")] = None,
    json: Json = False,
) -> None:
    """Show a code's parameters, what is proven, and what is likely."""
    if out is not None:
        require_writable(out)
    report = analysis.info(code, decoder, exact=exact, search=search or out is not None)
    if out is not None:
        kind = "npy" if out.lower().endswith(".npy") else "text"
        with writing_words(out, kind, report.failure.shape, report.failure.dtype) as append:
            append(report.failure[None], None)
    if json:
        print_json(report.as_dict())
        return
    table = analysis.table_of(report)
    print(f"{table.title}\n")
    print_table(table.headings, table.rows, wrap=True)
    if "failure" in report:
        proven = None if report.radius is None else report.radius // 2
        typical = None if report.threshold is None else round(report.threshold * report.n)
        print("\nIn symbol errors:\n")
        headings = ("proven radius", "smallest failure found", "typical threshold")
        print_table(headings, [(proven, report.smallest_failure, typical)])
