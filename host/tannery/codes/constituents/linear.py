"""Arbitrary short linear codes: `linear`, `random_linear`, `parity` and `repetition`.

They are decoded by a table of coset leaders, which is complete maximum-likelihood decoding. Only a
repetition code that is too long for a table is decoded algebraically.
"""

from functools import cached_property
from typing import Any

import numpy as np

from tannery.backends.binary import BinaryCode
from tannery.backends.syndrome_table import build_table, require_table_fits, table_fits
from tannery.backends.tables import AlgebraicCode, SyndromeTable
from tannery.codes.constituents.base import Constituent, SystematicForm, require_few_checks
from tannery.codes.constituents.reed_solomon import grs
from tannery.core.arrays import integer_table
from tannery.core.errors import TanneryError, integer, seed_value
from tannery.core.expressions import Call, constructor
from tannery.core.limits import MAX_CONSTITUENT_LENGTH
from tannery.core.philox import RandomSource
from tannery.fields import Field, binary_field_for, finite_field, row_reduce


class Linear(Constituent):
    """A code that is given by its systematic form, and decoded by a syndrome table."""

    distance_source = "its table of syndromes (exact)"

    def __init__(self, call: Call, field: Field, form: SystematicForm) -> None:
        super().__init__(call, field, sum(form.matrix.shape), form.matrix.shape[1])
        self._form = form

    @property
    def form(self) -> SystematicForm:
        return self._form

    @cached_property
    def kernel(self) -> AlgebraicCode | SyndromeTable:
        return build_table(self.field, self.parity_check)

    @property
    def distance(self) -> int:
        return self.kernel.distance

    def why_no_binary_decoder(self) -> str | None:
        has_table = table_fits(self.field, self.n, self.n - self.k)
        return None if has_table else super().why_no_binary_decoder()

    @cached_property
    def binary(self) -> BinaryCode:
        is_parity = self.n - self.k == 1 and self.parity_check.all()
        return BinaryCode(None if is_parity else self.kernel, self.n, bool(is_parity))


class LongRepetition(Linear):
    """A repetition code that is too long for a syndrome table.

    It is decoded as the generalized Reed-Solomon code of dimension 1 that contains the all-ones
    word.
    """

    distance_source = "its construction"

    @cached_property
    def kernel(self) -> AlgebraicCode:
        field = binary_field_for(self.n) if self.q == 2 else self.field
        plain = grs(self.n, 1, field.order)
        codeword = np.append(1, plain.form.matrix).astype(field.dtype)
        return AlgebraicCode(field, plain.kernel.locators, codeword, self.n - 1, self.q == 2)


@constructor
def linear(H: Any, q: int | None = None, *, poly: int | None = None) -> Linear:
    """The code with the (checks, n) parity-check matrix `H`, whose rows may be dependent.

    H may also be a constituent code, such as `bch(31, 16)`, to decode it completely. `poly` is the
    field's polynomial. By default `q` follows from that or from an array of galois, or is 2.

    >>> import tannery as tn
    >>> tn.linear([[1, 1, 0], [0, 1, 1]]).decode([1, 0, 1]).codeword.tolist()
    [1, 1, 1]
    """
    if isinstance(H, Constituent):
        require_table_fits(H.field, H.n, H.n - H.k)
        return Linear(Call("linear", H, q=H.q), H.field, H.form)
    q = getattr(type(H), "order", None) if q is None else q  # as galois has it
    field = finite_field(q, poly)
    field.require_same_field("H", H)
    matrix = integer_table("H", H, 2, field.order)
    n = integer("the number of columns of H", matrix.shape[1], 2, MAX_CONSTITUENT_LENGTH)
    # The rank of the first rows bounds the redundancy from below, so a code that is far too large
    # is refused before the whole matrix is reduced.
    if len(matrix) > 64:
        require_table_fits(field, n, len(row_reduce(field, matrix[:64])[1]))
    # Pivots are taken from the right, so that the message comes first where it can.
    reduced, pivots = row_reduce(field, matrix[:, ::-1])
    if not 0 < len(pivots) < n:
        raise TanneryError(
            f"the rank of H must be between 1 and n - 1 = {n - 1}, not {len(pivots)}"
        )
    require_table_fits(field, n, len(pivots))
    parity_positions = (n - 1 - pivots)[::-1]
    message_positions = np.setdiff1d(np.arange(n), parity_positions)
    rows = reduced[: len(pivots)][::-1, ::-1]
    form = SystematicForm(
        message_positions, parity_positions, field.negative(rows[:, message_positions])
    )
    return Linear(Call("linear", matrix, q=field.order, **field.keywords), field, form)


@constructor
def random_linear(n: int, k: int, seed: int = 0, q: int = 2) -> Linear:
    """A systematic (`n`, `k`) code over GF(`q`), whose parity part is drawn uniformly by `seed`.

    >>> import tannery as tn
    >>> tn.random_linear(20, 10).distance
    3
    """
    n, seed, field = integer("n", n, 2, MAX_CONSTITUENT_LENGTH), seed_value(seed), finite_field(q)
    k = integer("k", k, 1, n - 1)
    require_table_fits(field, n, n - k)
    entries = RandomSource("random_linear", n, k, seed, field.order).below(field.order, k * (n - k))
    form = SystematicForm.message_first(entries.astype(field.dtype).reshape(n - k, k))
    return Linear(Call("random_linear", n, k, seed=seed, q=field.order), field, form)


@constructor
def parity(n: int, q: int = 2) -> Linear:
    """The words of `n` symbols of GF(`q`) that sum to zero.

    >>> import tannery as tn
    >>> tn.parity(4).encode([1, 0, 0]).tolist()
    [1, 0, 0, 1]
    """
    n, field = integer("n", n, 2, MAX_CONSTITUENT_LENGTH), finite_field(q)
    require_table_fits(field, n, 1)
    form = SystematicForm.message_first(field.negative(np.ones((1, n - 1), field.dtype)))
    return Linear(Call("parity", n, q=field.order), field, form)


@constructor
def repetition(n: int, q: int = 2) -> Linear:
    """The words of `n` symbols of GF(`q`) that are all equal.

    >>> import tannery as tn
    >>> tn.repetition(3).decode([1, 0, 1]).message.tolist()
    [1]
    """
    n, field = integer("n", n, 2), finite_field(q)
    require_few_checks(n - 1)
    if 2 < field.order < n:
        require_table_fits(field, n, n - 1)
    kind = Linear if table_fits(field, n, n - 1) else LongRepetition
    form = SystematicForm.message_first(np.ones((n - 1, 1), field.dtype))
    return kind(Call("repetition", n, q=field.order), field, form)
