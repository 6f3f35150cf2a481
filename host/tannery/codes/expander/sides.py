"""The assignment of constituent codes to the vertices of one side of a graph.

The constructors make a `SideCodes` for each side. It groups the vertices that share a code, so that
a back end can decode each group as one batch, and it lists their checks for the encoder.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from tannery.backends import Backend
from tannery.backends.chase import SoftGroup
from tannery.backends.tables import Group, Side
from tannery.codes.checks import Checks, at_each
from tannery.codes.constituents import Constituent, as_constituent
from tannery.codes.encoding.by_vertex import Vertex
from tannery.codes.gmd import decode_blocks
from tannery.core.arrays import Array
from tannery.core.errors import TanneryError, brief, integer
from tannery.fields import Field
from tannery.graphs.graph import Incidence


class SideCodes:
    """The constituent codes of one side, with `replicas` symbols on each edge.

    `given` is one code, a list with a code for each vertex, or a table from degrees to codes.
    `groups` pairs each distinct code with the vertices that have it.
    """

    def __init__(self, name: str, incidence: Incidence, given: Any, replicas: int = 1) -> None:
        self.incidence, self.replicas = incidence, replicas
        self.given, self.groups = _assign(name, incidence.degrees, given)
        for code, vertices in self.groups:
            for degree in np.unique(incidence.degrees[vertices]).tolist():
                if degree * replicas != code.n:
                    raise TanneryError(_mismatch(name, code, degree, replicas, incidence))

    @property
    def codes(self) -> list[Constituent]:
        return [code for code, _ in self.groups]

    @property
    def only_code(self) -> Constituent | None:
        return self.groups[0][0] if len(self.groups) == 1 else None

    @property
    def distance(self) -> int:
        return min(code.distance for code in self.codes)

    @property
    def checks(self) -> int:
        return sum((code.n - code.k) * len(vertices) for code, vertices in self.groups)

    @cached_property
    def tensors(self) -> list[np.ndarray]:
        """For each group, a (vertices, constituent length) table of positions in the word."""
        copies = np.arange(self.replicas, dtype=np.uint32)
        edges = [self.incidence.tensor(vertices) for _, vertices in self.groups]
        if self.replicas == 1:
            return edges
        return [
            (table[..., None] * self.replicas + copies).reshape(len(table), -1) for table in edges
        ]

    @cached_property
    def vertex_of(self) -> np.ndarray:
        """For each position of the word, the vertex of this side that holds it."""
        vertices = np.empty(len(self.incidence.edges) * self.replicas, np.int32)
        for (_, members), tensor in zip(self.groups, self.tensors, strict=True):
            vertices[tensor] = members[:, None]
        return vertices

    @cached_property
    def side(self) -> Side:
        pairs = zip(self.codes, self.tensors, strict=True)
        length = len(self.incidence.edges) * self.replicas
        return Side(length, tuple(Group(code.kernel, tensor) for code, tensor in pairs))

    @property
    def why_no_chase(self) -> str | None:
        return next(filter(None, (code.why_no_chase for code in self.codes)), None)

    def soft_groups(self) -> tuple[SoftGroup, ...]:
        pairs = zip(self.codes, self.tensors, strict=True)
        return tuple(SoftGroup(code.binary, tensor) for code, tensor in pairs)

    def vertices(self) -> Iterator[Vertex]:
        for code, tensor in zip(self.codes, self.tensors, strict=True):
            yield from ((edges, code.parity_check) for edges in tensor)

    def local_checks(self) -> Iterator[Checks]:
        for code, tensor in zip(self.codes, self.tensors, strict=True):
            yield at_each(tensor, code.sparse_checks())

    def decode_alone(
        self, backend: Backend, words: Array, erased: Array | None
    ) -> tuple[Array, Array]:
        """Decodes each vertex once, as the inner step of GMD decoding.

        Returns the words, and each vertex's unreliability as `decode_blocks` defines it.
        """
        decoded = backend.xp.empty(words.shape, words.dtype)
        unreliabilities = backend.xp.empty((len(words), len(self.incidence)), np.int64)
        for (code, vertices), tensor in zip(self.groups, self.tensors, strict=True):
            mask = None if erased is None else backend.take(erased, tensor)
            blocks, group_unreliabilities = decode_blocks(
                backend, code, backend.take(words, tensor), mask
            )
            decoded[:, backend.to_device(tensor)] = blocks
            unreliabilities[:, backend.to_device(vertices)] = group_unreliabilities
        return decoded, unreliabilities


def common_field(*codes: Constituent) -> Field:
    for code in codes:
        if code.field is not codes[0].field:
            raise TanneryError(
                f"the constituent codes must share a field, but {brief(codes[0])} is over "
                f"{codes[0].field} and {brief(code)} over {code.field}"
            )
    return codes[0].field


def _assign(
    name: str, degrees: np.ndarray, given: Any
) -> tuple[Any, list[tuple[Constituent, np.ndarray]]]:
    """The argument in its checked form, and the vertices of each different code."""
    if isinstance(given, dict):
        table = {integer("a degree", key, 1): as_constituent(name, given[key]) for key in given}
        for degree in np.setdiff1d(degrees, list(table)).tolist():
            raise TanneryError(f"{name} has no code for the vertices of degree {degree}")
        groups = [(table[d], np.flatnonzero(degrees == d)) for d in np.unique(degrees).tolist()]
        return dict(sorted(table.items())), groups
    if isinstance(given, list | tuple):
        if len(given) != len(degrees):
            raise TanneryError(
                f"{name} must list {len(degrees)} codes, one a vertex, not {len(given)}"
            )
        codes = [as_constituent(name, code) for code in given]
        members: dict[Constituent, list[int]] = {}
        for vertex, code in enumerate(codes):
            members.setdefault(code, []).append(vertex)
        return codes, [(code, np.array(vertices)) for code, vertices in members.items()]
    code = as_constituent(name, given)
    return code, [(code, np.arange(len(degrees)))]


def _mismatch(
    name: str, code: Constituent, degree: int, replicas: int, incidence: Incidence
) -> str:
    wanted = f"the degree {degree}" + (f" times {replicas} replicas" if replicas > 1 else "")
    hint = "" if incidence.degree else "; the degrees differ, so give a table {degree: code}"
    return f"the length of {name} must be {wanted}, but {brief(code)} has length {code.n}{hint}"
