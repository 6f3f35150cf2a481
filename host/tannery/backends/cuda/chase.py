"""Launches Chase-Pyndiah decoding. See gpu/kernels/chase/.

Words are stored in interleaved groups called slabs, as [slab][edge][word]. A thread block decodes
one vertex of one slab, with a warp for each word.
"""

from typing import Any

import numpy as np

from tannery.backends.base import Outcome
from tannery.backends.binary import BinaryCode
from tannery.backends.chase import MOST_SUMMED, ChaseRule, SoftGroup, SoftPlan
from tannery.backends.cuda.binary import binary_code, locating_cost, locator_settings, scratch_size
from tannery.backends.cuda.device import Device
from tannery.backends.cuda.source import Kernel
from tannery.backends.sparse import NAN_MESSAGE
from tannery.core.arrays import Array
from tannery.core.errors import TanneryError

# The edges that one thread block takes when it quantises LLRs or writes the outputs.
_STRETCH = 8192
# The shared memory that a thread block may take, small enough for any GPU.
_MOST_SHARED_BYTES = 46 * 1024
# The host seldom asks whether all words have finished, since that makes it wait for the GPU,
# whereas a step on finished words costs only its launch.
_STEPS_BETWEEN_POLLS = 32


def chase(device: Device, plan: SoftPlan, rule: ChaseRule, llrs: Array) -> Outcome:
    batch, xp, shape = _Batch(device, plan, rule, len(llrs)), device.xp, llrs.shape
    has_nan = xp.zeros(1, np.uint32)
    batch.on_stretches("scale_llrs", llrs=device.contiguous(llrs), has_nan=has_nan)
    for step in range(1, rule.steps + 1):
        batch.step(step)
        if step % _STEPS_BETWEEN_POLLS == 0 and batch.marks.get().max(initial=0) < step:
            break
    outputs = {
        "bits": xp.empty(shape, np.uint8),
        "erased": xp.empty(shape, bool),
        "ok": xp.empty(len(llrs), bool),
        "iterations": xp.empty(len(llrs), np.int32),
        "llrs": xp.empty(shape, np.float32),
    }
    batch.on_stretches("write_beliefs", steps=rule.steps, **outputs)
    if has_nan.get()[0]:
        raise TanneryError(NAN_MESSAGE)
    return Outcome(*outputs.values())


class _Batch:
    """The device arrays of a batch, with the largest slab that fits in shared memory.

    `marks` is int32 [word][4], and holds the last steps that left a vertex unsatisfied.
    """

    def __init__(self, device: Device, plan: SoftPlan, rule: ChaseRule, words: int) -> None:
        self.device, self.plan, self.rule, xp = device, plan, rule, device.xp
        codes = [group.code for group in plan.groups]
        self.slab = next(
            slab
            for slab in (8, 4, 2, 1)
            if slab == 1 or all(_shared_bytes(code, slab) <= _MOST_SHARED_BYTES for code in codes)
        )
        self.slabs = -(-words // self.slab)
        self.marks, size = xp.zeros((words, 4), np.int32), self.slabs * self.slab * plan.length
        self.cells = {
            "words": words,
            "length": plan.length,
            "inputs": xp.empty(size, np.uint32),
            "beliefs": xp.empty(size, np.int16),
            "medians": xp.empty(words, np.float32),
            "marks": self.marks,
        }
        self.contested = self._new_sums()

    def on_stretches(self, name: str, **parameters: Any) -> None:
        """Launches a kernel with one thread block for each `_STRETCH` edges of each slab."""
        self.device.launch(
            Kernel.of(f"chase/{name}", slab=self.slab),
            self.slabs * -(-self.plan.length // _STRETCH),
            self.slab * (2 * _STRETCH + 4000),
            parameters | {"cells": self.cells, "stretch": _STRETCH},
            32 * self.slab,
        )

    def step(self, step: int) -> None:
        """Runs a half-iteration, counted from 1, and then tests the other side's checks."""
        earlier, self.contested = self.contested, self._new_sums()
        sides = self.plan.sides
        for group in sides[(step - 1) % 2]:
            self._sweep(group, step, earlier)
        for group in sides[step % 2] if len(sides) == 2 else ():
            parts = len(group.code.columns)
            self.device.launch_threads(
                Kernel.of("chase/check_beliefs", slab=self.slab, parts=parts),
                32 * self.slabs * group.vertices,
                group.code.length * (20 + 4 * parts),
                self._parameters(group, step),
            )

    def _sweep(self, group: SoftGroup, step: int, earlier: Array | None) -> None:
        code, rule = group.code, self.rule
        ranked = min(max(rule.positions + 1, MOST_SUMMED if code.radius else 1), code.covered)
        kernel = Kernel.of(
            "chase/sweep_chase",
            slab=self.slab,
            ranked=ranked,
            normalised=rule.is_normalised,
            **locator_settings(code),
        )
        parameters = self._parameters(group, step) | {
            "positions": rule.positions,
            "pitch": _pitch(code, self.slab),
            "weights": rule.weights_at(self.plan.groups.index(group), step - 1)._asdict(),
            "earlier_weights": rule.weights_at(0, max(0, step - 2))._asdict(),
            "contested": self.contested,
            "earlier_contested": earlier,
        }
        rounds = 2 * max(1, 2**rule.positions // 32)
        cost = self.slab * (8 * code.length + rounds * (locating_cost(code) + 20 * code.radius**2))
        blocks, shared_bytes = self.slabs * group.vertices, _shared_bytes(code, self.slab)
        self.device.launch(kernel, blocks, cost, parameters, 32 * self.slab, shared_bytes)

    def _parameters(self, group: SoftGroup, step: int) -> dict[str, Any]:
        return {
            "cells": self.cells,
            "code": binary_code(self.device, group.code),
            "edges": self.device.table(group, "edges"),
            "vertices": group.vertices,
            "step": step,
        }

    def _new_sums(self) -> Array | None:
        """Returns zeroed accumulators for Pyndiah's normalisation, or None if it is not used.

        Each word has two, which give the mean extrinsic magnitude of its bits with a competitor.
        """
        words = len(self.marks)
        return self.device.xp.zeros(2 * words, np.uint64) if self.rule.is_normalised else None


def _pitch(code: BinaryCode, slab: int) -> int:
    """Returns the distance between the words of a slab in shared memory.

    It is padded so that the threads that move one edge of each word use different banks.
    """
    return code.length + -code.length % 32 + 32 // slab


def _shared_bytes(code: BinaryCode, slab: int) -> int:
    lane_numbers = len(code.columns) + 2 * (code.radius + 1) + scratch_size(code)
    return slab * (8 * _pitch(code, slab) + 64 * lane_numbers)
