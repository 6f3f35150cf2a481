"""The polynomials that define fields, as integers whose digits in base p are the coefficients.

`Field` builds its tables from the powers of a primitive element that are computed here. Binary
fields are handled directly, and galois is imported only for odd characteristic.
"""

from functools import cache
from typing import Any

import numpy as np

from tannery.core.errors import TanneryError, integer
from tannery.core.expressions import Hexadecimal
from tannery.core.limits import MAX_FIELD_ORDER

# The primitive polynomials of degrees 1 to 16 that galois and MATLAB use for RS and BCH codes.
# They are listed because galois takes seconds to start.
_BINARY = (
    *(0x3, 0x7, 0xB, 0x13, 0x25, 0x43, 0x89, 0x11D),
    *(0x211, 0x409, 0x805, 0x1053, 0x201B, 0x4443, 0x8003, 0x1100B),
)


def spelled(poly: int, prime: int) -> int:
    """Returns the polynomial as an integer that prints in hexadecimal if it is binary."""
    return Hexadecimal(poly) if prime == 2 else poly


def as_number(poly: Any) -> int:
    """Converts a polynomial, given as an integer or as a galois polynomial, to an integer."""
    is_from_galois = hasattr(poly, "nonzero_degrees")
    return integer("poly", int(poly) if is_from_galois else poly, 2, 2 * MAX_FIELD_ORDER - 1)


def unless_default(poly: Any, prime: int, degree: int) -> int | None:
    """Checks the degree of `poly` and returns it as an integer, or None if it is the default."""
    if poly is None:
        return None
    number, order = spelled(as_number(poly), prime), prime**degree
    if not order <= number < 2 * order:
        example = spelled(_default(prime, degree), prime)
        raise TanneryError(
            f"poly must have degree {degree} for GF({order}), with its leading 1, "
            f"as {example!r} has, not {number!r}"
        )
    # A prime field is the same whatever its polynomial.
    return None if degree == 1 or number == _default(prime, degree) else int(number)


def powers_of_generator(prime: int, degree: int, poly: int | None) -> tuple[int, np.ndarray]:
    """Returns the field's polynomial, and the powers of α.

    α is the least primitive element, which is x if the polynomial is primitive.
    """
    number = _default(prime, degree) if poly is None else poly
    try:
        return number, np.array(
            _binary_powers(number) if prime == 2 else _powers(prime**degree, poly)
        )
    except ValueError:
        raise TanneryError(
            f"poly must be irreducible, and {spelled(number, prime)!r} has factors"
        ) from None


@cache
def _default(prime: int, degree: int) -> int:
    if prime == 2:
        return _BINARY[degree - 1]
    import galois

    return int(galois.GF(prime**degree, compile="python-calculate").irreducible_poly)


def _binary_powers(poly: int) -> list[int]:
    """Returns the powers of the least primitive element. Raises ValueError if `poly` factors."""
    order = 1 << (poly.bit_length() - 1)
    # A reducible polynomial has a factor of at most half its degree.
    if any(_remainder(poly, factor) == 0 for factor in range(2, 1 << (poly.bit_length() + 1) // 2)):
        raise ValueError
    for generator in range(2, order):
        # Tabulate a -> generator * a. The map is linear, so each further bit of a doubles the
        # table.
        multiples = np.zeros(1, np.int64)
        while len(multiples) < order:
            multiples = np.append(
                multiples, multiples ^ _remainder(generator * len(multiples), poly)
            )
        powers, times_generator = [1], multiples.tolist()
        while (power := times_generator[powers[-1]]) != 1:
            powers.append(power)
        if len(powers) == order - 1:
            return powers
    return [1]


def _remainder(a: int, b: int) -> int:
    """Returns a mod b, for polynomials over GF(2)."""
    while (shift := a.bit_length() - b.bit_length()) >= 0:
        a ^= b << shift
    return a


def _powers(order: int, poly: int | None) -> list[int]:
    import galois

    generator = galois.GF(
        order, irreducible_poly=poly, compile="python-calculate"
    ).primitive_element
    powers = [generator**0]
    for _ in range(order - 2):
        powers.append(powers[-1] * generator)
    return list(map(int, powers))
