"""The ways through the kernels that only large or odd codes take, against the host."""

from importlib import resources

import numpy as np
import pytest

import tannery as tn
from emulator.resources import compiled_for
from helpers import assert_same_as_numpy, built, counts, damage, damaged_batch, random_codewords
from tannery.backends import selection
from tannery.backends.cuda import device, graph_tables
from tannery.backends.cuda.source import OPTIONS, Kernel, kernel_source
from tannery.backends.noise import Noise, NoiseKind
from tannery.backends.reference import NumpyBackend
from tannery.core.limits import memory_limit
from tannery.simulation.job import Job


def assert_same_counts(code, channel, noise, frames, **options):
    options |= {"max_frames": frames, "max_errors": None}
    ours, theirs = (
        tn.simulate(code, channel, noise, backend=name, **options)[0] for name in ("cuda", "cpu")
    )
    assert (ours.backend, counts(ours)) == ("cuda", counts(theirs))
    return ours


@pytest.mark.parametrize(
    ("text", "most_errors"),
    [
        ("rs(255, 222)", 19),
        ("grs(256, 186)", 38),
        ("rs(1000, 700)", 160),
        ("rs(3000, 2976, q=65536)", 14),
        ("ebch(1024, 628)", 50),
        ("grs(2, 1, q=2)", 1),
        ("bch(31, 16)", 5),
        ("linear(repetition(13))", 9),
        ("product(rs(40, 6), rs(5, 3, q=64))", 130),
        ("product(rs(7, 3), random_linear(6, 3, q=8))", 22),
        ("product(bch(63, 30), hamming(3))", 90),
    ],
)
@pytest.mark.parametrize("erasures", [False, True])
@pytest.mark.slow
def test_decoding(text, most_errors, erasures, cupy, rng):
    code = built(text)
    sent, received, erased = damaged_batch(code, 24, most_errors, rng, erasures)
    right = (assert_same_as_numpy(code, received, erased, "cuda").codeword == sent).all(axis=1)
    assert 0 < right.sum() < 24


@pytest.mark.slow
def test_the_most_checks_at_the_radius(cupy, rng):
    code = built("rs(2047, 1023)")
    sent = random_codewords(code, 3, rng)
    received, erased = damage(code, sent, [512, 0, 513], [0, 1024, 0], rng)
    result = code.decode(received, erased, backend="cuda")
    assert result.ok.tolist() == [True, True, False]
    np.testing.assert_array_equal(result.codeword[:2], sent[:2])


def test_places_of_more_than_32_bits(cupy, monkeypatch):
    narrow = graph_tables._ends

    def wide(plan):
        ends, bits = narrow(plan)
        return np.where(ends == 2**32 - 1, 2**64 - 1, ends.astype(np.uint64)), bits

    monkeypatch.setattr(graph_tables, "_ends", wide)
    assert_same_counts(tn.parse("product(rs(7, 5), rs(7, 3))"), "qsc(erasures=0.1)", 0.3, 50)


@pytest.mark.slow
def test_the_command_of_the_readme_on_a_smaller_graph(command, cupy, tmp_path):
    def table(backend):
        out = tmp_path / f"{backend}.csv"
        status, _, _ = command(
            *("simulate", "expander(random_graph(255,255,seed=1), rs(255,223))", "--channel=qsc"),
            *("--noise=0.085:0.095:0.005", "--max-frames=4", f"--backend={backend}", "--out", out),
        )
        points = tn.read_results(out)
        assert (status, points[0].backend) == (0, backend)
        return list(map(counts, points))

    found = table("cuda")
    assert found == table("cpu")
    assert (found[0][1], found[-1][1]) == (0, 4)


@pytest.mark.parametrize(
    ("text", "noise", "decoder"),
    [
        ("product(ebch(256, 239))", 0.0105, "iterative(20)"),
        ("product(ebch(32, 26), hamming(6))", 0.025, "iterative(7, first='left')"),
        ("expander(random_graph(40, 31), bch(31, 21))", 0.075, None),
    ],
)
def test_a_block_takes_a_small_binary_frame(text, noise, decoder, host):
    with host.recording() as log:
        point = assert_same_counts(built(text), "bsc", noise, 60, decoder=decoder, threads=1)
    assert 0 < point.frame_errors < 60
    assert {launch.name for launch in log.launches if "cupy" not in launch.name} == {"run_frames"}


def test_a_block_is_a_vertex_and_the_host_waits_twice(host):
    code = built("expander(random_graph(24, 15), rs(15, 11), rs(15, 12))")
    job = Job(code, code.fitting_decoder(None), tn.qsc(), 0.17, 0)
    job.run(backend := selection.cuda_backend(), 0, 1, None)
    with host.recording() as log:
        assert len(job.run(backend, 0, 100, None).frames_failed) > 0
    assert {launch.blocks for launch in log.launches if "sweep" in launch.name} == {24}
    assert log.waits <= 2
    assert log.copies["to_host"] <= 16 * 100 + 4


