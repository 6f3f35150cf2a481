"""Expander codes on bipartite graphs, with the decoder of Roth and Skachek's Fig. 1.

`expander` and `product` return an `ExpanderCode`. It inherits iterative and Chase decoding, and
adds generalized minimum distance (GMD) decoding and a direct encoder for product codes. Its proven
bounds come from `guarantees`.
"""

import numpy as np

from tannery.backends import Backend, Outcome
from tannery.backends.programs import ProgramBuilder
from tannery.backends.tables import SyndromeTable
from tannery.codes.chase import NO_RADIUS, Chase, chase
from tannery.codes.claims import Claim
from tannery.codes.constituents import Constituent
from tannery.codes.decoders import DEFAULT_STEPS, Decoder, Iterative, NoiseTraits, gmd, iterative
from tannery.codes.expander import guarantees
from tannery.codes.expander.sides import SideCodes, common_field
from tannery.codes.expander.two_sided import MOST_CHEAP_CHECKS, TwoSidedCode
from tannery.codes.gmd import search_thresholds
from tannery.codes.systematic import Encoder
from tannery.core.arrays import Array
from tannery.core.expressions import Call
from tannery.graphs import Graph


class ExpanderCode(TwoSidedCode):
    """The words on the edges of a bipartite graph that are a codeword at every vertex."""

    graph: Graph

    def __init__(self, call: Call, graph: Graph, left: SideCodes, right: SideCodes) -> None:
        self.call, self.graph, self.left, self.right = call, graph, left, right
        self.field = common_field(*left.codes, *right.codes)
        self.n = len(graph.edges) * left.replicas

    @property
    def why_no_chase(self) -> str | None:
        return self.left.why_no_chase or self.right.why_no_chase

    def decoders(self) -> list[Decoder]:
        return [iterative(), gmd(), *[chase()] * (self.why_no_chase is None)]

    def decoder_advice(self, decoder: Decoder, noise: NoiseTraits) -> str | None:
        kernels = [code.kernel for code in (*self.left.codes, *self.right.codes)]
        # A complete decoder flips some symbol whenever a check fails, even if it cannot tell which.
        guesses = any(isinstance(table, SyndromeTable) and table.distance <= 2 for table in kernels)
        # Only gmd can use an inner code that just detects errors, by erasing its symbols.
        only_detects = all(code.distance <= 2 for code in self.left.codes)
        if (guesses or only_detects) and noise.has_errors:
            if isinstance(decoder, Iterative) and not decoder.has_genie:
                others = "gmd()" if self.why_no_chase else "gmd() or chase()"
                return (
                    "iterative() cannot locate an error with a constituent of distance 1 or 2, and "
                    f"can fail on very few: try {others}"
                )
        elif noise.is_memoryless and not isinstance(decoder, Iterative | Chase):
            return (
                f"{decoder.name}() is made for the worst case, and erases whole vertices: on "
                "random noise iterative() can correct several times as much"
            )
        return super().decoder_advice(decoder, noise)

    def decode_batch(
        self, backend: Backend, decoder: Decoder, words: Array, erased: Array | None
    ) -> Outcome:
        if isinstance(decoder, Iterative | Chase):
            return super().decode_batch(backend, decoder, words, erased)
        # GMD decoding treats the code as a concatenation: the left constituent is the inner code,
        # and the nearly-MDS code, which has one symbol for each left vertex, is the outer code.
        decoded, unreliabilities = self.left.decode_alone(backend, words, erased)

        def attempt(rows: Array, erased_vertices: Array) -> tuple[Outcome, Array]:
            mask = backend.take(erased_vertices, self.left.vertex_of)
            found = self.decode_outer(backend, decoder, inner_decoded := decoded[rows], mask)
            return found, ((found.words != inner_decoded) & ~mask).any(axis=1)

        return search_thresholds(
            backend,
            words,
            erased,
            unreliabilities,
            self.left.distance,
            self.distance_lower,
            attempt,
        )

    def decode_outer(
        self, backend: Backend, decoder: Decoder, words: Array, erased: Array
    ) -> Outcome:
        """Runs GMD's outer decoder, on words whose left vertices are codewords or all erased."""
        return backend.iterate(self.plans["right"], words, erased, DEFAULT_STEPS)

    @property
    def factors(self) -> tuple[Constituent, Constituent] | None:
        """The codes of the rows and of the columns, if this is a product code."""
        rows, columns = self.left.only_code, self.right.only_code
        is_product = self.graph.is_complete and self.left.replicas == 1
        return (rows, columns) if is_product and rows and columns else None

    @property
    def k(self) -> int:
        return self.factors[0].k * self.factors[1].k if self.factors else super().k

    def least_k(self) -> int:
        return self.k if self.factors else max(0, self.n - self.left.checks - self.right.checks)

    def k_is_cheap(self) -> bool:
        few_checks = self.left.checks + self.right.checks <= MOST_CHEAP_CHECKS
        return bool(self.factors) or few_checks or "encoder" in vars(self)

    def make_encoder(self) -> Encoder:
        if not self.factors:
            return super().make_encoder()
        # Encode the rows that hold the message, and then every column.
        row_form, column_form = (code.form for code in self.factors)
        builder = ProgramBuilder(self.field, self.n)
        rows = self.graph.left_edges[column_form.message_positions]
        for form, lines in ((row_form, rows), (column_form, self.graph.right_edges)):
            builder.add(
                lines[:, form.message_positions], lines[:, form.parity_positions], form.matrix
            )
        positions = rows[:, row_form.message_positions].ravel()
        return Encoder(builder.build(positions, np.arange(self.n)), positions)

    def distance_claims(self) -> list[Claim]:
        return guarantees.distance_claims(self.graph, self.left, self.right)

    def radius_claim(self, decoder: Decoder) -> Claim:
        if isinstance(decoder, Iterative):
            first, second = self.in_turn(decoder)
            return guarantees.iterative_radius(self.graph, first, second, decoder.most_steps)
        if isinstance(decoder, Chase):
            return NO_RADIUS
        return guarantees.gmd_claim(self.graph, self.left, self.right)

    def other_claims(self) -> dict[str, Claim]:
        return guarantees.iterative_claims(self.graph, self.right, self.left)

    def in_turn(self, decoder: Iterative) -> tuple[SideCodes, SideCodes]:
        """Returns the two sides in the order in which `decoder` decodes them."""
        return (self.right, self.left) if decoder.first == "right" else (self.left, self.right)
