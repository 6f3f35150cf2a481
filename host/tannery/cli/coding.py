"""`tannery encode` and `tannery decode`: stream a file of words through a code in batches.

`word_files` detects, reads and writes the formats.
"""

import sys
from typing import Annotated

import numpy as np
from typer import Argument, Exit, Option

from tannery.backends import select_backend
from tannery.cli.options import BackendName, CodeText, DecoderText, Json, Threads
from tannery.cli.output import print_json
from tannery.cli.word_files import (
    IN_FORMATS,
    OUT_FORMATS,
    Layout,
    input_format,
    output_format,
    read_words,
    writing_words,
)
from tannery.codes.base import Code, as_code
from tannery.codes.ldpc.advice import peeling_advice
from tannery.core.errors import TanneryError, warn
from tannery.core.files import require_writable
from tannery.core.limits import thread_limit

Source = Annotated[str, Argument(metavar="IN", help="Text, a .npy file, or raw .bin, .i8 or .f32.")]
Target = Annotated[str, Argument(metavar="OUT", help="Text, a .npy file, or raw .bin.")]
Format = Annotated[str | None, Option("--format", help=f"Of IN: {', '.join(IN_FORMATS)}.")]
OutFormat = Annotated[str | None, Option("--out-format", help=f"Of OUT: {', '.join(OUT_FORMATS)}.")]
Header = Annotated[
    bool | None, Option("--header/--no-header", help="Whether the first line of IN is a heading.")
]


def encode(
    code: CodeText,
    source: Source,
    target: Target,
    backend: BackendName = "auto",
    threads: Threads = None,
    kind: Format = None,
    out_kind: OutFormat = None,
    header: Header = None,
) -> None:
    """Encode the messages in a file."""
    built, size = _prepared(code, target, backend, threads)
    with thread_limit(threads):
        k = built.k
    if k == 0:
        raise TanneryError("the code has k = 0, so it has no messages")
    kind = input_format(source, kind, built.q)
    out_kind = output_format(target, out_kind, kind, built.q)
    with writing_words(target, out_kind, built.word_shape, built.field.dtype) as append:
        for batch in read_words(source, kind, Layout((k,), built.q, header=header), size):
            append(built.encode(batch.words, backend, threads), None)


def decode(
    code: CodeText,
    source: Source,
    target: Target,
    decoder: DecoderText = None,
    codewords: Annotated[
        bool, Option("--codewords", help="Write codewords, not messages.")
    ] = False,
    llrs: Annotated[
        bool | None,
        Option("--llrs/--no-llrs", help="Whether IN holds LLRs, whatever it looks like."),
    ] = None,
    backend: BackendName = "auto",
    threads: Threads = None,
    json: Json = False,
    kind: Format = None,
    out_kind: OutFormat = None,
    header: Header = None,
) -> None:
    """Decode the words in a file. Exits with 1 if any word fails."""
    built, size = _prepared(code, target, backend, threads)
    settings = built.fitting_decoder(decoder)
    if llrs and not built.reads_llrs(settings):
        raise TanneryError(f"--llrs needs a soft decoder, and {settings.name}() is not one")
    llrs = llrs if built.reads_llrs(settings) else False
    layout = Layout(built.word_shape, built.q, erasures=True, llrs=llrs, header=header)
    kind = input_format(source, kind, built.q, llrs)
    out_kind = output_format(target, out_kind, kind, built.q)
    unit, count, failures = "line" if kind == "text" else "row", 0, 0
    with thread_limit(threads):
        shape = built.word_shape if codewords else (built.k,)
    with writing_words(target, out_kind, shape, built.field.dtype) as append:
        for words, erased, places in read_words(source, kind, layout, size):
            are_llrs = words.dtype.kind == "f"
            result = built.decode(words, erased, settings, backend, threads, llrs=are_llrs)
            append(*((result.codeword, result.erasures) if codewords else (result.message, None)))
            for index in np.flatnonzero(~result.ok).tolist():
                if json:
                    print_json({"word": count + index, unit: places[index], "ok": False})
                else:
                    print(f"{source}, {unit} {places[index]}: not decoded", file=sys.stderr)
            count, failures = count + len(words), failures + int((~result.ok).sum())
    if json:
        print_json({"words": count, "failed": failures})
    else:
        print(f"{count - failures:,} of {count:,} words decoded", file=sys.stderr)
    if failures and settings.name == "peeling" and built.q > 2:
        warn(peeling_advice(built.q))
    if failures:
        raise Exit(1)


def _prepared(text: str, target: str, backend: str, threads: int | None) -> tuple[Code, int]:
    """Checks that the output is writable, and returns the code and the batch size to use."""
    require_writable(target)
    code = as_code(text)
    return code, code.batch_size(select_backend(backend, code.field, threads, host_work=0), 64)
