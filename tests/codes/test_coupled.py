"""Staircase and coupled codes against their definitions, brute force and published points."""

import itertools
import json
import math
import subprocess
import sys

import numpy as np
import pytest
from scipy import stats

import tannery as tn
from helpers import built, galois_field, random_codewords
from tannery.structures.blocks import Stairs, blocks_of

# Christian Häger's DensE: 114 x 114 blocks, t = 2, a window of 8, 7 iterations, no miscorrection.
DENSE, GENIE = "staircase(bch(228, 212), 100)", "windowed(8, 7, genie=True)"


@pytest.mark.parametrize("part", ["bch(14, 10)", "ebch(16, 11)", "rs(12, 10)", "parity(6, q=3)"])
@pytest.mark.parametrize("blocks", [1, 2, 5])
def test_a_staircase_is_all_that_its_definition_allows(part, blocks, rng):
    part, code = built(part), tn.staircase(part, blocks)
    size, messages = part.n // 2, rng.integers(0, code.q, (5, code.k))
    words = code.encode(messages, backend="numpy")
    padded = np.pad(words.reshape(5, blocks, size, size), ((0, 0), (1, 1), (0, 0), (0, 0)))
    rows = np.concatenate([padded[:, :-1].mT, padded[:, 1:]], axis=3)
    assert part.is_codeword(rows, backend="numpy").all()
    np.testing.assert_array_equal(words[:, code.message_positions], messages)
    h = galois_field(code.q)(code.parity_check.toarray())
    assert code.k == code.n - np.linalg.matrix_rank(h)


def test_the_encoder_goes_a_block_at_a_time(rng):
    code = built("staircase(bch(60, 48), 6)")
    assert (code.message_positions[: 5 * 30 * 18] % 30 < 18).all()
    messages = rng.integers(0, 2, (2, code.k))
    messages[1, : 3 * 30 * 18] = messages[0, : 3 * 30 * 18]
    first, second = code.encode(messages).reshape(2, 6, -1)
    assert (first == second).all(axis=1).tolist() == [True] * 3 + [False] * 3


def test_a_staircase_is_the_chain_of_a_complete_graph(rng):
    stairs, part = built("staircase(ebch(16, 11), 4)"), built("ebch(16, 11)")
    chain = tn.coupled(tn.complete_bipartite(8), part, 4)
    assert (stairs.parity_check != chain.parity_check).nnz == 0
    code = tn.coupled(graph := tn.random_graph(12, 8), part, 3)
    blocks = random_codewords(code, 4, rng).reshape(4, 3, -1)
    rows = np.concatenate([blocks[:, 0, graph.right_edges], blocks[:, 1, graph.left_edges]], axis=2)
    assert blocks.any()
    assert part.is_codeword(rows).all()


def test_info():
    claims = tn.info(DENSE).as_dict()
    assert claims["rate_endless"] == pytest.approx(1 - 16 / 114)
    assert 0 < claims["rate_endless"] - claims["rate"] < 0.002
    assert claims["stall_size"] == 9
    # Zhang and Kschischang's threshold for t = 2 is 3.588 errors a component, for long ones.
    assert 228 * tn.info(DENSE).threshold == pytest.approx(3.588, rel=0.01)


@pytest.mark.parametrize(
    ("size", "blocks"), [(3, 1), (3, 2), (2, 5), pytest.param(3, 3, marks=pytest.mark.slow)]
)
def test_the_stall_patterns_are_those_of_brute_force(size, blocks, rng):
    code = tn.staircase(tn.parity(2 * size), blocks)
    ends = code.vertices_of(np.arange(code.n))

    def stalls(symbols):
        return 1 not in np.bincount(ends[list(symbols)].ravel())

    least = [set(own) for own in itertools.combinations(range(code.n), 4) if stalls(own)]
    larger = [set(own) for own in itertools.combinations(range(code.n), 6) if stalls(own)]
    larger = [own for own in larger if not any(other <= own for other in least)]
    for kind, found in zip(blocks_of(Stairs(size, blocks, 2, 2))[0], (least, larger), strict=True):
        assert kind.number == len(found)
        numbers = {frozenset(own): number for number, own in enumerate(found)}
        drawn = [numbers[frozenset(kind.draw(rng).tolist())] for _ in range(2000)]
        assert stats.chisquare(np.bincount(drawn, minlength=len(found))).pvalue > 0.001


