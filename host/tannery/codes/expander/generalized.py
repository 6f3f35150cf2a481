"""Generalized expander codes, with two codes on the right (Skachek's thesis, Chapter 4).

A fraction η of the right vertices have a weak code, and the rest a strong one. The three-phase
decoder works on a subgraph without weak vertices, and then recovers the other edges as erasures. It
serves as the outer decoder in the GMD search of `ExpanderCode.decode_batch`.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tannery.backends import Backend, Outcome, host_backend
from tannery.backends.tables import Group, Plan, Side
from tannery.codes.claims import Claim
from tannery.codes.constituents import Constituent, as_constituent
from tannery.codes.decoders import DEFAULT_STEPS, Decoder
from tannery.codes.expander.bipartite import ExpanderCode
from tannery.codes.expander.constructors import as_regular
from tannery.codes.expander.sides import SideCodes
from tannery.codes.expander.theorems import Expansion, vertex_fraction
from tannery.codes.gmd import gmd_radius
from tannery.core.arrays import Array
from tannery.core.errors import TanneryError, real
from tannery.core.expressions import Call, constructor
from tannery.graphs import Graph


class Subgraph(NamedTuple):
    """The subgraph of Section 4.3.2, as masks of the vertices that it keeps.

    `left` omits A', the left vertices with unusually many weak neighbours. `right` omits the weak
    vertices and B', the strong vertices with many neighbours in A'.
    """

    left: np.ndarray
    right: np.ndarray
    dropped: np.ndarray  # a mask of the edges that are not in the subgraph


class Generalized(ExpanderCode):
    def __init__(
        self, call: Call, graph: Graph, codes: tuple[Constituent, ...], weak_vertices: int
    ) -> None:
        self.inner, self.strong, self.weak = codes
        self.is_weak = np.arange(graph.n) >= graph.n - weak_vertices
        left = SideCodes("left", graph.left, self.inner)
        right = [self.weak if weak else self.strong for weak in self.is_weak]
        super().__init__(call, graph, left, SideCodes("strong and weak", graph.right, right))

    def decoders(self) -> list[Decoder]:
        return [three_phase()] * self._restores_codewords + super().decoders()

    def fitting_decoder(self, decoder: Decoder | str | None) -> Decoder:
        settings = self.named_decoder(decoder)
        # These two always apply. Returning early avoids computing γ, which the subgraph needs.
        if settings.name in ("iterative", "gmd"):
            return settings
        if settings.name == "three_phase" and not self._restores_codewords:
            raise TanneryError(
                "three_phase() erases the weak vertices, and this code cannot fill so many: "
                "lower eta, or use iterative() or gmd()"
            )
        return super().fitting_decoder(settings)

    @cached_property
    def _restores_codewords(self) -> bool:
        """Whether phases B and C can fill their erasures.

        They erase the same positions in every word, so one trial on the zero word decides it.
        """
        zero, nothing = np.zeros((1, self.n), self.field.dtype), np.zeros((1, self.n), bool)
        return bool(self.decode_outer(host_backend(self.field), three_phase(), zero, nothing).ok[0])

    @cached_property
    def subgraph(self) -> Subgraph:
        (u, v), degree = self.graph.edges.T, self.inner.n
        slack = self.graph.sharp_gamma ** (2 / 3) * degree
        weak_neighbours = np.bincount(u, self.is_weak[v])
        # A' is the left vertices with at least (η + γ^(2/3) / 2) Δ weak neighbours, for degree Δ.
        # With γ = 0 every vertex has exactly the average number, so A' is empty.
        in_a_prime = (weak_neighbours >= self.is_weak.mean() * degree + slack / 2) & (slack > 0)
        # B' is the strong vertices with at least 2 γ^(2/3) Δ neighbours in A'.
        kept = ~self.is_weak & (np.bincount(v, in_a_prime[u]) < max(2 * slack, 1))
        return Subgraph(~in_a_prime, kept, in_a_prime[u] | ~kept[v])

    def decode_outer(
        self, backend: Backend, decoder: Decoder, words: Array, erased: Array
    ) -> Outcome:
        """Runs the three phases of Fig. 4.2, for one erasure threshold of GMD."""
        if decoder.name != "three_phase":
            return super().decode_outer(backend, decoder, words, erased)
        dropped = backend.to_device(self.subgraph.dropped)
        if self.subgraph.left.any() and self.subgraph.right.any():
            # Phase A: decode the subgraph. Phase B: fill in the other edges of its right side.
            words, erased = self._decode_induced(backend, words, erased, dropped)
            words, erased, *_ = backend.iterate(self._punctured[0], words, erased | dropped, 1)
        # Phase C: all other right vertices are erasures (Fig. 4.3).
        unknown = backend.to_device(~self.subgraph.right[self.graph.edges[:, 1]])
        return backend.iterate(self.plans["left"], words, erased | unknown, DEFAULT_STEPS)

    def _decode_induced(
        self, backend: Backend, words: Array, erased: Array, dropped: Array
    ) -> tuple[Array, Array]:
        """Fig. 4.1. A punctured code is decoded by erasing the dropped edges before each step."""
        words, erased, rows = words.copy(), erased | dropped, backend.xp.arange(len(words))
        for step in range(DEFAULT_STEPS):
            before, unknown = words[rows], erased[rows]
            after = backend.iterate(self._punctured[step % 2], before, unknown, 1)
            words[rows], erased[rows] = after.words, after.erased | dropped
            if step:
                changed = ((after.words != before) | (after.erased != unknown)) & ~dropped
                rows = rows[changed.any(axis=1)]
            if not len(rows):
                break
        return words, erased

    @cached_property
    def _punctured(self) -> list[Plan]:
        """Decoding plans for the subgraph's right side alone, and for its left side alone."""
        groups = (
            Group(self.strong.kernel, self.graph.right_edges[self.subgraph.right]),
            Group(self.inner.kernel, self.graph.left_edges[self.subgraph.left]),
        )
        return [Plan(self.field, (Side(self.n, (group,)),)) for group in groups]

    def distance_claims(self) -> list[Claim]:
        source, gamma = "Skachek's thesis, Theorem 4.2.3", self.graph.gamma
        left, strong, weak = (c.distance / c.n for c in (self.inner, self.strong, self.weak))
        slack, eta = gamma ** (2 / 3), self.is_weak.mean()
        # With δ₀, δ₁, δ₂ the relative distances of the left, strong and weak codes: if η < (δ₂ - γ
        # √(δ₂/δ₀)) / (1 - γ) - γ^(2/3), the relative distance is at least δ₀ (δ₁ - γ^(2/3) / 2).
        most = (vertex_fraction(weak, left, gamma, 1) if gamma < 1 else 0) - slack
        if eta >= most - 1e-12:
            claim = Claim(None, source, f"needs η < {most:.4f}, but η = {eta:.4f}")
        elif strong <= slack / 2:
            claim = Claim(None, source, f"needs δ₁ > {slack / 2:.4f}, but δ₁ = {strong:.4f}")
        else:
            vertices = math.ceil((strong - slack / 2) * self.graph.n - 1e-9)
            claim = Claim(vertices * self.inner.distance, source)
        return [claim, *super().distance_claims()]

    def radius_claim(self, decoder: Decoder) -> Claim:
        if decoder.name != "three_phase":
            return super().radius_claim(decoder)
        source = "Skachek's thesis, Theorem 4.3.4, at this code's punctured distances"
        (u, v), (left, right, dropped) = self.graph.edges.T, self.subgraph
        n, degree, gamma = self.graph.n, self.inner.n, self.graph.gamma
        # Puncturing lowers a vertex's distance by at most the number of its dropped edges.
        theta, delta = (
            (code.distance - np.bincount(ends, dropped)[kept].max(initial=0)) / degree * kept.any()
            for code, ends, kept in ((self.inner, u, left), (self.strong, v, right))
        )
        induced = Expansion(n, theta, delta, gamma).radius(DEFAULT_STEPS)
        return gmd_radius(self.inner.distance, induced._replace(source=source))


