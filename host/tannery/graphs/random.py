"""Random simple graphs with given degrees, by the Curveball chain (Strona et al., 2014).

The chain starts from a fixed graph with the right degrees. In each round the vertices are paired at
random, and each pair trades the neighbours that it does not share. The stationary distribution is
uniform, and unlike the pairing model the chain never rejects.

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
    # The starting graph assigns the right vertices' edges to the left vertices round robin.
    # `layers[j]` is the number of left vertices of degree above j, which take part in pass j.
    layers = np.cumsum(np.bincount(left_degrees)[::-1])[::-1][1:]
    u = np.arange(count) - np.repeat(np.cumsum(layers) - layers, layers)
    v = np.repeat(np.arange(len(right_degrees)), right_degrees)
    if (np.diff(np.sort(u << 32 | v)) == 0).any():
        raise TanneryError("the degrees are too large for a simple graph of this size")
    for _ in range(_rounds(count)):
        u, v = _trade(u, v, source.permutation(len(left_degrees)), source)
    return u, v


def _random_regular(n: int, degree: int, source: RandomSource) -> tuple[np.ndarray, np.ndarray]:
    """Returns the ends of the edges of a random regular graph that need not be bipartite."""
    # Start from a circulant graph, with a perfect matching added if the degree is odd.
    u = np.tile(np.arange(n), degree // 2)
    v = (u + np.repeat(np.arange(1, degree // 2 + 1), n)) % n
    if degree % 2:
        u, v = np.append(u, np.arange(n // 2)), np.append(v, np.arange(n // 2, n))
    labels = source.permutation(n)
    u, v = labels[u], labels[v]
    # Half of the vertices trade only neighbours in the other half, so no loop can arise.
    traders = n // 4 * 2
    for _ in range(2 * _rounds(len(u)) if traders else 0):
        pairing = source.permutation(n)
        trades = np.zeros(n, bool)
        trades[pairing[:traders]] = True
        u, v = np.where(trades[v], v, u), np.where(trades[v], u, v)
        crossing = trades[u] & ~trades[v]
        u[crossing], v[crossing] = _trade(u[crossing], v[crossing], pairing, source)
    return u, v


def _rounds(edges: int) -> int:
    """Returns the number of rounds, about log2(edges) + 8.

    A round moves an edge with probability near 1/2, so the expected number of edges that have never
    moved is then about 2^-8.
    """
    return edges.bit_length() + 8 if edges else 0


def _trade(
    u: np.ndarray, v: np.ndarray, pairing: np.ndarray, source: RandomSource
) -> tuple[np.ndarray, np.ndarray]:
    """Runs one round of Curveball trades, and returns the new ends of the edges.

    Vertices `pairing[2i]` and `pairing[2i + 1]` redistribute at random the neighbours that they do
    not share. Each keeps its degree.
    """
    slot_of = np.empty_like(pairing)
    slot_of[pairing] = np.arange(len(pairing))
    slots = slot_of[u]
    # A key packs the pair (from bit 33), the neighbour (bits 1 to 32), and which of the two
    # vertices has it (bit 0). After sorting, the two keys of a shared neighbour are adjacent.
    keys = np.sort(slots >> 1 << 33 | v << 1 | slots & 1)
    repeats = np.diff(keys >> 1, prepend=-1, append=-2) == 0
    unshared = ~(repeats[1:] | repeats[:-1])
    traded = keys[unshared]
    sort_keys = source.words(len(traded)).astype(np.int64)
    # Sorting by random keys permutes the owner bits within each pair.
    shuffled = np.sort(traded >> 33 << 33 | sort_keys << 1 | traded & 1)
    keys[unshared] = traded & ~1 | shuffled & 1
    return pairing[keys >> 33 << 1 | keys & 1], keys >> 1 & 0xFFFFFFFF
