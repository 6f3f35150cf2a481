"""Launches miscorrection-free (genie-aided) decoding, with a thread block for each word.

The kernel needs no syndromes, only each vertex's errata weight, 2 errors + erasures, which is
passed as `loads`. See `Backend.genie` and gpu/kernels/graph/genie.cu.
"""

import numpy as np

from tannery.backends.base import Outcome, Tally
from tannery.backends.cuda.counting import new_tallies, read_tallies
from tannery.backends.cuda.device import Device
from tannery.backends.cuda.noise import draw_errors
from tannery.backends.cuda.source import Kernel
from tannery.backends.noise import Noise
from tannery.backends.tables import Plan
from tannery.core.arrays import Array

_MOST_SHARED_BYTES = 24 * 1024


def genie(device: Device, plan: Plan, errors: Array, erased: Array | None, steps: int) -> Outcome:
    errors, erased = device.copy(errors), None if erased is None else device.copy(erased)
    tallies, last_steps = _run(device, plan, errors, erased, steps)
    return Outcome(errors, erased, tallies[:, 0] == 0, last_steps)


def genie_trials(
    device: Device, plan: Plan, steps: int, noise: Noise, first: int, frames: int
) -> Tally:
    return read_tallies(_run(device, plan, *draw_errors(device, noise, first, frames), steps)[0])


def _run(
    device: Device, plan: Plan, errors: Array, erased: Array | None, steps: int
) -> tuple[Array, Array]:
    """Decodes `errors` and `erased` in place. Returns the tallies and each word's last step."""
    xp, words, sides = device.xp, len(errors), len(plan.sides)
    steps = min(steps, 1) if sides == 1 else steps
    shared_bytes = 16 * -(-plan.vertices // 4) * (4 * plan.vertices <= _MOST_SHARED_BYTES)
    tallies, last_steps = new_tallies(device, words), xp.empty(words, np.int32)
    parameters = {
        "length": plan.length,
        "vertices": plan.vertices,
        "steps": steps,
        "ends": device.table(plan, "ends"),
        "distances": device.table(plan, "distances"),
        "symbols": errors,
        "erased": erased,
        "lists": xp.empty(errors.size, np.uint32),
        "loads": None if shared_bytes else xp.empty(words * plan.vertices, np.uint32),
        "last_steps": last_steps,
        "tallies": tallies,
    }
    settings = {"sides": sides, "erasures": erased is not None, "shared_loads": shared_bytes > 0}
    kernel = Kernel.of("graph/genie", bits=plan.field.degree, **settings)
    cost = plan.length * (2 + min(steps, plan.vertices))
    device.launch(kernel, words, cost, parameters, shared_bytes=shared_bytes)
    return tallies, last_steps
