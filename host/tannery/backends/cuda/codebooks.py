"""Launches exhaustive decoding and min-sum BCJR for short codes. See gpu/kernels/codebook/."""

import numpy as np

from tannery.backends.codebooks import Codebook
from tannery.backends.cuda.device import Device, Table, team_size
from tannery.backends.cuda.graph_tables import sliced
from tannery.backends.cuda.schedule import aligned
from tannery.backends.cuda.source import Kernel
from tannery.backends.trellis import Trellis
from tannery.core.arrays import Array

# The state metrics of a word go to shared memory if they fit in the first number of bytes.
# Otherwise they go to global memory, for as many words at a time as fit in the second.
_MOST_SHARED, _MOST_GLOBAL = 24 * 1024, 2**29


def symbol_metrics(device: Device, book: Codebook, words: Array, erased: Array | None) -> Array:
    """Implements `Backend.symbol_metrics` (symbol metrics), with a warp for each word."""
    costs = device.xp.empty((len(words), book.symbols, book.field.order), np.uint16)
    high_symbols, units = book.symbols // 2, -(-book.length // 32)
    low_count = book.field.order ** (book.symbols - high_symbols)
    # By linearity, a codeword is the sum of those of the high and the low half of its message. So
    # two short lists of packed codewords stand in for the whole codebook.
    high, low = device.kept(
        book,
        "parts",
        lambda: [
            Table.of(device.upload(sliced(part, 1)))
            for part in (book.codewords[::low_count], book.codewords[:low_count])
        ],
    )
    parameters = {
        "words": len(words),
        "length": book.length,
        "bits": book.field.degree,
        "high_symbols": high_symbols,
        "low_symbols": book.symbols - high_symbols,
        "high": high,
        "low": low,
        "received": device.contiguous(words),
        "erased": device.contiguous(erased),
        "costs": costs,
    }
    device.launch_threads(
        Kernel.of("codebook/symbol_metrics", units=units),
        32 * len(words),
        len(book.codewords) * units + 2000,
        parameters,
        shared_bytes=aligned(8 * low_count),
    )
    return costs


def decode_ml(device: Device, book: Codebook, costs: Array) -> tuple[Array, Array]:
    """Implements `Backend.decode_ml` (maximum likelihood), with a team for each word."""
    words, count = len(costs), len(book.codewords)
    chosen, is_tie = device.xp.empty((words, book.length), np.uint8), device.xp.empty(words, bool)
    team = team_size(count / 8)
    parameters = {
        "words": words,
        "bits": book.field.degree,
        "symbols": book.length,
        "count": count,
        "team_size": team,
        "codewords": device.table(book, "packed"),
        "costs": device.contiguous(costs),
        "chosen": chosen,
        "is_tie": is_tie,
    }
    cost = 12 * book.length * count / team + 100
    device.launch_threads(Kernel.of("codebook/decode_ml"), words * team, cost, parameters)
    return chosen, is_tie


def min_sum_bcjr(device: Device, trellis: Trellis, costs: Array) -> Array:
    """Implements `Backend.min_sum_bcjr` (min-sum BCJR), with a thread block for each word."""
    costs, totals = device.contiguous(costs), device.xp.empty(costs.shape, np.uint16)
    states = max(trellis.states, 32)
    size = (trellis.sections + 1) * states
    is_shared = 2 * size <= _MOST_SHARED
    words = max(1, len(costs) if is_shared else min(len(costs), _MOST_GLOBAL // (2 * size)))
    parameters = {
        "sections": trellis.sections,
        "values": trellis.values,
        "states": states,
        "columns": device.table(trellis, "columns"),
        "ended": device.table(trellis, "ended"),
        "layers": None if is_shared else device.xp.empty((words, size), np.uint16),
    }
    for first in range(0, len(costs), words):
        piece = {"costs": costs[first : first + words], "totals": totals[first : first + words]}
        device.launch(
            Kernel.of("codebook/min_sum_bcjr"),
            len(piece["costs"]),
            5 * size * trellis.values,
            parameters | piece,
            threads=min(states, 256),
            shared_bytes=aligned(4 * trellis.values) + aligned(2 * size) * is_shared,
        )
    return totals
