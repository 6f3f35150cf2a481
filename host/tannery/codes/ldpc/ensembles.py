"""Random binary LDPC codes: regular, irregular, and by progressive edge growth (PEG).

Each constructor finds the degrees of the bits and of the checks, has `tannery.graphs` draw a Tanner
graph with those degrees, and returns its `Ldpc`.
"""

import numpy as np

from tannery.backends.sparse import SparseMatrix
from tannery.codes.ldpc.code import Ldpc
from tannery.codes.ldpc.degrees import (
    Distribution,
    degree_sequence,
    distribution,
    vertices_per_edge,
)
from tannery.core.errors import TanneryError, amount, integer, seed_value
from tannery.core.expressions import Call, constructor
from tannery.core.formats.market import BYTES_PER_ENTRY
from tannery.core.limits import require_length
from tannery.core.philox import RandomSource, derive_key
from tannery.fields import finite_field
from tannery.graphs.random import random_bipartite

_MOST_GROWN_EDGES = 2**20


@constructor
def regular_ldpc(n: int, dv: int, dc: int, seed: int = 0) -> Ldpc:
    """A binary code of length `n`, drawn by `seed`: `dv` checks a bit, and `dc` bits a check.

    Short cycles stay, and give an error floor. `peg_ldpc` avoids them.

    >>> import tannery as tn
    >>> tn.regular_ldpc(96, 3, 6).parity_check.shape
    (48, 96)
    """
    n, seed = amount("n", n, 2), seed_value(seed)
    dv, dc = _checked_degrees(n, dv, dc)
    return _random_code(Call("regular_ldpc", n, dv, dc, seed=seed), *_regular(n, dv, dc), seed)


@constructor
def irregular_ldpc(n: int, lam: dict[int, float], rho: dict[int, float], seed: int = 0) -> Ldpc:
    """A random binary code of length `n`, drawn by `seed`, from tables of degrees.

    `lam` and `rho` give the fraction of edges at bits, and at checks, of each degree.

    >>> import tannery as tn
    >>> tn.irregular_ldpc(100, {2: 0.4, 3: 0.6}, {5: 1}).parity_check.shape
    (50, 100)
    """
    n, seed = amount("n", n, 2), seed_value(seed)
    lam, rho = distribution("lam", lam), distribution("rho", rho)
    call = Call("irregular_ldpc", n, lam, rho, seed=seed)
    return _random_code(call, *_irregular(n, lam, rho), seed)


@constructor
def peg_ldpc(n: int, dv: int | dict[int, float], dc: int | dict[int, float], seed: int = 0) -> Ldpc:
    """A random binary code of length `n` without short cycles, by progressive edge growth.

    `dv` and `dc` are the degrees of bits and of checks, or tables as in `irregular_ldpc`. `seed`
    breaks the ties.

    >>> import tannery as tn
    >>> tn.peg_ldpc(1008, 3, 6).graph.girth
    8
    """
    n, seed = amount("n", n, 2, _MOST_GROWN_EDGES), seed_value(seed)
    if isinstance(dv, dict) or isinstance(dc, dict):
        lam, rho = (
            distribution(
                name, degrees if isinstance(degrees, dict) else {integer(name, degrees, 1): 1}
            )
            for name, degrees in (("dv", dv), ("dc", dc))
        )
        call, (bits, checks) = Call("peg_ldpc", n, lam, rho, seed=seed), _irregular(n, lam, rho)
    else:
        dv, dc = _checked_degrees(n, dv, dc)
        call, (bits, checks) = Call("peg_ldpc", n, dv, dc, seed=seed), _regular(n, dv, dc)
    integer("the number of edges", int(bits.sum()), 1, _MOST_GROWN_EDGES)
    from tannery.graphs.edge_growth import grown_edges

    rows = grown_edges(bits, checks, derive_key("peg_ldpc", n, len(checks), seed))
    if rows is None:
        raise TanneryError(f"n = {n} is too small for these degrees")
    return _binary_code(call, (len(checks), n), rows, np.repeat(np.arange(n), bits))


def _checked_degrees(n: int, dv: int, dc: int) -> tuple[int, int]:
    dc = integer("dc", dc, 2, n)
    dv = integer("dv", dv, 1, dc - 1)
    if n * dv % dc:
        step = dc // np.gcd(dv, dc)
        raise TanneryError(
            f"n * dv must be a multiple of dc: take n = {-(-n // step) * step}, not {n}"
        )
    return dv, dc


def _regular(n: int, dv: int, dc: int) -> tuple[np.ndarray, np.ndarray]:
    require_length(n * dv, "the matrix", BYTES_PER_ENTRY)
    return np.full(n, dv), np.full(n * dv // dc, dc)


def _irregular(n: int, lam: Distribution, rho: Distribution) -> tuple[np.ndarray, np.ndarray]:
    """Returns the degrees of the bits and of the checks, with the same number of edges."""
    require_length(int(n / vertices_per_edge(lam)), "the matrix", BYTES_PER_ENTRY)
    bits = degree_sequence(lam, n)
    edges = int(bits.sum())
    count = round(edges * vertices_per_edge(rho))
    if not 0 < count < n:
        raise TanneryError(f"lam and rho must give between 1 and {n - 1} checks, not {count}")
    checks = degree_sequence(rho, count, edges)
    if checks[-1] < 1:
        raise TanneryError(f"n = {n} is too small for these degrees")
    return bits, checks


def _random_code(call: Call, bits: np.ndarray, checks: np.ndarray, seed: int) -> Ldpc:
    source = RandomSource(call.name, len(bits), len(checks), int(bits.sum()), seed)
    return _binary_code(call, (len(checks), len(bits)), *random_bipartite(checks, bits, source))


def _binary_code(call: Call, shape: tuple[int, int], rows: np.ndarray, columns: np.ndarray) -> Ldpc:
    ones = np.ones(len(rows), np.uint8)
    return Ldpc(call, SparseMatrix.from_entries(finite_field(2), shape, rows, columns, ones))
