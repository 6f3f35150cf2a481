"""Tables of results, which the command line prints and a notebook shows as HTML."""

import decimal
from collections.abc import Sequence
from html import escape
from typing import Any, NamedTuple


class Table(NamedTuple):
    headings: Sequence[str]
    rows: Sequence[Sequence[Any]]
    title: str = ""
    remark: str = ""

    def html(self) -> str:
        def row(tag: str, cells: Sequence[Any]) -> str:
            return f"<tr>{''.join(f'<{tag}>{escape(shown(cell))}</{tag}>' for cell in cells)}</tr>"

        title, remark = (escape(text).replace("\n", "<br>") for text in (self.title, self.remark))
        body = "".join(row("td", cells) for cells in self.rows)
        # The classes keep a notebook from reading $ in a user's text as mathematics.
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><p>{title}</p><table>'
            f"<thead>{row('th', self.headings)}</thead><tbody>{body}</tbody></table>"
            f"<p>{remark}</p></div>"
        )


def shown(value: Any) -> str:
    """Formats the value of one cell."""
    if value is None:
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int):
        return f"{value:,}"
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def rounded_up(value: float, digits: int = 6) -> str:
    """Rounds up to `digits` significant digits, so that an upper bound stays one when printed."""
    context = decimal.Context(digits, decimal.ROUND_CEILING)
    return f"{context.create_decimal(repr(float(value))).normalize():f}"
