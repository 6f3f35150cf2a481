"""Creates, styles and saves the Matplotlib figures that `curves` and `stalls` draw on."""

import functools
import sys
from pathlib import Path
from typing import Any

from tannery.core.errors import TanneryError
from tannery.core.files import replacing, require_writable

FORMATS = (".png", ".svg", ".pdf")
_STYLE = {
    "font.size": 10,
    "axes.grid": True,
    "grid.alpha": 0.3,
    "text.usetex": False,
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
}


def require_figure_path(path: str) -> None:
    if Path(path).suffix.lower() not in FORMATS:
        raise TanneryError(f"a figure's name must end in {', '.join(FORMATS)}, not {path}")
    require_writable(path)


def new_figure(width: float = 6.4, height: float = 4.6) -> Any:
    from matplotlib.figure import Figure

    return Figure(figsize=(width, height), dpi=200)


def shown_once(figure: Any) -> Any:
    """The figure, which a notebook then shows once even if it is the value of a cell.

    A notebook shows a cell's value, and after that each figure that pyplot still has open. IPython
    calls `_repr_mimebundle_` on whatever it shows, so that is the moment to close the figure. Up to
    then it stays pyplot's current one, and it is also shown if it is not the cell's value.
    """
    figure._repr_mimebundle_ = functools.partial(_close_if_inline, figure)
    return figure


def _close_if_inline(figure: Any, **_: Any) -> None:
    """Only where the end of the cell would close it anyway. None leaves the picture to IPython."""
    import matplotlib

    inline = sys.modules.get("matplotlib_inline.config")
    if (
        inline
        and "inline" in matplotlib.get_backend()
        and inline.InlineBackend.instance().close_figures
    ):
        from matplotlib import pyplot

        pyplot.close(figure)


def figure_style() -> Any:
    import matplotlib

    return matplotlib.rc_context(_STYLE)  # type: ignore[arg-type]


def save_figure(figure: Any, path: str) -> None:
    require_figure_path(path)
    with replacing(path) as file:
        figure.savefig(file, format=Path(path).suffix[1:].lower(), bbox_inches="tight")
