"""Counts errors on the device, so that a batch needs only one small copy to the host.

The kernels of a simulation add to an array from `new_tallies`, and `read_tallies` fetches it.
"""

import numpy as np

from tannery.backends.base import Outcome, Tally
from tannery.backends.cuda.device import Device, team_size
from tannery.backends.cuda.source import Kernel
from tannery.core.arrays import Array
from tannery.fields import Field

# See Tally in gpu/kernels/warp.cuh.
_TALLY = np.dtype([("has_failed", "u4"), ("symbols", "u4"), ("bits", "i8")])
_ELEMENTS_A_TEAM = 2**14


def new_tallies(device: Device, frames: int) -> Array:
    """Returns zeroed counters, uint32 [frame][4]. Column 0 says whether decoding has failed."""
    return device.xp.zeros((frames, _TALLY.itemsize // 4), np.uint32)


def read_tallies(tallies: Array) -> Tally:
    found = tallies.get().view(_TALLY)[:, 0]
    return Tally(found["has_failed"] == 0, found["symbols"].astype(np.int64), found["bits"])


def count_errors(
    device: Device, field: Field, width: int, sent: Array | None, outcome: Outcome
) -> Tally:
    tallies = new_tallies(device, len(outcome.words))
    tallies[:, 0] = ~outcome.ok
    arrays = (outcome.words, sent, outcome.erased)
    add_errors(device, tallies, field, width, *map(device.contiguous, arrays))
    return read_tallies(tallies)


def add_errors(
    device: Device,
    tallies: Array,
    field: Field,
    width: int,
    words: Array,
    sent: Array | None,
    erased: Array | None,
) -> None:
    """Adds each frame's symbol and bit errors to `tallies`, as `Backend.count_errors` counts."""
    frames, symbols = len(words), words.shape[1] // width
    stretch = min(symbols, max(1, _ELEMENTS_A_TEAM // width))
    team = team_size(stretch / 32)
    parameters = {
        "frames": frames,
        "symbols": symbols,
        "width": width,
        "stretch": stretch,
        "team_size": team,
        "words": words,
        "sent": sent,
        "erased": erased,
        "tallies": tallies,
    }
    device.launch_threads(
        Kernel.of("count_errors", bits=field.degree),
        frames * -(-symbols // stretch) * team,
        30 * stretch * width / team,
        parameters,
    )