IRREGULAR = "irregular_ldpc(600, {2: 0.3, 3: 0.3, 12: 0.4}, {7: 0.6, 30: 0.4})"
DECODERS = [
    "min_sum(8, bits=8, offset=0.5)",
    "min_sum(8, scale=1, schedule='flooding', bits=8)",
    "min_sum(8)",
    "sum_product(5)",
    "sum_product(5, bits=16)",
    "sum_product(5, schedule='flooding')",
]


# The messages leave shared memory first, and then the bits.
@pytest.mark.parametrize("room", [60_000, 12_000, 0])
@pytest.mark.parametrize("decoder", [*DECODERS, "gallager_b(8)", "bit_flip", "peeling"])
@pytest.mark.slow
def test_ldpc_state_in_shared_and_in_global_memory(decoder, room, cupy, rng, monkeypatch):
    monkeypatch.setattr(selection.cuda_backend().device, "room_for_state", room)
    code, sent = tn.parse(IRREGULAR), random_codewords(built(IRREGULAR), 35, rng)
    errors = np.arange(35) // 2 * (decoder != "peeling")
    received, erased = damage(code, sent, errors, np.arange(35) * 6 * (decoder == "peeling"), rng)
    if decoder in DECODERS:
        means = np.linspace(3, 12, 35)[:, None]
        received = (1.0 - 2 * sent) * (means + np.sqrt(2 * means) * rng.standard_normal(sent.shape))
    assert 0 < assert_same_as_numpy(code, received, erased, "cuda", decoder=decoder).ok.sum() < 35


@pytest.mark.slow
@pytest.mark.parametrize("decoder", ["min_sum(12, bits=8)", "min_sum(12)"])
def test_an_ldpc_code_that_no_shared_memory_holds(decoder, cupy):
    code = built("regular_ldpc(64800, 3, 6)")
    assert_same_counts(code, "awgn", [1.7], 6, decoder=decoder)


def test_rows_that_form_a_chain(cupy, rng):
    h = np.hstack([rng.random((60, 60)) < 0.05, np.eye(60) + np.eye(60, k=-1)]).astype(int)
    options = {"decoder": "min_sum(6, bits=8)", "random_codewords": True}
    assert 0 < assert_same_counts(tn.ldpc(h), "awgn", 4, 70, **options).frame_errors < 70


@pytest.mark.parametrize("decoder", DECODERS[:2])
def test_the_oldest_architecture(decoder, host, cupy):
    with cupy.cuda.Device(1):
        assert_same_counts(built(IRREGULAR), "awgn", 2.5, 30, decoder=decoder, threads=1)


def test_subnormal_llrs_are_kept(cupy, rng):
    llrs = (rng.normal(2, 2, (9, 96)) * 1e-41).astype(np.float32)
    code = built("regular_ldpc(96, 3, 6)")
    assert assert_same_as_numpy(code, llrs, None, "cuda", decoder="min_sum(9)").steps.any()


