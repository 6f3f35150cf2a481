"""`tannery encode` and `tannery decode`."""

import sys
from typing import Annotated

import numpy as np
from typer import Argument, Exit, Option

from tannery.backends import select_backend
from tannery.cli.options import BackendName, CodeText, DecoderText, Json, Threads
from tannery.cli.output import print_json
from tannery.cli.word_files import Layout, is_npy, read_words, writing_words
from tannery.codes.base import Code, as_code
from tannery.core.errors import TanneryError
from tannery.core.files import require_writable
from tannery.core.limits import thread_limit

Source = Annotated[str, Argument(metavar="IN", help="A .npy file, or text with one word a line.")]
Target = Annotated[str, Argument(metavar="OUT", help="Text, unless its name ends in .npy.")]


def encode(
    code: CodeText,
    source: Source,
    target: Target,
    backend: BackendName = "auto",
    threads: Threads = None,
) -> None:
    """Encode the messages in a file."""
    built, size = _prepared(code, target, backend, threads)
    with thread_limit(threads):
        k = built.k
    if k == 0:
        raise TanneryError("the code has k = 0, so it has no messages")
    with writing_words(target, built.word_shape, built.field.dtype) as append:
        for batch in read_words(source, Layout((k,), built.q), size):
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
        bool, Option("--llrs", help="IN holds LLRs, even if it looks like bits.")
    ] = False,
    backend: BackendName = "auto",
    threads: Threads = None,
    json: Json = False,
) -> None:
    """Decode the words in a file. Exits with 1 if any word fails."""
    built, size = _prepared(code, target, backend, threads)
    settings = built.fitting_decoder(decoder)
    if llrs and not built.reads_llrs(settings):
        raise TanneryError(f"--llrs needs a soft decoder, and {settings.name}() is not one")
    holds_llrs = llrs or (None if built.reads_llrs(settings) else False)
    layout = Layout(built.word_shape, built.q, erasures=True, llrs=holds_llrs)
    unit, count, failures = "row" if is_npy(source) else "line", 0, 0
    with thread_limit(threads):
        shape = built.word_shape if codewords else (built.k,)
    with writing_words(target, shape, built.field.dtype) as append:
        for words, erased, places in read_words(source, layout, size):
            result = built.decode(words, erased, settings, backend, threads)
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
    if failures:
        raise Exit(1)


def _prepared(text: str, target: str, backend: str, threads: int | None) -> tuple[Code, int]:
    require_writable(target)
    code = as_code(text)
    return code, code.batch_size(select_backend(backend, code.field, threads, host_work=0), 64)
