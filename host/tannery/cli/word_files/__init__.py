"""Streams of words in files. See docs/formats.md."""

from tannery.cli.word_files.formats import (
    IN_FORMATS,
    OUT_FORMATS,
    input_format,
    output_format,
    read_words,
)
from tannery.cli.word_files.layout import Layout
from tannery.cli.word_files.writing import writing_words

__all__ = [
    "IN_FORMATS",
    "OUT_FORMATS",
    "Layout",
    "input_format",
    "output_format",
    "read_words",
    "writing_words",
]
