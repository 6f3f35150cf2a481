"""Spatially coupled codes: `staircase`, `coupled`, and the sliding-window decoder `windowed`.

A chain of L blocks has L + 1 positions, each a set of vertices with a component code. Block b holds
the edges between positions b and b + 1. The first and last positions have only one block, so their
codes are shortened (see `halves`). The back ends run the sliding window, and the other decoders
treat the whole chain as a two-sided graph code.
"""

import math
from functools import cached_property, partial

import numpy as np

from tannery.backends import Backend, Outcome
from tannery.backends.chains import Chain, Window
from tannery.backends.noise import Noise, SoftNoise
from tannery.codes.chase import NO_RADIUS, chase
from tannery.codes.claims import Claim
from tannery.codes.constituents import Constituent, as_constituent
from tannery.codes.coupled.encoder import Stairs
from tannery.codes.coupled.halves import Half
from tannery.codes.decoders import Decoder, iterative
from tannery.codes.expander.constructors import as_regular
from tannery.codes.expander.sides import SideCodes
from tannery.codes.expander.two_sided import MOST_CHEAP_CHECKS, TwoSidedCode
from tannery.codes.family import Trials
from tannery.codes.systematic import Encoder
from tannery.core.arrays import Array
from tannery.core.errors import TanneryError, amount, brief, flag, integer
from tannery.core.expressions import Call, constructor
from tannery.core.limits import require_length
from tannery.graphs import Graph, complete_bipartite
from tannery.graphs.graph import BYTES_PER_EDGE, Incidence

MAX_BLOCKS = 1_000_000
MAX_WINDOW = 1024
MAX_ITERATIONS = 1000


class Windowed(Decoder):
    @property
    def window(self) -> Window:
        return Window(self.settings["window"], self.settings["iterations"], self.has_genie)


