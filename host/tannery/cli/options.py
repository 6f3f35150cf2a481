"""Arguments that several commands share."""

from typing import Annotated

from typer import Argument, Option

CodeText = Annotated[str, Argument(metavar="CODE", help='An expression, such as "rs(255,223)".')]
DecoderText = Annotated[
    str | None, Option("--decoder", help='Such as "iterative(20)". Every code has a default.')
]
BackendName = Annotated[str, Option("--backend", help="auto, cuda, cpu or numpy.")]
Threads = Annotated[int | None, Option("--threads", help="By default, one for each core.")]
Json = Annotated[bool, Option("--json", help="Print one JSON object a line.")]
