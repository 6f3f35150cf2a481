"""Spielman's codes of rate 1/4 (1996), with Reed-Solomon codes at the vertices of their graphs."""

from functools import cached_property

import numpy as np

from tannery.backends import Backend, Outcome
from tannery.backends.tables import Group, Plan, Side
from tannery.codes.base import Code
from tannery.codes.claims import Claim
from tannery.codes.constituents import ReedSolomon, grs
from tannery.codes.decoders import Decoder, Iterative, iterative
from tannery.codes.linear_time.interleaved import Interleaved
from tannery.core.arrays import Array
from tannery.core.errors import TanneryError, integer, seed_value
from tannery.core.expressions import Call, constructor
from tannery.core.limits import require_length
from tannery.fields import Field, finite_field
from tannery.graphs import random_graph

DEGREE = 32
# Each edge has two vertices, so these make half as many checks as there are edges.
CHECKS_A_VERTEX = DEGREE // 4


class ErrorReduction:
    """The message lies on a graph's edges, and each vertex adds the parity of its edges."""

    def __init__(self, k: int, vertex_code: ReedSolomon, seed: int) -> None:
        self.k, self.vertex_code, self.seed = k, vertex_code, seed

    @cached_property
    def _edges(self) -> np.ndarray:
        """[side][vertex][position]"""
        graph = random_graph(self.k // DEGREE, DEGREE, self.seed)
        return np.array([graph.right_edges, graph.left_edges])

    @cached_property
    def _plan(self) -> Plan:
        own_checks = np.arange(self.k, self.k * 3 // 2, dtype=np.uint32).reshape(
            2, -1, CHECKS_A_VERTEX
        )
        groups = (
            Group(self.vertex_code.kernel, edges) for edges in np.dstack([self._edges, own_checks])
        )
        return Plan(
            self.vertex_code.field, tuple(Side(self.k * 3 // 2, (group,)) for group in groups)
        )

    def checks(self, backend: Backend, messages: Array) -> Array:
        blocks = backend.take(messages, self._edges).reshape(-1, DEGREE)
        parities = self.vertex_code.encode_batch(backend, blocks)[:, DEGREE:]
        return parities.reshape(len(messages), self.k // 2)

    def reduce(self, backend: Backend, words: Array, erased: Array, steps: int) -> Outcome:
        """`words` are the message followed by its checks."""
        return backend.iterate(self._plan, words, erased, steps)


class Spielman(Code):
    """The word is (m, z, v): z encodes the checks x of the message m, and v is the checks of z."""

    takes_genie = False

    def __init__(self, call: Call, k: int, field: Field, seed: int) -> None:
        self.call, self.field, self.n, self._k = call, field, 4 * k, k
        self._first = ErrorReduction(k, grs_over(field, DEGREE + CHECKS_A_VERTEX, DEGREE), seed)
        self._second = ErrorReduction(2 * k, self._first.vertex_code, seed ^ 1)
        self._middle = _code_of_rate_quarter(call, k // 2, field, seed)

    @property
    def k(self) -> int:
        return self._k

    def decoders(self) -> list[Decoder]:
        return [iterative()]

    def encode_batch(self, backend: Backend, messages: Array) -> Array:
        z = self._middle.encode_batch(backend, self._first.checks(backend, messages))
        return backend.xp.concatenate([messages, z, self._second.checks(backend, z)], axis=1)

    def message_batch(self, backend: Backend, words: Array) -> Array:
        return words[:, : self.k]

    def decode_batch(
        self, backend: Backend, decoder: Decoder, words: Array, erased: Array | None
    ) -> Outcome:
        xp = backend.xp
        unknown = xp.zeros(words.shape, bool) if erased is None else erased
        found = self.decode_message(backend, decoder, words, unknown)
        return reencoded(self, backend, found, words, erased)

    def decode_message(
        self, backend: Backend, decoder: Decoder, words: Array, erased: Array
    ) -> Outcome:
        """Reduce the errors of z with v, decode z to get x, and correct m with x."""
        assert isinstance(decoder, Iterative)
        k, xp, steps = self.k, backend.xp, decoder.most_steps
        z = self._second.reduce(backend, words[:, k:], erased[:, k:], steps)
        x = decode_message(self._middle, backend, decoder, *_front(z, 2 * k)[:2])
        joined = (
            xp.concatenate([a[:, :k], b], axis=1) for a, b in ((words, x.words), (erased, x.erased))
        )
        return _front(self._first.reduce(backend, next(joined), next(joined), steps), k)

    def distance_claims(self) -> list[Claim]:
        return [Claim(2 * CHECKS_A_VERTEX + 1, "the codes at an edge's two vertices")]

    def radius_claim(self, decoder: Decoder) -> Claim:
        note = "Spielman's constant fraction needs more expansion than can be certified here"
        return Claim(None, "", note)


def decode_message(
    code: Code, backend: Backend, decoder: Decoder, words: Array, erased: Array
) -> Outcome:
    """The best guess at the message of a code whose message comes first, even if it fails."""
    if isinstance(code, Spielman):
        return code.decode_message(backend, decoder, words, erased)
    return _front(code.decode_batch(backend, decoder, words, erased), code.k)


def reencoded(
    code: Code, backend: Backend, messages: Outcome, received: Array, erased: Array | None
) -> Outcome:
    """The codewords of the messages that were found. Words that failed stay as received."""
    ok = messages.ok[:, None]
    words = backend.xp.where(ok, code.encode_batch(backend, messages.words), received)
    return messages._replace(words=words, erased=None if erased is None else erased & ~ok)


def _front(outcome: Outcome, count: int) -> Outcome:
    assert outcome.erased is not None
    return outcome._replace(words=outcome.words[:, :count], erased=outcome.erased[:, :count])


def grs_over(field: Field, n: int, k: int) -> ReedSolomon:
    return grs(n, k, field.order, poly=field.keywords.get("poly"))


def _code_of_rate_quarter(call: Call, k: int, field: Field, seed: int) -> Code:
    """The recursion ends where a simple graph of this degree no longer fits."""
    if k >= DEGREE**2:
        return Spielman(call, k, field, seed)
    size = max(size for size in range(1, min(field.order // 4, 64) + 1) if k % size == 0)
    return Interleaved(grs_over(field, 4 * size, size), k // size)


def fitting_dimension(k: int) -> int:
    """The least dimension from k on that can be halved down to the end of the recursion."""
    unit = DEGREE << max(0, (k // DEGREE**2).bit_length() - 1)
    return max(DEGREE**2, -(-k // unit) * unit)


@constructor
def spielman(k: int, q: int = 256, seed: int = 0) -> Spielman:
    """A systematic code of length 4k."""
    k, seed = integer("k", k, 1), seed_value(seed)
    return spielman_over(finite_field(integer("q", q, DEGREE + CHECKS_A_VERTEX)), k, seed)


def spielman_over(field: Field, k: int, seed: int) -> Spielman:
    integer("q", field.order, DEGREE + CHECKS_A_VERTEX)
    if k != fitting_dimension(k):
        raise TanneryError(
            f"k must be at least {DEGREE**2} and halve evenly at each level: "
            f"take {fitting_dimension(k)}, not {k}"
        )
    require_length(4 * k, "the code", 100)
    return Spielman(Call("spielman", k, q=field.order, seed=seed), k, field, seed)