def test_float32_estimates_keep_well_within_their_bound(cupy, rng):
    source = (
        kernel_source(Kernel.of("draw_llrs"))
        + """
    extern "C" __global__ void errors(const u32 *words, float *out) {
        const u32 i = blockIdx.x * blockDim.x + threadIdx.x, *w = words + 4 * i;
        using E = ThreadEstimates;
        out[2 * i] = out[2 * i + 1] = 0;
        if (w[0] > ~uniform_margin) return;
        const double exact = exponential<ThreadRandom>(w[0], w[1]);
        const float rough = estimate_exponential<E>(w[0]);
        out[2 * i] = (fabs(rough - exact) - 0x1p-30) / (exact * estimate_error);
        if (is_extreme<E>(w[0])) return;
        float llrs[2];
        estimate_directions<E>(w[2], w[3], llrs);
        const float doubt = estimate_llrs<E>({0.033f, 0.2569f}, rough, llrs);
        const LlrPair truth = exact_llrs({0, 0, 0.033, 0.2569}, {{w[0], w[1], w[2], w[3]}});
        out[2 * i + 1] = fabs(llrs[i / 2 % 2] - truth.values[i / 2 % 2]) / doubt;
    }"""
    )
    count = 2**18
    numbers = (
        rng.integers(0, 2**64, count, np.uint64)
        >> rng.integers(0, 65, count, np.uint64) ** 3 // 4096
    )
    numbers[::2] = ~numbers[::2]
    words = np.stack(
        [numbers >> 32, numbers, *rng.integers(0, 2**32, (2, count), np.uint64)], axis=1
    )
    shares = cupy.empty((count, 2), np.float32)
    arguments = cupy.asarray(words.astype(np.uint32)), shares
    cupy.RawKernel(source, "errors", OPTIONS)((count // 256,), (256,), arguments)
    assert 0 < shares.get().max(axis=0).min() <= shares.get().max() < 1 / 6


@pytest.mark.parametrize("scale", [0.0, 3.0, 1e3, 1e6])
def test_long_frames_have_the_same_gaps(scale, cupy):
    noise = Noise(
        NoiseKind.BITS, 5, tn.hamming(3).field, int(min(2**22, 3000 * (scale + 1))), 1, scale
    )
    errors = selection.cuda_backend().draw_errors(noise, 0, 6)[0]
    np.testing.assert_array_equal(errors.get(), NumpyBackend().draw_errors(noise, 0, 6)[0])


@pytest.mark.parametrize(
    ("text", "channel", "noise", "options"),
    [
        ("product(rs(31, 25))", "qsc(erasures=0.05)", 0.12, {}),
        ("product(rs(31, 25))", "weight(erasures=200)", 60, {}),
        ("product(ebch(32, 26))", "bsc", 0.04, {"decoder": "iterative(1000)"}),
        ("regular_ldpc(400, 3, 6)", "awgn", 1.5, {"decoder": "min_sum(40, bits=8)"}),
        (
            "regular_ldpc(400, 3, 6)",
            "erasure",
            0.4,
            {"decoder": "peeling", "random_codewords": True},
        ),
    ],
)
@pytest.mark.slow
def test_long_work_is_cut_into_short_launches(text, channel, noise, options, host, monkeypatch):
    monkeypatch.setattr(device, "MOST_DEPTH", depth := 9000)
    monkeypatch.setattr(device, "MOST_WORK", work := 60_000)
    monkeypatch.setattr(selection.cuda_backend().device, "processors", 1)
    with host.recording() as log:
        assert_same_counts(tn.parse(text), channel, noise, 40, threads=1, **options)
    ours = [launch.counts for launch in log.launches if "cupy" not in launch.name]
    assert sum(counted["warp_instructions"] for counted in ours) > 3 * work
    assert max(counted["warp_instructions"] for counted in ours) <= 1.5 * work
    assert max(counted["longest_warp"] for counted in ours) <= 1.5 * depth


@pytest.mark.skipif(memory_limit() < 2**33, reason="needs 8 GiB")
def test_a_kernel_indexes_past_two_to_the_32(cupy):
    gpu, length, frame = selection.cuda_backend().device, 2**20, 2**12
    words, tallies = (
        cupy.empty((frame + 1, length), np.uint8),
        cupy.zeros((frame + 1, 4), np.uint32),
    )
    words[frame, :64] = 3
    parameters = {"frames": frame + 1, "symbols": length, "width": 1, "stretch": 64, "team_size": 1}
    parameters |= {"words": words, "tallies": tallies, "first_block": frame * length // 64 // 128}
    gpu.launch(Kernel.of("count_errors", bits=8), 1, 1, parameters)
    assert tallies[frame, 1] >= 64
    assert not tallies[:frame].any()


@pytest.mark.slow
def test_every_kernel_compiles_for_each_architecture_without_local_memory(host):
    for text, channel, options in [
        ("product(rs(255, 223))", "qsc", {}),
        ("rs(2047, 1023, q=65536)", "weight(erasures=3)", {"random_codewords": True}),
        ("product(ebch(32, 26))", "bsc", {}),
        ("product(ebch(32, 26))", "erasure", {}),
        ("product(ebch(32, 26))", "bsc", {"decoder": "iterative(genie=True)"}),
        ("barg_zemor(random_graph(9, 7), bch(15, 7), hamming(3))", "bsc", {}),
        ("barg_zemor(random_graph(18, 18), bch(23, 18), bch(18, 8))", "bsc", {}),
        ("nearly_mds(random_graph(9, 7), rs(7, 5))", "qsc(erasures=0.1)", {}),
        ("regular_ldpc(96, 3, 6)", "erasure", {"decoder": "peeling"}),
        ("product(ebch(256, 239))", "awgn", {"decoder": "chase(1)"}),
        ("product(bch(63, 30), parity(4))", "awgn", {"decoder": "chase(1, 7, alpha=0.5)"}),
        (IRREGULAR, "rayleigh('qam256')", {"decoder": "min_sum(bits=8)"}),
        (IRREGULAR, "awgn('qam16')", {"decoder": "min_sum(bits=8)"}),
        ("staircase(ebch(1022, 991), 2)", "bsc", {}),
        ("staircase(bch(228, 212), 2)", "bsc", {"decoder": "windowed(genie=True)"}),
        (IRREGULAR, "awgn", {"decoder": "min_sum(bits=8)"}),
        (IRREGULAR, "awgn", {"random_codewords": True}),
    ]:
        tn.simulate(text, channel, 0, max_frames=1, threads=1, backend="cuda", **options)
    code = built(IRREGULAR)
    zeros = np.zeros(code.n, int)
    for decoder in ("min_sum(bits=8)", "peeling"):
        code.decode(zeros, None, decoder, "cuda", syndrome=code.syndrome(zeros, "cpu"))
    kernels = selection.cuda_backend().device.kernels
    folder = resources.files("tannery") / "gpu" / "kernels"
    assert {kernel.name for kernel in kernels} == {path.stem for path in folder.rglob("*.cu")}
    for kernel in kernels:
        source = kernel_source(kernel)
        assert "#include" not in source
        for architecture in (75, 80, 90, 120):
            registers, *local = compiled_for(architecture, source, OPTIONS)
            assert (registers <= 128, local) == (True, [0, 0]), (kernel, architecture)
