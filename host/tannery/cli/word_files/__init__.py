"""Reads and writes the files of words that `tannery encode` and `tannery decode` work on.

`formats` picks a format, `text` and `arrays` read it in the batches that `layout` defines, and
`writing` writes the results. See docs/formats.md.
"""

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
