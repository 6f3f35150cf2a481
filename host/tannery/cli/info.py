"""`tannery info`."""

from typing import Annotated

from typer import Option

from tannery.analysis import info as analysis
from tannery.cli.options import CodeText, Json
from tannery.cli.output import print_json, print_table
from tannery.codes.base import as_code


def info(
    code: CodeText,
    exact: Annotated[bool, Option("--exact", help="Compute k even where that is slow.")] = False,
    json: Json = False,
) -> None:
    """Show a code's parameters, and what is proven about it."""
    report = analysis.info(as_code(code), exact=exact)
    if json:
        print_json(report.as_dict())
        return
    print(f"{report.code}\ndefault decoder: {report.decoder}\n")
    rows = [
        (name, value, ": ".join(filter(None, (report.sources.get(name), report.notes.get(name)))))
        for name, value in report.items()
        if name not in ("code", "decoder")
    ]
    print_table(("figure", "value", "source and remarks"), rows, wrap=True)
