"""Launches message passing on binary LDPC codes. See gpu/kernels/ldpc/.

A thread block decodes a few words side by side, following a schedule from `schedule`. Their values
stay in shared memory as far as they fit.
"""

from typing import Any

import numpy as np

from tannery.backends.base import Outcome, Tally
from tannery.backends.cuda import device as limits
from tannery.backends.cuda.counting import new_tallies, read_tallies
from tannery.backends.cuda.device import Device
from tannery.backends.cuda.noise import gaussian
from tannery.backends.cuda.schedule import Slices, aligned, index_type, place_words
from tannery.backends.cuda.source import Kernel
from tannery.backends.noise import GaussianNoise
from tannery.backends.sparse import NAN_MESSAGE, Rule, RuleKind, SparseMatrix
from tannery.core.arrays import Array
from tannery.core.errors import TanneryError

# Check updates are unrolled for degrees up to the first number, until the degrees add up to the
# second. The limits come from a thread's registers and the instruction cache.
_LONGEST_UNROLLED, _MOST_UNROLLED = 24, 96
# The time spent waiting for a round's loads and its barrier, in instructions.
_COST_OF_A_ROUND = 200


def pass_messages(
    device: Device, h: SparseMatrix, rule: Rule, llrs: Array, syndromes: Array | None
) -> Outcome:
    xp, count = device.xp, len(llrs)
    bits, erased = xp.empty(llrs.shape, np.uint8), xp.empty(llrs.shape, bool)
    beliefs = None if rule.is_hard else xp.empty(llrs.shape, rule.value_type)
    outcome = Outcome(bits, erased, xp.empty(count, bool), xp.empty(count, np.int32), beliefs)
    arrays = dict(zip(("bits", "erased", "ok", "steps", "beliefs"), outcome[:5], strict=True))
    if syndromes is not None:
        arrays |= {"syndromes": device.contiguous(syndromes), "rows": h.rows}
    _decoder(device, h, rule).run(device, rule, count, arrays | {"llrs": device.contiguous(llrs)})
    return outcome


def soft_trials(
    device: Device,
    h: SparseMatrix,
    rule: Rule,
    rate_matching: None,
    noise: GaussianNoise,
    first: int,
    frames: int,
) -> Tally:
    """Implements `Backend.soft_trials` in one kernel, for Gaussian LLRs with no rate matching."""
    tallies = new_tallies(device, frames)
    ends = {"noise": gaussian(noise, first), "tallies": tallies}
    _decoder(device, h, rule).run(device, rule, frames, ends)
    return read_tallies(tallies)


def _decoder(device: Device, h: SparseMatrix, rule: Rule) -> "_Decoder":
    key = rule.kind, rule.layered, bool(rule.gain), rule.can_saturate(h), rule.trims_messages
    return device.kept(h, key, lambda: _Decoder(device, h, rule))


