"""Reed-Solomon and generalized Reed-Solomon (GRS) codes.

Both are defined by their code locators and column multipliers, from which the back ends decode
errors and erasures. `rs` chooses those so that the code is cyclic, or a shortened cyclic code.
"""

import math
from functools import cached_property
from typing import Any

import numpy as np

from tannery.backends import Backend, Outcome
from tannery.backends.programs import Program, matrix_program
from tannery.backends.tables import AlgebraicCode
from tannery.codes import words as checked
from tannery.codes.constituents.base import Constituent, SystematicForm, require_few_checks
from tannery.codes.decoders import Decoder
from tannery.core.arrays import Array, integer_table
from tannery.core.errors import TanneryError, integer
from tannery.core.expressions import Call, constructor, frozen
from tannery.core.limits import MAX_CONSTITUENT_LENGTH
from tannery.fields import Field, binary_field_for, finite_field


class ReedSolomon(Constituent):
    distance_source = "the Singleton bound, which Reed-Solomon codes meet"

    def __init__(
        self, call: Call, field: Field, k: int, locators: np.ndarray, multipliers: np.ndarray
    ) -> None:
        super().__init__(call, field, len(locators), k)
        require_few_checks(self.n - k)
        self._kernel = AlgebraicCode(field, frozen(locators), frozen(multipliers), self.n - k)

    @property
    def distance(self) -> int:
        return self.n - self.k + 1

    @property
    def kernel(self) -> AlgebraicCode:
        return self._kernel

    @cached_property
    def parity_check(self) -> np.ndarray:
        """H[j, i] = multipliers[i] * locators[i]^j"""
        return frozen(self.kernel.matrix)

    @cached_property
    def form(self) -> SystematicForm:
        """The systematic form, in closed form by Lagrange interpolation.

        With locators x and multipliers v, a codeword c satisfies Σ c_i v_i f(x_i) = 0 for every
        polynomial f of degree below n - k. Take the f that vanishes at all parity locators but x_p.
        Then parity symbol p is

            c_p = Σ_i c_i s_i / ((x_p - x_i) s_p),

        over the message positions i, where s_i is v_i times the product of (x_i - X) over the
        parity locators X other than x_i.
        """
        field, k = self.field, self.k
        locators, weights = self.kernel.locators, field.logarithms[self.kernel.multipliers]
        # Logarithms of the product of (x - X) over the parity locators X other than x itself.
        products = np.zeros(self.n, np.int64)
        for point in locators[k:]:
            products += field.logarithms[field.subtract(locators, point)]
        scales = field.generator_power(products + weights)
        rows = (
            field.multiply(field.subtract(locators[p], locators[:k]), scales[p])
            for p in range(k, self.n)
        )
        matrix = np.array([field.multiply(scales[:k], field.inverse(row)) for row in rows])
        return SystematicForm.message_first(matrix)

    def syndrome(self, words: Array, backend: str = "auto", threads: int | None = None) -> Array:
        """(..., n) -> (..., n - k): the words times the transpose of `parity_check`."""
        request = checked.Request(backend, threads)
        return request.map(self, self.syndrome_batch, "words", words, (self.n,))

    def syndrome_batch(self, backend: Backend, words: Array) -> Array:
        return backend.transform(self._syndrome_program, words)

    @cached_property
    def _syndrome_program(self) -> Program:
        return matrix_program(self.field, self.parity_check)

    def coset_checks(self) -> int:
        return self.n - self.k

    def coset_batch(
        self, backend: Backend, decoder: Decoder, words: Array, erased: Array | None, cosets: Array
    ) -> Outcome:
        return backend.iterate(self.plan, words, erased, 1, cosets[:, None, :])


class CyclicReedSolomon(ReedSolomon):
    @cached_property
    def generator_polynomial(self) -> np.ndarray:
        """The n - k + 1 coefficients, the highest first."""
        # Check j is the word's value at root j. The last symbol but one is the coefficient of x, so
        # its entry in that check, multiplier * locator^j, is the root itself.
        locator, multiplier = self.kernel.locators[-2], self.kernel.multipliers[-2]
        first, step = self.field.logarithms[[multiplier, locator]].tolist()
        roots = self.field.generator_power(first + step * np.arange(self.n - self.k))
        return frozen(self.field.with_roots(roots))