@constructor
def generalized(
    graph: Graph, left: Constituent, strong: Constituent, weak: Constituent, eta: float
) -> Generalized:
    """An expander code with `left` on one side of `graph`, and two codes on the other.

    The last floor(`eta` n) right vertices have the `weak` code, and the rest the `strong` one.

    >>> import tannery as tn
    >>> tn.generalized(tn.random_graph(9, 7), "rs(7, 4)", "rs(7, 3)", "rs(7, 6)", 0.2).n
    63
    """
    graph, eta = as_regular(graph, "generalized"), real("eta", eta, 0, 1)
    names = {"left": left, "strong": strong, "weak": weak}
    left, strong, weak = codes = tuple(as_constituent(*item) for item in names.items())
    if weak.distance > strong.distance:
        raise TanneryError(
            f"the distance of weak must be at most {strong.distance}, that of strong, "
            f"not {weak.distance}: swap them"
        )
    return Generalized(
        Call("generalized", graph, *codes, eta), graph, codes, int(eta * graph.n + 1e-9)
    )


@constructor
def three_phase() -> Decoder:
    """The decoder of Figs. 4.1 to 4.3 in Skachek's thesis, for `generalized` codes.

    >>> import tannery as tn
    >>> code = tn.generalized(tn.random_graph(9, 7), "rs(7, 4)", "rs(7, 3)", "rs(7, 6)", 0.2)
    >>> code.decode([1] * 3 + [0] * 60, decoder=tn.three_phase()).ok.item()
    True
    """
    return Decoder("three_phase")