class _Decoder:
    """The memory layout, schedule and kernel settings for one matrix and one kind of rule."""

    def __init__(self, device: Device, h: SparseMatrix, rule: Rule) -> None:
        flips = rule.kind == RuleKind.FLIPPING
        self.words_per_lane = 2 if rule.gain and rule.kind == RuleKind.MIN_SUM else 1
        self.item_bytes = self.words_per_lane * rule.value_bytes
        arrays = 3 if rule.kind == RuleKind.GALLAGER else 1 if rule.layered or flips else 2
        self.bit_items = arrays * h.columns

        room = device.room_for_state
        leading, bit_bytes = place_words(
            h.transpose if flips else h,
            rule.layered or flips,
            self.item_bytes,
            self.bit_items,
            room,
        )
        self.lanes = leading.lanes
        checks = Slices(h, self.lanes, False) if flips else leading
        slots = h.rows if flips else checks.slot_count
        message_bytes = aligned(slots * self.item_bytes * self.lanes)
        # The messages go to shared memory only if they fit there beside the bits' values.
        message_bytes *= 0 < bit_bytes <= room - message_bytes
        self.shared = {"by_bit": bit_bytes, "messages": message_bytes}
        self.warps = leading.warps(bit_bytes + message_bytes)

        # Min-sum does not depend on the order of a row's entries, so they may be reordered.
        if bit_bytes and rule.kind == RuleKind.MIN_SUM:
            checks.spread_over_banks(self.item_bytes)

        self.tables: dict[str, Any] = {"columns": h.columns, "slots": slots}
        self.tables["checks"] = checks.schedule(device, self.warps, h.indices, index_type(h))
        if not rule.layered:
            bits = leading if flips else Slices(h.transpose, self.lanes, False)
            by_bit = np.argsort(h.indices, kind="stable")
            indices = h.transpose.indices if flips else checks.slots[by_bit]
            self.tables["bits"] = bits.schedule(device, self.warps, indices, np.uint32)

        is_product = rule.kind == RuleKind.SUM_PRODUCT
        unrolled, longest_other = _unrolled_degrees(h, 2 if is_product else 1)
        self.tables["scratch_entries"] = longest_other * (4 if is_product else 0 if flips else 1)
        self.settings: dict[str, int | str] = {
            "rule": rule.kind,
            "layered": rule.layered,
            "rounds": bool(rule.gain),
            "saturates": rule.can_saturate(h),
            "trims_messages": rule.trims_messages,
            "lanes": self.lanes,
            "warps": self.warps,
            "index_bits": 8 * index_type(h).itemsize,
            "shared_bits": bit_bytes > 0,
            "shared_messages": message_bytes > 0,
            "degrees": ",".join(map(str, unrolled or [0])),
            "other_degrees": longest_other > 0,
        }
        # `work` estimates the warp instructions of an iteration and its syndrome test in a whole
        # thread block, and `depth` those of one warp.
        self.work = (checks.slot_count * self.lanes / 32 + 1) * (150 if is_product else 50)
        rounds = sum(self.tables.get(name, {"rounds": 0})["rounds"] for name in ("checks", "bits"))
        self.depth = 2 * self.work / self.warps + rounds * _COST_OF_A_ROUND

    def run(self, device: Device, rule: Rule, words: int, ends: dict[str, Any]) -> None:
        """Decodes `words` words. `ends` holds the kernel's inputs and outputs."""
        xp, is_trial = device.xp, "tallies" in ends
        blocks, threads = -(-words // (self.lanes * self.words_per_lane)), 32 * self.warps
        # A launch runs at most `stride` iterations. If more are allowed, the kernel pauses and
        # keeps its state in global memory until the next launch.
        stride = min(rule.iterations + 1, max(1, int(limits.MOST_DEPTH / self.depth)))
        pauses = stride <= rule.iterations
        flags = xp.zeros(2, np.uint32)
        decoding = self.tables | {
            "scale": rule.scale,
            "offset": rule.offset,
            "limit": rule.limit,
            "margins": None if rule.margins is None else device.table(rule, "margins"),
            "scratch": xp.empty(blocks * threads * self.tables["scratch_entries"], np.uint32),
        }
        parameters = ends | {
            "words": words,
            "decoding": decoding,
            "gain": rule.gain,
            "channel_limit": rule.channel_limit,
            "iterations": rule.iterations,
            "stops_early": rule.early_stop,
            "open": xp.empty(blocks, np.uint64) if pauses else None,
            "flags": flags,
        }
        for name, items in (("by_bit", self.bit_items), ("messages", self.tables["slots"])):
            if pauses or not self.shared[name]:
                parameters[name] = xp.empty(blocks * items * self.lanes * self.item_bytes, np.uint8)

        kernel = Kernel.of(
            "ldpc/pass_messages", **self.settings, trials=is_trial, syndromes="syndromes" in ends
        )
        # Drawing the noise is counted as eight more iterations.
        cost = (stride + 8) * self.work
        for first in range(0, rule.iterations + 1, stride):
            parameters |= {"first_iteration": first, "pause": first + stride}
            device.launch(kernel, blocks, cost, parameters, threads, sum(self.shared.values()))
            if is_trial and not pauses:
                return
            is_unfinished, has_nan = device.take_flags(flags)
            if has_nan:
                raise TanneryError(NAN_MESSAGE)
            if not is_unfinished:
                return


def _unrolled_degrees(h: SparseMatrix, weight: int) -> tuple[list[int], int]:
    """Returns the check degrees to unroll, and the largest of the other degrees, or 0.

    The most common degrees are taken first. `weight` is what an entry counts against the budget.
    """
    degrees, counts = np.unique(h.degrees[h.degrees > 0], return_counts=True)
    unrolled: list[int] = []
    for degree in degrees[np.argsort(-counts, kind="stable")].tolist():
        if degree <= _LONGEST_UNROLLED and weight * (sum(unrolled) + degree) <= _MOST_UNROLLED:
            unrolled.append(degree)
    return unrolled, max(set(degrees.tolist()) - set(unrolled), default=0)
