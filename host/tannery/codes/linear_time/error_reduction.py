"""The error-reduction codes of which a Spielman code is made."""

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
        """[side][vertex][place]: its edges and then its checks. The right side is first."""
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
        groups = (Group(self.vertex_code.kernel, own) for own in self.positions)
        return Plan(
            self.vertex_code.field, tuple(Side(self.k * 3 // 2, (group,)) for group in groups)
        )


class ProvenReduction(ErrorReduction):
    """With the decoder of docs/guarantees.md, which leaves the checks as they were received."""

    def reduce(self, backend: Backend, words: Array, erased: Array, steps: int) -> Outcome:
        xp, shape = backend.xp, (2, len(words) * self.vertices)
        words, erased, last = words.copy(), erased.copy(), xp.zeros(len(words), np.int32)
        is_due, has_failed = xp.ones(shape, bool), xp.zeros(shape, bool)
        for step in range(steps):
            side = step % 2
            if not len(due := xp.flatnonzero(is_due[side])):
                break
            is_ok, changes = self._decode(backend, side, due, words, erased)
            is_due[side], has_failed[side, due] = False, ~is_ok
            is_due[1 - side, changes.other], last[changes.frames] = True, step + 1
            if step and step == steps - 1:
                changes = _settled(backend, changes, has_failed[1 - side])
            places = changes.frames, changes.edges
            words[places], erased[places] = changes.values, False
        for side in (0, 1):
            due = xp.flatnonzero(is_due[side])
            is_ok, changes = self._decode(backend, side, due, words, erased)
            has_failed[side, due] = ~is_ok
            has_failed[side, changes.own] = True
        ok = ~has_failed.reshape(2, len(words), self.vertices).any(axis=(0, 2))
        return Outcome(words, erased, ok, last)

    def _decode(
        self, backend: Backend, side: int, due: Array, words: Array, erased: Array
    ) -> tuple[Array, "_Changes"]:
        """Which of these vertices decode, and how they would change their edges."""
        frames = due // self.vertices
        positions = backend.to_device(self.positions[side])[due % self.vertices]
        before, unknown = (own[frames[:, None], positions] for own in (words, erased))
        found = backend.iterate(self.vertex_code.plan, before, unknown, 1)
        differs = ((found.words != before) | unknown) & found.ok[:, None]
        at = backend.xp.nonzero(differs[:, : self.degree])
        frames, edges = frames[at[0]], positions[at]
        other = frames * self.vertices + backend.to_device(self.graph.edges)[edges, side]
        return found.ok, _Changes(frames, edges, found.words[at], unknown[at], due[at[0]], other)


class _Changes(NamedTuple):
    frames: Array
    edges: Array
    values: Array
    was_erased: Array
    # The two ends, numbered through all frames.
    own: Array
    other: Array


def _settled(backend: Backend, changes: _Changes, has_failed: Array) -> _Changes:
    """Where an edge's two ends still disagree at the last step, the one in fewer disputes wins."""
    is_disputed = ~changes.was_erased

    def disputes(ends: Array) -> Array:
        counts = np.bincount(backend.to_host(ends[is_disputed]), minlength=len(has_failed))
        return backend.to_device(counts)[ends]

    wins = (disputes(changes.own) <= disputes(changes.other)) | has_failed[changes.other]
    return _Changes(*(part[wins | changes.was_erased] for part in changes))
