"""Runs linear programs, such as encoders, on the GPU. See gpu/kernels/encoding/.

The words are bit-sliced in bundles of 32. The program's blocks are sorted into dependency levels,
and all targets of one level are computed in parallel.
"""

from typing import Any

import numpy as np

from tannery.backends.cuda import device as limits
from tannery.backends.cuda.device import Device
from tannery.backends.cuda.graph_tables import stored_planes
from tannery.backends.cuda.source import Kernel
from tannery.backends.programs import Program
from tannery.core.arrays import Array

_MOST_WARPS = 16
# Several lanes may share a target's sum. Each needs enough terms to pay for the final reduction.
_LEAST_SOURCES_A_LANE = 16
# A level with more warp instructions than this is "wide". It gets a separate launch, with many
# thread blocks for each bundle.
_LEAST_WIDE_WORK = 2**17
_COST_OF_A_LEVEL = 500


def transform(device: Device, program: Program, inputs: Array) -> Array:
    field, words = program.field, len(inputs)
    settings = {"bits": field.degree, "polynomial": field.polynomial}
    bundles = -(-words // 32)
    memory = device.xp.zeros(bundles * program.slot_count * stored_planes(field.degree), np.uint32)
    common = {"memory": memory, "slot_count": program.slot_count}

    def move(symbols: Array, port: str) -> None:
        """Copies between [word][position] symbols and the bit-sliced input or output slots."""
        length = len(getattr(program, port))
        port_parameters = {
            "symbols": symbols,
            "slots": device.table(program, port),
            "length": length,
        }
        parameters = common | port_parameters | {"words": words, "is_output": port == "outputs"}
        kernel = Kernel.of("encoding/move_symbols", **settings)
        device.launch_threads(kernel, bundles * length, 100 * field.degree + 300, parameters)

    move(device.contiguous(inputs), "inputs")
    levels = device.kept(program, "levels", lambda: _Levels(device, program))
    for level_range, cost in levels.launches():
        device.launch(
            Kernel.of("encoding/substitute", **settings),
            bundles * level_range["blocks_per_bundle"],
            cost,
            common | levels.tables | level_range,
            32 * levels.warps,
        )
    outputs = device.xp.empty((words, len(program.outputs)), field.dtype)
    move(outputs, "outputs")
    return outputs


class _Levels:
    """The schedule of a program on the device.

    For each level, `works` estimates its warp instructions in all, `depths` those of one warp, and
    `blocks` is the number of thread blocks for each bundle.
    """

    def __init__(self, device: Device, program: Program) -> None:
        sources, targets = program.blocks[:, 1], program.blocks[:, 3]
        levels = _block_levels(program)
        widths = np.bincount(levels, targets).astype(np.int64)
        longest = np.zeros(len(widths), np.int64)
        np.maximum.at(longest, levels, sources)
        cost_of_a_product = program.field.degree**2 + program.field.degree + 15
        self.works = np.bincount(levels, targets * (sources + 4)) * cost_of_a_product / 32
        is_wide = (self.works > _LEAST_WIDE_WORK) & (widths > 32)

        parts = np.clip(longest // _LEAST_SOURCES_A_LANE, 1, 32)
        room = np.where(is_wide, 8, np.maximum(1, 32 * _MOST_WARPS // np.maximum(widths, 1)))
        targets_per_warp = 32 >> np.log2(np.minimum(parts, room)).astype(np.int64)
        needed = -(-widths // targets_per_warp)
        typical = np.average(needed, weights=self.works + 1) if len(needed) else 1
        self.warps = int(np.clip(np.ceil(typical), 1, _MOST_WARPS))
        self.blocks = np.where(is_wide, -(-needed // self.warps), 1)
        self.depths = self.works / np.clip(needed, 1, self.blocks * self.warps) + _COST_OF_A_LEVEL

        order = np.argsort(levels, kind="stable")
        blocks = np.repeat(order, targets[order])
        firsts = np.repeat(np.cumsum(targets[order]) - targets[order], targets[order])
        tables = {
            "levels": np.stack([np.cumsum(widths) - widths, widths, targets_per_warp], axis=1),
            "targets": np.stack([blocks, np.arange(len(blocks)) - firsts], axis=1),
        }
        self.tables: dict[str, Any] = {
            **{name: device.upload(table.astype(np.uint32)) for name, table in tables.items()},
            **{name: device.table(program, name) for name in ("blocks", "slots", "coefficients")},
            "accumulates": program.accumulate,
        }

    def launches(self) -> list[tuple[dict[str, int], float]]:
        """Returns the parameters and the cost of each launch.

        Consecutive narrow levels share a launch, as far as the limit on its depth allows.
        """
        stages = np.cumsum(self.depths) // (limits.MOST_DEPTH / 4)
        is_wide = self.blocks > 1
        is_first = np.ones(len(stages), bool)
        is_first[1:] = is_wide[1:] | is_wide[:-1] | (stages[1:] != stages[:-1])
        firsts = np.flatnonzero(is_first).tolist()
        return [
            (
                {
                    "first_level": first,
                    "end_level": end,
                    "blocks_per_bundle": int(self.blocks[first]),
                },
                float(self.depths[first:end].sum()) * self.warps,
            )
            for first, end in zip(firsts, [*firsts[1:], len(stages)], strict=False)
        ]


def _block_levels(program: Program) -> np.ndarray:
    """Returns the dependency level of each block, counted from 0.

    A block comes after those that write a slot that it reads, and after those that read or write a
    slot that it writes.
    """
    # For each slot: the number of levels up to its last write, and up to its last use.
    written, used = [0] * program.slot_count, [0] * program.slot_count
    slots, levels = program.slots.tolist(), []
    for source, sources, target, targets in program.blocks[:, :4].tolist():
        reads, writes = slots[source : source + sources], slots[target : target + targets]
        level = max([0, *map(written.__getitem__, reads), *map(used.__getitem__, writes)])
        levels.append(level)
        for slot in reads:
            if used[slot] <= level:
                used[slot] = level + 1
        for slot in writes:
            written[slot] = used[slot] = level + 1
    return np.array(levels, np.int64)
