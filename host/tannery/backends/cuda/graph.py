"""Launches iterative hard-decision decoding of codes on graphs. See gpu/kernels/graph/.

The decoder works on syndromes. They are computed once, and each correction updates the syndromes at
the ends of its edge, so no vertex is read twice. A thread block decodes one vertex for a range of
words, called a slab.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from tannery.backends.base import Outcome, Tally
from tannery.backends.cuda import device as limits
from tannery.backends.cuda.counting import add_errors, new_tallies, read_tallies
from tannery.backends.cuda.device import THREADS, Device, Table, team_size
from tannery.backends.cuda.graph_tables import (
    PlacedGroup,
    layout_of,
    placed_groups,
    root_search_of,
    stored_planes,
)
from tannery.backends.cuda.noise import launch_noise
from tannery.backends.cuda.source import Kernel
from tannery.backends.noise import Noise
from tannery.backends.tables import AlgebraicCode, Plan, SyndromeTable
from tannery.core.arrays import Array

# Asking whether all words have finished makes the host wait for the GPU, whereas a step after the
# last change costs only its launch. So the host first asks when most decodings are over, and seldom
# after that.
_FIRST_POLL, _STEPS_BETWEEN_POLLS = 24, 200
_LARGEST_SLAB = 1024
_BLOCKS_A_PROCESSOR = 8


def iterate(
    device: Device, plan: Plan, words: Array, erased: Array | None, steps: int, cosets: Array | None
) -> Outcome:
    batch = _Batch(
        device, plan, device.copy(words), None if erased is None else device.copy(erased)
    )
    batch.read_syndromes(device.contiguous(cosets))
    tallies = batch.decode(steps)
    return Outcome(batch.symbols, batch.erased, tallies[:, 0] == 0, batch.last_steps)


def trials(device: Device, plan: Plan, steps: int, noise: Noise, first: int, frames: int) -> Tally:
    """Implements `Backend.trials`. The syndromes are accumulated as the noise is drawn."""
    shape = frames, plan.length
    erased = device.zeros(shape, bool) if noise.has_erasures else None
    batch = _Batch(device, plan, device.zeros(shape, plan.field.dtype), erased)
    batch.draw_syndromes(noise, first)
    tallies = batch.decode(steps)
    add_errors(device, tallies, plan.field, 1, batch.symbols, None, erased)
    return read_tallies(tallies)


def bytes_of_a_trial(device: Device, plan: Plan, noise: Noise) -> int:
    """Returns the device memory that one simulated frame takes."""
    layout = layout_of(device, plan)
    erasures = (plan.length + 4 * layout.masks) * noise.has_erasures
    return (
        plan.length * plan.field.dtype.itemsize + 4 * layout.units + plan.vertices + erasures + 20
    )


class _Batch:
    """The device state of a batch. Decoding changes `symbols` and `erased` in place.

    Syndromes are stored by vertex and then by word, with `pitch` words for each vertex.
    """

    def __init__(self, device: Device, plan: Plan, symbols: Array, erased: Array | None) -> None:
        self.device, self.plan, self.symbols, self.erased = device, plan, symbols, erased
        self.layout = layout = layout_of(device, plan)
        self.words, xp = len(symbols), device.xp
        self.pitch = -(-self.words // 8) * 8  # so that every vertex starts on a sector
        self.syndromes = xp.zeros(layout.units * self.pitch, np.uint32)
        self.last_steps, self.last_change = xp.zeros(self.words, np.int32), xp.zeros(1, np.int32)
        self.state = {
            "words": self.words,
            "pitch": self.pitch,
            "length": plan.length,
            "syndromes": self.syndromes,
            "masks": None if erased is None else xp.zeros(layout.masks * self.pitch, np.uint32),
            "is_settled": xp.zeros(plan.vertices * self.pitch, np.uint8),
            "symbols": symbols,
            "erased": erased,
            "ends": layout.ends,
        }
        self.settings = layout.settings | {"erasures": erased is not None}
        self.groups = placed_groups(layout, plan)
        slices = max(placed.record["slices"] for placed in self.groups)
        self.cost_of_a_change = 100 + slices * (plan.field.degree**2 + 100)

    def read_syndromes(self, cosets: Array | None) -> None:
        """Computes the syndrome of every vertex from the symbols, less `cosets` if given."""
        for side, first, group, record, _ in self.groups:
            code = group.code
            field = code.field if isinstance(code, AlgebraicCode) else None
            bits, polynomial = (field.degree, field.polynomial) if field else (1, 3)
            team = team_size(code.length / 32)
            lanes = self.words * group.vertices * record["units"] // stored_planes(bits) * team
            cost = code.length / team * (bits * self.plan.field.degree + 40) + 200
            # Several turns for each thread amortise loading the table, as long as enough thread
            # blocks are left to fill the device.
            turns = min(8, 1 + lanes // (THREADS * _BLOCKS_A_PROCESSOR * self.device.processors))
            parameters = {
                "state": self.state,
                "group": record,
                "columns": self.layout.sides[side]["columns"],
                "edges": self.device.table(group, "edges"),
                "first_vertex": first,
                "vertices": group.vertices,
                "length": code.length,
                "team_size": team,
                "turns": turns,
            }
            if cosets is not None and group is self.plan.sides[-1].groups[0]:
                parameters |= {"cosets": cosets, "checks": cosets.shape[2]}
            kernel = Kernel.of(
                "graph/read_syndromes", **self.settings, code_bits=bits, code_polynomial=polynomial
            )
            self.device.launch_threads(kernel, -(-lanes // turns), cost * turns, parameters)

    def draw_syndromes(self, noise: Noise, first: int) -> None:
        """Draws noise into the symbols, and adds each error to the syndromes at its ends."""
        sides = self.layout.sides
        kernel = Kernel.of(
            "graph/draw_syndromes", **self.settings, sides=len(sides), kind=noise.kind
        )
        parameters = {"state": self.state, **dict(zip(("first", "second"), sides, strict=False))}
        cost = len(sides) * self.cost_of_a_change
        launch_noise(self.device, kernel, noise, first, self.words, cost, parameters)

    def decode(self, steps: int) -> Array:
        """Runs up to `steps` steps, and returns tallies that say which words have failed."""
        sides = len(self.plan.sides)
        sweeps = [(placed.side, self._sweep(placed)) for placed in self.groups] if steps else []
        for step in range(1, (min(steps, 1) if sides == 1 else steps) + 1):
            for side, sweep in sweeps:
                if side == (step - 1) % sides:
                    sweep(step)
            should_poll = step % _STEPS_BETWEEN_POLLS == _FIRST_POLL and step < steps
            if should_poll and self.last_change.get()[0] < step:
                break

        tallies = new_tallies(self.device, self.words)
        for _, first, group, record, _ in self.groups:
            start = (record["first_unit"] + first * record["units"]) * self.pitch
            group_syndromes = self.syndromes[
                start : start + group.vertices * record["units"] * self.pitch
            ]
            self._find_failures(group_syndromes, 4 * record["units"], tallies)
        if self.erased is not None:
            self._find_failures(self.erased, self.plan.length, tallies)
        return tallies

    def _find_failures(self, array: Array, bytes_per_word: int, tallies: Array) -> None:
        """Marks a word as failed if any of its bytes in `array` is not zero."""
        parameters = {"array": array, "bytes": array.nbytes, "bytes_per_word": bytes_per_word}
        self.device.launch_threads(
            Kernel.of("graph/find_failures"),
            -(-array.nbytes // 16),
            300,
            parameters | {"pitch": self.pitch, "tallies": tallies},
        )

    def _sweep(self, placed: PlacedGroup) -> Callable[[int], None]:
        """Returns a function that decodes all vertices of a group in a given step."""
        side, first, group, record, links = placed
        device, code, sides = self.device, group.code, self.layout.sides
        kernel, cost_of_a_word, parameters = (
            self._algebraic(code) if isinstance(code, AlgebraicCode) else self._by_table(code)
        )
        # Large slabs fill their warps best, but there must be blocks for every multiprocessor.
        even_share = self.words * group.vertices // (_BLOCKS_A_PROCESSOR * device.processors)
        slab = min(_LARGEST_SLAB, max(THREADS, even_share // THREADS * THREADS))
        slab = max(1, min(slab, int(limits.MOST_DEPTH / cost_of_a_word)))
        sweep = {
            "state": self.state,
            "group": record,
            "other": sides[1 - side] if len(sides) == 2 else None,
            "links": links,
            "first_vertex": first,
            "length": code.length,
            "slab": slab,
            "last_steps": self.last_steps,
            "last_change": self.last_change,
        }
        return lambda step: device.launch(
            kernel,
            group.vertices * -(-self.words // slab),
            slab * cost_of_a_word,
            parameters | {"sweep": sweep | {"step": step}},
        )

    def _algebraic(self, code: AlgebraicCode) -> tuple[Kernel, float, dict[str, Any]]:
        """Returns the algebraic decoder's kernel, its cost for one word, and its parameters."""
        search, bits = root_search_of(self.device, code), code.field.degree
        team = team_size(code.checks / 32)
        degree = code.checks // 2 if self.erased is None else code.checks
        kernel = Kernel.of(
            "graph/sweep_algebraic",
            **self.settings,
            sides=len(self.plan.sides),
            code_bits=bits,
            code_polynomial=code.field.polynomial,
            team=team,
            orbit=search.orbit,
        )
        products = (code.checks + degree) * team + degree * max(team, search.chunks)
        cost = products * (bits**2 + 8 * bits + 40) + degree * (15 * degree + self.cost_of_a_change)
        parameters = {
            "field": self.device.field_tables(code.field),
            "checks": code.checks,
            "chunks": search.chunks,
            "cube_root": code.cube_root,
            "zero_position": code.zero_position,
            "powers": Table.of(search.powers, 4 * degree * search.chunks * stored_planes(bits)),
            "is_used": Table.of(search.is_used),
            "orbits": Table.of(search.positions),
            "by_position": Table.of(search.by_position),
        }
        return kernel, cost / 32, parameters

    def _by_table(self, code: SyndromeTable) -> tuple[Kernel, float, dict[str, Any]]:
        """Returns the table decoder's kernel, its cost for one word, and its parameters."""
        kernel = Kernel.of("graph/sweep_table", **self.settings, sides=len(self.plan.sides))
        fillings = 1 if self.erased is None else code.field.order ** (code.distance - 1)
        parameters = {
            "distance": code.distance,
            "is_complete": code.complete,
            "bit_syndromes": Table.of(self.device.table(code, "bit_syndromes")),
            "leaders": self.device.table(code, "leaders"),
            "weights": self.device.table(code, "weights"),
        }
        # Each trial value of the erasures waits for a scattered load, which takes as long as a few
        # hundred instructions.
        return kernel, (len(code.matrix) * self.cost_of_a_change + 200 * fillings) / 32, parameters
