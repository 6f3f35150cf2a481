"""Formats points as tables, one for each curve, for the command line and for notebooks."""

from collections.abc import Iterable
from typing import Any

from tannery.core.expressions import shortened
from tannery.core.tables import Table

COUNTED = {"codeword": "the whole codeword", "message": "the message alone"}

_FIRST, _LAST = (
    ("noise", "frames", "errors", "undetected", "FER", "95% interval", "BER"),
    ("seconds", "stop"),
)
_OF_ESTIMATES = (
    "noise",
    "decodings",
    "FER",
    "95% interval",
    "floor",
    "waterfall",
    "at least",
    "BER",
)


def curve_tables(points: Iterable[Any], with_gain: bool = False) -> list[Table]:
    """Returns a table for each curve. Estimates have other columns, and so a separate table."""
    curves: dict[tuple[Any, ...], list[Any]] = {}
    for p in points:
        key = p.code, p.decoder, p.channel, p.seed, p.count, p.method, p.code_id, p.revision
        curves.setdefault(key, []).append(p)
    tables = []
    for (code, decoder, channel, seed, count, method, *_), curve_points in curves.items():
        title = (
            f"{shortened(code)}\n{decoder} on {channel}, seed {seed}\nerrors in {COUNTED[count]}"
        )
        names, cells = (_FIRST, _counted) if method == "count" else (_OF_ESTIMATES, _estimated)
        rows = [[*cells(p), *_gain(p, with_gain), f"{p.seconds:.2f}", p.stop] for p in curve_points]
        remarks = curve_points[0].assumes if method == "count" else _remarks(curve_points)
        tables.append(Table((*names, *["NCG, dB"] * with_gain, *_LAST), rows, title, remarks))
    return tables


def _counted(point: Any) -> list[Any]:
    return [
        *(f"{point.noise:.12g}", point.frames, point.frame_errors, point.undetected),
        f"{point.fer:.3e}" if point.fer else f"< {point.fer_high:.2e}",
        _interval(point),
        f"{point.ber:.3e}" if point.ber else None,
    ]


def _gain(point: Any, is_wanted: bool) -> list[str | None]:
    gain = point.net_coding_gain() if is_wanted and not point.is_doubtful else None
    return [None if gain is None else f"{gain:.2f}"] * is_wanted


def _estimated(point: Any) -> list[Any]:
    noise = f"{point.noise:.12g}"
    bound = f"{point.lower_bound:.1e}" if point.lower_bound else None
    if point.is_doubtful:
        return [noise, point.frames, None, None, None, None, bound, None]
    floor, waterfall = (f"{part:.1e}" if part else None for part in (point.floor, point.waterfall))
    # A waterfall far below the floor is not followed to its end.
    if point.waterfall is not None and point.waterfall < 0.01 * point.fer:
        waterfall = "negligible"
    rate, ber = f"~{point.fer:.2e}", f"~{point.ber:.1e}" if point.ber else None
    return [noise, point.frames, rate, _interval(point), floor, waterfall, bound, ber]


def _interval(point: Any) -> str:
    return f"[{point.fer_low:.2e}, {point.fer_high:.2e}]"


def _remarks(points: list[Any]) -> str:
    trusted = [point for point in points if not point.is_doubtful]
    lines = ["~ marks a rare-event estimate, not a count."] * bool(trusted)
    if len(trusted) < len(points):
        lines.append("An estimate that is not to be trusted shows only its lower bound, if any.")
    lines += [f"at {point.noise:g}, {point.made_of}" for point in trusted if point.made_of]
    levels: dict[str, list[str]] = {}
    for point in filter(lambda point: point.assumes, points):
        text = point.assumes if point.is_doubtful else f"it assumes {point.assumes}"
        levels.setdefault(text, []).append(f"{point.noise:g}")
    return "\n".join(lines + [f"at {', '.join(noises)}, {text}" for text, noises in levels.items()])
