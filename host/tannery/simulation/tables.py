"""Points as tables, one for each curve."""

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
    """Estimates have a table of their own."""
    curves: dict[tuple[Any, ...], list[Any]] = {}
    for p in points:
        curves.setdefault(
            (p.code, p.code_id, p.decoder, p.channel, p.seed, p.count, p.method), []
        ).append(p)
    tables = []
    for (code, _, decoder, channel, seed, count, method), own in curves.items():
        title = (
            f"{shortened(code)}\n{decoder} on {channel}, seed {seed}\nerrors in {COUNTED[count]}"
        )
        names, cells = (_FIRST, _counted) if method == "count" else (_OF_ESTIMATES, _estimated)
        rows = [[*cells(p), *_gain(p, with_gain), f"{p.seconds:.2f}", p.stop] for p in own]
        remarks = "" if method == "count" else _remarks(own)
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
    gain = point.net_coding_gain() if is_wanted else None
    return [None if gain is None else f"{gain:.2f}"] * is_wanted


def _estimated(point: Any) -> list[Any]:
    if point.is_doubtful:
        rate = f"{point.fer:.0e}?" if point.fer else None
    else:
        rate = f"~{point.fer:.2e}"
    parts = point.floor, None if point.is_doubtful else point.waterfall, point.lower_bound
    # A waterfall far below the floor is not followed to its end.
    shown = [f"{part:.1e}" if part else None for part in parts]
    if parts[1] is not None and parts[1] < 0.01 * point.fer:
        shown[1] = "negligible"
    interval = None if point.is_doubtful else _interval(point)
    return [
        f"{point.noise:.12g}",
        point.frames,
        rate,
        interval,
        *shown,
        f"~{point.ber:.1e}" if point.ber else None,
    ]


def _interval(point: Any) -> str:
    return f"[{point.fer_low:.2e}, {point.fer_high:.2e}]"


def _remarks(points: list[Any]) -> str:
    lines = ["~ marks a rare-event estimate, not a count, and ? one that is not to be trusted."]
    lines += [f"at {point.noise:g}, {point.made_of}" for point in points if point.made_of]
    levels: dict[str, list[str]] = {}
    for point in filter(lambda point: point.assumes, points):
        text = point.assumes if point.is_doubtful else f"it assumes {point.assumes}"
        levels.setdefault(text, []).append(f"{point.noise:g}")
    return "\n".join(lines + [f"at {', '.join(own)}, {text}" for text, own in levels.items()])