@pytest.mark.parametrize(
    ("part", "t"), [("bch(12, 8)", 1), ("ebch(16, 11)", 1), ("bch(22, 12)", 2)]
)
def test_stalls_a_block_is_what_one_more_block_adds(part, t):
    def least_stalls(blocks):
        """Sets of t + 1 rows and t + 1 columns whose crossings are all symbols of the chain."""
        size = built(part).n // 2
        # The components of even positions are the rows, and cross those of the next and the last.
        positions = np.repeat(np.arange(blocks + 1), size)
        crosses = abs(positions[positions % 2 == 0, None] - positions[positions % 2 == 1]) == 1
        return sum(
            math.comb(int(np.logical_and.reduce(rows).sum()), t + 1)
            for rows in itertools.combinations(crosses, t + 1)
        )

    claimed = tn.info(tn.staircase(built(part), 3)).stalls_a_block
    assert claimed == least_stalls(4) - least_stalls(3) == least_stalls(3) - least_stalls(2)


def test_a_window_as_long_as_the_chain_leaves_what_the_whole_decoder_does():
    whole, window, short = (
        tn.simulate(
            "staircase(bch(30, 20), 8)", "bsc", 0.12, decoder=own, max_frames=500, max_errors=None
        )[0].bit_errors
        for own in ("iterative(genie=True)", "windowed(10, 99, True)", "windowed(3, 99, True)")
    )
    assert 0 < whole == window < short


@pytest.mark.parametrize(
    ("noise", "published", "frames"),
    [(0.014343, 6.64e-4, 100), pytest.param(0.013446, 2.43e-6, 3000, marks=pytest.mark.slow)],
)
def test_the_waterfall_of_dense(noise, published, frames):
    (point,) = tn.simulate(DENSE, "bsc", noise, decoder=GENIE, max_frames=frames, max_errors=None)
    assert 0.5 < point.ber / published < 2


@pytest.mark.slow
def test_the_floor_is_that_of_the_stall_patterns():
    (point,) = tn.simulate("staircase(bch(60, 48), 12)", "bsc", 0.01, decoder=GENIE, rare=True)
    within, across = math.comb(30, 3), math.comb(60, 3) - 2 * math.comb(30, 3)
    frames = within * (12 * within + 11 * across) * 0.01**9
    assert point.stop == "converged"
    assert point.fer == pytest.approx(frames, rel=0.15)
    assert point.ber == pytest.approx(9 * frames / (12 * 900), rel=0.2)


@pytest.mark.parametrize("decoder", ["windowed", GENIE])
def test_memory_follows_the_window(decoder):
    script = (
        "import re, tannery as tn\n"
        "for blocks in (10, 60_000):\n"
        "    code = tn.staircase(tn.bch(228, 212), blocks)\n"
        f"    tn.simulate(code, 'bsc', 0.002, decoder={decoder!r}, max_frames=1, backend='cpu')\n"
        "    print(re.search(r'VmHWM:(.*)kB', open('/proc/self/status').read())[1])"
    )
    short, long = map(int, subprocess.check_output([sys.executable, "-c", script]).split())
    assert long - short < 20_000  # kB, where a bit for each symbol is 97,000


def test_replay_says_where_the_chain_stalled(command, tmp_path):
    out, code = tmp_path / "chain.csv", built("staircase(bch(60, 48), 30)")
    (point,) = tn.simulate(code, "bsc", 0.035, max_errors=1, out=out)
    sent = tn.transmit(code, np.zeros(code.n, int), "bsc", 0.035, first_frame=point.frames - 1)
    left = np.flatnonzero(code.decode(*sent).codeword) // 900
    status, text, _ = command("replay", out, "--plot", tmp_path / "chain.png")
    assert (status, (tmp_path / "chain.png").exists()) == (0, True)
    assert f"stalled in blocks {left[0]} to {left[-1]}" in text


def test_net_coding_gain(command):
    # ITU-T G.975.1: RS(255,239) takes 1.8e-4 to 1e-12, for 5.6 dB.
    (point,) = tn.simulate("rs(255, 239)", "bsc", 1.8e-4, rare=True)
    assert point.net_coding_gain() == pytest.approx(5.6, abs=0.05)
    (point,) = tn.simulate("hamming(3)", "awgn", 7, max_errors=300)
    uncoded = 10 ** ((7 + point.net_coding_gain()) / 10)
    assert stats.norm.sf(math.sqrt(2 * uncoded)) == pytest.approx(point.ber)
    options = "--channel=awgn", "--noise=7", "--max-errors=300", "--gain", "--json"
    printed = json.loads(command("simulate", "hamming(3)", *options)[1])
    assert printed["net_coding_gain"] == point.net_coding_gain()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("staircase(bch(63, 51), 5)", "even length.*shorten"),
        ("staircase(ebch(8, 4), 5)", "rate above 1/2"),
        ("staircase(ebch(16, 11), 0)", "blocks must"),
        ("staircase(ebch(1024, 993), 1000000)", "the chain"),
        ("coupled(random_graph(12, 7), ebch(16, 11), 5)", "twice the degree 7"),
        ("windowed(1)", "window must"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(tn.TanneryError, match=message):
        tn.parse(text)
