"""Binary BCH codes and their products."""

import ctypes
from collections.abc import Iterator

import numpy as np

import tannery as tn
from harness import (
    Figure,
    by_target,
    decoding,
    on_targets,
    peer_library,
    simulating,
    speedup,
    with_errors,
)


def product() -> Iterator[Figure]:
    library = peer_library("product_syndromes")
    library.prepare()

    def failures(p: float, frames: int) -> int:
        arguments = ctypes.c_double(p), ctypes.c_long(20), ctypes.c_long(frames)
        return library.simulate_product(*arguments, ctypes.byref(ctypes.c_long()))

    assert abs(failures(0.01, 20_000) / 20_000 - 0.137) < 0.01

    def peer() -> float:
        failures(0.0095, 5000)
        return 5000

    ours = simulating("product(ebch(256, 239))", "bsc", 0.0095, 10_000, decoder="iterative(20)")
    for target, goal in on_targets(by_target(1.5, 2, 3)):
        yield speedup(
            f"product(ebch(256,239)), {target}: times the syndrome loop", ours, peer, goal
        )


def bch() -> Iterator[Figure]:
    import bchlib

    # bchlib takes whole bytes, so its words are the code shortened to 29 bytes of message.
    oracle, code = bchlib.BCH(2, m=8), tn.bch(255, 239)
    shortened, damaged = with_errors(tn.bch(248, 232), 4096, 2)
    packets = [(bytes(row[:29]), bytes(row[29:])) for row in np.packbits(damaged, axis=1)]

    def corrected() -> list[bytearray]:
        words = []
        for message, parity in packets:
            data, ecc = bytearray(message), bytearray(parity)
            oracle.decode(data, ecc)
            oracle.correct(data, ecc)
            words.append(data)
        return words

    assert np.array_equal(corrected(), np.packbits(shortened, axis=1)[:, :29])
    sent, received = with_errors(code, 4096, 2)
    assert np.array_equal(code.decode(received).codeword, sent)
    yield speedup(
        "BCH(255,239), 2 errors: times bchlib",
        decoding(code, received, 100),
        lambda: sum(len(corrected()) for _ in range(10)),
        10,
    )
