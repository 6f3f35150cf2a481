"""The shortened component codes at the two ends of a coupled chain.

Termination fixes the blocks beyond the ends to zero, so half of each vertex there is known.
`Coupled` puts a `Half` at those vertices, and the staircase encoder uses their systematic forms.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from tannery.backends.binary import BinaryCode
from tannery.backends.syndrome_table import build_table
from tannery.backends.tables import AlgebraicCode, SyndromeTable
from tannery.codes.constituents import Constituent
from tannery.codes.constituents.base import SystematicForm
from tannery.core.errors import TanneryError, brief
from tannery.core.expressions import Call
from tannery.fields import row_reduce


class Half(Constituent):
    """A code shortened to its first or its second half, and decoded as the whole is."""

    distance_source = "the code that it is shortened from"

    def __init__(self, whole: Constituent, is_second: bool) -> None:
        half, checks = whole.n // 2, whole.n - whole.k
        super().__init__(Call("half", whole, is_second), whole.field, half, half - checks)
        self.whole, self.kept = whole, slice(half, None) if is_second else slice(half)
        self.checks = whole.parity_check[:, self.kept]
        # Pivots are taken from the right, so that the message comes first where it can.
        reduced, pivots = row_reduce(self.field, self.checks[:, ::-1])
        if len(pivots) < checks:
            raise TanneryError(
                f"each half of code must hold {checks} independent positions, one for each check, "
                f"but a half of {brief(whole)} has only {len(pivots)}"
            )
        parity = (half - 1 - pivots)[::-1]
        message = np.setdiff1d(np.arange(half), parity)
        matrix = self.field.negative(reduced[::-1, ::-1][:, message])
        self._form = SystematicForm(message, parity, matrix)

    @property
    def form(self) -> SystematicForm:
        return self._form

    @property
    def distance(self) -> int:
        return self.whole.distance

    @cached_property
    def kernel(self) -> AlgebraicCode | SyndromeTable:
        return _shortened(self.whole.kernel, self.kept)

    @property
    def why_no_chase(self) -> str | None:
        return self.whole.why_no_chase

    @cached_property
    def binary(self) -> BinaryCode:
        inner, is_even = self.whole.binary.inner, self.whole.binary.is_even
        return BinaryCode(inner and _shortened(inner, self.kept), self.n, is_even)


def _shortened(code: AlgebraicCode | SyndromeTable, kept: slice) -> AlgebraicCode | SyndromeTable:
    if isinstance(code, AlgebraicCode):
        return replace(code, locators=code.locators[kept], multipliers=code.multipliers[kept])
    return build_table(code.field, code.matrix[:, kept], code.distance, code.complete)
