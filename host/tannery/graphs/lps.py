"""The Ramanujan graphs of Lubotzky, Phillips and Sarnak (1988).

These are Cayley graphs of PSL(2, q) or PGL(2, q) with p + 1 generators. A graph carries the
theorem's bound on γ, so that a large one needs no eigenvalue computation.
"""

import itertools
import math

import numpy as np

from tannery.core.errors import TanneryError, integer
from tannery.core.expressions import Call, constructor
from tannery.core.limits import require_length
from tannery.graphs.graph import BYTES_PER_EDGE, Graph


@constructor
def lps_graph(p: int, q: int) -> Graph:
    """A (p + 1)-regular Cayley graph, for distinct odd primes p and q.

    If p is a square modulo q, the group is PSL(2, q) and the graph is not bipartite. Otherwise
    it is PGL(2, q), and the graph is bipartite. Either way `n` is q (q^2 - 1) / 2.

    >>> import tannery as tn
    >>> graph = tn.lps_graph(5, 13)
    >>> graph.n, graph.degree, graph.girth
    (1092, 6, 8)
    """
    p, q = _odd_prime("p", p), _odd_prime("q", q)
    if p == q:
        raise TanneryError(f"p and q must be different primes, not both {p}")
    require_length((p + 1) * q * (q * q - 1) // 2, "the graph", BYTES_PER_EDGE)
    is_square = np.zeros(q, bool)
    is_square[np.arange(1, q) ** 2 % q] = True
    bipartite = not is_square[p % q]

    # Each class of PGL(2, q) has one matrix whose first row is (1, b) or (0, 1). A matrix's key is
    # its four entries, read as the digits of a number in base q.
    keys = np.concatenate([np.arange(q**2, 2 * q**2), np.arange(q**3, 2 * q**3)])
    matrices = (keys[:, None] // q ** np.arange(3, -1, -1) % q).reshape(-1, 2, 2)
    determinants = (
        matrices[:, 0, 0] * matrices[:, 1, 1] - matrices[:, 0, 1] * matrices[:, 1, 0]
    ) % q
    # PSL(2, q) consists of the classes whose determinant is a square.
    left = is_square[determinants]
    right_keys = keys[~left & (determinants != 0)] if bipartite else keys[left]

    inverses = np.array([0, *(pow(x, -1, q) for x in range(1, q))])
    neighbours = []
    for generator in _generators(p, q):
        products = (matrices[left] @ generator).reshape(-1, 4) % q
        # Scale each product back to its class's representative, whose first nonzero entry is 1.
        leading = np.where(products[:, 0], products[:, 0], products[:, 1])
        scaled = products * inverses[leading, None] % q
        neighbours.append(np.searchsorted(right_keys, scaled @ q ** np.arange(3, -1, -1)))
    v = np.sort(np.stack(neighbours, axis=1))
    u = np.broadcast_to(np.arange(len(v))[:, None], v.shape)
    if (v[:, 1:] == v[:, :-1]).any() or (not bipartite and (u == v).any()):
        raise TanneryError(
            f"lps_graph({p}, {q}) is not a simple graph; any q above {2 * p**0.5:.0f} gives one"
        )
    kept = np.full(v.shape, True) if bipartite else u < v
    graph = Graph(Call("lps_graph", p, q), u[kept], v[kept], bipartite)
    if q * q > 4 * p:
        # The Ramanujan bound is λ <= 2 √p, at degree p + 1. The last factor covers rounding.
        bound = 2 * math.sqrt(p) / (p + 1) * (1 + 1e-14)
        graph.proven_gamma = bound, "the theorem of Lubotzky, Phillips and Sarnak"
    return graph


def _odd_prime(name: str, value: int) -> int:
    value = integer(name, value, 3, 10_000)
    if any(value % factor == 0 for factor in range(2, math.isqrt(value) + 1)):
        raise TanneryError(f"{name} must be an odd prime, not {value}")
    return value


def _generators(p: int, q: int) -> list[np.ndarray]:
    """Returns the p + 1 integer quaternions of norm p, up to units, as matrices modulo q.

    With x² + y² = -1 (mod q), the quaternion a + b i + c j + d k maps to a matrix whose determinant
    is its norm, a² + b² + c² + d² = p.
    """
    x, y = next((x, y) for y in range(q) for x in range(q) if (x * x + y * y + 1) % q == 0)
    bound = math.isqrt(p)
    # b, c and d are all even if p = 1 (mod 4), and all odd if p = 3 (mod 4).
    others = [b for b in range(-bound, bound + 1) if b % 2 == (p % 4 == 3)]
    matrices = []
    for b, c, d in itertools.product(others, repeat=3):
        rest = p - b * b - c * c - d * d
        if rest >= 0 and (a := math.isqrt(rest)) ** 2 == rest and (a > 0 or b > 0):
            top = [a + b * x + d * y, -b * y + c + d * x]
            matrices.append(np.array([top, [-b * y - c + d * x, a - b * x - d * y]]) % q)
    return matrices
