"""The base class of codes in which every symbol belongs to one left and one right vertex.

Bipartite expander codes and coupled chains derive from it. From their two `SideCodes` it builds the
back ends' decoding plans, the parity-check matrix and a general encoder.
"""

from functools import cached_property

from tannery.backends import Backend
from tannery.backends.chase import SoftPlan
from tannery.backends.sparse import SparseMatrix
from tannery.backends.tables import Plan
from tannery.codes.checks import HasSparseChecks, stacked
from tannery.codes.decoders import Decoder, Iterative
from tannery.codes.encoding.by_vertex import triangulate_by_vertex
from tannery.codes.expander.sides import SideCodes
from tannery.codes.systematic import Encoder, SystematicCode
from tannery.core.arrays import Array

# Up to this many checks, the rank takes well under a second.
MOST_CHEAP_CHECKS = 4000


class TwoSidedCode(SystematicCode, HasSparseChecks):
    left: SideCodes
    right: SideCodes

    @cached_property
    def plans(self) -> dict[str, Plan]:
        """The two alternating schedules, keyed by the side that is decoded first."""
        sides = (self.right.side, self.left.side)
        return {"right": Plan(self.field, sides), "left": Plan(self.field, sides[::-1])}

    @cached_property
    def soft_plan(self) -> SoftPlan:
        return SoftPlan((self.left.soft_groups(), self.right.soft_groups()))

    def iteration(self, decoder: Decoder) -> tuple[Plan, int] | None:
        if isinstance(decoder, Iterative):
            return self.plans[decoder.first], decoder.most_steps
        return None

    def check_batch(self, backend: Backend, words: Array) -> Array:
        # With zero steps the decoder only tests the checks.
        return backend.iterate(self.plans["right"], words, None, 0).ok

    def sparse_checks(self) -> SparseMatrix:
        return stacked(self.field, self.n, [*self.left.local_checks(), *self.right.local_checks()])

    def make_encoder(self) -> Encoder:
        vertices = [*self.left.vertices(), *self.right.vertices()]
        return triangulate_by_vertex(self.field, self.n, vertices).encoder()
