"""Splits text files into rows of fields, without their comments and quotes.

The readers of matrices, graphs and words share this step. A `Row` keeps its path and line number
for error messages, and has the tests by which those readers tell headings from data.
"""

import contextlib
import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from tannery.core.errors import TanneryError, brief
from tannery.core.files import require_fits, text_lines
from tannery.core.pasted import DASHES, DOUBLE_QUOTES, INVISIBLE, SINGLE_QUOTES

# The memory allowed for each character of a file that is held whole as rows.
_BYTES_A_CHARACTER = 60
_SEPARATORS = re.compile(r"[\s,;|]+")
# A spreadsheet's error values, such as #N/A and #DIV/0!, are bad data and must not be skipped as
# comments.
_COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?])")
_DROPPED = dict.fromkeys(map(ord, f"{INVISIBLE}{DOUBLE_QUOTES}{SINGLE_QUOTES}\x1a\"'"))
# The minus sign, or a dash before a number that does not join it to a name.
_MINUS = re.compile(f"\u2212|(?<![^\\W\\deE])[{DASHES}](?=[\\d.])")
# Programs write these in place of a number, so they do not make a line one of text.
_VALUE_WORDS = re.compile(r"[-+#]?(nan?|n/a|inf(inity)?|none|null|true|false)|[A-Z/0#]+[!?]", re.I)
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")


def is_number(field: str) -> bool:
    return bool(_NUMBER.fullmatch(field)) if len(field) < 400 else field.isdigit()


class Row(NamedTuple):
    """The fields of one line that holds data."""

    path: str
    line: int
    fields: list[str]
    text: str = ""

    @property
    def is_title(self) -> bool:
        return not any(map(is_number, self.fields))

    @property
    def is_prose(self) -> bool:
        """Whether it is text that may have numbers in it, as captions and page headings do."""
        if all(map(is_number, self.fields[:2])):
            return False
        others = [
            field
            for field in self.fields
            if any(map(str.isalnum, field))
            and not (is_number(field) or _VALUE_WORDS.fullmatch(field))
        ]
        has_word = any(re.search(r"[^\W\d]{2}", field) for field in others)
        return has_word and len(others) >= sum(map(is_number, self.fields))

    @property
    def is_counting(self) -> bool:
        """Whether it is 0, 1, 2, ..., which is how pandas names columns by default."""
        fields = self.fields
        return len(fields) > 1 and all(field == str(i) for i, field in enumerate(fields))

    @property
    def has_index(self) -> bool:
        """Whether, as a heading, it leaves a first column of row numbers unnamed."""
        return self.text.startswith((",", ";", "\t"))

    def without_index(self) -> "Row":
        text = re.sub(r"^[^,;\t]*[,;\t]", "", self.text)
        return self._replace(fields=split_fields(text) or [""], text=text)

    def error(self, cause: str) -> TanneryError:
        return TanneryError(f"{self.path}, line {self.line}: {cause}")

    def integers(self) -> list[int]:
        with contextlib.suppress(ValueError):
            if "_" not in "".join(self.fields) and max(map(len, self.fields)) <= 18:
                return list(map(int, self.fields))
        return [self._whole_number(field) for field in self.fields]

    def _whole_number(self, field: str) -> int:
        # NumPy's savetxt and spreadsheets write 1 as 1.0 or 1.000e+00.
        with contextlib.suppress(ValueError):
            if "_" not in field and (value := float(field)).is_integer() and abs(value) < 2**53:
                return int(value)
        raise self.error(f"{brief(field)} is not an integer")


def without_comment(line: str) -> str:
    """Returns the line without its comment and quotes, and with typographic characters replaced."""
    if not line.isascii() or re.search("[\"'\x1a]", line):
        line = unicodedata.normalize("NFKC", line).translate(_DROPPED)
        line = _MINUS.sub("-", line)
    line = _COMMENT.split(line, maxsplit=1)[0].strip()
    return "" if line.startswith(("%", "//", "```")) or line.lower().startswith("sep=") else line


def split_fields(line: str) -> list[str]:
    return [field for field in _SEPARATORS.split(line) if field]


def streamed_rows(path: str, has_names: bool = False) -> Iterator[Row]:
    """The lines of a table, without blank lines and comments."""
    for number, line in text_lines(path, has_names=has_names):
        if has_names and "'" in line and not re.search(r"(^|[\s,;|{])'", line):
            line = re.sub(r"(?<=[^\W\d])(\d*)'", "\\1\u02bc", line)  # keep the prime of v'
        if fields := split_fields(text := without_comment(line)):
            yield Row(path, number, fields, "\t" * line.startswith("\t") + text)


def data_rows(path: str, has_names: bool = False) -> list[Row]:
    require_fits(path, _BYTES_A_CHARACTER)
    rows = list(streamed_rows(path, has_names))
    if not rows:
        raise TanneryError(f"{path} holds no data")
    return rows


def comments(path: str) -> list[str]:
    """The lines that are nothing but a comment."""
    lines = (line.strip() for _, line in text_lines(path))
    return [line for line in lines if line.startswith(("#", "%"))]
