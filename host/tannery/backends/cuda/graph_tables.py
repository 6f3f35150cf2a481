"""Converts a `Plan` to the device tables of gpu/kernels/graph/state.cuh.

`graph` and `small_frames` launch their kernels with these tables, which are built once for each
plan and device.
"""

from typing import Any, NamedTuple

import numpy as np

from tannery.backends.cuda.device import Device, Table
from tannery.backends.cuda.source import struct_type
from tannery.backends.tables import AlgebraicCode, Group, Plan, SyndromeTable
from tannery.core.arrays import Array


class Layout(NamedTuple):
    """Where the syndromes and erasure masks of a plan's vertices lie in device memory."""

    settings: dict[str, int]
    # For each group of each side in turn: its struct Group, and the Link of each of its edges.
    groups: list[tuple[dict[str, int], Table]]
    sides: list[dict[str, Any]]
    ends: Array
    # The number of 32-bit words in one frame's syndromes, and in its erasure masks.
    units: int
    masks: int


class PlacedGroup(NamedTuple):
    """A group of vertices together with its entries in the `Layout`."""

    side: int
    first_vertex: int
    group: Group
    record: dict[str, int]
    links: Table


def placed_groups(layout: Layout, plan: Plan) -> list[PlacedGroup]:
    numbered = [
        (side, *numbered_group)
        for side, groups in enumerate(plan.numbered_groups)
        for numbered_group in groups
    ]
    return [
        PlacedGroup(*located_group, *tables)
        for located_group, tables in zip(numbered, layout.groups, strict=True)
    ]


def stored_planes(bits: int) -> int:
    """Returns the bit planes stored for a symbol: 1 for GF(2), or `bits` rounded up to even."""
    return 1 if bits == 1 else bits + bits % 2


def sliced(elements: np.ndarray, bits: int) -> np.ndarray:
    """Bit-slices the last axis, from [...][element] to uint32 [...][slice][plane].

    Bit i of plane b of slice s is bit b of element 32 s + i.
    """
    slices = -(-elements.shape[-1] // 32)
    padded = np.zeros((*elements.shape[:-1], 32 * slices), elements.dtype)
    padded[..., : elements.shape[-1]] = elements
    planes = np.zeros((*elements.shape[:-1], slices, stored_planes(bits)), np.uint32)
    for bit in range(bits):
        planes[..., bit] = np.packbits(padded >> bit & 1, axis=-1, bitorder="little").view("<u4")
    return planes


def layout_of(device: Device, plan: Plan) -> Layout:
    return device.kept(plan, "layout", lambda: _layout(device, plan))


def _layout(device: Device, plan: Plan) -> Layout:
    # `units` and `masks` count the 32-bit words that earlier groups take in one frame.
    groups: list[tuple[dict[str, int], Table]] = []
    sides, units, masks = [], 0, 0
    ends, position_bits = _ends(plan)
    is_mixed = any(len(side.groups) > 1 for side in plan.sides)
    for side, numbered in enumerate(plan.numbered_groups):
        records, columns, first_column = [], [], 0
        by_vertex = np.zeros(plan.vertices * is_mixed, struct_type("graph/sweep_table", "Group"))
        for first, group in numbered:
            check_columns = _columns(group.code)
            vertex_units, vertex_masks = check_columns.shape[1], -(-group.code.length // 32)
            is_multiplied = isinstance(group.code, AlgebraicCode) and plan.field.degree > 1
            # The offsets are where vertex 0 would start, so that a vertex's number indexes them.
            record = {
                "first_unit": units - first * vertex_units,
                "first_mask": masks - first * vertex_masks,
                "units": vertex_units,
                "masks": vertex_masks,
                "first_column": first_column,
                "slices": vertex_units // stored_planes(plan.field.degree) if is_multiplied else 0,
            }
            for name, value in record.items():
                by_vertex[name][first : first + group.vertices] = value
            records.append(record)
            links = np.stack([ends[group.edges, 1 - side], group.edges], axis=-1)
            links = np.pad(links, ((0, 0), (0, group.code.length % 2), (0, 0)))
            groups.append((record, Table.of(device.upload(links), links[0].nbytes)))
            columns.append(np.pad(check_columns.ravel(), (0, -check_columns.size % 4)))
            first_column += len(columns[-1])
            units, masks = (
                units + group.vertices * vertex_units,
                masks + group.vertices * vertex_masks,
            )
        table = Table.of(device.upload(np.concatenate(columns)))
        sides.append({"only": records[0], "groups": device.upload(by_vertex), "columns": table})

    settings = {
        "bits": plan.field.degree,
        "polynomial": plan.field.polynomial,
        "sliced": any(record["slices"] for record, _ in groups),
        "mixed": is_mixed,
        "position_bits": position_bits,
        "wide_places": ends.itemsize == 8,
    }
    return Layout(settings, groups, sides, device.upload(ends), units, masks)


def _columns(code: AlgebraicCode | SyndromeTable) -> np.ndarray:
    """Returns the parity-check columns as uint32 [position][unit][bit].

    A table code has one unit, with a syndrome for each bit of a symbol. An algebraic code has its
    column bit-sliced over the units, and a last axis of length 1.
    """
    if isinstance(code, SyndromeTable):
        return code.bit_syndromes[:, None, :]
    return sliced(code.matrix.T, code.field.degree).reshape(code.length, -1, 1)


def _ends(plan: Plan) -> tuple[np.ndarray, int]:
    """Returns the Place at each end of each edge, [edge][side], and `position_bits`.

    A Place is vertex << position_bits | position, or all ones if the edge has no such end.
    """
    longest = max(group.code.length for side in plan.sides for group in side.groups)
    vertex_bits = plan.vertices.bit_length()
    position_bits = max((longest - 1).bit_length(), min(16, 32 - vertex_bits))
    kind = np.dtype(np.uint32 if vertex_bits + position_bits <= 32 else np.uint64)
    ends = np.full((plan.length, 2), 256**kind.itemsize - 1, kind)
    for side, numbered in enumerate(plan.numbered_groups):
        for first, group in numbered:
            vertices = np.arange(first, first + group.vertices, dtype=kind)[:, None]
            positions = np.arange(group.code.length, dtype=kind)
            ends[group.edges, side] = vertices << position_bits | positions
    return ends, position_bits


class RootSearch(NamedTuple):
    """The tables of the bit-sliced Chien search. See gpu/kernels/graph/locator.cuh."""

    orbit: int
    chunks: int
    powers: Array
    is_used: Array
    positions: Array
    by_position: Array


def root_search_of(device: Device, code: AlgebraicCode) -> RootSearch:
    return device.kept(code, "root search", lambda: _root_search(device, code))


def _root_search(device: Device, code: AlgebraicCode) -> RootSearch:
    field, size = code.field, 3 if code.cube_root else 1
    orbits = code.orbits[code.orbits[:, 3] != 0, :size]
    is_used = orbits < code.length
    inverses = -field.logarithms[code.locators[orbits[:, 0]]].astype(np.int64)
    exponents = range(1, code.checks + 1)
    powers = np.array(
        [sliced(field.generator_power(j * inverses), field.degree) for j in exponents]
    )
    tables = (
        powers,
        sliced(is_used.T.astype(np.uint8), 1).transpose(1, 0, 2),
        (orbits * is_used).astype(np.uint16),
        code.position_tables[[0, 2, 3]],
    )
    return RootSearch(size, powers.shape[1], *map(device.upload, tables))
