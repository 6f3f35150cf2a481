"""Whole simulations on the emulated GPU of the tests. These are counts of work, and no speeds."""

import contextlib
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import tannery as tn
from harness import HEADLINE, Figure, built
from low_density import MIN_SUM, NR
from tannery.backends import Backend, host_backend
from tannery.backends.cuda import CudaBackend, device
from tannery.backends.cuda.source import OPTIONS
from tannery.simulation.job import Job
from tannery.simulation.workers import least_frames

sys.path.append(str(Path(__file__).parents[1] / "tests"))
import emulator
from emulator.resources import compiled_for, occupancy


class Simulation(NamedTuple):
    name: str
    code: str
    channel: str
    noise: float
    decoder: str | None
    frames: int
    # The targets, for a frame.
    instructions: float | None = None
    megabytes: float | None = None
    lanes: float | None = None
    # How many times as large the code is that the figures stand for.
    scale: int = 1


QUARTER = HEADLINE.replace("1024", "256")
SIMULATIONS = (
    Simulation("headline", QUARTER, "qsc", 0.085, None, 128, 4e6, 6, 26, scale=4),
    Simulation(
        "product", "product(ebch(256,239))", "bsc", 0.0095, "iterative(20)", 512, 30e3, 0.3, 16
    ),
    Simulation("min-sum", "regular_ldpc(8000,3,6)", "awgn", 2.0, MIN_SUM, 128, 180e3, 0.5, 26),
    Simulation("genie", "product(ebch(256,239))", "bsc", 0.0095, "iterative(20, genie=True)", 128),
    Simulation("chase", "product(ebch(256,239))", "awgn", 3.9, "chase", 16),
    Simulation("staircase", "staircase(bch(228,212), 100)", "bsc", 0.012, None, 16),
    Simulation(
        "trellis", "barg_zemor(random_graph(64,57), hamming(6), bch(57,51))", "bsc", 0.005, None, 16
    ),
    Simulation("5G", NR, "awgn('qam16')", 3.0, MIN_SUM, 16),
)


def gpu() -> Iterator[Figure]:
    backend = CudaBackend(emulator.install(), lambda: host_backend(tn.hamming(3).field))
    for simulation in SIMULATIONS:
        yield from _counted(backend, simulation)
        yield from _at_default_batch(backend, simulation)
    yield from _encoding(backend)


def _job(simulation: Simulation, text: str) -> Job:
    code = built(text)
    decoder = code.fitting_decoder(simulation.decoder)
    return Job(code, decoder, tn.parse(simulation.channel), simulation.noise, 0)


@contextlib.contextmanager
def _recording(**settings: bool) -> Iterator[Any]:
    before = {name: getattr(emulator.host, name) for name in settings}
    vars(emulator.host).update(settings)
    with emulator.host.recording() as log:
        yield log
    vars(emulator.host).update(before)


def _total(log: Any) -> Counter[str]:
    """Traffic is the 32-byte sectors that warps ask for, cached or not, and the copies."""
    total = sum((launch.counts for launch in log.launches), Counter[str]())
    copies = log.copies.total() + log.copies["on_device"]
    return total + Counter(bytes=32 * total["global_sectors"] + copies)


def _counted(backend: Backend, simulation: Simulation) -> Iterator[Figure]:
    job, name, frames = _job(simulation, simulation.code), simulation.name, simulation.frames
    job.run(backend, 0, 1, None)
    with _recording(is_counting=True) as log:
        counts = job.run(backend, 0, frames, None).counts()
    assert counts == job.run(host_backend(job.code.field), 0, frames, None).counts()
    total = _total(log)
    each = {key: value * simulation.scale / frames for key, value in total.items()}
    detail = f"a frame, in a batch of {frames}"
    yield Figure(
        f"{name}: warp instructions",
        each["warp_instructions"],
        detail,
        at_most=simulation.instructions,
    )
    yield Figure(f"{name}: global traffic, MB", each["bytes"] / 1e6, at_most=simulation.megabytes)
    lanes = total["thread_instructions"] / total["warp_instructions"]
    yield Figure(f"{name}: active lanes", lanes, at_least=simulation.lanes)
    for key in (
        "shared_requests",
        "bank_conflicts",
        "shared_atomics",
        "global_atomics",
        "float64_instructions",
    ):
        yield Figure(f"{name}: {key.replace('_', ' ')}", each.get(key, 0))
    yield Figure(f"{name}: local accesses", total["local_accesses"], at_most=0)
    yield Figure(f"{name}: waits a batch", log.waits, at_most=2)


def _at_default_batch(backend: Backend, simulation: Simulation) -> Iterator[Figure]:
    """The launches of tannery's own kernels are only looked at, and not run."""
    job = _job(simulation, HEADLINE if simulation.scale > 1 else simulation.code)
    job.run(backend, 0, 1, None)
    frames = least_frames(job, backend)
    with _recording(runs_kernels=False) as log:
        job.run(backend, 0, frames, None)
    name = simulation.name
    launches = [launch for launch in log.launches if "cupy" not in launch.name]
    fewest = min(launches, key=lambda launch: launch.blocks)
    detail = f"{fewest.name}, at the default batch of {frames:,}"
    yield Figure(f"{name}: fewest blocks in a launch", fewest.blocks, detail, at_least=432)
    shapes = {
        (launch.kernel.name, launch.threads, launch.shared_bytes): launch for launch in launches
    }
    sources = {kernel.name: device.kernel_source(kernel) for kernel in backend.device.kernels}
    for architecture in (80, 89, 90):
        used = {shape: compiled_for(architecture, sources[shape[0]], OPTIONS) for shape in shapes}
        shares = {
            shape: occupancy(architecture, used[shape].registers, *shape[1:]) for shape in shapes
        }
        worst = min(shares, key=shares.__getitem__)
        detail = "{}: {} threads, {:,} bytes shared, {} registers".format(*worst, used[worst][0])
        yield Figure(
            f"{name}: least occupancy on sm_{architecture}", shares[worst], detail, at_least=0.25
        )
        local = sum(own.spilled_bytes + own.stack_bytes for own in used.values())
        yield Figure(f"{name}: bytes of stack and spills on sm_{architecture}", local, at_most=0)


def _encoding(backend: Backend) -> Iterator[Figure]:
    """One bundle of 32 words."""
    code = built(HEADLINE)
    messages = np.random.default_rng(0).integers(0, code.q, (32, code.k), np.uint8)
    code.encode_batch(backend, backend.to_device(messages[:0]))
    with _recording() as log:
        words = code.encode_batch(backend, backend.to_device(messages))
    assert (backend.to_host(words) == code.encode(messages, backend="cpu")).all()
    yield Figure(
        "headline encoding: warp instructions a word", _total(log)["warp_instructions"] / 32
    )
    yield Figure(
        "headline encoding: instructions in sequence",
        _total(log)["longest_warp"],
        "the longest warps of its launches",
    )
