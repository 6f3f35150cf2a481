"""Plots error-rate curves, with the proven radius, predicted threshold and capacity marked.

`tannery.simulation.pictures` does the drawing. This module rebuilds each curve's code and channel,
and converts the three figures into the units of that curve's noise axis.
"""

import os
import warnings
from collections.abc import Iterable, Sequence
from typing import Any

from tannery.analysis.thresholds import threshold
from tannery.bounds import shannon_limit
from tannery.channels import Analogue, Channel, as_channel
from tannery.codes.base import Code, as_code
from tannery.core.errors import TanneryError, brief, choice
from tannery.core.files import path_text
from tannery.simulation.pictures.curves import Mark, curve_of, plot_points
from tannery.simulation.point import Point, code_id

STYLES = {
    "radius": ("proven radius", ":"),
    "threshold": ("predicted threshold", "-."),
    "capacity": ("capacity", (0, (7, 2))),
}


def plot(
    points: Iterable[Point],
    path: str | os.PathLike[str] | None = None,
    rate: str = "fer",
    title: str = "",
    overlay: Sequence[str] = (),
    *,
    ax: Any = None,
) -> Any:
    """Draws `points` under a `title`, on `ax` if given, and returns Matplotlib's figure.

    `rate` is "fer", "ber" or "ser". With a `path` it also saves the figure, as PNG, SVG or PDF.
    `overlay` lists any of "radius", "threshold" and "capacity", to be drawn as vertical lines.

    >>> import tannery as tn
    >>> points = tn.simulate("rs(15, 11)", "qsc", [0.05, 0.1])
    >>> figure = tn.plot(points, "curve.png", title="RS(15,11)")
    """
    listed, kinds = list(points), [overlay] if isinstance(overlay, str) else overlay
    if not all(isinstance(point, Point) for point in listed):
        raise TanneryError(f"points must be from simulate or read_results, not {brief(points)}")
    path = None if path is None else path_text("path", path)
    return plot_points(listed, path, rate, title, _landmarks(listed, kinds), ax)


def _landmarks(points: Sequence[Point], kinds: Sequence[str]) -> list[Mark]:
    """Returns the marks for every curve, and warns of each one that is not known."""
    kinds = [choice("overlay", kind, list(STYLES)) for kind in kinds]
    marks = []
    for curve, point in {curve_of(point): point for point in points if kinds}.items():
        for kind, noise in zip(kinds, _noise_levels(point, kinds), strict=True):
            if noise is None:
                warnings.warn(
                    f"no {STYLES[kind][0]} is known for {point.code[:80]} on {point.channel}",
                    stacklevel=2,
                )
            else:
                marks.append(Mark(curve, noise, *STYLES[kind]))
    return marks


def _noise_levels(point: Point, kinds: Sequence[str]) -> list[float | None]:
    """Returns the noise level of each kind of mark on this point's curve, or None if unknown."""
    try:
        code, channel = as_code(point.code), as_channel(point.channel)
    except TanneryError:  # the code's file is missing, or its expression was truncated
        return [None] * len(kinds)
    if code_id(code.identity) != point.code_id or channel.erasures:
        return [None] * len(kinds)
    finders = {"radius": _radius, "threshold": _threshold, "capacity": _capacity}
    return [finders[kind](code, channel, point.decoder) for kind in kinds]


def _radius(code: Code, channel: Channel, decoder: str) -> float | None:
    """Returns the noise level at which the mean number of errors or erasures equals the radius."""
    if decoder.startswith("custom") or isinstance(channel, Analogue):
        return None
    radius = code.radius_claim(code.fitting_decoder(decoder)).value
    trials = {"weight": 1, "bsc": code.n * code.width * code.field.degree}.get(channel.name, code.n)
    # The radius bounds 2 * errors + erasures, so it is halved for a channel that makes errors.
    return None if radius is None else radius // (1 if channel.name == "erasure" else 2) / trials


def _threshold(code: Code, channel: Channel, decoder: str) -> float | None:
    """Returns the density-evolution threshold, for the decoders that it describes."""
    predicted = "iterative", "windowed", "peeling", "sum_product"
    if not decoder.startswith(predicted) or isinstance(channel, Analogue):
        return None
    p = threshold(code, erasures=channel.name == "erasure").value
    if p is not None and channel.name == "bsc":
        # A symbol of m bits is wrong with probability p = 1 - (1 - p_bit)^m. Solve for p_bit.
        return 1 - (1 - p) ** (1 / (code.width * code.field.degree))
    return p * code.n if p is not None and channel.name == "weight" else p


def _capacity(code: Code, channel: Channel, decoder: str) -> float | None:
    """Returns the noise level at which the channel's capacity equals the code's rate."""
    rate = (code.k if code.k_is_cheap() else code.least_k()) / (code.n * code.width)
    if not 0 < rate < 1:
        return None
    if isinstance(channel, Analogue):
        return shannon_limit(channel.name, rate, modulation=channel.modulation)
    is_weight = channel.name == "weight"
    limit = shannon_limit(
        "qsc" if is_weight else channel.name, rate, code.q ** min(code.width, 256)
    )
    return limit * (code.n if is_weight else 1)
