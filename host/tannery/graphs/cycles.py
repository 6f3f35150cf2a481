"""Finds a shortest cycle by breadth-first search, for `Graph.girth` and `Graph.shortest_cycle`."""

import numpy as np

# The most (root, vertex) pairs that one round of searches holds.
_MOST_PAIRS = 2**22


def shortest_cycle(edges: np.ndarray, bipartite: bool) -> list[int]:
    """The edges of a shortest cycle, in order; empty for a forest.

    Breadth-first searches from many roots advance together. Each visits only vertices above
    its root, which still finds every cycle from its lowest vertex.
    """
    edges, roots = _with_roots(edges)
    tails, heads = edges.ravel(), edges[:, ::-1].ravel()
    order = np.argsort(tails, kind="stable")
    starts = np.concatenate([[0], np.cumsum(np.bincount(tails))])
    search = _Search(starts, heads[order].astype(np.int64), order // 2)
    best: list[int] = []
    done, count = 0, 1
    while done < len(roots) and len(best) != (4 if bipartite else 3):
        # Only a strictly shorter cycle is of interest, and a bipartite graph has only even ones.
        longest = len(best) - (2 if bipartite else 1) if best else len(edges)
        cycle, pairs = search.run(roots[done : done + count], longest)
        best = cycle or best
        done += count
        # Double the number of roots in a round, as far as the limit on pairs allows.
        count = max(1, min(2 * count, count * _MOST_PAIRS // max(pairs, 1)))
    return best


def _with_roots(edges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Returns the edges, perhaps renumbered, and roots that include each cycle's lowest vertex.

    A sparse graph has long cycles and so long searches, but few of its edges lie outside a spanning
    forest. Every cycle contains such an edge. One end of each is therefore numbered first, and only
    those vertices need to be roots.
    """
    from scipy import sparse
    from scipy.sparse.csgraph import minimum_spanning_tree

    size = int(edges.max()) + 1
    if len(edges) > 1.25 * size:
        return edges, np.unique(edges[:, 0])
    numbers = np.arange(1, len(edges) + 1)
    forest = minimum_spanning_tree(sparse.csr_matrix((numbers, tuple(edges.T)), (size, size)))
    is_root = np.isin(np.arange(size), edges[~np.isin(numbers, forest.data), 0])
    return np.argsort(np.argsort(~is_root, kind="stable"))[edges], np.arange(is_root.sum())


class _Search:
    """Simultaneous breadth-first searches over adjacency lists.

    The arcs out of vertex v are those from `starts[v]` to `starts[v + 1]`. An arc leads to its
    entry in `heads`, along its edge in `edge_of`.
    """

    def __init__(self, starts: np.ndarray, heads: np.ndarray, edge_of: np.ndarray) -> None:
        self.starts, self.heads, self.edge_of = starts, heads, edge_of

    def run(self, roots: np.ndarray, longest: int) -> tuple[list[int], int]:
        """Returns a cycle of at most `longest` edges (or []), and the largest level's size."""
        # A key packs the pair (root, vertex), so that one sorted array holds all the frontiers.
        keys = roots.astype(np.int64) << 32 | roots
        arrival_edges = np.full(len(roots), -1)
        levels: list[tuple[np.ndarray, np.ndarray]] = []
        largest = 0
        while len(keys) and 2 * len(levels) + 1 <= longest:
            vertices = keys & 0xFFFFFFFF
            degrees = self.starts[vertices + 1] - self.starts[vertices]
            parents = np.repeat(np.arange(len(keys)), degrees)
            largest = max(largest, len(parents))
            arcs = (
                np.arange(len(parents)) + (self.starts[vertices + 1] - np.cumsum(degrees))[parents]
            )
            arc_roots, heads, edges = keys[parents] >> 32, self.heads[arcs], self.edge_of[arcs]
            kept = np.flatnonzero((heads > arc_roots) & (edges != arrival_edges[parents]))
            reached = arc_roots[kept] << 32 | heads[kept]
            order = np.argsort(reached)
            reached, parents, edges = reached[order], parents[kept[order]], edges[kept[order]]

            # An edge between two vertices of the same frontier closes a cycle of odd length.
            peers = np.minimum(np.searchsorted(keys, reached), len(keys) - 1)
            for i in np.flatnonzero(keys[peers] == reached)[:1]:
                return _trace_cycle(levels, parents[i], [edges[i]], peers[i]), largest
            # Two edges from a frontier to the same new vertex close a cycle of even length.
            if 2 * len(levels) + 2 <= longest:
                for i in np.flatnonzero(reached[1:] == reached[:-1])[:1]:
                    return _trace_cycle(
                        levels, parents[i], list(edges[i : i + 2]), parents[i + 1]
                    ), largest
            levels.append((parents, edges))
            keys, arrival_edges = reached, edges
        return [], largest


def _trace_cycle(
    levels: list[tuple[np.ndarray, np.ndarray]], a: int, bridge: list[int], b: int
) -> list[int]:
    """Extends `bridge` to a cycle, by following the parents of `a` and `b` until they meet."""
    for parents, edges in reversed(levels):
        if a == b:
            break
        bridge = [edges[a], *bridge, edges[b]]
        a, b = parents[a], parents[b]
    return [int(edge) for edge in bridge]
