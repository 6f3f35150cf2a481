"""What can be known of the CUDA back end without a GPU."""

import re
import subprocess
import sys
from importlib import resources

import numpy as np
import pytest
from cupy.cuda import compiler

import tannery as tn
from emulator import arrays, kernels, signatures
from helpers import built, counts, damage, random_codewords
from tannery.backends import cuda, selection
from tannery.backends.cuda_source import OPTIONS, Variant, kernel_source

FILES = sorted(
    path.name
    for path in (resources.files("tannery") / "gpu").iterdir()
    if path.name.endswith(".cu")
)
BUILDS = [
    (file, variant) for file in FILES for variant in (Variant(1, 8, 32), Variant(2, 16, 1024))
]
BUILDS += [("sweep.cu", Variant(1, 16, 256))]


@pytest.mark.parametrize("architecture", [75, 80, 90, 120])
@pytest.mark.parametrize(("file", "variant"), BUILDS)
def test_kernels_compile_with_nvrtc_and_do_not_spill(file, variant, architecture):
    source = kernel_source(file, variant)
    assert "#include" not in source
    program = compiler._NVRTCProgram(source, method="cubin")
    options = (
        *OPTIONS,
        "-ftz=true",
        f"-arch=sm_{architecture}",
        "--ptxas-options=-v",
        "--no-cache",
    )
    assert program.compile(options)[0]
    report = compiler.nvrtc.getProgramLog(program.ptr)
    registers = [int(count) for count in re.findall(r"Used (\d+) registers", report)]
    assert len(registers) == source.count("__global__")
    assert max(registers) <= 128
    assert set(re.findall(r"(\d+) bytes spill", report)) == {"0"}


def test_device_arrays_stay_on_the_device(emulated_cupy, rng):
    code = built("product(rs(7, 3))")
    sent = random_codewords(code, 5, rng)
    received, erased = map(emulated_cupy.asarray, damage(code, sent, 3, 2, rng))
    for backend in ("auto", "cpu"):
        result = code.decode(received, erased, backend=backend)
        parts = (
            result.codeword,
            result.message,
            result.ok,
            result.steps,
            code.encode(result.message),
        )
        assert all(isinstance(part, emulated_cupy.ndarray) for part in parts)
        np.testing.assert_array_equal(parts[-1].get(), sent)
    assert {"RawModule", "RawKernel.__call__", "asarray", "ndarray.copy"} <= signatures.CHECKED


def test_a_block_is_a_vertex_and_the_host_seldom_waits(emulated_cupy, rng):
    code = built("expander(random_graph(24, 15), rs(15, 11), rs(15, 12))")
    sent = random_codewords(code, 130, rng)
    received = emulated_cupy.asarray(damage(code, sent, 60, 0, rng)[0])
    selection.cuda_backend()
    kernels.launches.clear()
    before = arrays.transfers["to_host"]
    code.decode(received, decoder="iterative(32)", backend="cuda")
    assert {launch[2:] for launch in kernels.launches} == {(24 * 2, 128)}
    assert len(kernels.launches) == 32 + 2
    assert arrays.transfers["to_host"] - before <= 1 + 32 // 8


def test_a_simulation_uses_every_device(emulated_cupy):
    options = {"max_frames": 600, "max_errors": None, "batch": 50}
    selection.all_cuda_backends()
    kernels.launches.clear()
    (point,) = tn.simulate("rs(15, 11)", "qsc", 0.1, **options)
    assert point.backend == "cuda"
    for device in (0, 1):
        assert sum(launch[:2] == ("draw_errors", device) for launch in kernels.launches) > 1
    assert counts(point) == counts(
        tn.simulate("rs(15, 11)", "qsc", 0.1, backend="cpu", **options)[0]
    )


def test_a_device_that_computes_wrongly_is_not_trusted(emulated_cupy, monkeypatch):
    def broken(file, variant):
        return kernel_source(file, variant).replace("0xD2511F53u", "0xD2511F55u")

    monkeypatch.setattr(cuda, "kernel_source", broken)
    monkeypatch.setattr(selection, "_devices", {})
    with pytest.warns(RuntimeWarning, match="known-answer check of noise"):
        assert tn.rs(7, 3).decode([0] * 7).backend == "cpu"
    with pytest.raises(tn.TanneryError, match="known-answer"):
        tn.rs(7, 3).decode([0] * 7, backend="cuda")


def test_the_emulator_catches_the_known_traps(emulated_cupy):
    source = """extern "C" __global__ void rotate(int *values, int leaving) {
        __shared__ int held[4];
        held[threadIdx.x] = values[threadIdx.x];
        if (threadIdx.x == leaving) return;
        __syncthreads();
        values[threadIdx.x] = held[(threadIdx.x + 1) % 4];
    }"""
    rotate = emulated_cupy.RawModule(code=source).get_function("rotate")
    values, nobody = emulated_cupy.asarray(np.arange(8, dtype=np.int32)), np.int32(9)
    rotate((1,), (4,), (values, nobody))
    assert values.get()[:4].tolist() == [1, 2, 3, 0]
    for arguments in [
        (values, 9),
        (values[::2], nobody),
        (values.get(), nobody),
        (values.astype(np.int64), nobody),
        (values,),
    ]:
        with pytest.raises(TypeError):
            rotate((1,), (4,), arguments)
    with pytest.raises(ValueError, match="launch"):
        rotate((0,), (4,), (values, nobody))
    with pytest.raises(RuntimeError, match="barrier"):
        rotate((1,), (4,), (values, np.int32(2)))
    with pytest.raises(TypeError, match="host array"):
        values + np.arange(8)
    with pytest.raises(TypeError, match="mode"):  # NumPy has this argument, and CuPy does not
        emulated_cupy.take(values, values, mode="clip")


def test_without_the_extension_numpy_takes_over_with_one_warning():
    script = (
        "import sys; sys.modules['cupy'] = None; import tannery as tn;"
        "from tannery.backends import selection; selection.available_targets = tuple;"
        "print([tn.rs(7, 3).decode([0] * 7).backend for _ in range(2)])"
    )
    done = subprocess.run(
        [sys.executable, "-Walways", "-c", script], capture_output=True, text=True
    )
    assert done.stdout.strip() == "['numpy', 'numpy']"
    assert done.stderr.count("without a C++ compiler") == 1