class Coupled(TwoSidedCode):
    """A terminated chain. Even positions form the left side, and odd ones the right.

    `graph` joins two neighbouring positions, so its edges are one block.
    """

    graph: Graph

    def __init__(self, call: Call, graph: Graph, code: Constituent, blocks: int) -> None:
        self.call, self.graph, self.component, self.blocks = call, graph, code, blocks
        self.field, self.n = code.field, blocks * len(graph.edges)
        require_length(self.n, "the chain")
        # The shortened component codes of the first position and of the last.
        self.ends = Half(code, is_second=True), Half(code, is_second=False)

    @cached_property
    def chain(self) -> Chain:
        code, edges = self.component, np.ascontiguousarray(self.graph.right_edges)
        kernels = self.ends[0].kernel, code.kernel, self.ends[1].kernel
        is_plain = code.takes_chase and not getattr(code.kernel, "complete", False)
        return Chain(self.field, self.blocks, edges, kernels, code.binary if is_plain else None)

    @cached_property
    def left(self) -> SideCodes:  # type: ignore[override]
        return self._side(0)

    @cached_property
    def right(self) -> SideCodes:  # type: ignore[override]
        return self._side(1)

    def vertices_of(self, symbols: np.ndarray) -> np.ndarray:
        """Returns the two vertices of each symbol, as (symbols, 2), the earlier one first.

        Vertex v of position p has the number p * graph.n + v.
        """
        blocks, edges = np.divmod(symbols, len(self.graph.edges))
        return (blocks[:, None] + [0, 1]) * self.graph.n + self.graph.edges[edges]

    @property
    def why_no_chase(self) -> str | None:
        return self.component.why_no_chase

    def decoders(self) -> list[Decoder]:
        return [windowed(), iterative(), *[chase()] * self.component.takes_chase]

    def decode_batch(
        self, backend: Backend, decoder: Decoder, words: Array, erased: Array | None
    ) -> Outcome:
        if isinstance(decoder, Windowed):
            return backend.slide(self.chain, decoder.window, words, erased)
        return super().decode_batch(backend, decoder, words, erased)

    def fused_trials(
        self, backend: Backend, decoder: Decoder, noise: Noise | SoftNoise
    ) -> Trials | None:
        if not (isinstance(decoder, Windowed) and isinstance(noise, Noise)):
            return super().fused_trials(backend, decoder, noise)
        setting = self.chain, decoder.window, noise
        return Trials(partial(backend.slide_trials, *setting), backend.slide_batch(*setting))

    def check_batch(self, backend: Backend, words: Array) -> Array:
        return backend.slide(self.chain, Window(2, 0, False), words, None).ok

    @cached_property
    def _stairs(self) -> Stairs | None:
        """The direct encoder, which exists only for a staircase code (a complete graph)."""
        return Stairs(self.ends[1], self.ends[0], self.blocks) if self.graph.is_complete else None

    @property
    def k(self) -> int:
        return self._stairs.k if self._stairs else super().k

    def least_k(self) -> int:
        return max(0, self.n - self._checks)

    def k_is_cheap(self) -> bool:
        if stairs := self._stairs:
            return stairs.checks**2 <= MOST_CHEAP_CHECKS or not stairs.q.any()
        return self._checks <= MOST_CHEAP_CHECKS or "encoder" in vars(self)

    def make_encoder(self) -> Encoder:
        require_length(self.n, "the encoder of a chain", 40)
        return self._stairs.encoder() if self._stairs else super().make_encoder()

    def distance_claims(self) -> list[Claim]:
        return [Claim(self.component.distance**2, "the square of the component's distance")]

    def radius_claim(self, decoder: Decoder) -> Claim:
        return NO_RADIUS if decoder.soft else Claim(None, "", "no radius is proven for a chain")

    def other_claims(self) -> dict[str, Claim]:
        code, size = self.component, self.graph.n
        # A minimal stall pattern has t + 1 rows and t + 1 columns, each with t + 1 errors.
        side = (code.distance + 1) // 2
        claims = {"rate_endless": Claim(2 * code.k / code.n - 1, "", "of a chain without ends")}
        if not self.graph.is_complete:
            return claims | {"stall_size_lower": Claim(side**2, "(t + 1)²", "--search finds them")}
        # Choose t + 1 of a position's m vertices, and t + 1 of the 2m in its two neighbours, not
        # all in the same given one: C(m, t + 1) (C(2m, t + 1) - C(m, t + 1)).
        stalls_per_block = math.comb(size, side) * (
            math.comb(2 * size, side) - math.comb(size, side)
        )
        return claims | {
            "stall_size": Claim(side**2, "(t + 1)²", f"the least: {side} rows by {side} columns"),
            "stalls_a_block": Claim(
                stalls_per_block, "counting", "of that size, in a chain without ends"
            ),
        }

    @property
    def _checks(self) -> int:
        return (self.blocks + 1) * self.graph.n * (self.component.n - self.component.k)

    def _side(self, parity: int) -> SideCodes:
        """Builds the side of the even (`parity` 0) or the odd (`parity` 1) positions."""
        require_length(
            self.n, "decoding the whole chain at once, unlike windowed(),", BYTES_PER_EDGE
        )
        size, blocks = self.graph.n, np.arange(self.blocks)
        ends = (blocks + parity) % 2
        vertices = ((blocks + ends) // 2 * size)[:, None] + self.graph.edges.T[ends]
        kinds = [self.ends[0], *[self.component] * (self.blocks - 1), self.ends[1]]
        codes = [code for code in kinds[parity::2] for _ in range(size)]
        return SideCodes("code", Incidence(vertices.ravel()), codes)


@constructor
def staircase(code: Constituent, blocks: int) -> Coupled:
    """A terminated staircase code of `blocks` m x m blocks, for a component of length 2m.

    A word is (blocks, m, m), flat. Row j of a block, behind column j of the block before, is a
    codeword. Zero blocks are taken to stand before the first block and after the last.

    >>> import tannery as tn
    >>> code = tn.staircase(tn.bch(228, 212), 20)
    >>> code.n == 20 * 114**2, round(code.rate, 3)
    (True, 0.854)
    """
    code, blocks = _checked(code, blocks)
    require_length(blocks * (code.n // 2) ** 2, "the chain")
    return Coupled(Call("staircase", code, blocks), complete_bipartite(code.n // 2), code, blocks)


@constructor
def coupled(graph: Graph, code: Constituent, blocks: int) -> Coupled:
    """A terminated chain whose neighbouring positions are joined by a regular bipartite `graph`.

    A word is (`blocks`, edges of the graph), flat. A vertex has its edges of the block before and
    then those of the block after, so `code` is twice as long as the degree.

    >>> import tannery as tn
    >>> tn.coupled(tn.random_graph(40, 16), tn.ebch(32, 26), 10).n
    6400
    """
    graph, (code, blocks) = as_regular(graph, "coupled"), _checked(code, blocks)
    if code.n != 2 * (graph.degree or 0):
        raise TanneryError(
            f"the length of code must be twice the degree {graph.degree}, but {brief(code)} has "
            f"length {code.n}"
        )
    return Coupled(Call("coupled", graph, code, blocks), graph, code, blocks)


@constructor
def windowed(window: int = 8, iterations: int = 7, genie: bool = False) -> Windowed:
    """The sliding-window decoder of a chain, which holds `window` blocks at a time.

    After each new block it goes up to `iterations` times through the vertices within the window,
    from the newest to the oldest. A `genie` rejects every miscorrection, in simulations only.

    >>> import tannery as tn
    >>> code = tn.staircase(tn.bch(60, 48), 10)
    >>> code.decode([1] * 3 + [0] * 8997, decoder=tn.windowed(4)).codeword.any().item()
    False
    """
    return Windowed(
        "windowed",
        window=integer("window", window, 2, MAX_WINDOW),
        iterations=amount("iterations", iterations, 0, MAX_ITERATIONS),
        **({"genie": True} if flag("genie", genie) else {}),
    )


def _checked(code: Constituent, blocks: int) -> tuple[Constituent, int]:
    code = as_constituent("code", code)
    if code.n % 2 or 2 * code.k <= code.n:
        raise TanneryError(
            f"code must have an even length and a rate above 1/2, unlike {brief(code)}"
            + ": shorten it by one symbol, or extend it" * (2 * code.k > code.n)
        )
    return code, amount("blocks", blocks, 1, MAX_BLOCKS)
