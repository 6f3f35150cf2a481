"""Choosing a GPU, trusting it, and sharing it with the caller."""

import gc
import warnings

import numpy as np
import pytest

import tannery as tn
from helpers import built, counts, damage, random_codewords
from tannery.backends import selection
from tannery.backends.cuda import device
from tannery.backends.cuda.source import Kernel, kernel_source
from tannery.core.arrays import as_array
from tannery.simulation.job import Job

CODE = "product(rs(7, 3))"
FEW = {"max_frames": 200, "max_errors": None}


@pytest.fixture
def words(rng):
    sent = random_codewords(built(CODE), 5, rng)
    return sent, *damage(built(CODE), sent, 3, 2, rng)


def our_launches(log):
    return [launch for launch in log.launches if "cupy" not in launch.name]


@pytest.mark.parametrize("backend", ["auto", "cpu"])
def test_arrays_stay_on_their_own_device(backend, host, cupy, words):
    code, (sent, received, erased) = built(CODE), words
    erased = cupy.asarray(erased)
    with cupy.cuda.Device(1):
        received = cupy.asarray(received.astype(np.int32))
    with host.recording() as log:
        result = code.decode(received, erased, backend=backend)
        encoded = code.encode(result.message, backend=backend)
        parts = result.codeword, result.ok, result.steps, result.erasures, code.is_codeword(encoded)
        assert repr(result).startswith("<5 of 5")
    assert (
        {part.device.id for part in (*parts, encoded)}
        == {launch.device for launch in log.launches}
        == {1}
    )
    assert cupy.cuda.Device().id == 0
    np.testing.assert_array_equal(encoded.get(), sent)


def test_a_simulation_uses_every_device(host):
    with host.recording() as log:
        (point,) = tn.simulate("rs(15, 11)", "qsc", 0.1, batch=10, **FEW)
    for index in (0, 1):
        assert sum((own.name, own.device) == ("draw_syndromes", index) for own in log.launches) > 3
    assert counts(point) == counts(tn.simulate("rs(15, 11)", "qsc", 0.1, backend="cpu", **FEW)[0])


def test_one_thread_takes_the_current_device_and_opens_no_other(host, cupy):
    with cupy.cuda.Device(1), host.recording() as log:
        (point,) = tn.simulate("rs(15, 11)", "qsc", 0.1, threads=1, **FEW)
    assert (point.backend, log.opened) == ("cuda", {1})


def test_auto_keeps_a_small_host_batch_on_the_cpu(host, cupy, words, monkeypatch):
    code, received = built(CODE), words[1]
    with host.recording() as log:
        assert code.decode(received).backend == "cpu"
    assert not log.opened
    assert code.decode(cupy.asarray(received)).backend == "cuda"
    monkeypatch.setattr(selection, "LEAST_GPU_WORK", received.size)
    assert code.decode(received).backend == "cuda"


class DlpackTensor:
    """What PyTorch and JAX show of a tensor."""

    def __init__(self, array):
        self.array, self.streams = array, []
        self.__dlpack_device__ = array.__dlpack_device__

    def __dlpack__(self, **options):
        self.streams.append(options.get("stream"))
        return self.array.__dlpack__(**options)


class InterfaceTensor:
    def __init__(self, array):
        self.array, self.__cuda_array_interface__ = array, array.__cuda_array_interface__


@pytest.mark.parametrize("kind", [DlpackTensor, InterfaceTensor])
def test_tensors_of_other_libraries_are_taken_in_place(kind, host, cupy, words):
    code, (sent, received, erased) = built(CODE), words
    with cupy.cuda.Device(1):
        tensors = [kind(cupy.asarray(array)) for array in (received, erased)]
        code.decode(*(tensor.array for tensor in tensors))
    with host.recording() as log:
        result = code.decode(*tensors)
    assert (result.backend, result.codeword.device.id) == ("cuda", 1)
    assert log.copies["to_device"] == 0
    assert log.copies["to_host"] < received.size / 10
    np.testing.assert_array_equal(result.codeword.get(), sent)
    assert as_array("x", tensors[0]).data.ptr == tensors[0].array.data.ptr


def test_work_goes_to_the_callers_stream_behind_the_producers(host, cupy, words):
    code, producer, own = built(CODE), cupy.cuda.Stream(), cupy.cuda.Stream(non_blocking=True)
    with producer:
        announced = InterfaceTensor(cupy.asarray(words[1]))
    asked = DlpackTensor(announced.array)
    for tensor in (announced, asked):
        with own, host.recording() as log:
            code.decode(tensor)
        assert {launch.stream for launch in log.launches} == {own.ptr}
        assert (producer.ptr in log.waited_streams) == (tensor is announced)
        assert log.waited_streams[-1] == own.ptr  # before the caller may drop the tensor
    assert asked.streams == [own.ptr]


