"""Words and damage for tests. Nothing here uses tannery's own noise."""

import functools
import itertools

import numpy as np

import tannery as tn

# Codes are immutable, and some are slow to prepare.
built = functools.cache(tn.parse)


def random_codewords(code, count, rng):
    messages = rng.integers(0, code.q, (count, code.k))
    return code.encode(messages, backend="cpu" if code.q % 2 == 0 else "numpy")


def corrupt(code, words, wrong, erased, rng):
    """Changes the symbols marked `wrong`, and puts rubbish in those marked `erased`."""
    offsets = rng.integers(0, code.q, words.shape)
    first = offsets[..., 0] if code.symbol_shape else offsets
    first[...] = np.where(wrong, rng.integers(1, code.q, wrong.shape), first)
    touched = (wrong | erased).reshape(wrong.shape + (1,) * len(code.symbol_shape))
    return ((words + offsets * touched) % code.q).astype(words.dtype)


def damage(code, words, errors, erasures, rng, order=None):
    """Exactly so many errors and erasures in each word, at the first positions of `order`."""
    if order is None:
        order = np.argsort(rng.random((len(words), code.n)))
    ranks = np.argsort(order)
    errors, erasures = (np.reshape(count, (-1, 1)) for count in (errors, erasures))
    wrong, erased = ranks < errors, (ranks >= errors) & (ranks < errors + erasures)
    return corrupt(code, words, wrong, erased, rng), erased


def damaged_batch(code, count, most_errors, rng, erasures=True):
    sent = random_codewords(code, count, rng)
    errors = rng.integers(0, most_errors + 1, count)
    erased_counts = np.minimum(rng.integers(0, most_errors // 2 + 2, count), code.n - errors)
    received, erased = damage(code, sent, errors, erased_counts * erasures, rng)
    return sent, received, erased if erasures else None


def noisy_llrs(code, count, rng):
    """Of random codewords, from hopeless to free of errors, in no order."""
    means = rng.permutation(np.geomspace(1, 60, count))[:, None]
    signs = 1.0 - 2 * code.encode(rng.integers(0, 2, (count, code.k)), backend="numpy")
    return signs * (means + np.sqrt(2 * means) * rng.standard_normal(signs.shape))


def splits(radius, count):
    """Numbers of errors and erasures with 2 errors + erasures = radius, both extremes included."""
    errors = np.linspace(0, radius // 2, count).round().astype(int)
    return errors, radius - 2 * errors


def packed_order(graph, count, rng, depth=None):
    """Edges in an order that fills the rectangle between some neighbours of a few vertices."""
    orders = []
    for _ in range(count):
        ranks = []
        for own, other in ((0, 1), (1, 0)):
            centres = rng.choice(graph.edges[:, other].max() + 1, 2, replace=False)
            near = np.bincount(graph.edges[:, own], np.isin(graph.edges[:, other], centres))
            ranks.append(np.argsort(np.argsort(rng.random(len(near)) - near))[graph.edges[:, own]])
        if depth is None:
            orders.append(np.argsort(np.maximum(*ranks), kind="stable"))
        else:  # `depth` edges of each right vertex in turn, towards the same left vertices
            by_vertex = np.lexsort((ranks[0], ranks[1]))
            place = np.arange(len(by_vertex)) - np.searchsorted(
                ranks[1][by_vertex], ranks[1][by_vertex]
            )
            orders.append(by_vertex[np.argsort(place >= depth, kind="stable")])
    return np.array(orders)


def all_codewords(code):
    messages = np.array(list(itertools.product(range(code.q), repeat=code.k)))
    return code.encode(messages, backend="numpy")


def assert_corrected(code, sent, received, erased, **options):
    result = code.decode(received, erased, **options)
    assert result.ok.all()
    np.testing.assert_array_equal(result.codeword, sent)
    return result


def assert_same_as_numpy(code, received, erased, backend, **options):
    ours = code.decode(received, erased, backend=backend, **options)
    reference = code.decode(received, erased, backend="numpy", **options)
    assert ours.backend == backend
    for name in ("codeword", "ok", "steps", "erasures", "llrs"):
        np.testing.assert_array_equal(
            getattr(ours, name), getattr(reference, name), name, strict=True
        )
    return reference


def counts(point):
    return point.frames, point.frame_errors, point.undetected, point.symbol_errors, point.bit_errors


@functools.cache
def galois_field(q):
    """Without galois's compiler, which takes seconds for each field."""
    import galois

    polynomial = (
        galois.matlab_primitive_poly(2, q.bit_length() - 1) if q > 2 and q % 2 == 0 else None
    )
    return galois.GF(q, irreducible_poly=polynomial, compile="python-calculate")
