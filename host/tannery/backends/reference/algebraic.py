"""Errors-and-erasures decoding of generalized Reed-Solomon codes, over any field.

This is the algebraic constituent decoder of the numpy back end: Berlekamp-Massey, a search for
roots among all locators, and Forney's formula. Polynomials are arrays [word][coefficient], with the
constant term first. Unlike the C++, it uses the errata locator prod (x - X), whose roots are the
locators X themselves, so that a locator of 0 is not a special case.
"""

import numpy as np

from tannery.backends.tables import AlgebraicCode
from tannery.fields import Field


def find_errors(
    code: AlgebraicCode, syndromes: np.ndarray, erased: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Finds the error pattern for each row of `syndromes`, which is [word][check].

    `erased` is bool [word][position]. Returns the errors, [word][position], and bool [word], which
    says whether a pattern with 2 errors + erasures <= checks exists. The errors of the other words
    are meaningless.
    """
    field, checks = code.field, code.checks
    erasures = erased.sum(axis=1)
    found = erasures <= checks
    erasures = np.where(found, erasures, 0)
    erasure_locator = _erasure_locator(code, erased & found[:, None], erasures)
    connection, lengths = _berlekamp_massey(field, syndromes, erasure_locator, erasures)
    # The length is L = errors + erasures, so 2 errors + erasures = 2 L - erasures.
    found &= 2 * lengths - erasures <= checks
    lengths = np.where(found, lengths, 0)

    # The errata locator is x^L C(1/x), for the connection polynomial C. Decoding succeeds only if
    # it has L distinct roots among the code's locators.
    degree = int(lengths.max())
    locator = _reversed(connection[:, : degree + 1], lengths)
    powers = [np.ones(code.length, field.dtype)]
    for _ in range(degree):
        powers.append(field.multiply(powers[-1], code.locators))
    is_root = field.matmul(locator, np.array(powers)) == 0
    found &= is_root.sum(axis=1) == lengths

    # Forney's formula gives the error value at the position with locator X and multiplier v:
    #     e = evaluator(X) / (v * locator'(X))
    # The evaluator is the reversal of C(x) S(x) mod x^L, where S(x) = sum_j S_j x^j.
    product = np.zeros((len(syndromes), degree + 1), field.dtype)
    for k in range(degree):
        product[:, k] = field.sum(field.multiply(connection[:, : k + 1], syndromes[:, k::-1]))
    evaluator = _reversed(product, lengths - 1)
    derivative = field.multiply(locator[:, 1:], np.arange(1, degree + 1) % field.characteristic)
    rows, positions = np.nonzero(is_root & found[:, None])
    points = code.locators[positions]
    denominators = field.multiply(
        _evaluate(field, derivative, rows, points), code.multipliers[positions]
    )
    errors = np.zeros(erased.shape, field.dtype)
    errors[rows, positions] = field.multiply(
        _evaluate(field, evaluator, rows, points), field.inverse(denominators)
    )
    if code.binary:
        found &= (errors <= 1).all(axis=1)
    return errors, found


def _erasure_locator(code: AlgebraicCode, erased: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Returns the erasure locator, the product of (1 - X x) over the erased locators X."""
    field = code.field
    product = np.zeros((len(erased), code.checks + 1), field.dtype)
    product[:, 0] = 1
    if counts.any():
        positions = np.argsort(~erased, axis=1, kind="stable")
        for slot in range(counts.max()):
            points = np.where(slot < counts, code.locators[positions[:, slot]], 0)
            product = field.subtract(product, field.multiply(_times_x(product), points[:, None]))
    return product


def _berlekamp_massey(
    field: Field, syndromes: np.ndarray, erasure_locator: np.ndarray, erasures: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Returns the connection polynomial C(x) and the length L of the shortest recurrence.

    The iteration starts from the erasure locator, so a word with f erasures skips the first f
    steps. Step k computes

        discrepancy = sum_i C_i S_(k-i),
        C(x) <- C(x) - discrepancy * x B(x),

    where B is `correction`. If the discrepancy is not zero and 2 L <= k + f, then L becomes k + 1 +
    f - L and B becomes the old C over the discrepancy. Otherwise B becomes x B.
    """
    connection, correction, lengths = erasure_locator, erasure_locator, erasures
    for k in range(int(erasures.min()), syndromes.shape[1]):
        started = k >= erasures
        terms = field.multiply(connection[:, : k + 1], syndromes[:, k::-1])
        discrepancy = np.where(started, field.sum(terms), 0)[:, None]
        grows = (discrepancy[:, 0] != 0) & (2 * lengths <= k + erasures)
        shifted = np.where(started[:, None], _times_x(correction), correction)
        correction = shifted.copy()
        correction[grows] = field.multiply(connection[grows], field.inverse(discrepancy[grows]))
        connection = field.subtract(connection, field.multiply(shifted, discrepancy))
        lengths = np.where(grows, k + 1 + erasures - lengths, lengths)
    return connection, lengths


def _times_x(polynomials: np.ndarray) -> np.ndarray:
    shifted = np.zeros_like(polynomials)
    shifted[:, 1:] = polynomials[:, :-1]
    return shifted


def _reversed(polynomials: np.ndarray, degrees: np.ndarray) -> np.ndarray:
    """Returns x^degree p(1/x) for each polynomial p, ignoring its terms above that degree."""
    sources = degrees[:, None] - np.arange(polynomials.shape[1])
    return np.take_along_axis(polynomials, np.maximum(sources, 0), axis=1) * (sources >= 0)


def _evaluate(
    field: Field, polynomials: np.ndarray, rows: np.ndarray, points: np.ndarray
) -> np.ndarray:
    """Evaluates polynomials[rows[i]] at points[i] for each i, by Horner's rule."""
    values = np.zeros(len(rows), field.dtype)
    for coefficients in polynomials.T[::-1]:
        values = field.add(field.multiply(values, points), coefficients[rows])
    return values
