"""`tannery bounds`: tabulates and plots the functions of `tannery.bounds` against the rate."""

from collections.abc import Callable
from functools import partial
from typing import Annotated, Any

import numpy as np
from typer import Argument, Option

import tannery.bounds as formulas
from tannery.cli.options import Json
from tannery.cli.output import print_json, print_table
from tannery.core.errors import choice
from tannery.simulation.levels import noise_levels
from tannery.simulation.pictures.figures import (
    figure_style,
    new_figure,
    require_figure_path,
    save_figure,
)

_LABELS = {
    "distance": "relative distance",
    "exponents": "error exponent (bits)",
    "capacity": "noise at capacity",
}


def bounds(
    kind: Annotated[
        str, Argument(metavar="[KIND]", help="distance, exponents or capacity.")
    ] = "distance",
    rate: Annotated[str, Option(help="A list, or START:STOP:STEP.")] = "0.1:0.9:0.1",
    q: Annotated[int, Option(help="The alphabet, for distance and capacity.")] = 2,
    p: Annotated[float, Option(help="The crossover probability, for exponents.")] = 0.01,
    plot: Annotated[str | None, Option(help="Save the curves as .png, .svg or .pdf.")] = None,
    json: Json = False,
) -> None:
    """Print and draw the asymptotic bounds."""
    curves, rates = _curves(choice("KIND", kind, list(_LABELS)), q, p), noise_levels(rate, "rate")
    if plot is not None:
        require_figure_path(plot)
    rows = list(zip(rates, *(curve(rates).tolist() for curve in curves.values()), strict=True))
    for row in rows if json else ():
        print_json(dict(zip(("rate", *curves), row, strict=True)))
    if not json:
        print_table(("rate", *curves), [[f"{value:.4g}" for value in row] for row in rows])
    if plot is not None:
        curves.pop("awgn_db", None)  # it is in dB, and the other curves are probabilities
        ends = (min(rates), max(rates)) if len(set(rates)) > 1 else (0.02, 0.98)
        title = f"binary symmetric channel, p = {p:g}" if kind == "exponents" else f"q = {q}"
        _draw(curves, np.linspace(ends[0], ends[1], 40), _LABELS[kind], title, plot)


def _curves(kind: str, q: int, p: float) -> dict[str, Callable[[Any], Any]]:
    """Returns the functions of the rate for this `kind` of bound, by their column headings."""
    if kind == "exponents":
        names = ("random_coding_exponent", "forney_exponent", "barg_zemor_f2", "barg_zemor_f3")
        return {name: partial(getattr(formulas, name), p=p) for name in names}
    if kind == "capacity":
        channels = {"erasure": "erasure", "qsc": "qsc", "bsc": "bsc", "awgn_db": "awgn"}
        return {
            name: partial(formulas.shannon_limit, channel, q=q)
            for name, channel in channels.items()
        }
    any_q = ("gilbert_varshamov", "zyablov", "sipser_spielman")
    binary = ("barg_zemor_2002", "barg_zemor_2003", "barg_zemor_theorem_6") if q == 2 else ()
    return {
        "singleton": formulas.singleton,
        **{name: partial(getattr(formulas, name), q=q) for name in any_q},
        **{name: getattr(formulas, name) for name in binary},
    }


def _draw(
    curves: dict[str, Callable[[Any], Any]], rates: np.ndarray, label: str, title: str, path: str
) -> None:
    with figure_style():
        figure = new_figure()
        axes = figure.add_subplot(xlabel="rate", ylabel=label, yscale="log", title=title)
        for (name, curve), dashes in zip(curves.items(), ("-", "--", "-.", ":") * 2, strict=False):
            values = curve(rates)
            axes.plot(rates[values > 0], values[values > 0], dashes, label=name)
        axes.legend(frameon=False, fontsize=9)
        save_figure(figure, path)
