"""Launches the kernels that draw channel noise, and describes noise to the fused kernels.

The results equal those of `reference.noise`. See gpu/kernels/noise.cuh.
"""

import math
from typing import Any

import numpy as np

from tannery.backends.cuda import device as limits
from tannery.backends.cuda.device import Device, team_size
from tannery.backends.cuda.source import Kernel
from tannery.backends.noise import GaussianNoise, ModulatedNoise, Noise, NoiseKind, SoftNoise
from tannery.core.arrays import Array

# The size of one lane's state between launches. It must match gpu/kernels/noise.cuh.
SAVED_BYTES = 80
_COST_OF_A_ROUND = 500


def draw_errors(
    device: Device, noise: Noise, first: int, frames: int
) -> tuple[Array, Array | None]:
    length, bits = noise.symbols * noise.width, noise.field.degree
    errors = device.zeros((frames, length), noise.field.dtype)
    if noise.kind == NoiseKind.UNIFORM:
        stream = {"key": noise.key, "first_frame": first, "frames": frames}
        parameters = stream | {"length": length, "symbols": errors}
        device.launch_threads(
            Kernel.of("draw_uniform", bits=bits), frames * -(-length // 4), 250, parameters
        )
        return errors, None
    erased = device.zeros((frames, noise.symbols), bool) if noise.has_erasures else None
    kernel = Kernel.of(
        "draw_errors", kind=noise.kind, bits=bits, wide=noise.width > 1, erasures=erased is not None
    )
    arrays = {"errors": errors, "erased": erased}
    launch_noise(device, kernel, noise, first, frames, 30 * noise.width, arrays)
    return errors, erased


def draw_llrs(device: Device, noise: SoftNoise, first: int, frames: int) -> Array:
    llrs = device.xp.empty((frames, noise.bits), np.float32)
    parameters = {"frames": frames, "bits": noise.bits, "llrs": llrs}
    if isinstance(noise, ModulatedNoise):
        shape = {"axes": noise.axes, "bits_per_axis": noise.bits_per_axis, "exact": noise.is_exact}
        parameters |= {"first_frame": first, "key": noise.key}
        parameters |= {"fades": noise.fades, "spacing": noise.spacing}
        kernel, cost = Kernel.of("draw_symbols", **shape), 400 + (250 << noise.bits_per_axis)
        device.launch_threads(kernel, frames * noise.symbols, cost, parameters)
        return llrs
    parameters["noise"] = gaussian(noise, first)
    # A float64 instruction may take as long as 16 others.
    device.launch_threads(Kernel.of("draw_llrs"), frames * -(-noise.bits // 2), 2500, parameters)
    return llrs


def launch_noise(
    device: Device,
    kernel: Kernel,
    noise: Noise,
    first: int,
    frames: int,
    cost_of_an_error: float,
    parameters: dict[str, Any],
) -> None:
    """Runs a kernel that draws noise through FrameNoise, with a team of lanes for each frame.

    In a round, each lane draws one Philox block. Very long frames need more rounds than one launch
    may take, so the kernel saves its state and is launched again until it has finished.
    """
    draws = expected_draws(noise)
    team = team_size(draws / 1.5)
    cost_of_a_round = _COST_OF_A_ROUND + 2 * cost_of_an_error
    likely, allowed = 2 * draws / team + 4, max(1, int(limits.MOST_DEPTH / cost_of_a_round))
    source = error_source(noise, first, frames) | {"team_size": team, "rounds": 2**32 - 1}
    is_unfinished = None
    if likely > allowed:
        is_unfinished = device.xp.zeros(1, np.uint32)
        saved = device.xp.zeros(frames * team * SAVED_BYTES, np.uint8)
        source |= {"rounds": allowed, "saved": saved, "is_unfinished": is_unfinished}
    while True:
        cost = min(likely, allowed) * cost_of_a_round
        device.launch_threads(kernel, frames * team, cost, parameters | {"source": source})
        if is_unfinished is None or not device.take_flags(is_unfinished)[0]:
            return


def expected_draws(noise: Noise) -> float:
    """Estimates the Philox blocks that a frame needs for the positions of its errors.

    If errors and erasures have separate streams, this is for the longer of the two.
    """
    if noise.kind == NoiseKind.WEIGHT:
        # Collecting w distinct positions out of n takes about n ln(n / (n - w)) draws.
        left = noise.symbols - noise.errors - noise.erasures
        return noise.symbols * math.log((noise.symbols + 0.5) / (left + 0.5))
    # An event has a probability of about 1 / (scale + 1/2), and a block gives two gaps.
    pairs = (_trials(noise), noise.errors), (noise.symbols, noise.erasures)
    return max(trials / (scale + 0.5) / 2 if scale >= 0 else 0 for trials, scale in pairs)


def error_source(noise: Noise, first: int, frames: int) -> dict[str, Any]:
    """Returns the kernel parameters that describe the errors and erasures of these frames."""
    source: dict[str, Any] = {"key": noise.key, "first_frame": first, "frames": frames}
    source |= {"symbols": noise.symbols, "width": noise.width}
    if noise.kind == NoiseKind.WEIGHT:
        erasures = int(noise.erasures)
        return source | {"weight": int(noise.errors) + erasures, "erased_weight": erasures}
    source["errors"] = _gaps(noise.errors, _trials(noise))
    return source | {"erasures": _gaps(noise.erasures, noise.symbols)}


def gaussian(noise: GaussianNoise, first: int) -> dict[str, Any]:
    """Returns the kernel parameters that describe Gaussian LLRs."""
    exact = {"mean": noise.mean, "deviation": noise.deviation}
    rough = {f"rough_{name}": value for name, value in exact.items()}
    return {"key": noise.key, "first_frame": first} | exact | rough


def _trials(noise: Noise) -> int:
    """Returns the number of Bernoulli trials for errors in a frame: its bits or its symbols."""
    is_by_bit = noise.kind == NoiseKind.BITS
    return noise.symbols * (noise.width * noise.field.degree if is_by_bit else 1)


def _gaps(scale: float, trials: int) -> dict[str, Any]:
    if scale < 0:
        return {}
    return {"scale": scale, "trials": trials, "rough_scale": min(scale, 1e30)}
