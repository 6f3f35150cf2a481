"""Extracts a matrix from a source listing in Python, C or MATLAB. Nothing is evaluated.

`matrix_files` runs this on a text file before it chooses a format, so that the readers see only
rows of numbers.
"""

import re
from collections.abc import Iterator

from tannery.core.errors import warn
from tannery.core.files import text_lines
from tannery.core.formats.rows import Row, split_fields

_SYNTAX = re.compile(r"[\[{(%]|//|/\*")
_OPENING = re.compile(r"[\[{]")
# Such as `H =` or `static const int table[20][8] =`, before a bracket or the end of the line.
_DECLARATION = re.compile(r"^[A-Za-z_][^=(]{0,200}=\s*(?=([\w.]+\s?)?[\[{(]|\.\.\.$|$)(\.\.\.)?")
# Such as `array(` before a bracket, or a name that stands there alone.
_CALL = re.compile(r"\b[A-Za-z_][\w.]{0,80}\(\s*(?=[\[{])|^(\w+|[\w.]+\(|=)\s*(?=[\[{])")
_END_OF_CALL = re.compile(r"(?<=[\]}])[^\[\]{}]*\)")
_TUPLES = re.compile(r"[-\d\s.,;()]*")


def without_syntax(rows: list[Row]) -> list[Row]:
    """The rows of numbers in a source listing, without declarations, brackets and comments.

    It reads `H = [1 0; 0 1];` and `{{1, 0}, {0, 1}}`. In the latter, a row may run over lines.
    """
    if not any(_SYNTAX.search(row.text) for row in rows):
        return rows
    lines = list(_without_comments(rows))
    bare = [_bare(line) for line in lines]
    openings = sum(len(_OPENING.findall(row.text)) for row in bare if not _is_remark(row))
    if not openings:
        return lines or rows
    # MATLAB code gives rows of different lengths as several matrices, each with its name.
    names = sum(bool(_DECLARATION.match(line.text)) for line in lines)
    return _bracketed_rows(bare, is_nested=openings > max(1, names))


def warn_if_transposed(last: Row) -> None:
    """Warns if the matrix ends in MATLAB's transpose operator, which the reader drops."""
    if not last.text.rstrip("; ").endswith("]"):
        return
    for number, line in text_lines(last.path):
        if number == last.line and line.count("'") == 1 and re.search(r"\]'[\s;]*$", line):
            warn(
                f"{last.path}, line {number}: the matrix is read as it is written, without the ' "
                "after it: pass transposed=True to transpose it, or transposed=False"
            )


def _without_comments(rows: list[Row]) -> Iterator[Row]:
    """Removes the comments that `data_rows` leaves: /* */, and // or % at the end of a line."""
    # A /* that is never closed is not treated as a comment, or it would hide the rest of the table.
    last_end = max((row.line for row in rows if "*/" in row.text), default=0)
    is_in_comment = False
    for row in rows:
        text = "/* " * is_in_comment + row.text
        is_in_comment = row.line < last_end and text.rfind("/*") > text.rfind("*/")
        if row.line <= last_end:
            text = re.sub(r"/\*.*?(\*/|$)", " ", text)
        text = re.sub(r"//.*|(?<!\d)%.*", "", text)
        if text == row.text:
            yield row
        elif fields := split_fields(text):
            yield row._replace(fields=fields, text=text.strip())


def _bare(row: Row) -> Row:
    """Strips declarations and calls from a line, leaving its numbers and brackets."""
    text = _DECLARATION.sub("", row.text.strip())
    if _TUPLES.fullmatch(text) and "(" in text:
        text = text.replace("(", "[").replace(")", "]")
    text = _END_OF_CALL.sub("", _CALL.sub("", text))
    text = re.sub(r"^(\)[,;]?|[\w.]+\()$", "", text)  # a call or a tuple that takes several lines
    return row._replace(fields=split_fields(text), text=text)


def _is_remark(row: Row) -> bool:
    return row.is_prose and not _OPENING.match(row.text)


def _bracketed_rows(lines: list[Row], is_nested: bool) -> list[Row]:
    """Splits at ], } and ;. The end of a line also ends a row, unless brackets are nested."""
    found, fields = [], list[str]()
    for line in lines:
        if _is_remark(line):
            found.append(line)
            continue
        # MATLAB continues a line after three dots. NumPy prints them in place of entries, and
        # those are kept, to be refused.
        text = re.sub(r"(?<=[^.\s])\s*\.\.\.$", "", line.text)
        is_continued = is_nested or text != line.text
        for piece in re.split(r"([\]};])", text if is_continued else f"{text};"):
            if piece not in ("]", "}", ";"):
                fields += split_fields(_OPENING.sub(" ", piece))
            elif fields:
                found.append(Row(line.path, line.line, fields))
                fields = []
    if fields or not found:
        raise lines[-1].error("the brackets are empty, or not closed")
    return found
