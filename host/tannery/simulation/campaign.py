"""Reads campaign files, which list many codes, decoders and channels in one TOML file.

Each combination becomes a `Sweep`, and so one curve. Settings at the top of the file apply to
every [[run]] table, a run's settings take precedence, and the caller's overrides come last.
"""

import contextlib
import difflib
import functools
import inspect
import itertools
import re
import tomllib
from typing import Any

from tannery.codes.base import as_code
from tannery.core.errors import TanneryError, brief
from tannery.core.files import path_text, text_lines
from tannery.core.pasted import plain_outside_quotes, with_straight_quotes
from tannery.simulation.sweep import Sweep

MAX_CHARACTERS = 2**24
MAX_CURVES = 10_000
_KEYS = [name for name in inspect.signature(Sweep).parameters if name != "client"]
_LISTED = ("code", "decoder", "channel")


def read_campaign(path: str, overrides: dict[str, Any]) -> tuple[list[Sweep], str | None]:
    """Returns a sweep for every curve, all checked before any is run, and the figure's path."""
    document = _load(path)
    plot, runs = document.pop("plot", None), document.pop("run", [{}])
    if not isinstance(runs, list) or not runs or not all(isinstance(run, dict) for run in runs):
        raise TanneryError(f"{path}: each run must be a table under [[run]]")
    build = functools.cache(as_code)
    sweeps: list[Sweep] = []
    for number, run in enumerate(runs, start=1):
        try:
            settings = _known(document) | _known(run) | overrides
            for missing in (name for name in ("code", "channel") if name not in settings):
                raise TanneryError(f"{missing} is missing")
            lists = [_expressions(name, settings.pop(name, [None])) for name in _LISTED]
            for code, decoder, channel in itertools.product(*lists):
                if len(sweeps) == MAX_CURVES:
                    raise TanneryError(f"a campaign may have {MAX_CURVES:,} curves")
                sweeps.append(Sweep(build(code), channel, decoder=decoder, **settings))
        except TanneryError as error:
            raise TanneryError(f"{path}, run {number}: {error}") from None
    return sweeps, None if plot is None else path_text("plot", plot)


def _load(path: str) -> dict[str, Any]:
    lines, size = [], 0
    for _, line in text_lines(path):
        lines.append(line)
        if (size := size + len(line) + 1) > MAX_CHARACTERS:
            raise TanneryError(f"{path} has more than {MAX_CHARACTERS:,} characters")
    text = "\n".join(lines)
    try:
        # A valid file is taken as it is, since a string of several lines may hold any character.
        with contextlib.suppress(ValueError):
            return tomllib.loads(text)
        text = re.sub(r"(?m)^```\w*$", "", text)  # the fence of a listing in Markdown
        return tomllib.loads(plain_outside_quotes(with_straight_quotes(text)))
    except ValueError as error:
        raise TanneryError(f"{path} is not valid TOML: {error}") from None
    except RecursionError:
        raise TanneryError(f"{path} is nested too deeply") from None


def _known(table: dict[str, Any]) -> dict[str, Any]:
    """Returns the table with its keys spelled as `Sweep`'s arguments, and refuses unknown keys.

    A key may have hyphens, as the command's flags do, and `codes` may stand for `code`.
    """
    settings = {}
    for key, value in table.items():
        name = key.replace("-", "_")
        name = name[:-1] if name.removesuffix("s") in _LISTED and name.endswith("s") else name
        if name in settings or name not in _KEYS:
            close = difflib.get_close_matches(name[:50], _KEYS, n=1)
            hint = f"; did you mean {close[0]}?" if close and name not in settings else ""
            raise TanneryError(f"the key {brief(key)} is unknown or given twice{hint}")
        settings[name] = value
    return settings


def _expressions(name: str, value: Any) -> list[str | None]:
    listed = value if isinstance(value, list) else [value]
    if not listed or not all(isinstance(item, str | None) for item in listed):
        raise TanneryError(
            f"{name} must be an expression in quotes, or a list of them, not {brief(value)}"
        )
    return listed
