"""Errors-and-erasures decoding of generalized Reed-Solomon codes, over any field.

Polynomials are rows of coefficients, the constant first. Unlike the C++, this works with the
locator whose roots are the locators themselves, so a locator of 0 is no special case.
"""

import numpy as np

from tannery.backends.tables import AlgebraicCode
from tannery.fields import Field


def find_errors(
    code: AlgebraicCode, syndromes: np.ndarray, erased: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The error with each syndrome, and whether there is one within the radius."""
    field, checks = code.field, code.checks
    erasures = erased.sum(axis=1)
    found = erasures <= checks
    erasures = np.where(found, erasures, 0)
    erasure_locator = _erasure_locator(code, erased & found[:, None], erasures)
    connection, lengths = _berlekamp_massey(field, syndromes, erasure_locator, erasures)
    found &= 2 * lengths - erasures <= checks
    lengths = np.where(found, lengths, 0)

    degree = int(lengths.max())
    locator = _reversed(connection[:, : degree + 1], lengths)
    powers = [np.ones(code.length, field.dtype)]
    for _ in range(degree):
        powers.append(field.multiply(powers[-1], code.locators))
    is_root = field.matmul(locator, np.array(powers)) == 0
    found &= is_root.sum(axis=1) == lengths

    # Forney: the weighted error at the root X is evaluator(X) / locator'(X).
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
    """The product of 1 - X x over the erased locators X."""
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
    """Berlekamp-Massey from the erasure locator: the connection polynomial and its length."""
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
    """x^degree p(1/x), without the terms of p past that degree."""
    sources = degrees[:, None] - np.arange(polynomials.shape[1])
    return np.take_along_axis(polynomials, np.maximum(sources, 0), axis=1) * (sources >= 0)


def _evaluate(
    field: Field, polynomials: np.ndarray, rows: np.ndarray, points: np.ndarray
) -> np.ndarray:
    values = np.zeros(len(rows), field.dtype)
    for coefficients in polynomials.T[::-1]:
        values = field.add(field.multiply(values, points), coefficients[rows])
    return values
