"""The error-reduction codes from which a Spielman code is built.

Such a code need not correct every error: it reduces the errors in the message, given check symbols
that may have errors too. Each level of `spielman` has two of them, and `reduction_bounds` bounds
the errors that they leave.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from tannery.backends import Backend, Outcome
from tannery.backends.tables import Group, Plan, Side
from tannery.codes.constituents import ReedSolomon
from tannery.core.arrays import Array
from tannery.graphs import Graph, random_graph


class ErrorReduction:
    """The message lies on a graph's edges, and each vertex adds the parity of its edges.

    A vertex has a quarter as many checks as edges, so there are half as many in all.
    """

    def __init__(self, k: int, vertex_code: ReedSolomon, seed: int) -> None:
        self.k, self.vertex_code, self.seed = k, vertex_code, seed
        self.degree, self.vertices = vertex_code.k, k // vertex_code.k

    @cached_property
    def graph(self) -> Graph:
        return random_graph(self.vertices, self.degree, self.seed)

    @cached_property
    def positions(self) -> np.ndarray:
        """The positions of each vertex's codeword, as (2, vertices, length), right side first.

        A vertex has its edges, which are message symbols, followed by its check symbols.
        """
        checks = np.arange(self.k, self.k * 3 // 2, dtype=np.uint32).reshape(2, self.vertices, -1)
        return np.dstack([[self.graph.right_edges, self.graph.left_edges], checks])

    def checks(self, backend: Backend, messages: Array) -> Array:
        blocks = backend.take(messages, self.positions[:, :, : self.degree])
        words = self.vertex_code.encode_batch(backend, blocks.reshape(-1, self.degree))
        return words[:, self.degree :].reshape(len(messages), self.k // 2)

    def reduce(self, backend: Backend, words: Array, erased: Array, steps: int) -> Outcome:
        """`words` are the message followed by its checks, which are corrected too."""
        return backend.iterate(self._plan, words, erased, steps)

    @cached_property
    def _plan(self) -> Plan:
        groups = (
            Group(self.vertex_code.kernel, side_positions) for side_positions in self.positions
        )
        return Plan(
            self.vertex_code.field, tuple(Side(self.k * 3 // 2, (group,)) for group in groups)
        )


class ProvenReduction(ErrorReduction):
    """An error-reduction code with the decoder that docs/guarantees.md analyses.

    It corrects only the message, and leaves the check symbols as they were received.
    """

    def reduce(self, backend: Backend, words: Array, erased: Array, steps: int) -> Outcome:
        xp, shape = backend.xp, (2, len(words) * self.vertices)
        words, erased, last_step = words.copy(), erased.copy(), xp.zeros(len(words), np.int32)
        # A vertex is pending until it is decoded, and again when a neighbour changes their edge.
        is_pending, has_failed = xp.ones(shape, bool), xp.zeros(shape, bool)
        for step in range(steps):
            side = step % 2
            if not len(pending := xp.flatnonzero(is_pending[side])):
                break
            is_ok, changes = self._decode(backend, side, pending, words, erased)
            is_pending[side], has_failed[side, pending] = False, ~is_ok
            is_pending[1 - side, changes.neighbour], last_step[changes.frames] = True, step + 1
            if step and step == steps - 1:
                changes = _resolve_conflicts(backend, changes, has_failed[1 - side])
            places = changes.frames, changes.edges
            words[places], erased[places] = changes.values, False
        # A word succeeds only if every vertex decodes and would change no edge.
        for side in (0, 1):
            pending = xp.flatnonzero(is_pending[side])
            is_ok, changes = self._decode(backend, side, pending, words, erased)
            has_failed[side, pending] = ~is_ok
            has_failed[side, changes.vertex] = True
        ok = ~has_failed.reshape(2, len(words), self.vertices).any(axis=(0, 2))
        return Outcome(words, erased, ok, last_step)

    def _decode(
        self, backend: Backend, side: int, pending: Array, words: Array, erased: Array
    ) -> tuple[Array, "_Changes"]:
        """Decodes the `pending` vertices of a side. Returns which succeed, and their changes."""
        frames = pending // self.vertices
        positions = backend.to_device(self.positions[side])[pending % self.vertices]
        before, unknown = (array[frames[:, None], positions] for array in (words, erased))
        found = backend.iterate(self.vertex_code.plan, before, unknown, 1)
        differs = ((found.words != before) | unknown) & found.ok[:, None]
        at = backend.xp.nonzero(differs[:, : self.degree])
        frames, edges = frames[at[0]], positions[at]
        neighbours = frames * self.vertices + backend.to_device(self.graph.edges)[edges, side]
        return found.ok, _Changes(
            frames, edges, found.words[at], unknown[at], pending[at[0]], neighbours
        )


class _Changes(NamedTuple):
    """The changes that one decoding step proposes, with an entry for each changed edge."""

    frames: Array
    edges: Array
    values: Array
    was_erased: Array
    # The vertex that proposes the change, and the other endpoint of the edge. Vertex v of frame f
    # has the number f * vertices + v.
    vertex: Array
    neighbour: Array


def _resolve_conflicts(backend: Backend, changes: _Changes, has_failed: Array) -> _Changes:
    """Selects the changes to apply in the last step, when endpoints still disagree on an edge.

    A change is kept if its vertex is in no more conflicts than the neighbour, if the neighbour
    failed to decode, or if it fills an erasure.
    """
    is_conflict = ~changes.was_erased

    def conflicts(ends: Array) -> Array:
        counts = np.bincount(backend.to_host(ends[is_conflict]), minlength=len(has_failed))
        return backend.to_device(counts)[ends]

    wins = (conflicts(changes.vertex) <= conflicts(changes.neighbour)) | has_failed[
        changes.neighbour
    ]
    return _Changes(*(part[wins | changes.was_erased] for part in changes))
