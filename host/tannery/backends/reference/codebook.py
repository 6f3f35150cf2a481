"""Exhaustive decoding of short codes, for the numpy back end.

The metrics of all codewords come from one matrix product. All sums are exact in float32.
"""

import numpy as np

from tannery.backends.codebooks import Codebook

_MOST_SCORES_AT_ONCE = 2**22


def symbol_metrics(book: Codebook, words: np.ndarray, erased: np.ndarray | None) -> np.ndarray:
    """Implements `Backend.symbol_metrics`: the symbol metrics, uint16 [word][symbol][value]."""
    q, symbols = book.field.order, book.symbols
    known = np.ones(words.shape, bool) if erased is None else ~erased
    # Over the positions that are not erased, the distance from the word y to a codeword c is
    #     d(y, c) = sum_i y_i + sum_i (1 - 2 y_i) c_i.
    # Only the second sum depends on c, so the first is added at the end.
    signs, codewords = (
        (1 - 2 * words.astype(np.float32)) * known,
        book.codewords.T.astype(np.float32),
    )
    costs = np.empty((len(words), symbols, q), np.float32)
    for rows in _pieces(len(words), book):
        scores = signs[rows] @ codewords
        for symbol in range(symbols):
            # Codewords are in message order, so the middle axis is this symbol's value and the last
            # runs over the later symbols. The earlier ones are already minimised out.
            scores = scores.reshape(len(scores), q, q ** (symbols - 1 - symbol))
            costs[rows, symbol] = scores.min(axis=2)
            scores = scores.min(axis=1)
    return (costs + (words * known).sum(axis=1)[:, None, None]).astype(np.uint16)


def decode_ml(book: Codebook, costs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Implements `Backend.decode_ml`: maximum-likelihood decoding."""
    # With codewords one-hot as [codeword][position][value], a metric is an inner product.
    indicators = book.codewords[:, :, None] == np.arange(book.field.order)
    matrix = indicators.reshape(len(indicators), -1).T.astype(np.float32)
    flat = costs.reshape(len(costs), len(matrix)).astype(np.float32)
    numbers, is_tie = np.empty(len(costs), np.int64), np.empty(len(costs), bool)
    for rows in _pieces(len(costs), book):
        totals = flat[rows] @ matrix
        numbers[rows] = totals.argmin(axis=1)
        is_tie[rows] = (totals == totals.min(axis=1)[:, None]).sum(axis=1) > 1
    return book.codewords[numbers], is_tie


def _pieces(count: int, book: Codebook) -> list[slice]:
    size = max(1, _MOST_SCORES_AT_ONCE // len(book.codewords))
    return [slice(start, start + size) for start in range(0, count, size)]