@constructor
def rs(
    n: int, k: int, q: int | None = None, c: int = 1, *, step: int = 1, poly: int | None = None
) -> CyclicReedSolomon:
    """The (`n`, `k`) Reed-Solomon code whose generator's roots are α^(`step` (`c` + i)).

    The message comes first, and the first symbol is the highest coefficient. If n < `q` - 1 the
    code is shortened. `poly` is the field's polynomial. By default q follows from that, or is the
    least power of 2 above n.

    >>> import tannery as tn
    >>> ccsds = tn.rs(255, 223, c=112, step=11, poly=0x187)
    >>> ccsds.generator_polynomial[:3].tolist()
    [1, 91, 127]
    """
    n = integer("n", n, 2, MAX_CONSTITUENT_LENGTH - 1)
    k, c = integer("k", k, 1, n - 1), integer("c", c, -(2**31), 2**31)
    field = binary_field_for(n, poly) if q is None else finite_field(q, poly)
    if n >= field.order:
        raise TanneryError(f"n must be below q = {field.order}, not {n}; grs also allows n = q")
    step, period = integer("step", step, -(2**31), 2**31), field.order - 1
    if (different := period // math.gcd(step, period)) < n:
        raise TanneryError(
            f"α^step must have n = {n} different powers, but with step = {step} it has {different}"
        )
    exponents = step * np.arange(n - 1, -1, -1) % period
    locators, multipliers = field.generator_power(exponents), field.generator_power(c * exponents)
    keywords = ({} if step == 1 else {"step": step}) | field.keywords
    call = Call("rs", n, k, q=field.order, c=c, **keywords)
    return CyclicReedSolomon(call, field, k, locators, multipliers)


@constructor
def grs(
    n: int,
    k: int,
    q: int | None = None,
    locators: Any = None,
    multipliers: Any = None,
    *,
    poly: int | None = None,
) -> ReedSolomon:
    """The code with the checks sum(word[i] * multipliers[i] * locators[i]^j), 0 <= j < n - k.

    By default the (n,) `multipliers` are 1, and the `locators` are descending powers of α down to
    1, followed by 0 if `n` = `q`. By default q follows from `poly`, the field's polynomial, or is
    the least power of 2 that is at least n.

    >>> import tannery as tn
    >>> tn.grs(256, 224).distance
    33
    """
    n = integer("n", n, 2, MAX_CONSTITUENT_LENGTH)
    k = integer("k", k, 1, n - 1)
    field = binary_field_for(n - 1, poly) if q is None else finite_field(q, poly)
    if n > field.order:
        raise TanneryError(f"n must be at most q = {field.order}, not {n}")
    given = {
        name: None if value is None else _vector(name, value, n, field)
        for name, value in (("locators", locators), ("multipliers", multipliers))
    }
    points, weights = given["locators"], given["multipliers"]
    if points is None:
        powers = field.generator_power(np.arange(min(n, field.order - 1))[::-1])
        points = np.pad(powers, (0, n - len(powers)))
    if len(np.unique(points)) < n:
        raise TanneryError(f"locators must be distinct, but {np.bincount(points).argmax()} repeats")
    if weights is None:
        weights = np.ones(n, field.dtype)
    if not weights.all():
        raise TanneryError(f"multipliers must not be 0, as number {weights.argmin()} is")
    call = Call("grs", n, k, q=field.order, **given, **field.keywords)
    return ReedSolomon(call, field, k, points, weights)


def _vector(name: str, value: Any, n: int, field: Field) -> np.ndarray:
    field.require_same_field(name, value)
    vector = integer_table(name, value, 1, field.order)
    if len(vector) != n:
        raise TanneryError(f"{name} must have n = {n} entries, not {len(vector)}")
    return vector
