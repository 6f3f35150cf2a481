"""Recognizes paths as people type them into expressions: bare, unquoted, or with backslashes.

`parsing` calls this before the text reaches Python's parser.
"""

import os
import re

_READER = r"\b((?:ldpc|read_graph)\(\s*)"
_QUOTED = re.compile(_READER + r"""(["'])([^"'\n]{1,4096})\2""", re.I)
_UNQUOTED = re.compile(
    _READER + r"""(?![rR]["'])([^\s"'\[(),=][^"'(),=\n]{0,4096})(?=[,)])""", re.I
)
_DRIVE = re.compile(r"[A-Za-z]:\\")


def is_bare_path(text: str) -> bool:
    """Tests whether text given for a code or a graph is a file's name and not an expression."""
    if re.match(r"\s*\w+\(.*\)\s*$", text, re.S) or len(text) > 4096:
        return False
    return os.path.isfile(text) or bool(re.fullmatch(r"[^()]*([/\\]|\.[A-Za-z])[^()]*", text))


def with_paths_quoted(text: str) -> str:
    """Rewrites the path in `ldpc(...)` or `read_graph(...)` as a valid string literal.

    A shell removes quotes, and Python's syntax would read the \\t of C:\\temp as a tab.
    """

    def as_typed(match: re.Match[str]) -> str:
        path = match[3]
        has_single_slashes = "\\" in path and "\\\\" not in path[1:]
        is_meant = has_single_slashes and (_DRIVE.match(path) or os.path.exists(path))
        return f"{match[1]}{path!r}" if is_meant else match[0]

    if _QUOTED.search(text):
        return _QUOTED.sub(as_typed, text)
    return _UNQUOTED.sub(lambda match: f"{match[1]}{match[2].strip()!r}", text)
