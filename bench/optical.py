"""Soft decoding beside libfec, and staircase codes beside product codes."""

from collections.abc import Iterator

import tannery as tn
from harness import (
    Figure,
    built,
    by_target,
    duration,
    on_targets,
    seconds_each,
    simulating,
    with_errors,
)
from reed_solomon import libfec

# A component, and a noise just below the waterfall of its product code and its staircase code.
COMPONENTS = (
    ("bch(228, 212)", 0.0105),
    ("ebch(256, 239)", 0.0095),
    ("ebch(64, 57)", 0.012),
    ("ebch(1022, 991)", 0.004),
    ("rs(254, 246)", 0.02),
)


def chase() -> Iterator[Figure]:
    text, (sent, received) = "product(ebch(256, 239))", with_errors(tn.rs(255, 223), 1500, 16)
    ours, peer = simulating(text, "awgn", 3.9, 64, decoder="chase(4, 5)"), libfec(received, sent)
    for target, goal in on_targets(by_target(0.5, 0.5, 0.5)):
        own, other = seconds_each(ours, peer)
        speed = built(text).k / own
        yield Figure(
            f"chase, {target}: message bits a second, times libfec",
            speed * other / (8 * 223),
            f"{speed / 1e6:.3g} Mb/s",
            goal,
        )


def staircase() -> Iterator[Figure]:
    for part, noise in COMPONENTS:
        texts = f"staircase({part}, 100)", f"product({part})"
        errors = [built(text).n * noise for text in texts]
        works = [
            simulating(text, "qsc", noise, round(4e6 / each))
            for text, each in zip(texts, errors, strict=True)
        ]
        for target, goal in on_targets(by_target(1.5, 1.5, 1.5)):
            chain, square = (t / n for t, n in zip(seconds_each(*works), errors, strict=True))
            yield Figure(
                f"{part}, {target}: an error, staircase over product",
                chain / square,
                f"{duration(chain)} against {duration(square)}",
                at_most=goal,
            )
