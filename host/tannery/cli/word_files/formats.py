"""Chooses the format of a file of words, from the options, its name and its content.

`read_words` then passes the file to the reader in `text` or `arrays`.
"""

import re
from collections.abc import Iterator

from tannery.cli.word_files.arrays import RAW_SUFFIXES, read_arrays
from tannery.cli.word_files.layout import Batch, Layout
from tannery.cli.word_files.text import read_text
from tannery.codes.llr_scale import BITS, PROBABILITIES, SIGNS, UNSIGNED, suspected_scale
from tannery.core.errors import TanneryError, choice, warn
from tannery.core.files import encoding_of, is_compressed, start_of, suffix_of
from tannery.core.formats.numpy_files import NPY_START
from tannery.core.formats.rows import without_comment

OUT_FORMATS = ("text", "npy", "bytes", "bits")
IN_FORMATS = (*OUT_FORMATS, "int8", "float32")


def read_words(path: str, kind: str, layout: Layout, size: int) -> Iterator[Batch]:
    batches = (
        read_text(path, layout, size) if kind == "text" else read_arrays(path, kind, layout, size)
    )
    return _warn_unless_llrs(path, batches) if layout.llrs is None else batches


def _warn_unless_llrs(path: str, batches: Iterator[Batch]) -> Iterator[Batch]:
    """Passes the batches on, and warns at the end if values read as LLRs seem to be otherwise.

    That is so if the whole file fits another scale, such as probabilities or signs.
    """
    scales: set[str | None] = set()
    for batch in batches:
        if batch.words.dtype.kind == "f" and None not in scales:
            # In a file, even values that are not whole are suspect if none is negative.
            is_unsigned = batch.words.min() >= 0
            scales.add(suspected_scale(batch.words) or (UNSIGNED if is_unsigned else None))
        yield batch
    # Negative values in one batch and other magnitudes in another are real LLRs.
    if None in scales or (SIGNS in scales and scales - {SIGNS, BITS}):
        return
    # The widest scale that was met holds the values of the others.
    if widest := next((s for s in (UNSIGNED, SIGNS, PROBABILITIES, BITS) if s in scales), None):
        warn(f"{path} is read as LLRs, but its values are {widest}. Pass --llrs if they are LLRs")


def input_format(path: str, asked: str | None, q: int, llrs: bool | None = None) -> str:
    """Returns the format that was `asked` for, or else the one that the file appears to have."""
    if asked is not None:
        return _checked_format(choice("--format", asked, IN_FORMATS), q)
    kind = _format_by_content(path)
    if kind == "bytes" and llrs and suffix_of(path) != "u8":
        # LLRs have signs, so these are no plain bytes. Nothing in raw data shows its type.
        warn(
            f"{path} is read as signed bytes, an LLR in each: pass --format int8 if that is right, "
            "or --format float32"
        )
        return "int8"
    return kind


def _format_by_content(path: str) -> str:
    raw = RAW_SUFFIXES.get(suffix_of(path))
    if raw and is_compressed(path) and not path.lower().endswith(".gz"):
        return raw
    start = start_of(path)
    if start.startswith(NPY_START) or suffix_of(path) == "npy":
        return "npy"
    text = start.decode(encoding_of(start), "replace")
    if raw and (not start or _has_only_numbers(text)):
        warn(f"{path} is read as text, which it looks like: for raw data, pass --format {raw}")
        return "text"
    if not raw and "\0" in text:
        raise TanneryError(
            f"{path} is not a text file: for raw data, pass --format bytes, bits, int8 or float32"
        )
    return raw or "text"


def output_format(path: str, asked: str | None, source: str, q: int) -> str:
    """Returns the format that was `asked` for, or else the one that the name implies.

    A name such as words.bin gets raw data only if the `source` format is raw too.
    """
    if asked is not None:
        return _checked_format(choice("--out-format", asked, OUT_FORMATS), q)
    if path.lower().endswith(".npy"):
        return "npy"
    if RAW_SUFFIXES.get(suffix_of(path)) != "bytes":
        return "text"
    if source in ("text", "npy"):
        warn(f"{path} is written as text: for raw data, pass --out-format bytes")
        return "text"
    return "bits" if source == "bits" else "bytes"


def _checked_format(kind: str, q: int) -> str:
    if kind == "bits" and q != 2:
        raise TanneryError(f"the format bits is for binary codes, and this one has q = {q}")
    return kind


def _has_only_numbers(text: str) -> bool:
    """Tests whether the start of a file is lines of numbers, below any heading.

    The last line may be cut anywhere, even within a character.
    """
    lines = filter(None, map(without_comment, text.rstrip("\ufffd").splitlines()))
    numeric = re.compile(r"(?=.*[\d?])([-+.,;|?\d \teE]|in?f?)+")
    # Each line becomes a letter: n for numbers, t for text, and ? for anything unprintable.
    line_kinds = "".join(
        "n" if numeric.fullmatch(line) else "t" if line.isprintable() or "\t" in line else "?"
        for line in lines
    )
    return bool(re.fullmatch("t*n+", line_kinds)) and "\0" not in text
