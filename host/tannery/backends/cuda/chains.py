"""Launches the sliding-window decoder of binary chains, such as staircase codes.

A thread block decodes one word, and keeps the syndromes of the current window only, in a ring
buffer. See gpu/kernels/graph/slide_chain.cu.
"""

from typing import Any

import numpy as np

from tannery.backends.base import Outcome, Tally
from tannery.backends.chains import Chain, Window
from tannery.backends.cuda import device as limits
from tannery.backends.cuda.binary import binary_code, locating_cost, locator_settings, scratch_size
from tannery.backends.cuda.counting import new_tallies, read_tallies
from tannery.backends.cuda.device import THREADS, Device
from tannery.backends.cuda.noise import error_source
from tannery.backends.cuda.source import Kernel
from tannery.backends.noise import Noise, NoiseKind
from tannery.core.arrays import Array

_MOST_SHARED_BYTES = 40 * 1024


def streams(chain: Chain, noise: Noise) -> bool:
    """Whether the kernel can draw this noise itself, so that no whole frame is stored."""
    return bool(chain.binary) and noise.kind != NoiseKind.WEIGHT and not noise.has_erasures


def bytes_of_a_trial(chain: Chain, window: Window) -> int:
    """Returns the device memory that one simulated frame takes."""
    return 4 * (_state_units(chain, window) + _wrong_units(chain, window)) + 40


def slide(device: Device, chain: Chain, window: Window, words: Array, erased: None) -> Outcome:
    symbols, steps = device.copy(words), device.xp.zeros(len(words), np.int32)
    tallies = _run(device, chain, window, len(words), {"symbols": symbols, "last_steps": steps})
    return Outcome(symbols, None, tallies[:, 0] == 0, steps)


def slide_trials(
    device: Device, chain: Chain, window: Window, noise: Noise, first: int, frames: int
) -> Tally:
    source = {"source": error_source(noise, first, frames)}
    return read_tallies(_run(device, chain, window, frames, source))


def _run(device: Device, chain: Chain, window: Window, words: int, ends: dict[str, Any]) -> Array:
    """Decodes `words` words and returns their tallies.

    `ends` holds either the kernel's input and output arrays, or its noise source.
    """
    code, xp, slides = chain.binary, device.xp, chain.blocks + window.size - 1
    assert code
    # Most vertices are idle in most sweeps, but a warp still visits each one assigned to it.
    sweep = -(-chain.vertices // THREADS) * (locating_cost(code) + 60 * code.radius)
    cost = chain.block_length + window.iterations * min(window.size, chain.blocks + 1) * sweep
    slides_per_launch, state_units = max(1, limits.MOST_DEPTH // cost), _state_units(chain, window)
    # Shared memory does not outlive a launch, so it holds the state only if one launch suffices.
    is_shared = slides_per_launch >= slides and 4 * state_units <= _MOST_SHARED_BYTES
    tallies = new_tallies(device, words)
    parameters = ends | {
        "code": binary_code(device, code),
        "blocks": chain.blocks,
        "window": window.size,
        "iterations": window.iterations,
        "vertices": chain.vertices,
        "degree": code.length // 2,
        "ring": _ring(chain, window),
        "state_units": state_units,
        "later_edges": device.table(chain, "later_edges"),
        "later_slots": device.table(chain, "later_slots"),
        "states": None if is_shared else xp.zeros(words * state_units, np.uint32),
        "wrong": xp.zeros(words * _wrong_units(chain, window), np.uint32),
        "cursors": xp.zeros(2 * words, np.uint64),
        "tallies": tallies,
    }
    settings = {"trials": "source" in ends, "genie": window.has_genie, "shared_state": is_shared}
    kernel = Kernel.of("graph/slide_chain", **settings, **locator_settings(code))
    numbers = len(code.columns) + code.radius + 1 + scratch_size(code)
    shared_bytes = 2 * THREADS * numbers + (4 * state_units + 16) * is_shared
    for first in range(0, slides, slides_per_launch):
        parameters |= {"first_slide": first, "end_slide": min(first + slides_per_launch, slides)}
        device.launch(
            kernel, words, cost * min(slides_per_launch, slides), parameters, THREADS, shared_bytes
        )
    return tallies


def _ring(chain: Chain, window: Window) -> int:
    """Returns the number of positions in the ring buffer: one more than a window can hold."""
    return min(window.size, chain.blocks + 1) + 1


def _state_units(chain: Chain, window: Window) -> int:
    """Returns the 32-bit words that hold the window's syndromes, for one frame."""
    assert chain.binary
    return _ring(chain, window) * chain.vertices * (len(chain.binary.columns) // 2 + 1)


def _wrong_units(chain: Chain, window: Window) -> int:
    """Returns the 32-bit words that hold a bit for each edge of the window, for one frame."""
    return _ring(chain, window) * -(-chain.block_length // 32)