def test_host_tensors_and_tensors_that_refuse(words):
    class Refusing(DlpackTensor):
        def __dlpack__(self, **_):
            raise BufferError("it requires a gradient")

    np.testing.assert_array_equal(
        built(CODE).decode(*map(DlpackTensor, words[1:])).codeword, words[0]
    )
    with pytest.raises(tn.TanneryError, match=r"received cannot be read.*gradient"):
        built(CODE).decode(Refusing(words[1]))


@pytest.fixture
def leave_free(host, monkeypatch):
    def leave(size):
        gc.collect()
        memory = host.devices[0].memory
        monkeypatch.setattr(memory, "capacity", memory.used + size)

    host.visible = 1
    return leave


def test_batches_are_sized_by_the_memory_that_is_free(leave_free, cupy):
    leave_free(30 * 2**20)
    backend = selection.cuda_backend()
    before = backend.batch_bytes()
    taken = cupy.empty(27 * 2**20, np.uint8)
    assert backend.batch_bytes() <= 2**20 < before
    del taken


@pytest.mark.parametrize("is_pooled", [False, True])
def test_a_batch_that_does_not_fit_is_tried_smaller(is_pooled, leave_free, cupy, rng, monkeypatch):
    code = built("rs(255, 251)")
    sent = random_codewords(code, 600, rng)
    expected = counts(
        tn.simulate(code, "qsc", 0.01, max_frames=600, max_errors=0, backend="cpu")[0]
    )
    # As if another process took the memory after it was measured.
    monkeypatch.setattr(device.Device, "free_bytes", lambda self: 2**30)
    pool = cupy.cuda.MemoryPool()
    with cupy.cuda.using_allocator(pool.malloc if is_pooled else None):
        leave_free(100_000)
        result = code.decode(damage(code, sent, 2, 0, rng)[0], backend="cuda")
        np.testing.assert_array_equal(result.codeword, sent)
        pool.free_all_blocks()
        assert counts(tn.simulate(code, "qsc", 0.01, max_frames=600, max_errors=0)[0]) == expected


def test_a_gpu_with_no_room_for_one_word(leave_free, words):
    selection.cuda_backend()
    leave_free(0)
    with pytest.raises(tn.TanneryError, match="too little free memory"):
        built(CODE).decode(words[1], backend="cuda")


def test_a_broken_driver_gets_one_warning_with_its_cause(host, monkeypatch):
    monkeypatch.setattr(host, "driver_error", 803)
    with pytest.warns(RuntimeWarning, match="cudaErrorSystemDriverMismatch") as caught:
        assert {tn.simulate("rs(7, 3)", "qsc", 0.1, **FEW)[0].backend for _ in range(2)} == {"cpu"}
    assert len(caught) == 1


def test_a_machine_without_a_gpu_gets_no_warning(host):
    host.visible = 0
    with warnings.catch_warnings(action="error"):
        assert tn.simulate("rs(7, 3)", "qsc", 0.1, **FEW)[0].backend == "cpu"


BARG_ZEMOR = "barg_zemor(random_graph(9, 7), bch(15, 7), hamming(3))"
ON_TRELLIS = "barg_zemor(random_graph(6, 6), bch(23, 18), rs(6, 4))"
LDPC = "regular_ldpc(96, 3, 6)"
CHASE = "product(ebch(16, 11))", "awgn", "chase"
# A kernel, a fault to put into it, and a job that needs it.
FAULTS = [
    ("draw_errors", ("0xD2511F53u", "0xD2511F55u"), (LDPC, "bsc", "gallager_b")),
    ("draw_uniform", ("1u << TN_BITS)", "2)"), ("rs(7, 3)", "qsc", None, True)),
    ("draw_llrs", ("llrs.values[1];", "llrs.values[0];"), (LDPC, "awgn", None, True)),
    ("count_errors", ("bits += wrong;", "bits += 1;"), ("rs(7, 3)", "qsc", None, True)),
    ("draw_syndromes", ("places[1], value", "places[1], 1"), (CODE, "qsc", None)),
    ("read_syndromes", ("symbols[edge]);", "symbols[edge] & 3);"), (CODE, "qsc", None, True)),
    ("sweep_algebraic", ("2 * length <= k +", "2 * length < k +"), (CODE, "qsc", None)),
    ("sweep_table", ("leader = leader &&", "leader = false &&"), ("bch(15, 7)", "bsc", None)),
    ("find_failures", ("has_failed = 1", "has_failed = 0"), (CODE, "qsc", None)),
    ("run_frames", ("flip(link.edge);", ""), ("product(ebch(32, 26))", "bsc", None)),
    ("genie", ("is_erased ? 1 : 2", "1"), (CODE, "qsc", "iterative(genie=True)")),
    ("pass_messages", ("incoming + raised", "raised"), (LDPC, "awgn", "min_sum(bits=8)")),
    ("peel", ("count != 1", "count != 2"), (LDPC, "erasure", "peeling")),
    ("move_symbols", ("cells.cell(i)", "cells.cell(0)"), ("rs(7, 3)", "qsc", None, True)),
    ("substitute", ("u32 i = part;", "u32 i = part + 1;"), ("rs(7, 3)", "qsc", None, True)),
    ("symbol_metrics", (") & word.known[i]", ")"), (BARG_ZEMOR, "bsc", None)),
    ("decode_ml", ("!= 0xFFFF;", "== 0;"), (BARG_ZEMOR, "bsc", None)),
    ("min_sum_bcjr", ("layer[state ^ column]", "layer[state]"), (ON_TRELLIS, "bsc", None)),
    ("draw_symbols", ("axis ? normals[1] :", "axis ? normals[0] :"), (LDPC, "awgn('qam16')", None)),
    ("scale_llrs", ("medians[word] = median;", "medians[word] = 1;"), CHASE),
    ("sweep_chase", ("metric += key >> 16 & mask;", ""), CHASE),
    ("check_beliefs", ("if (any && lane", "if (!any && needs_check && lane"), CHASE),
    ("write_beliefs", ("belief * unit", "belief"), CHASE),
    ("slide_chain", ("atomicOr(last, is_stale);", ""), ("staircase(bch(30, 20), 3)", "bsc", None)),
]


