"""8-bit min-sum, beside the PyPI package ldpc and beside the float decoder."""

import math
from collections.abc import Iterator

import numpy as np

import tannery as tn
from harness import Figure, built, decoding, speedup

CODE = "regular_ldpc(8000, 3, 6)"


def min_sum() -> Iterator[Figure]:
    import ldpc
    from scipy import sparse

    code, rng = built(CODE), np.random.default_rng(0)
    # So much noise that the peer, which always stops early if it can, runs all 10 iterations.
    llrs = rng.normal(2, 2, (512, code.n)).astype(np.float32)
    oracle = ldpc.BpDecoder(
        sparse.csr_matrix(code.parity_check).astype(np.uint8),
        error_channel=1 / (1 + np.exp(np.abs(llrs[0], dtype=float))),
        max_iter=10,
        bp_method="minimum_sum",
        ms_scaling_factor=0.75,
        schedule="parallel",
        omp_thread_count=1,
        input_vector_type="received_vector",
    )
    bits = (llrs[0] < 0).astype(np.uint8)

    def peer() -> float:
        for _ in range(20):
            oracle.decode(bits)
        assert oracle.iter == 10
        return 20

    ours = decoding(code, llrs, 8, tn.min_sum(10, bits=8, early_stop=False))
    yield speedup("8-bit layered min-sum, 10 iterations: times ldpc", ours, peer, 300)


def waterfall() -> Iterator[Figure]:
    def decibels_for(target: float, bits: int) -> float:
        decoder = tn.min_sum(10, bits=bits)
        points = tn.simulate(
            built(CODE), "awgn", "1.7:2.0:0.1", decoder=decoder, max_errors=200, max_frames=100_000
        )
        assert points[0].fer > target > points[-1].fer > 0
        return float(
            np.interp(
                -math.log(target), [-math.log(p.fer) for p in points], [p.noise for p in points]
            )
        )

    byte, single = decibels_for(0.005, 8), decibels_for(0.005, 32)
    detail = f"FER 0.005 at {byte:.3f} dB against {single:.3f} dB"
    yield Figure(
        "8-bit min-sum: dB from the float decoder", abs(byte - single), detail, at_most=0.1
    )
