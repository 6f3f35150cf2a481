"""LDPC decoders: beside the PyPI package ldpc, beside floats, and on one word alone."""

import math
from collections.abc import Iterator

import numpy as np

import tannery as tn
from harness import (
    Figure,
    built,
    by_target,
    decoding,
    duration,
    in_new_process,
    on_targets,
    seconds_each,
    simulating,
    speedup,
)
from tannery.codes.decoders import Decoder

CODE = "regular_ldpc(8000, 3, 6)"
NR = "nr_ldpc(8448, 25344, bits_per_symbol=4)"
MIN_SUM = "min_sum(10, bits=8, early_stop=False)"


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
    for target, goal in on_targets(by_target(avx512=300)):
        yield speedup(f"8-bit min-sum, 10 iterations, {target}: times ldpc", ours, peer, goal)


def waterfall() -> Iterator[Figure]:
    def decibels_for(rate: float, decoder: Decoder, levels: str) -> float:
        """All decoders see the same frames, so their difference is far surer than each figure."""
        points = tn.simulate(
            built(CODE),
            "awgn",
            levels,
            decoder=decoder,
            max_errors=None,
            max_frames=int(200 / rate),
        )
        assert points[0].fer > rate > points[-1].fer > 0
        logs = [-math.log(point.fer) for point in points]
        return float(np.interp(-math.log(rate), logs, [point.noise for point in points]))

    for rule, bits, iterations, rate, levels, most in (
        (tn.min_sum, 8, 10, 0.005, "1.8:2.0:0.1", 0.1),
        (tn.sum_product, 16, 10, 0.005, "1.7:1.8:0.1", 0.02),
        (tn.sum_product, 16, 50, 0.03, "1.3:1.4:0.1", 0.02),
    ):
        whole, single = (
            decibels_for(rate, rule(iterations, bits=own), levels) for own in (bits, 32)
        )
        yield Figure(
            f"{rule.__name__}({iterations}, bits={bits}): dB from floats",
            abs(whole - single),
            f"FER {rate} at {whole:.3f} dB against {single:.3f} dB",
            at_most=most,
        )


def quasi_cyclic() -> Iterator[Figure]:
    """A random (3,6) code of 12 by 24 circulants of size 384, the largest that 5G has."""
    rng, size, places = np.random.default_rng(0), 384, np.arange(384)
    blocks = [(row, column) for column in range(24) for row in (column + np.array([0, 3, 7])) % 12]
    entries = [
        np.stack(
            [
                row * size + places,
                column * size + np.roll(places, rng.integers(size)),
                places * 0 + 1,
            ],
            axis=1,
        )
        for row, column in blocks
    ]
    code = tn.ldpc_from_entries((12 * size, 24 * size), np.vstack(entries))
    llrs = rng.normal(2, 2, (256, code.n)).astype(np.float32)
    for decoder in (tn.min_sum(10, bits=8), tn.sum_product(10)):
        for target, goal in on_targets(by_target(3, 3, 3)):
            alone, in_batch = seconds_each(
                decoding(code, llrs[0], 50, decoder), decoding(code, llrs, 1, decoder)
            )
            name = f"quasi-cyclic {decoder.name}, {target}: one word over one of a batch"
            yield Figure(
                name,
                alone / in_batch,
                f"{duration(alone)} against {duration(in_batch)}",
                at_most=goal,
            )


def nr() -> Iterator[Figure]:
    works = [
        simulating(NR, "awgn('qam16')", 3.0, 400, decoder=MIN_SUM),
        simulating(CODE, "awgn", 2.0, 2048, decoder=MIN_SUM),
    ]
    edges = [built(text).parity_check.nnz for text in (NR, CODE)]
    for target, goal in on_targets(by_target(1.3, 1.3, 1.3)):
        own, other = seconds_each(*works)
        yield Figure(
            f"5G under 16-QAM, {target}: an edge, over the (3,6) code's",
            own / edges[0] / (other / edges[1]),
            f"{duration(own)} against {duration(other)} a frame",
            at_most=goal,
        )


def peg() -> Iterator[Figure]:
    seconds, _ = in_new_process("-c", "import tannery; tannery.peg_ldpc(20000, 3, 6)")
    yield Figure("peg_ldpc(20000,3,6) in a new process: seconds", seconds, at_most=10)
