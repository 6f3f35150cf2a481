"""The two soft rounds with which the Barg-Zémor decoder begins.

`weigh` computes symbol metrics. It maps received bits, [vertex][bit], to [vertex][edge][symbol]:
the distance to the nearest left codeword that has this symbol on this edge. `pick` is
maximum-likelihood decoding. It finds the codeword of least total metric at each right vertex, and
reports ties.

Short codes are searched exhaustively, and others on a syndrome trellis. The results are the same.
"""

from functools import cached_property

import numpy as np

from tannery.backends import Backend
from tannery.backends.codebooks import Codebook
from tannery.backends.trellis import UNREACHABLE, Trellis
from tannery.codes.constituents import Constituent
from tannery.codes.digits import from_digits
from tannery.core.arrays import Array
from tannery.core.errors import TanneryError, brief

# The largest dimension and length of a left code that is searched exhaustively.
_MOST_MESSAGE_BITS, _MOST_LISTED_LENGTH = 16, 1024
# The largest trellis, and the most entries in the binary image of a parity-check matrix.
_MOST_BRANCHES, _MOST_CHECK_BITS = 2**26, 2**23


class OverCodewords:
    """Both rounds by exhaustive search over the lists of codewords."""

    def __init__(self, left: Constituent, right: Constituent) -> None:
        self._codes = left, right

    @cached_property
    def _books(self) -> list[Codebook]:
        return [Codebook(self._codes[1].field, code.all_codewords()) for code in self._codes]

    def weigh(self, backend: Backend, words: Array, erased: Array | None) -> Array:
        return backend.symbol_metrics(self._books[0], words, erased)

    def pick(self, backend: Backend, weights: Array) -> tuple[Array, Array]:
        return backend.decode_ml(self._books[1], weights)


class OverSyndromes:
    """Both rounds by the min-sum BCJR algorithm on the syndrome trellises."""

    def __init__(self, left: Constituent, right: Constituent) -> None:
        self._fields, self._degree, bits = (right.field, left.field), right.n, right.field.degree
        self._order = np.concatenate(left.form[:2])
        for name, code in (("left", left), ("right", right)):
            if code.n * (code.n - code.k) * code.field.degree**2 > _MOST_CHECK_BITS:
                raise _too_large(name, code)
        self._left = Trellis.of(left.parity_check[:, self._order], bits)
        self._right = Trellis.of(_binary_checks(right), bits)
        # The best codeword's total is at most that of one that is best on an information set.
        is_exact = (right.n - right.k) * (bits + left.n - left.k) < UNREACHABLE
        if self._left.branches > _MOST_BRANCHES:
            raise _too_large("left", left)
        if self._right.branches > _MOST_BRANCHES or not is_exact:
            raise _too_large("right", right)

    def weigh(self, backend: Backend, words: Array, erased: Array | None) -> Array:
        field = self._fields[0]
        values, ones = (
            backend.to_device(table)
            for table in (np.arange(field.order, dtype=field.dtype), self._ones)
        )
        wrong = self._symbols(backend, words) ^ values
        if erased is not None:
            wrong &= ~self._symbols(backend, erased)
        return backend.min_sum_bcjr(self._left, backend.xp.take(ones, wrong))[:, : self._degree]

    def pick(self, backend: Backend, weights: Array) -> tuple[Array, Array]:
        totals = backend.min_sum_bcjr(self._right, weights - _least(backend, weights))
        is_least = totals == _least(backend, totals)
        chosen = is_least.argmax(axis=2).astype(self._fields[0].dtype)
        flat = is_least.reshape(len(totals), self._degree * self._right.values)
        # A unique best codeword gives exactly one best symbol at each edge. More mean a tie.
        return chosen, backend.count_true(flat) > self._degree

    @cached_property
    def _ones(self) -> np.ndarray:
        """The Hamming weight of each symbol value."""
        return np.bitwise_count(np.arange(self._left.values)).astype(np.uint16)

    def _symbols(self, backend: Backend, bits: Array) -> Array:
        """Packs bits into one symbol for each trellis section, as (vertices, sections, 1)."""
        padded = backend.xp.zeros((len(bits), self._left.sections * self._left.bits), np.uint8)
        padded[:, : len(self._order)] = backend.take(bits, self._order)
        return from_digits(backend, padded, *self._fields)[:, :, None]


def rounds_for(left: Constituent, right: Constituent) -> OverCodewords | OverSyndromes:
    is_short = left.k <= _MOST_MESSAGE_BITS and left.n <= _MOST_LISTED_LENGTH
    return (OverCodewords if is_short else OverSyndromes)(left, right)


def _least(backend: Backend, costs: Array) -> Array:
    """The minimum over the last axis, by repeated halving, as NumPy is slow on short rows."""
    while half := costs.shape[2] // 2:
        costs = backend.xp.minimum(costs[:, :, :half], costs[:, :, half:])
    return costs


def _binary_checks(code: Constituent) -> np.ndarray:
    """The binary image of the parity-check matrix, with each symbol's highest bit first."""
    places = np.arange(code.field.degree)[::-1]
    products = code.field.multiply(code.parity_check[:, :, None], 1 << places)
    bits = products[:, None] >> places[:, None, None].astype(products.dtype) & 1
    return bits.reshape(-1, code.n * len(places))


def _too_large(name: str, code: Constituent) -> TanneryError:
    bits = code.field.degree
    return TanneryError(
        f"{name} is decoded by maximum likelihood, on a trellis of at most 2^26 branches, and "
        f"{brief(code)} needs more, with {code.k * bits} message bits and "
        f"{(code.n - code.k) * bits} check bits: make one of those about 16 or less, or take "
        "concatenated(nearly_mds(...), ...)"
    )
