"""How well `--rare` does, beside formulas and long counts. All of it is on two threads."""

import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import stats

import tannery as tn
from harness import HEADLINE, Figure, built, by_target, on_targets, simulating, speedup

GENIE = "iterative(genie=True)"
LDPC = "regular_ldpc(816, 3, 6, seed=3)"
OPTIONS = {"threads": 2, "backend": "cpu"}

# A code, a channel, a noise at which it often fails, and a decoder.
Setting = tuple[str, str, float, str | None]


def _estimate(setting: Setting, **options: Any) -> tn.Point:
    code, channel, noise, decoder = setting
    return tn.simulate(
        built(code), channel, noise, decoder=decoder, rare=True, **OPTIONS, **options
    )[0]


def _count(setting: Setting, errors: int, frames: float = 1e10, seed: int = 0) -> tn.Point:
    code, channel, noise, decoder = setting
    limits = {"max_errors": errors, "max_frames": frames, "seed": seed}
    return tn.simulate(built(code), channel, noise, decoder=decoder, **limits, **OPTIONS)[0]


def _beside(
    setting: Setting, truth: float, factor: float, seconds: float = 60, **options: Any
) -> Iterator[Figure]:
    point, name = _estimate(setting, **options), f"{setting[0]} at {setting[2]}"
    off = max(point.fer / truth, truth / point.fer) if point.stop == "converged" else math.inf
    detail = f"{point.fer:.3g} in [{point.fer_low:.3g}, {point.fer_high:.3g}] against {truth:.3g}"
    yield Figure(f"{name}: factor off", off, detail, at_most=factor)
    yield Figure(
        f"{name}: seconds",
        point.seconds,
        f"{point.frames:,} decodings; {point.made_of}",
        at_most=seconds,
    )


def genie() -> Iterator[Figure]:
    for code, channel, noise, frames in (
        ("product(ebch(256,239))", "bsc", 0.0095, 8192),
        (HEADLINE, "qsc", 0.085, 64),
    ):
        for target, goal in on_targets(by_target(1, 1, 1)):
            works = (simulating(code, channel, noise, frames, decoder=own) for own in (GENIE, None))
            yield speedup(f"{code[:22]}, {target}: the genie, times the real decoder", *works, goal)


def rare() -> Iterator[Figure]:
    yield from _beside(("rs(255, 223)", "qsc", 0.005, None), stats.binom.sf(16, 255, 0.005), 1.5)
    for p in (0.3, 0.2):
        yield from _beside((LDPC, "erasure", p, "peeling"), p**12, 1.5, seed=3)
    for code, n, s, p in (("ebch(256, 239)", 256, 3, 0.005), ("bch(63, 45)", 63, 4, 0.02)):
        yield from _beside(
            (f"product({code})", "bsc", p, GENIE), math.comb(n, s) ** 2 * p ** (s * s), 1.5
        )

    code = "expander(random_graph(64, 31), bch(31, 21))"
    is_edge = np.zeros((64, 64), bool)
    is_edge[tuple(built(code).graph.edges.T)] = True
    shared = is_edge[list(itertools.combinations(range(64), 3))].all(axis=1).sum(axis=1)
    blocks = sum(math.comb(count, 3) for count in shared.tolist())
    yield from _beside((code, "bsc", 0.005, GENIE), blocks * 0.005**9, 1.5)


def long_counts() -> Iterator[Figure]:
    for setting, errors in (
        ((LDPC, "erasure", 0.35, "peeling"), 30),
        (("product(ebch(32, 21))", "bsc", 0.026, None), 30),
        (("regular_ldpc(96, 3, 6)", "awgn", 6.7, "min_sum"), 30),
    ):
        counted = _count(setting, errors)
        yield Figure(f"{setting[0]}: frames counted", counted.frames, f"in {counted.seconds:.0f} s")
        yield from _beside(setting, counted.fer, 2)


