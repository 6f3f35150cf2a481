"""The emulator itself: it computes what NumPy does, and fails where a device might."""

import numpy as np
import pytest

from emulator import Fault
from emulator.resources import occupancy

OPERATIONS = {
    "integers": lambda xp, a, b: (a * b - (a >> 3)) // (b | 1) % 77 ^ ~a,
    "comparisons": lambda xp, a, b: xp.where((a < b) | (a == 5), xp.minimum(a, b), xp.abs(b)),
    "conversions": lambda xp, a, b: a.astype("f8").astype("i8") + b.astype("f4").astype("i8"),
    "sums": lambda xp, a, b: xp.concatenate([a.sum(axis=0), b.sum(axis=1), a.max()[None]]),
    "searches": lambda xp, a, b: xp.concatenate([xp.flatnonzero(a > b), a.argmin(axis=1)]),
    "indexing": lambda xp, a, b: xp.take(a.T[::2], xp.arange(37)[::-3], axis=1).cumsum(),
}


@pytest.mark.parametrize("dtype", ["u1", "i2", "u4", "i8"])
@pytest.mark.parametrize("name", OPERATIONS)
def test_cupy_computes_what_numpy_does(name, dtype, host, cupy, rng):
    limits = np.iinfo(dtype)
    a, b = rng.integers(limits.min // 2, limits.max // 2, (2, 37, 90), dtype)
    found = OPERATIONS[name](cupy, cupy.asarray(a), cupy.asarray(b))
    np.testing.assert_array_equal(found.get(), OPERATIONS[name](np, a, b), strict=True)


@pytest.mark.parametrize("dtype", ["f4", "f8"])
def test_floats_round_as_numpy_does(dtype, host, cupy, rng):
    def compute(xp, a, b):
        return xp.stack([a / b, xp.sqrt(xp.abs(a)), a * b, xp.rint(9 * a), xp.floor(b) - a])

    a, b = rng.standard_normal((2, 3000)).astype(dtype)
    np.testing.assert_array_equal(
        compute(cupy, *map(cupy.asarray, (a, b))).get(), compute(np, a, b)
    )


@pytest.fixture
def run(host, cupy):
    """Runs the body of a kernel on an array of 32-bit words, and returns them."""

    def call(body, values=(0,) * 64, blocks=1, threads=32, shared=0):
        source = f"""extern "C" __global__ void test(unsigned *a) {{
            const unsigned i = threadIdx.x;
            extern __shared__ unsigned held[];
            {body};
        }}"""
        array = cupy.asarray(np.array(values, np.uint32))
        cupy.RawKernel(source, "test")((blocks,), (threads,), (array,), shared_mem=shared)
        return array.get()

    return call


@pytest.mark.parametrize(
    ("opcode", "function"),
    [("add.rn", np.add), ("sub.rn", np.subtract), ("min", np.fmin), ("max", np.fmax)],
)
def test_halves_round_as_numpy_does(opcode, function, run, rng):
    halves = rng.integers(0, 2**16, (2, 2048), np.uint16).view(np.float16)
    halves.view(np.uint16)[1, ::2] = halves.view(np.uint16)[0, ::2] ^ 0x8C55  # near in size
    body = f'asm("{opcode}.f16x2 %0, %1, %2;" : "=r"(a[i]) : "r"(a[i]), "r"(a[i + 1024]))'
    found = run(body, halves.view(np.uint32).ravel(), threads=1024)[:1024].view(np.float16)
    with np.errstate(all="ignore"):
        np.testing.assert_array_equal(found, function(*halves))


def test_bit_instructions_are_those_of_the_manual(run, rng):
    values = rng.integers(0, 2**32, 32).tolist()

    def permuted(a, b, selectors):
        picks = [
            (selectors >> 4 * i & 8, (b << 32 | a) >> 8 * (selectors >> 4 * i & 7))
            for i in range(4)
        ]
        return sum(
            ((byte >> 7 & 1) * 255 if sign else byte & 255) << 8 * i
            for i, (sign, byte) in enumerate(picks)
        )

    cases = {
        "prmt.b32 %0, %1, %2, %3": permuted,
        "lop3.b32 %0, %1, %2, %3, 0xCA": lambda a, b, c: a & b | ~a & c,
        "shf.r.wrap.b32 %0, %1, %2, %3": lambda a, b, c: (b << 32 | a) >> c % 32,
        "bfe.s32 %0, %1, 9, 5": lambda a, b, c: (a >> 9 & 15) - (a >> 9 & 16),
        "bfi.b32 %0, %1, %2, 4, 8": lambda a, b, c: b & ~0xFF0 | a << 4 & 0xFF0,
        "brev.b32 %0, %1": lambda a, b, c: int(f"{a:032b}"[::-1], 2),
        "mul.hi.u32 %0, %1, %2": lambda a, b, c: a * b >> 32,
    }
    for text, function in cases.items():
        body = f'asm("{text};" : "=r"(a[i + 32]) : "r"(a[i]), "r"(a[i ^ 1]), "r"(a[i ^ 2]))'
        expected = [function(*(values[i ^ j] for j in range(3))) % 2**32 for i in range(32)]
        assert run(body, values * 2)[32:].tolist() == expected, text


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("__shfl_sync(~0u, i, 3, 8)", lambda i: i // 8 * 8 + 3),
        ("__shfl_up_sync(~0u, i, 2, 16)", lambda i: i if i % 16 < 2 else i - 2),
        ("__shfl_down_sync(~0u, i, 5)", lambda i: i if i > 26 else i + 5),
        ("__shfl_xor_sync(~0u, i, 6)", lambda i: i ^ 6),
        ("i < 8 ? __ballot_sync(0xFF, i % 2) : 0", lambda i: 0xAA * (i < 8)),
        ("__any_sync(~0u, i == 9) + 2 * __all_sync(~0u, i != 9)", lambda i: 1),
        ("__match_any_sync(~0u, i / 4)", lambda i: 15 << i // 4 * 4),
        ("__syncthreads_count(i % 3 == 0)", lambda i: 11),
    ],
)
def test_lanes_talk(expression, expected, run):
    assert run(f"a[i] = {expression}")[:32].tolist() == list(map(expected, range(32)))


@pytest.mark.parametrize(
    ("body", "options", "cause"),
    [
        ('asm volatile("pmevent 1;")', {}, "unknown opcode in pmevent"),
        ("a[i + 33] = 1", {}, "out of bounds.*global"),
        ("a[i] = a[int(i) - 1]", {}, "out of bounds.*global"),
        ("held[i] = a[i]", {"shared": 124}, "out of bounds.*shared"),
        ("volatile unsigned own[8]; own[i % 9] = 1; a[i] = own[a[0]]", {}, "out of bounds.*local"),
        ("((uint2 *)(a + 1))[i / 2] = uint2{}", {}, "misaligned"),
        ("if (i != 40) __syncthreads()", {"threads": 64}, "not all threads reach"),
        ("if (i >= 32) return; __syncthreads()", {"threads": 64}, "not all threads reach"),
        ("if (i < 16) a[i] = __shfl_xor_sync(~0u, i, 1)", {}, "wrong mask"),
        ("if (i < 16) a[i] = __ballot_sync(0x1FFFF, i)", {}, "wrong mask"),
        ("a[i] = __any_sync(0xFFFF, i)", {}, "wrong mask"),
        ("if (i < 16) a[i] = __shfl_sync(0xFFFF, i, 20)", {}, "not in its mask"),
        ("held[i] = i; a[i] = held[i ^ 1]", {"shared": 128}, "a race"),
        (
            "held[i] = i; __syncwarp(); a[i] = held[i ^ 32]",
            {"shared": 256, "threads": 64},
            "a race",
        ),
        ("", {"threads": 1025}, "past the limits"),
        ("", {"blocks": 2**31}, "past the limits"),
        ("", {"shared": 48 * 1024 + 1}, "shared memory past the limits"),
    ],
)
def test_what_a_device_forbids_is_a_fault(body, options, cause, run):
    with pytest.raises(Fault, match=cause):
        run(body, **options)


def test_devices_have_their_own_memory_and_limits(host, cupy):
    source = 'extern "C" __global__ void touch(int *a) { *a = 1; }'
    on_first = cupy.zeros(1, np.int32)
    cupy.RawKernel(source, "touch").max_dynamic_shared_size_bytes = 100_000
    with cupy.cuda.Device(1):
        touch = cupy.RawKernel(source, "touch")
        with pytest.raises(Fault, match="out of bounds"):
            touch((1,), (1,), (np.uint64(on_first.data.ptr),))
        with pytest.raises(Fault, match="cannot set attribute"):
            touch.max_dynamic_shared_size_bytes = 100_000


@pytest.mark.parametrize("shape", [{"blocks": 16}, {"threads": 512}])
def test_a_seed_settles_the_order_of_blocks_and_of_warps(shape, run, host):
    def order(seed):
        host.seed = seed
        body = "if (i % 32 == 0) a[1 + atomicAdd(a, 1)] = blockIdx.x + i / 32"
        return run(body, **shape)[1:17].tolist()

    assert order(0) == list(range(16)) == sorted(order(1))
    assert order(1) == order(1) != order(2)


def test_work_is_counted(run, host, monkeypatch):
    def counted(body, **options):
        with host.recording() as log:
            run(body, [0] * 1024, **options)
        return log.launches[0].counts

    monkeypatch.setattr(host, "is_counting", True)
    assert [counted(f"a[i * {stride}] = 1")["global_sectors"] for stride in (0, 1, 8)] == [1, 4, 32]
    conflicts = [counted(f"a[i] = held[i * {stride}]", shared=4096) for stride in (0, 1, 2, 32)]
    assert [counts["bank_conflicts"] for counts in conflicts] == [0, 0, 1, 31]
    assert counted("atomicAdd(a + i / 2, i)")["global_atomics"] == 32
    assert counted("a[i] = sqrt(double(a[i]))")["float64_instructions"] == 3
    few = counted("if (i < 8) for (int j = 0; j < 500; ++j) a[i] = a[i + 8] * a[i] + j")
    assert few["thread_instructions"] / few["warp_instructions"] == pytest.approx(8, abs=0.5)


def test_occupancy_is_limited_by_registers_memory_and_blocks():
    assert occupancy(80, 32, 256, 0) == 1
    assert occupancy(80, 128, 128, 0) == 0.25
    assert occupancy(89, 32, 128, 49 * 1024) == 8 / 48
    assert occupancy(90, 16, 32, 0) == 0.5
