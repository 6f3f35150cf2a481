"""`tannery info`."""

from typing import Annotated, Any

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
        with writing_words(out, report.failure.shape, report.failure.dtype) as append:
            append(report.failure[None], None)
    figures = report.as_dict()
    if json:
        print_json(figures)
        return
    print(f"{report.code}\ndecoder: {report.decoder}\n")
    rows = [
        (name, *_cells(figures[name], report.sources.get(name), report.notes.get(name)))
        for name in report
        if name not in ("code", "decoder")
    ]
    print_table(
        ("figure", "value", "source and remarks"),
        [row for row in rows if row[1] is not None or row[2]],
        wrap=True,
    )
    if "failure" in report:
        proven = None if report.radius is None else report.radius // 2
        typical = None if report.threshold is None else round(report.threshold * report.n)
        print("\nIn symbol errors:\n")
        headings = ("proven radius", "smallest failure found", "typical threshold")
        print_table(headings, [(proven, report.smallest_failure, typical)])


def _cells(value: Any, source: str | None, note: str | None) -> tuple[Any, str]:
    remarks = "; ".join(filter(None, (source, note)))
    if not isinstance(value, dict):
        return value, remarks
    pairs = [f"{place}:{symbol}" for place, symbol in zip(*value.values(), strict=True)]
    shown = " ".join(pairs[:24] + ["..."] * (len(pairs) > 24))
    return "", f"{remarks}; position:value {shown if len(shown) < 400 else 'with --json'}"
