"""The linear-time nearly-MDS code of Roth and Skachek (2006), Section V.

The message is encoded at the right vertices of the main graph. The left vertices then hold
arbitrary words, so their syndromes are sent too, protected by a middle code and spread over a
second graph. The decoder recovers the syndromes first, and then decodes the main graph in those
cosets. The labels E1 to E4 and D1 to D4 are the steps of the paper's Figs. 2 and 4.
"""

from functools import cached_property
from typing import Any

import numpy as np

from tannery.backends import Backend, Outcome
from tannery.codes.base import Code
from tannery.codes.claims import Claim, errors_within
from tannery.codes.constituents import ReedSolomon, rs
from tannery.codes.decoders import Decoder, Iterative, iterative
from tannery.codes.expander import ExpanderCode, guarantees
from tannery.codes.expander.constructors import as_regular
from tannery.codes.expander.sides import SideCodes, common_field
from tannery.codes.linear_time.interleaved import Interleaved
from tannery.codes.linear_time.spielman import (
    DEFAULT_DEGREE,
    checked_degree,
    decode_message,
    fitting_dimension,
    grs_over,
    least_field,
    reencoded,
    spielman_over,
    unless_default,
)
from tannery.core.arrays import Array
from tannery.core.errors import TanneryError, brief, choice, integer, seed_value
from tannery.core.expressions import Call, constructor
from tannery.core.parsing import coerce
from tannery.graphs import Graph, random_graph


