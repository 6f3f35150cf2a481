"""The arguments and options that several commands share, as annotated types for Typer."""

import contextlib
import decimal
from typing import Annotated, Any

from typer import Argument, BadParameter, Option


def whole_number(text: str) -> int:
    """Parses a count, which may be written as 1e6."""
    with contextlib.suppress(ValueError):
        return int(text)
    with contextlib.suppress(ArithmeticError):
        if abs(number := decimal.Decimal(text)) < 10**30 and number == int(number):
            return int(number)
    raise BadParameter(f"{text[:80]!r} is not a valid integer.")


def count_option(help: str) -> Any:
    return Option(help=help, parser=whole_number, metavar="INTEGER")


CodeText = Annotated[
    str, Argument(metavar="CODE", help='An expression, such as "rs(255,223)", or a matrix file.')
]
DecoderText = Annotated[
    str | None, Option("--decoder", help='Such as "iterative(20)". Every code has a default.')
]
BackendName = Annotated[str, Option("--backend", help="auto, cuda, cpu or numpy.")]
Threads = Annotated[int | None, Option("--threads", help="By default, one for each core.")]
Gain = Annotated[bool, Option("--gain", help="Show the net coding gain, on awgn and bsc.")]
Json = Annotated[bool, Option("--json", help="Print one JSON object a line.")]
