"""A whole simulation of each family, in the time that libfec takes to decode one word."""

from collections.abc import Iterator
from typing import NamedTuple

import tannery as tn
from harness import Figure, by_target, duration, on_targets, seconds_each, simulating, with_errors
from reed_solomon import libfec
from tannery.simulation.job import COUNTS

LDPC = "regular_ldpc(8000, 3, 6)"


class Family(NamedTuple):
    name: str
    code: str
    channel: str
    noise: float
    frames: int
    # The most that a frame may take with avx2 or better.
    decodings: float
    decoder: str | None = None


FAMILIES = (
    Family("8-bit min-sum", LDPC, "awgn", 2.0, 2048, 1.43, "min_sum(10, bits=8)"),
    Family("sum-product", LDPC, "awgn", 2.0, 256, 13.6, "sum_product(10)"),
    Family("16-bit sum-product", LDPC, "awgn", 2.0, 1024, 3.4, "sum_product(10, bits=16)"),
    Family("peeling", LDPC, "erasure", 0.4, 4096, 0.98, "peeling"),
    Family("RS(544,514)", "rs(544, 514, q=1024)", "weight", 15, 32768, 0.068),
    Family("product(ebch(1024,993))", "product(ebch(1024, 993))", "bsc", 0.004, 200, 15.8),
    Family("concatenated", "concatenated(rs(255, 223), bch(18, 8))", "bsc", 0.06, 2048, 0.88),
    Family(
        "barg_zemor",
        "barg_zemor(random_graph(16, 15), bch(30, 15), bch(15, 5), bch(15, 7))",
        "bsc",
        0.1,
        1024,
        2.4,
    ),
    Family(
        "generalized",
        "generalized(random_graph(80, 63), rs(63, 31), rs(63, 27), rs(63, 57), 0.1)",
        "qsc",
        0.15,
        384,
        13.4,
    ),
    Family(
        "nearly_mds",
        "nearly_mds(random_graph(256, 63), rs(63, 39), rs(63, 31))",
        "qsc",
        0.2,
        640,
        2.15,
    ),
)


def families() -> Iterator[Figure]:
    sent, received = with_errors(tn.rs(255, 223), 1500, 16)
    peer = libfec(received, sent)
    for name, code, channel, noise, frames, most, decoder in FAMILIES:
        for target, goal in on_targets(by_target(most, most, most)):
            own, other = seconds_each(
                simulating(code, channel, noise, frames, decoder=decoder), peer
            )
            yield Figure(
                f"{name}, {target}: libfec decodings a frame",
                own / other,
                duration(own),
                at_most=goal,
            )


def messages() -> Iterator[Figure]:
    for noise in (1.5, 2.2):
        options = {"decoder": "min_sum(10, bits=8)"}
        message, whole = seconds_each(
            *(simulating(LDPC, "awgn", noise, 2048, count=own, **options) for own in COUNTS[::-1])
        )
        name = f"8-bit min-sum at {noise} dB: counting the message over the codeword"
        yield Figure(name, message / whole, duration(message))
