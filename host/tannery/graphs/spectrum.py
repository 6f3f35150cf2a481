"""The two largest singular values of a graph's adjacency (or biadjacency) matrix.

`Graph.gamma` is their ratio. Proven distances and radii rest on it, so the second value comes with
an upper bound. Small graphs use a dense solver.

Large graphs use Lanczos iteration from a Gaussian vector x. If u is a unit eigenvector with the
eigenvalue μ, and θ_i are the Ritz values, then the recurrence gives

    |u·x| ∏(μ - θ_i) <= |x| ∏β_i.

Since u·x is standard normal, |u·x| >= RISK except with a probability below RISK. Putting that in
bounds μ from above (van Dorsselaer, Hochstenbach and van der Vorst, 2000).
"""

import itertools
import math
import zlib
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from tannery.core.philox import RandomSource

# The probability that the bound fails is below this, since P(|z| < ε) < ε for a standard normal z.
RISK = 1e-9

# The dense solver is used if the smaller side has at most this many vertices.
MOST_DENSE_VERTICES = 2048
# The budget of Lanczos steps times edges, which is some seconds' work, and the limits on the number
# of steps at any size.
_WORK, _LEAST_STEPS, _MOST_STEPS = 1.5e9, 100, 3000
# The iteration stops early once the bound is this close to the Ritz value.
_RELATIVE_TOLERANCE = 1e-7

Operator = Callable[[np.ndarray], np.ndarray]


class Spectrum(NamedTuple):
    first: float
    second: float  # exact, or else an estimate from below
    bound: float  # an upper bound on the second value
    source: str


def leading_values(edges: np.ndarray, bipartite: bool, is_patient: bool = False) -> Spectrum:
    """Computes the two largest singular values, and an upper bound on the second.

    A large graph gets fewer Lanczos steps, and so a looser bound, unless `is_patient` is set.
    """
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
        # Seeding by the edges gives the same graph the same bound on every run.
        seeded = RandomSource("lanczos", zlib.crc32(np.ascontiguousarray(edges, "<i4").data))
        first, second, bound = _sparse_values(matrix, seeded, int(steps))
        source = f"Lanczos iteration, whose bound fails with a chance below {RISK:.0e}"
    # This margin is far above the rounding error of either method, which is near 1e-16 of the
    # largest value.
    bound += 1e-10 * first
    return Spectrum(float(first) ** 0.5, float(second) ** 0.5, float(bound) ** 0.5, source)


def _sparse_values(matrix: Any, source: RandomSource, steps: int) -> tuple[float, float, float]:
    """Estimates the first two eigenvalues of A A^T from below, and bounds the second from above."""
    from scipy.special import ndtri

    size, transpose = matrix.shape[0], matrix.T

    def gram(x: np.ndarray) -> np.ndarray:
        return matrix @ (transpose @ x)

    # The all-ones vector is the leading eigenvector if the row sums of A A^T are equal.
    top = np.ones(size)
    if np.ptp(gram(top)):
        top = _ritz_vector(gram, top, steps // 2)
    top /= _norm(top)

    # By the Courant-Fischer theorem, the largest eigenvalue on the orthogonal complement of any
    # vector is at least the second eigenvalue. So the bound holds even if `top` is inexact.
    def deflate(x: np.ndarray) -> np.ndarray:
        return x - _dot(top, x) * top

    start = deflate(ndtri(source.uniform(size)))
    return _dot(top, gram(top)), *_largest(gram, start, steps, deflate)


def _largest(
    apply: Operator, start: np.ndarray, steps: int, project: Operator
) -> tuple[float, float]:
    """Returns the largest Ritz value, and an upper bound on the largest eigenvalue."""
    alphas, betas, next_check = [], [], 20
    for _, alpha, beta in itertools.islice(_lanczos(apply, start, project), steps):
        alphas.append(alpha)
        betas.append(beta)
        if len(alphas) == next_check:
            value, bound = _ritz_value_and_bound(alphas, betas, _norm(start))
            if bound <= value * (1 + _RELATIVE_TOLERANCE):
                return value, bound
            next_check += next_check // 4
    return _ritz_value_and_bound(alphas, betas, _norm(start))


def _ritz_value_and_bound(
    alphas: list[float], betas: list[float], length: float
) -> tuple[float, float]:
    """Returns the largest Ritz value θ, and the bound μ > θ from the module's inequality.

    It bisects for the root of

        Σ log(μ - θ_i) = Σ log β_i + log(|x| / RISK).
    """
    from scipy.linalg import eigvalsh_tridiagonal

    values = eigvalsh_tridiagonal(np.array(alphas), np.array(betas[:-1]))
    log_limit = np.log(betas).sum() + math.log(length / RISK)
    low, high = -60.0, 60.0  # a bracket for log(μ - θ)
    for _ in range(50):
        middle = (low + high) / 2
        is_past = np.log(values[-1] - values + math.exp(middle)).sum() > log_limit
        low, high = (low, middle) if is_past else (middle, high)
    value = max(float(values[-1]), 0.0)
    return value, value + math.exp(high)


def _ritz_vector(apply: Operator, start: np.ndarray, steps: int) -> np.ndarray:
    """Approximates the leading eigenvector by restarted Lanczos iteration.

    Each run is repeated to sum up the Ritz vector, so that no basis is stored. Runs are limited to
    50 steps, because long ones lose orthogonality.
    """
    from scipy.linalg import eigh_tridiagonal

    for _ in range(max(1, steps // 100)):
        alphas, betas = np.array([s[1:] for s in itertools.islice(_lanczos(apply, start), 50)]).T
        weights = eigh_tridiagonal(alphas, betas[:-1])[1][:, -1]
        parts = (w * step[0] for w, step in zip(weights, _lanczos(apply, start), strict=False))
        start = sum(parts, np.zeros_like(start))
        # The left side is the norm of the Ritz vector's residual.
        if abs(weights[-1]) * betas[-1] < 1e-9 * alphas[0]:
            break
    return start


def _lanczos(
    apply: Operator, start: np.ndarray, project: Operator = np.asarray
) -> Iterator[tuple[np.ndarray, float, float]]:
    """Yields each Lanczos vector with its α and β, until the Krylov space is exhausted.

    The recurrence is β_j v_(j+1) = A v_j - α_j v_j - β_(j-1) v_(j-1). `project` is applied at every
    step, to keep the vectors in the deflated subspace.
    """
    vector, previous, beta = start / _norm(start), np.zeros_like(start), 0.0
    while True:
        image = apply(vector) - beta * previous
        alpha = _dot(vector, image)
        image = project(image - alpha * vector)
        beta = max(_norm(image), 1e-300)
        yield vector, alpha, beta
        if beta < 1e-20:
            return
        vector, previous = image / beta, vector


def _dot(a: np.ndarray, b: np.ndarray) -> float:
    """Computes a dot product without BLAS, whose threads cost more than they save here."""
    return float(np.einsum("i,i", a, b))


def _norm(x: np.ndarray) -> float:
    return math.sqrt(_dot(x, x))
