"""Figures and their files."""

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


def figure_style() -> Any:
    import matplotlib

    return matplotlib.rc_context(_STYLE)  # type: ignore[arg-type]


def save_figure(figure: Any, path: str) -> None:
    require_figure_path(path)
    with replacing(path) as file:
        figure.savefig(file, format=Path(path).suffix[1:].lower(), bbox_inches="tight")