@pytest.mark.parametrize(("name", "fault", "job"), FAULTS, ids=[fault[0] for fault in FAULTS])
@pytest.mark.slow
def test_each_kernel_is_checked_before_it_is_trusted(name, fault, job, host, monkeypatch):
    def broken(kernel):
        source = kernel_source(kernel)
        return source.replace(*fault) if kernel.name == name else source

    def run(backend):
        # Without noise the job itself could not show the fault.
        options = {"decoder": job[2], "random_codewords": len(job) > 3, "backend": backend}
        return tn.simulate(built(job[0]), job[1], 50 * ("awgn" in job[1]), max_frames=9, **options)[
            0
        ]

    host.visible = 1
    monkeypatch.setattr(device, "kernel_source", broken)
    with pytest.warns(RuntimeWarning, match="failed the known-answer check"):
        point = run("auto")
    assert (point.backend, point.frame_errors) == ("cpu", 0)
    with pytest.raises(tn.TanneryError, match="known-answer"):
        run("cuda")


@pytest.mark.parametrize(
    ("decoder", "fault"),
    [
        ("min_sum", ("1 - 2 * syndromes", "1 + 2 * syndromes")),
        ("peeling", ("syndrome[row", "0 * syndrome[row")),
    ],
)
def test_decoding_to_a_syndrome_is_checked_apart(decoder, fault, host, monkeypatch):
    monkeypatch.setattr(
        device, "kernel_source", lambda kernel: kernel_source(kernel).replace(*fault)
    )
    code = built(LDPC)
    word = np.zeros(code.n, int)
    assert code.decode(word, decoder=decoder, backend="cuda").ok
    with pytest.raises(tn.TanneryError, match="known-answer"):
        code.decode(word, decoder=decoder, backend="cuda", syndrome=code.syndrome(word, "cpu"))


def test_decoding_passes_over_a_gpu_that_cannot_compile(host, cupy, words, monkeypatch):
    monkeypatch.setattr(device, "kernel_source", lambda kernel: "not CUDA")
    with pytest.warns(RuntimeWarning, match="check of iterate did not run"):
        result = built(CODE).decode(*map(cupy.asarray, words[1:]))
    assert result.backend == "cpu"
    np.testing.assert_array_equal(result.codeword.get(), words[0])


@pytest.mark.parametrize(
    ("text", "channel", "decoder"),
    [(CODE, "qsc(erasures=0.1)", None), (LDPC, "awgn", "min_sum"), (BARG_ZEMOR, "bsc", None)],
)
def test_only_the_kernels_of_the_job_are_compiled(text, channel, decoder, host):
    code = built(text)
    job = Job(code, code.fitting_decoder(decoder), tn.parse(channel), 0.1, 0)
    with host.recording() as first:
        job.run(backend := selection.cuda_backend(), 0, 1, None)
    with host.recording() as later:
        job.run(backend, 1, 50, None)
    assert len({launch.kernel for launch in our_launches(later)}) == len(backend.device.kernels)
    assert len(our_launches(first)) > len(our_launches(later))


@pytest.mark.slow
def test_doctor_checks_the_gpu(command, cupy):
    assert '"backend": "cuda", "target": null, "status": "ok"' in command("doctor", "--json")[1]


def test_arguments_of_the_wrong_type_or_layout_never_reach_a_kernel(cupy):
    gpu, kernel = selection.cuda_backend().device, Kernel.of("draw_uniform", bits=8)
    for symbols in (cupy.zeros(8, np.uint16), cupy.zeros(8, np.uint8)[::2]):
        with pytest.raises(TypeError, match="draw_uniform takes"):
            gpu.launch(kernel, 1, 1, {"symbols": symbols})
    with pytest.raises(KeyError, match="colour"):
        gpu.launch(kernel, 1, 1, {"colour": 1})
