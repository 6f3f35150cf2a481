"""Launches the peeling decoder of LDPC codes on the erasure channel.

It uses the same kind of schedule as message passing. See `Backend.peel` and
gpu/kernels/ldpc/peel.cu.
"""

import itertools

import numpy as np

from tannery.backends.base import Outcome
from tannery.backends.cuda import device as limits
from tannery.backends.cuda.device import Device
from tannery.backends.cuda.schedule import index_type, place_words
from tannery.backends.cuda.source import Kernel
from tannery.backends.sparse import SparseMatrix
from tannery.core.arrays import Array

# The time spent waiting for a round's loads and its barrier, in instructions.
_COST_OF_A_ROUND = 200
# This is far more passes than a random erasure pattern needs.
_MOST_PASSES_A_LAUNCH = 256


def peel(
    device: Device, h: SparseMatrix, words: Array, erased: Array, syndromes: Array | None
) -> Outcome:
    xp, count = device.xp, len(words)
    copies = words.copy(order="C"), erased.copy(order="C")
    outcome = Outcome(*copies, xp.empty(count, bool), xp.zeros(count, np.int32))
    peeler = device.kept(h, "peeler", lambda: _Peeler(device, h))
    blocks, is_unfinished = -(-count // peeler.lanes), xp.zeros(1, np.uint32)
    stride = max(1, min(_MOST_PASSES_A_LAUNCH, int(limits.MOST_DEPTH / peeler.depth)))
    parameters = peeler.tables | dict(
        zip(("symbols", "erased", "ok", "steps"), outcome[:4], strict=True)
    )
    parameters |= {"words": count, "is_unfinished": is_unfinished}
    if syndromes is not None:
        parameters |= {"syndromes": device.contiguous(syndromes), "rows": h.rows}
    kernel = Kernel.of("ldpc/peel", **peeler.settings, syndromes=syndromes is not None)
    if not peeler.shared_bytes:
        parameters["scratch"] = xp.empty(blocks * peeler.state_bytes, np.uint8)
    for first in itertools.count(1, stride):
        parameters |= {"first_pass": first, "pause": first + stride}
        cost, threads = (stride + 2) * peeler.work, 32 * peeler.warps
        device.launch(kernel, blocks, cost, parameters, threads, peeler.shared_bytes)
        # Every pass but the last solves a check, so there are at most h.rows + 1 passes.
        if first + stride > h.rows + 1 or not device.take_flags(is_unfinished)[0]:
            break
    return outcome


class _Peeler:
    """The schedule and kernel settings for one matrix.

    `work` estimates the warp instructions of a pass in a thread block, and `depth` those of a warp.
    """

    def __init__(self, device: Device, h: SparseMatrix) -> None:
        item_bytes = np.min_scalar_type(h.field.order).itemsize  # a symbol, and one more bit
        room = device.room_for_state
        slices, self.shared_bytes = place_words(h, True, item_bytes, h.columns, room)
        self.lanes, self.warps = slices.lanes, slices.warps(self.shared_bytes)
        self.state_bytes = h.columns * item_bytes * self.lanes
        checks = slices.schedule(device, self.warps, h.indices, index_type(h))
        self.tables = {
            "checks": checks,
            "entries": device.upload(slices.by_slot(h.entries, np.uint16)),
            "field": device.field_tables(h.field),
            "columns": h.columns,
        }
        self.settings = {
            "bits": h.field.degree,
            "lanes": self.lanes,
            "warps": self.warps,
            "index_bits": 8 * index_type(h).itemsize,
            "shared_bits": self.shared_bytes > 0,
        }
        self.work = (slices.slot_count * self.lanes / 32 + 1) * 50
        self.depth = 2 * self.work / self.warps + checks["rounds"] * _COST_OF_A_ROUND
