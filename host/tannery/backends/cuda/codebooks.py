"""Exhaustive decoding of short codes. See gpu/kernels/codebook/."""

import numpy as np

from tannery.backends.codebooks import Codebook
from tannery.backends.cuda.device import Device, Table, team_size
from tannery.backends.cuda.graph_tables import sliced
from tannery.backends.cuda.schedule import aligned
from tannery.backends.cuda.source import Kernel
from tannery.core.arrays import Array


def weigh_symbols(device: Device, book: Codebook, words: Array, erased: Array | None) -> Array:
    costs = device.xp.empty((len(words), book.symbols, book.field.order), np.uint16)
    high_symbols, units = book.symbols // 2, -(-book.length // 32)
    low_count = book.field.order ** (book.symbols - high_symbols)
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
        Kernel.of("codebook/weigh_symbols", units=units),
        32 * len(words),
        len(book.codewords) * units + 2000,
        parameters,
        shared_bytes=aligned(8 * low_count),
    )
    return costs


def pick_cheapest(device: Device, book: Codebook, costs: Array) -> tuple[Array, Array]:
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
    device.launch_threads(Kernel.of("codebook/pick_cheapest"), words * team, cost, parameters)
    return chosen, is_tie