def headline_rare() -> Iterator[Figure]:
    counted = _count((HEADLINE, "qsc", 0.089, None), 12)
    yield from _beside((HEADLINE, "qsc", 0.089, None), counted.fer, 2, 600, max_seconds=300)
    point = _estimate((HEADLINE, "qsc", 0.088, None), max_seconds=300)
    detail = f"{point.fer:.3g} in [{point.fer_low:.3g}, {point.fer_high:.3g}]"
    seconds = point.seconds if point.stop == "converged" else math.inf
    yield Figure("the headline code at 0.088: seconds", seconds, detail, at_most=600)


def _small_codes() -> dict[str, list[Setting]]:
    ways = (
        ("erasure", 0.3, "peeling"),
        ("awgn", 3.0, "min_sum(20)"),
        ("bsc", 0.03, "gallager_b(20)"),
    )
    ways += (("awgn", 3.0, "sum_product(10, bits=16)"), ("bsc", 0.04, "min_sum(15, bits=8)"))
    shapes = ("48, 3, 6", "72, 3, 6", "96, 3, 6", "60, 4, 8")
    ldpc = [
        (f"regular_ldpc({shape}, seed={seed})", *way)
        for seed, (shape, way) in enumerate(itertools.product(shapes, ways))
    ]
    parts = (
        "ebch(16, 11)",
        "hamming(4)",
        "ebch(32, 26)",
        "ebch(32, 21)",
        "bch(15, 7)",
        "rs(7, 5)",
        "rs(15, 13)",
    )
    graphs = ("20, 16", "24, 15", "36, 32", "34, 32", "18, 15", "30, 7", "20, 15")
    ways = (("qsc", 0.1, "iterative(30)"), ("qsc", 0.15, GENIE), ("erasure", 0.4, GENIE))
    products, expanders = [], []
    for seed, ((part, graph), way) in enumerate(
        itertools.product(zip(parts, graphs, strict=True), ways)
    ):
        products.append((f"product({part})", *way))
        expanders.append((f"expander(random_graph({graph}, seed={seed}), {part})", *way))
    return {"LDPC": ldpc, "product": products, "expander": expanders}


def _in_the_floor(setting: Setting) -> Setting:
    """At a noise where about one frame in 15,000 fails."""
    code, channel, noise, decoder = setting
    before = None
    while (rate := _count((code, channel, noise, decoder), 30, 4e5, seed=1).fer) > 1.2e-4:
        # One step is worth `fall`; the last ones are shortened so as not to go far past.
        fall = (
            3.0
            if before is None or rate > 0.1
            else max(0.5, math.log(before[0] / rate) / before[1])
        )
        step = min(1.0, math.log(rate / 6e-5) / fall)
        before, noise = (
            (rate, step),
            float(f"{noise + step if channel == 'awgn' else noise * 0.7**step:.3g}"),
        )
    # A steep curve may have been followed too far.
    while _count((code, channel, noise, decoder), 30, 4e5, seed=1).fer < 1.5e-5:
        noise = float(f"{noise - 0.1 if channel == 'awgn' else noise * 1.03:.3g}")
    return code, channel, noise, decoder


def coverage() -> Iterator[Figure]:
    """An estimate gets far fewer decodings than a count would need."""
    for family, settings in _small_codes().items():
        covers, worst = [], (1.0, "")
        for setting in map(_in_the_floor, settings):
            counted, point = _count(setting, 250, 6e6), _estimate(setting, max_frames=400_000)
            if point.stop != "converged":
                continue
            # The count has an interval of its own.
            is_above = point.fer > counted.fer
            own, other = (
                (point.fer_low, counted.fer_high) if is_above else (point.fer_high, counted.fer_low)
            )
            off = abs(math.log(point.fer / counted.fer))
            covers.append(
                off <= math.hypot(math.log(own / point.fer), math.log(other / counted.fer))
            )
            worst = max(worst, (math.exp(off), " ".join(map(str, setting))))
        yield Figure(f"{family}: estimates that converge", len(covers), f"of {len(settings)}")
        yield Figure(f"{family}: share of them that cover the count", np.mean(covers), at_least=0.9)
        yield Figure(f"{family}: the largest factor off", *worst, at_most=3)