class LinearTime(Code):
    """Symbol u is the edges at left vertex u of the main graph, then those of the side graph.

    The paper's C0, C1, C2 and Cm are `coset`, `main`, `side` and `middle`.
    """

    graph: Graph
    takes_genie = False

    def __init__(
        self, call: Call, graphs: list[Graph], codes: list[ReedSolomon], middle: Code
    ) -> None:
        self.call, self.middle = call, middle
        (self.graph, self.side_graph), (self.main, self.coset, self.side) = graphs, codes
        self.field, self.n = common_field(*codes), self.graph.n
        self.symbol_shape = (self.main.n + self.side.n,)
        sides = (
            SideCodes("coset", self.graph.left, self.coset),
            SideCodes("main", self.graph.right, self.main),
        )
        # This is built only to check that the code's length matches the graph's degree.
        SideCodes("side", self.side_graph.right, self.side)
        self.shifted = ExpanderCode(
            Call("expander", self.graph, self.coset, self.main), self.graph, *sides
        )

    @property
    def k(self) -> int:
        return self.n * self.main.k

    def decoders(self) -> list[Decoder]:
        return [iterative()]

    def encode_batch(self, backend: Backend, messages: Array) -> Array:
        """Encodes as in Fig. 2: main codewords c, syndromes s, middle codeword w, side words d."""
        count = len(messages)
        c = self._spread(backend, self.main, messages, self._places[0])  # E1
        s = self.coset.syndrome_batch(backend, c.reshape(-1, self.main.n))  # E2
        w = self.middle.encode_batch(backend, s.reshape(count, self.middle.k))  # E3
        d = self._spread(backend, self.side, w, self._places[1])  # E4
        return backend.xp.concatenate([c, d], axis=2).reshape(count, self.n * self.width)

    def message_batch(self, backend: Backend, words: Array) -> Array:
        return self._message_of(backend, self._split(words)[0])

    def decode_batch(
        self, backend: Backend, decoder: Decoder, words: Array, erased: Array | None
    ) -> Outcome:
        """Decodes as in Fig. 4. A side vertex that fails is an erasure for the middle code."""
        assert isinstance(decoder, Iterative)
        xp, count, side = backend.xp, len(words), self.side
        c, d = self._split(words)
        side_edges = self.side_graph.right_edges  # D1
        unknown = (
            None
            if erased is None
            else backend.take(erased, side_edges // side.n).reshape(-1, side.n)
        )
        side_decoded = backend.iterate(
            side.plan, backend.take(d, side_edges).reshape(-1, side.n), unknown, 1
        )  # D2
        w = side_decoded.words[:, : side.k].reshape(count, self.middle.n)
        failed = xp.repeat(~side_decoded.ok.reshape(count, self.n), side.k, axis=1)
        s = decode_message(self.middle, backend, iterative(), w, failed)  # D3
        assert s.erased is not None
        cosets = s.words.reshape(count, self.n, self.coset.n - self.coset.k)
        unknown = None if erased is None else xp.repeat(erased, self.main.n, axis=1)
        found = backend.iterate(
            self.shifted.plans["right"], c, unknown, decoder.most_steps, cosets
        )  # D4
        ok = found.ok & ~s.erased.any(axis=1)
        messages = Outcome(self._message_of(backend, found.words), None, ok, found.steps)
        return reencoded(self, backend, messages, words, erased)

    def distance_claims(self) -> list[Claim]:
        radius = self.radius_claim(iterative())
        return [Claim(radius.value + 1, f"the radius, by {radius.source}")]

    def radius_claim(self, decoder: Decoder) -> Claim:
        """The smaller of two radii: step D4 must succeed, and so must the middle code after D2."""
        assert isinstance(decoder, Iterative)
        terms = guarantees.expansion(self.graph, self.shifted.left, self.shifted.right)
        theorem = terms.radius(decoder.most_steps)
        main = max(theorem.value or 0, (self.main.distance - 1) * (decoder.most_steps > 0))
        allowed = errors_within(self.middle.radius_claim(iterative()))
        # A side vertex holds one symbol of each interleaved word, but many of Spielman's code.
        allowed //= 1 if isinstance(self.middle, Interleaved) else self.side.k
        gamma = self.side_graph.gamma
        side = int(side_radius(self.n, self.side.n, self.side.distance, gamma, allowed))
        note = f"step D4 allows {main}, and step D2 with the middle code {side}"
        if theorem.value is None:
            return Claim(
                min(main, side),
                "the distances of main and side",
                f"{note}; Theorem 4.1 {theorem.note}",
            )
        return Claim(min(main, side), "Roth-Skachek Theorem 4.1 and Lemma 5.1", note)

    @cached_property
    def _places(self) -> list[np.ndarray]:
        """For each graph, the permutation from edges by right vertex to edges by left vertex."""
        graphs = self.graph, self.side_graph
        return [np.argsort(graph.right_edges.ravel()).reshape(self.n, -1) for graph in graphs]

    def _spread(
        self, backend: Backend, code: ReedSolomon, messages: Array, places: np.ndarray
    ) -> Array:
        """Encodes at the right vertices, and reads the edges at the left ones."""
        blocks = code.encode_batch(backend, messages.reshape(-1, code.k))
        return backend.take(blocks.reshape(len(messages), self.n * code.n), places)

    def _split(self, words: Array) -> tuple[Array, Array]:
        symbols, cut = words.reshape(len(words), self.n, self.width), self.main.n
        main, side = symbols[:, :, :cut], symbols[:, :, cut:]
        return main.reshape(len(words), self.n * cut), side.reshape(
            len(words), self.n * self.side.n
        )

    def _message_of(self, backend: Backend, edges: Array) -> Array:
        return backend.take(edges, self.graph.right_edges[:, : self.main.k].ravel())


def side_radius(n: int, degree: int, distance: Any, gamma: float, allowed: Any) -> Any:
    """The largest errata weight after which step D2 leaves at most `allowed` vertices wrong.

    By Lemma 5.1, an errata weight of 2 x² leaves at most (γ x / (δ / 2 - (1 - γ) x² / n))² wrong
    vertices. Setting that to `allowed` + 1 gives a quadratic in x. `distance` and `allowed` may be
    arrays.
    """
    slope = gamma / np.sqrt(allowed + 1)
    x = distance / degree / (slope + np.sqrt(slope**2 + 2 * (1 - gamma) * distance / (degree * n)))
    return np.maximum(distance, np.minimum(np.ceil(2 * x**2 - 1e-6), n)).astype(int) - 1


@constructor
def linear_time(
    n: int = 1024,
    main: Any = None,
    coset: Any = None,
    side: Any = None,
    middle: str = "spielman",
    seed: int = 0,
    graphs: Any = None,
    *,
    degree: int = DEFAULT_DEGREE,
) -> LinearTime:
    """The two-graph code of Roth and Skachek. A word is (..., n, main.n + side.n).

    The Reed-Solomon codes `main`, `coset` and `side` default to a ready-made set, and `design`
    finds better ones. `middle` is "spielman", of this `degree`, or "rs" for interleaved
    Reed-Solomon codes of length `n`. `graphs` is the main and the side graph, by default drawn by
    `seed`.

    >>> import tannery as tn
    >>> code = tn.linear_time(256)
    >>> code.word_shape, round(code.rate, 2)
    ((256, 383), 0.33)
    """
    n, seed = integer("n", n, 2), seed_value(seed)
    middle = choice("middle", middle, ("spielman", "rs"))
    if (degree := checked_degree(degree)) != DEFAULT_DEGREE and middle == "rs":
        raise TanneryError('degree is that of Spielman\'s code, and does not go with middle="rs"')
    given = {"main": main, "coset": coset, "side": side}
    if all(code is None for code in given.values()):
        q = max(256, 1 << (n - 1).bit_length()) if middle == "rs" else least_field(degree)
        given = {"main": rs(255, 127, q), "coset": rs(255, 239, q), "side": rs(128, 64, q)}
    codes = [coerce(name, code, ReedSolomon, "made by rs or grs") for name, code in given.items()]
    middle_code = _middle_code(middle, n, codes[1], codes[2], seed, degree)
    if graphs is None:
        integer("n", n, max(codes[0].n, codes[2].n))
        built = [random_graph(n, codes[0].n, seed), random_graph(n, codes[2].n, seed ^ 1)]
    else:
        is_pair = isinstance(graphs, list | tuple) and len(graphs) == 2
        graphs = built = [as_regular(graph, "linear_time") for graph in graphs] if is_pair else []
        if [graph.n for graph in built] != [n, n]:
            raise TanneryError(f"graphs must be two graphs with n = {n} vertices a side")
    call = Call(
        "linear_time", n, *codes, middle=middle, seed=seed, graphs=graphs, **unless_default(degree)
    )
    return LinearTime(call, built, codes, middle_code)


def _middle_code(
    kind: str, n: int, coset: ReedSolomon, side: ReedSolomon, seed: int, degree: int
) -> Code:
    """Builds the code that maps the n syndromes of `coset` to n messages of `side`."""
    checks = coset.n - coset.k
    if kind == "rs":
        if n > side.q or checks >= side.k or n * checks % side.k:
            raise TanneryError(
                f"a middle code of length n = {n} needs n <= q = {side.q}, and a whole dimension "
                f"n * {checks} / {side.k} below n, from the checks of coset and the k of side"
            )
        return Interleaved(grs_over(side.field, n, n * checks // side.k), side.k)
    if side.k != 4 * checks:
        raise TanneryError(
            f"Spielman's code has rate 1/4, so side must have k = {4 * checks}, four times the "
            f"checks of coset, unlike {brief(side)}"
        )
    fitting = fitting_dimension(n * checks, degree)
    while fitting % checks:
        fitting = fitting_dimension(fitting + 1, degree)
    if fitting != n * checks:
        raise TanneryError(
            f"Spielman's code must halve evenly: take n = {fitting // checks}, not {n}"
        )
    return spielman_over(side.field, fitting, seed, degree)
