"""The cost of preparing encoders, and how the linear-time code scales."""

from collections.abc import Iterator

import numpy as np

import tannery as tn
from harness import HEADLINE, Figure, Work, decoding, in_new_process, seconds_each


def preparation() -> Iterator[Figure]:
    for name, text in (
        ("(3,6), n = 100,000", "regular_ldpc(100000, 3, 6)"),
        ("headline", HEADLINE),
    ):
        seconds, memory = in_new_process("-c", f"import tannery; tannery.parse({text!r}).k")
        yield Figure(
            f"encoder of {name}: seconds", seconds, "in a new process, all cores", at_most=30
        )
        yield Figure(f"encoder of {name}: peak GiB", memory, at_most=2)
    yield Figure(
        "(3,6), n = 100,000: gap", tn.triangulate(tn.regular_ldpc(100_000, 3, 6)).gap, at_most=1800
    )


def linear_time() -> Iterator[Figure]:
    def works(n: int, count: int) -> tuple[Work, Work]:
        """The same number of symbols for each n. The items are words."""
        code, rng = tn.linear_time(n), np.random.default_rng(0)
        messages = rng.integers(0, 256, (count, code.k), np.uint8)
        sent = code.encode(messages)
        received, wrong = sent.copy(), rng.random((count, n)) < 0.15
        received[wrong] ^= rng.integers(1, 256, received[wrong].shape, np.uint8)
        assert np.array_equal(code.decode(received).codeword, sent)
        return lambda: len(code.encode(messages, backend="cpu", threads=1)), decoding(
            code, received
        )

    for name, small, large in zip(
        ("encoding", "decoding"), works(1024, 80), works(10_240, 8), strict=True
    ):
        before, after = seconds_each(small, large)
        detail = f"{before / 1024 * 1e6:.2f} and {after / 10_240 * 1e6:.2f} µs a symbol"
        yield Figure(
            f"linear_time {name}, n ten times: time a symbol",
            after / before / 10,
            detail,
            at_most=1.5,
        )
