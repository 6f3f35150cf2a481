"""The two largest singular values of a graph's adjacency (or biadjacency) matrix.

Large graphs take Lanczos iteration from a Gaussian vector x. If u is an eigenvector with value μ,
the recurrence gives |u·x| ∏(μ - Ritz values) <= |x| ∏β. So μ lies below the root of that, unless
|u·x| is tiny (van Dorsselaer, Hochstenbach and van der Vorst, 2000).
"""

import itertools
import math
import zlib
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from tannery.core.philox import RandomSource

# Above the chance that a standard normal variate is this small in size.
RISK = 1e-9

MOST_DENSE_VERTICES = 2048
# Steps times edges, which is some seconds' work, and the limits of the steps whatever the size.
_WORK, _LEAST_STEPS, _MOST_STEPS = 1.5e9, 100, 3000
_SHARP = 1e-7

Operator = Callable[[np.ndarray], np.ndarray]


class Spectrum(NamedTuple):
    first: float
    second: float  # if it is not exact, it is too low
    bound: float  # on the second, from above
    source: str


def leading_values(edges: np.ndarray, bipartite: bool, is_patient: bool = False) -> Spectrum:
    """Unless it `is_patient`, a graph that would take long gets a looser bound."""
    from scipy import sparse

    ends = edges if bipartite else np.vstack([edges, edges[:, ::-1]])
    matrix = sparse.csr_array((np.ones(len(ends)), tuple(ends.T)))
    if matrix.shape[0] > matrix.shape[1]:
        matrix = matrix.T.tocsr()
    if matrix.shape[0] <= MOST_DENSE_VERTICES:
        factor = matrix.toarray() if matrix.shape[1] <= 4 * MOST_DENSE_VERTICES else matrix
        gram = factor @ factor.T
        squares = np.linalg.eigvalsh(gram.toarray() if sparse.issparse(gram) else gram)
        first, second = squares[-1], max(squares[-2], 0.0) if len(squares) > 1 else 0.0
        bound, source = second, "a dense solver"
    else:
        steps = np.clip(math.inf if is_patient else _WORK / len(ends), _LEAST_STEPS, _MOST_STEPS)
        seeded = RandomSource("lanczos", zlib.crc32(np.ascontiguousarray(edges, "<i4").data))
        first, second, bound = _sparse_values(matrix, seeded, int(steps))
        source = f"Lanczos iteration, whose bound fails with a chance below {RISK:.0e}"
    # Far above the rounding error of either method, which is near 1e-16 of the largest value.
    bound += 1e-10 * first
    return Spectrum(float(first) ** 0.5, float(second) ** 0.5, float(bound) ** 0.5, source)


def _sparse_values(matrix: Any, source: RandomSource, steps: int) -> tuple[float, float, float]:
    """Of matrix matrix^T: the first two eigenvalues from below, and the second from above."""
    from scipy.special import ndtri

    size, transpose = matrix.shape[0], matrix.T

    def gram(x: np.ndarray) -> np.ndarray:
        return matrix @ (transpose @ x)

    top = np.ones(size)
    if np.ptp(gram(top)):
        top = _ritz_vector(gram, top, steps // 2)
    top /= _length(top)

    # Whatever `top` is, the largest eigenvalue across it is at least the second of all.
    def across(x: np.ndarray) -> np.ndarray:
        return x - _dot(top, x) * top

    start = across(ndtri(source.uniform(size)))
    return _dot(top, gram(top)), *_largest(gram, start, steps, across)


def _largest(
    apply: Operator, start: np.ndarray, steps: int, cleaned: Operator
) -> tuple[float, float]:
    """The largest Ritz value, and the bound."""
    alphas, betas, next_look = [], [], 20
    for _, alpha, beta in itertools.islice(_lanczos(apply, start, cleaned), steps):
        alphas.append(alpha)
        betas.append(beta)
        if len(alphas) == next_look:
            value, bound = _bounded(alphas, betas, _length(start))
            if bound <= value * (1 + _SHARP):
                return value, bound
            next_look += next_look // 4
    return _bounded(alphas, betas, _length(start))


def _bounded(alphas: list[float], betas: list[float], length: float) -> tuple[float, float]:
    from scipy.linalg import eigvalsh_tridiagonal

    values = eigvalsh_tridiagonal(np.array(alphas), np.array(betas[:-1]))
    allowed = np.log(betas).sum() + math.log(length / RISK)
    low, high = -60.0, 60.0  # the logarithm of the bound's excess
    for _ in range(50):
        middle = (low + high) / 2
        is_past = np.log(values[-1] - values + math.exp(middle)).sum() > allowed
        low, high = (low, middle) if is_past else (middle, high)
    value = max(float(values[-1]), 0.0)
    return value, value + math.exp(high)


def _ritz_vector(apply: Operator, start: np.ndarray, steps: int) -> np.ndarray:
    """By a second run, so that no basis is kept. Long runs lose orthogonality, so it restarts."""
    from scipy.linalg import eigh_tridiagonal

    for _ in range(max(1, steps // 100)):
        alphas, betas = np.array([s[1:] for s in itertools.islice(_lanczos(apply, start), 50)]).T
        weights = eigh_tridiagonal(alphas, betas[:-1])[1][:, -1]
        parts = (w * step[0] for w, step in zip(weights, _lanczos(apply, start), strict=False))
        start = sum(parts, np.zeros_like(start))
        if abs(weights[-1]) * betas[-1] < 1e-9 * alphas[0]:
            break
    return start


def _lanczos(
    apply: Operator, start: np.ndarray, cleaned: Operator = np.asarray
) -> Iterator[tuple[np.ndarray, float, float]]:
    """Each vector with its α and β, until nothing new is left."""
    vector, before, beta = start / _length(start), np.zeros_like(start), 0.0
    while True:
        image = apply(vector) - beta * before
        alpha = _dot(vector, image)
        image = cleaned(image - alpha * vector)
        beta = max(_length(image), 1e-300)
        yield vector, alpha, beta
        if beta < 1e-20:
            return
        vector, before = image / beta, vector


def _dot(a: np.ndarray, b: np.ndarray) -> float:
    """Not by BLAS, whose threads cost more than they save here."""
    return float(np.einsum("i,i", a, b))


def _length(x: np.ndarray) -> float:
    return math.sqrt(_dot(x, x))
