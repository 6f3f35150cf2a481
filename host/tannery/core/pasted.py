"""Replaces the typographic characters that word processors, PDF files and web pages introduce.

This lets `parsing` and the readers of text files accept pasted input.
"""

import re

_SPACES = "\u00a0\u202f\u205f\u3000" + "".join(map(chr, range(0x2000, 0x200B)))
# The soft hyphen, spaces and joiners of no width, marks of direction, and the byte-order mark.
INVISIBLE = "\u00ad\u200b\u200c\u200d\u200e\u200f\u202a\u202c\u2060\ufeff"
DASHES = "\u2010\u2011\u2012\u2013\u2014\u2015\u2212"
DOUBLE_QUOTES = "\u201c\u201d\u201e"
SINGLE_QUOTES = "\u2018\u2019\u201a"
# East Asian keyboards type these, which are ASCII's characters in the same order.
_FULL_WIDTH = {0xFF00 + offset: chr(0x20 + offset) for offset in range(1, 95)}

_PLAIN = (
    dict.fromkeys(map(ord, _SPACES), " ")
    | dict.fromkeys(map(ord, INVISIBLE), "")
    | dict.fromkeys(map(ord, DASHES), "-")
    | _FULL_WIDTH
)
_QUOTED = r"""("[^"\n]*"|'[^'\n]*')"""
# The bound keeps the search linear in a line of quotes that are never closed. No path is longer.
_CURLY_QUOTED = "|".join(
    f"[{quotes}][^{quotes}\n]{{0,4096}}[{quotes}]" for quotes in (DOUBLE_QUOTES, SINGLE_QUOTES)
)


def plain(text: str) -> str:
    """Returns the text with ASCII spaces, dashes and punctuation, and no invisible characters."""
    return text if text.isascii() else text.translate(_PLAIN)


def plain_outside_quotes(text: str) -> str:
    """Applies `plain` outside quotes only, since quoted text may be a path that must not change."""
    if text.isascii():
        return text
    pieces = re.split(_QUOTED, text)
    pieces[::2] = map(plain, pieces[::2])
    return "".join(pieces)


def with_straight_quotes(text: str) -> str:
    """Straightens each pair of curly quotes that is not itself inside straight quotes."""

    def straightened(match: re.Match[str]) -> str:
        quote = '"' if match[0][0] in DOUBLE_QUOTES else "'"
        return match[1] or quote + match[0][1:-1] + quote

    return text if text.isascii() else re.sub(f"{_QUOTED}|{_CURLY_QUOTED}", straightened, text)
