"""RS(255,223) and the headline code, beside libfec and galois."""

import ctypes
from collections.abc import Iterator

import numpy as np

import tannery as tn
from harness import (
    HEADLINE,
    Figure,
    Work,
    built,
    by_target,
    decoding,
    duration,
    in_new_process,
    on_targets,
    peer_library,
    pointer,
    seconds_each,
    simulating,
    speedup,
    with_errors,
)

# GFNI instructions for 64 words of RS(255,223) with 16 errors, counted from the decoder's loops.
MULTIPLIES_A_VECTOR = {"syndromes": 3700, "Berlekamp-Massey": 930, "roots": 1660, "values": 650}


def libfec(received: np.ndarray, expected: np.ndarray) -> Work:
    library, decoded = peer_library("over_libfec", "-lfec"), np.empty_like(received)

    def work() -> float:
        library.decode_words(pointer(received), pointer(decoded), ctypes.c_long(len(received)))
        return len(received)

    work()
    assert np.array_equal(decoded, expected)
    return work


def _libfec_loop(p: float, frames: int) -> Work:
    graph, library = built(HEADLINE).graph, peer_library("over_libfec", "-lfec")
    edges = np.array([graph.right_edges, graph.left_edges], np.uint32)
    vertex_of = np.ascontiguousarray(graph.edges.T[::-1], np.uint32)

    def work() -> float:
        failures = library.simulate_expander(
            *(ctypes.c_long(graph.n), pointer(edges), pointer(vertex_of)),
            *(ctypes.c_double(p), ctypes.c_long(200), ctypes.c_long(frames)),
        )
        assert failures == {0.08: 0, 0.095: frames}.get(p, failures)
        return frames

    return work


def rs() -> Iterator[Figure]:
    code = tn.rs(255, 223)
    for errors, goals in (
        (16, by_target(80, 110, 240) | {"portable": None}),
        (0, by_target()),
        (17, by_target()),
    ):
        sent, received = with_errors(code, 8192, errors)
        expected = sent if errors <= 16 else received
        for target, goal in on_targets(goals):
            assert np.array_equal(code.decode(received, backend="cpu").codeword, expected)
            ours, peer = decoding(code, received, 6), libfec(received[:600], expected[:600])
            yield speedup(f"RS(255,223), {errors} errors, {target}: times libfec", ours, peer, goal)


def polynomials() -> Iterator[Figure]:
    for own, plain, errors in (
        (tn.rs(255, 223, c=112, step=11, poly=0x187), tn.rs(255, 223), 16),
        (tn.bch(3240, 3072, poly=0x402B), tn.bch(3240, 3072, m=14), 12),
        (tn.bch(32400, 32208, poly=0x1002D), tn.bch(32400, 32208, m=16), 12),
    ):
        words = max(256, 2**21 // own.n)
        works = [decoding(code, with_errors(code, words, errors)[1], 3) for code in (own, plain)]
        for target, goal in on_targets(by_target(1.15, 1.15, 1.15)):
            first, second = seconds_each(*works)
            name = f"({own.n}, {own.k}), {target}: own polynomial over the default"
            yield Figure(name, first / second, duration(first), at_most=goal)


def limit() -> Iterator[Figure]:
    library, code = peer_library("multiplier"), tn.rs(255, 223)
    if library.multiply(ctypes.c_long(1)):
        ours = decoding(code, with_errors(code, 8192, 16)[1], 20)
        word, multiply = seconds_each(ours, lambda: library.multiply(ctypes.c_long(10**7)))
        share = sum(MULTIPLIES_A_VECTOR.values()) * multiply / (64 * word)
        yield Figure(
            "RS(255,223): share of the multiplier's limit",
            share,
            f"{multiply * 1e9:.2f} ns a multiply",
        )


def galois() -> Iterator[Figure]:
    import galois

    code, oracle = tn.rs(255, 223), galois.ReedSolomon(255, 223)
    received = with_errors(code, 8192, 16)[1]
    yield speedup(
        "RS(255,223), 16 errors: times galois",
        decoding(code, received, 10),
        lambda: len(oracle.decode(received[:100])),
    )
    word = "[1] + [0] * 254"
    ours = in_new_process("-c", f"import tannery as tn; tn.rs(255, 223).decode({word})")[0]
    peer = in_new_process("-c", f"import galois; galois.ReedSolomon(255, 223).decode({word})")[0]
    yield Figure(
        "new process to first word: share of galois's time",
        ours / peer,
        f"{ours:.2f} s against {peer:.1f} s",
        at_most=0.25,
    )


def headline() -> Iterator[Figure]:
    for p, goals in ((0.08, (50, 65, 180)), (0.09, (60, 80, 200)), (0.095, (None, None, 60))):
        for target, goal in on_targets(by_target(*goals)):
            name = f"headline simulation, p = {p}, {target}: times the libfec loop"
            yield speedup(name, simulating(HEADLINE, "qsc", p, 60), _libfec_loop(p, 1), goal)
    code = built(HEADLINE)
    received = with_errors(code, 1, round(0.08 * code.n))[1][0]
    yield speedup(
        "one headline word: times the libfec loop",
        decoding(code, received, 100),
        _libfec_loop(0.08, 2),
        10,
    )


def scaling() -> Iterator[Figure]:
    one, two = (simulating(HEADLINE, "qsc", 0.08, 2000, threads=threads) for threads in (1, 2))
    yield speedup("headline simulation: two threads over one", two, one, 1.8, rounds=5)
    large = HEADLINE.replace("1024", "10240")
    small_time, large_time = seconds_each(
        simulating(HEADLINE, "qsc", 0.08, 400), simulating(large, "qsc", 0.08, 40)
    )
    yield Figure(
        "a graph ten times as large: time a symbol", large_time / small_time / 10, at_most=1.5
    )

    def memory(text: str, frames: int) -> float:
        return in_new_process(
            "-m",
            "tannery",
            "simulate",
            text,
            "--channel=qsc",
            "--noise=0.08",
            f"--max-frames={frames}",
            "--backend=cpu",
        )[1]

    short, long, larger = memory(HEADLINE, 200), memory(HEADLINE, 20_000), memory(large, 200)
    yield Figure(
        "headline simulation of 20,000 frames: peak GiB",
        long,
        f"{short:.3f} for 200 frames",
        at_most=1,
    )
    yield Figure(
        "a graph ten times as large: times the memory",
        larger / short,
        f"{larger:.3f} GiB",
        at_most=10,
    )
    seconds = sorted(in_new_process("-m", "tannery", "--help")[0] for _ in range(7))[3]
    yield Figure("tannery --help: seconds", seconds, at_most=0.5)
