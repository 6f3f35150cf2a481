"""Random simple graphs with given degrees, by the Curveball chain (Strona et al., 2014).

The chain's stationary distribution is uniform, and unlike the pairing model it never rejects.
Seeded graphs are stored by their expression, so no step here may ever change.
"""

import numpy as np

from tannery.core.errors import TanneryError, amount, flag, integer, seed_value
from tannery.core.expressions import Call, constructor
from tannery.core.limits import require_length, require_memory
from tannery.core.philox import RandomSource
from tannery.graphs.graph import BYTES_PER_EDGE, Graph


@constructor
def random_graph(n: int, degree: int, seed: int = 0, bipartite: bool = True) -> Graph:
    """A random simple graph of one `degree`, drawn by `seed`.

    It has `n` vertices a side if it is `bipartite`, and otherwise n in all.

    >>> import tannery as tn
    >>> round(tn.random_graph(256, 63).gamma, 2)
    0.22
    """
    n, bipartite, seed = amount("n", n, 1), flag("bipartite", bipartite), seed_value(seed)
    most = n if bipartite else n - 1
    degree = integer("degree", degree, 1)
    if degree > most:
        raise TanneryError(f"degree must be at most {most} for n = {n}, not {degree}")
    if not bipartite and n * degree % 2:
        raise TanneryError(f"n * degree must be even without two sides, not {n} * {degree}")
    require_length(n * degree, "the graph", BYTES_PER_EDGE)

    source = RandomSource("random_graph", n, degree, seed, int(bipartite))
    sparse_degree = min(degree, most - degree)  # a dense graph is a sparse one's complement
    if bipartite:
        degrees = np.full(n, sparse_degree)
        u, v = random_bipartite(degrees, degrees, source)
    else:
        u, v = _random_regular(n, sparse_degree, source)
    if sparse_degree < degree:
        absent = np.ones((n, n), bool)
        absent[u, v] = False
        u, v = np.nonzero(absent if bipartite else np.triu(absent & absent.T, 1))
    return Graph(Call("random_graph", n, degree, seed=seed, bipartite=bipartite), u, v, bipartite)


def random_bipartite(
    left_degrees: np.ndarray, right_degrees: np.ndarray, source: RandomSource
) -> tuple[np.ndarray, np.ndarray]:
    """The ends of the edges of a random simple graph. Both lists of degrees must be descending."""
    count = int(left_degrees.sum())
    require_memory(count * BYTES_PER_EDGE, f"a graph of {count:,} edges")
    # Deal the right vertices' edges out to the left vertices in turn.
    layers = np.cumsum(np.bincount(left_degrees)[::-1])[::-1][1:]
    u = np.arange(count) - np.repeat(np.cumsum(layers) - layers, layers)
    v = np.repeat(np.arange(len(right_degrees)), right_degrees)
    if (np.diff(np.sort(u << 32 | v)) == 0).any():
        raise TanneryError("the degrees are too large for a simple graph of this size")
    for _ in range(_rounds(count)):
        u, v = _trade(u, v, source.permutation(len(left_degrees)), source)
    return u, v


def _random_regular(n: int, degree: int, source: RandomSource) -> tuple[np.ndarray, np.ndarray]:
    u = np.tile(np.arange(n), degree // 2)
    v = (u + np.repeat(np.arange(1, degree // 2 + 1), n)) % n
    if degree % 2:
        u, v = np.append(u, np.arange(n // 2)), np.append(v, np.arange(n // 2, n))
    labels = source.permutation(n)
    u, v = labels[u], labels[v]
    # Half of the vertices trade only neighbours in the other half, so no loop can arise.
    traders = n // 4 * 2
    for _ in range(2 * _rounds(len(u)) if traders else 0):
        seating = source.permutation(n)
        trades = np.zeros(n, bool)
        trades[seating[:traders]] = True
        u, v = np.where(trades[v], v, u), np.where(trades[v], u, v)
        crossing = trades[u] & ~trades[v]
        u[crossing], v[crossing] = _trade(u[crossing], v[crossing], seating, source)
    return u, v


def _rounds(edges: int) -> int:
    """A round moves an edge with probability near 1/2, so after these none is left in place."""
    return edges.bit_length() + 8 if edges else 0


def _trade(
    u: np.ndarray, v: np.ndarray, seating: np.ndarray, source: RandomSource
) -> tuple[np.ndarray, np.ndarray]:
    """Vertices in seats 2i and 2i + 1 deal out again the neighbours that they do not share."""
    seat_of = np.empty_like(seating)
    seat_of[seating] = np.arange(len(seating))
    seats = seat_of[u]
    keys = np.sort(seats >> 1 << 33 | v << 1 | seats & 1)
    repeats = np.diff(keys >> 1, prepend=-1, append=-2) == 0
    unshared = ~(repeats[1:] | repeats[:-1])
    dealt = keys[unshared]
    tickets = source.words(len(dealt)).astype(np.int64)
    shuffled = np.sort(dealt >> 33 << 33 | tickets << 1 | dealt & 1)
    keys[unshared] = dealt & ~1 | shuffled & 1
    return seating[keys >> 33 << 1 | keys & 1], keys >> 1 & 0xFFFFFFFF
