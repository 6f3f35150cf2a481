"""The two largest singular values of a graph's adjacency (or biadjacency) matrix."""

from typing import Any, NamedTuple

import numpy as np

from tannery.core.philox import RandomSource

_MOST_DENSE_VERTICES = 2048


class Spectrum(NamedTuple):
    first: float
    second: float
    error: float  # of `second`


def leading_values(edges: np.ndarray, bipartite: bool) -> Spectrum:
    from scipy import sparse

    ends = edges if bipartite else np.vstack([edges, edges[:, ::-1]])
    matrix = sparse.csr_array((np.ones(len(ends)), tuple(ends.T)))
    if matrix.shape[0] > matrix.shape[1]:
        matrix = matrix.T.tocsr()
    if matrix.shape[0] <= _MOST_DENSE_VERTICES:
        factor = matrix.toarray() if matrix.shape[1] <= 4 * _MOST_DENSE_VERTICES else matrix
        gram = factor @ factor.T
        squares = np.linalg.eigvalsh(gram.toarray() if sparse.issparse(gram) else gram)
        first, second, residual = squares[-1], squares[-2] if len(squares) > 1 else 0.0, 0.0
    else:
        first, second, residual = _lanczos(matrix)
    # Far above the rounding error of either method, which is near 1e-16 of the largest value.
    slack = residual + 1e-10 * first
    second = max(float(second), 0.0)
    return Spectrum(float(first) ** 0.5, second**0.5, float(second + slack) ** 0.5 - second**0.5)


def _lanczos(matrix: Any) -> tuple[float, float, float]:
    """The two largest eigenvalues of matrix matrix^T, and the residual of the second."""
    from scipy.sparse.linalg import LinearOperator, eigsh

    size, transpose = matrix.shape[0], matrix.T.tocsr()
    source = RandomSource("lanczos")

    def largest(apply: Any, start: np.ndarray) -> tuple[float, np.ndarray]:
        operator = LinearOperator((size, size), apply, dtype=float)
        values, vectors = eigsh(operator, k=1, which="LA", v0=start, tol=1e-7, ncv=48)
        return float(values[0]), vectors[:, 0]

    def gram(x: np.ndarray) -> np.ndarray:
        return matrix @ (transpose @ x)

    # Deflating the first finds the second even when they are equal, as in a disconnected graph.
    row_sums = gram(np.ones(size))
    if np.ptp(row_sums) == 0:
        first, top = float(row_sums[0]), np.full(size, size**-0.5)
    else:
        first, top = largest(gram, source.uniform(size))

    def deflated(x: np.ndarray) -> np.ndarray:
        return gram(x) - first * (top @ x) * top

    second, vector = largest(deflated, source.uniform(size) - 0.5)
    return first, second, float(np.linalg.norm(deflated(vector) - second * vector))
