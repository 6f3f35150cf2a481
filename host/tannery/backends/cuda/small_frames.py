"""A fast path of `Backend.trials` for small binary graph codes with syndrome tables.

One thread block draws, decodes and counts a whole frame in shared memory. `CudaBackend` uses it in
place of `graph.trials` where `suits` allows. See gpu/kernels/graph/run_frames.cu.
"""

from tannery.backends.base import Tally
from tannery.backends.cuda import device as limits
from tannery.backends.cuda.counting import new_tallies, read_tallies
from tannery.backends.cuda.device import Device
from tannery.backends.cuda.graph_tables import layout_of, placed_groups
from tannery.backends.cuda.noise import error_source
from tannery.backends.cuda.source import Kernel
from tannery.backends.noise import Noise, NoiseKind
from tannery.backends.tables import Plan, SyndromeTable

_THREADS = 64
# With more shared memory for each frame, too few frames would fit on a multiprocessor.
_MOST_STATE_BYTES = 24 * 1024


def suits(plan: Plan, steps: int, noise: Noise) -> bool:
    """Whether this path applies. Each side must fill a warp, and a frame fit in shared memory."""
    groups = [group for side in plan.sides for group in side.groups]
    return (
        plan.field.order == 2
        and len(plan.sides) == len(groups) == 2
        and all(isinstance(group.code, SyndromeTable) and group.vertices >= 32 for group in groups)
        and noise.kind != NoiseKind.WEIGHT
        and not noise.has_erasures
        and _state_bytes(plan) <= _MOST_STATE_BYTES
        and _cost(plan, steps) <= limits.MOST_DEPTH
    )


def trials(device: Device, plan: Plan, steps: int, noise: Noise, first: int, frames: int) -> Tally:
    layout, tallies = layout_of(device, plan), new_tallies(device, frames)
    sides = [
        {
            "first_vertex": first_vertex,
            "vertices": group.vertices,
            "length": group.code.length,
            "columns": side["columns"],
            "links": links.data,
            "leaders": device.table(group.code, "leaders"),
        }
        for (_, first_vertex, group, _, links), side in zip(
            placed_groups(layout, plan), layout.sides, strict=True
        )
    ]
    parameters = {
        "source": error_source(noise, first, frames),
        "first": sides[0],
        "second": sides[1],
        "ends": layout.ends,
        "steps": steps,
        "tallies": tallies,
    }
    kernel = Kernel.of("graph/run_frames", **layout.settings)
    device.launch(kernel, frames, _cost(plan, steps), parameters, _THREADS, _state_bytes(plan))
    return read_tallies(tallies)


def _state_bytes(plan: Plan) -> int:
    return 32 * -(-plan.vertices // 4) + 16 * -(-plan.length // 128)


def _cost(plan: Plan, steps: int) -> float:
    return 5 * plan.length + steps * 5 * plan.vertices
