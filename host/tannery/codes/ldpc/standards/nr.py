"""The LDPC codes of 5G NR: sections 5.3.2, 5.4.2 and 7.2.2 of 3GPP TS 38.212.

`nr_ldpc` selects the base graph and the lifting size, and works out rate matching as a list of the
columns that are sent. `StandardLdpc` does the encoding and decoding.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from tannery.codes.ldpc.standards.base_matrices import base_matrices
from tannery.codes.ldpc.standards.code import StandardLdpc
from tannery.core.errors import TanneryError, amount, integer
from tannery.core.expressions import Call, constructor


class _BaseGraph(NamedTuple):
    message_blocks: int
    starts: tuple[int, ...]  # in the circular buffer, by redundancy version


_GRAPHS = {1: _BaseGraph(22, (0, 17, 33, 56)), 2: _BaseGraph(10, (0, 13, 25, 43))}
_CORE_ROWS, _PUNCTURED_BLOCKS, _LARGEST_LIFTING = 4, 2, 384
# Each lifting size, with the index of its set.
_LIFTINGS = {
    least << doublings: index
    for index, least in enumerate((2, 3, 5, 7, 9, 11, 13, 15))
    for doublings in range(8)
    if least << doublings <= _LARGEST_LIFTING
}
_LEAST_K, _MOST_N, _MOST_TRANSMISSIONS = 12, 2**20, 16
_BITS_PER_SYMBOL = (1, 2, 4, 6, 8, 10)


@constructor
def nr_ldpc(
    k: int,
    n: int,
    base_graph: int | None = None,
    rv: int | Sequence[int] = 0,
    bits_per_symbol: int = 1,
) -> StandardLdpc:
    """One code block of 5G NR, from k bits to n, with its rate matching and without a CRC.

    By default `base_graph` is the standard's choice for a payload of k bits. `rv` is the redundancy
    version; with a list, a word is those transmissions of n bits each, decoded together.
    `bits_per_symbol` sets the bit interleaver, and 1 means none.

    >>> import tannery as tn
    >>> code = tn.nr_ldpc(500, 1000)
    >>> code, code.decode(code.encode([1] * 500)).message.all().item()
    (nr_ldpc(500, 1000, base_graph=2, rv=0, bits_per_symbol=1), True)
    """
    k, versions = amount("k", k, _LEAST_K, 22 * _LARGEST_LIFTING), _versions(rv)
    # A retransmission may be shorter than the message, so any rate encodes.
    n = amount("n", n, 1, _MOST_N)
    width = integer("bits_per_symbol", bits_per_symbol)
    if width not in _BITS_PER_SYMBOL:
        raise TanneryError(f"bits_per_symbol must be 1, 2, 4, 6, 8 or 10, not {width}")
    if n % width:
        raise TanneryError(f"n must be a multiple of bits_per_symbol = {width}, not {n}")
    number = _base_graph(k, n, base_graph)
    graph = _GRAPHS[number]
    # The standard's K_b. The lifting size Z is the least one with K_b Z >= k.
    information_blocks = 22 if number == 1 else 6 + 2 * (k > 192) + (k > 560) + (k > 640)
    size = min(size for size in _LIFTINGS if information_blocks * size >= k)
    shifts = base_matrices("nr.txt")[f"base graph {number}"][_LIFTINGS[size]]

    # Bit selection: the circular buffer omits the first two block columns and the filler bits. Each
    # transmission reads n bits from its redundancy version's starting position.
    columns = np.arange(_PUNCTURED_BLOCKS * size, shifts.shape[1] * size)
    buffer = columns[(columns < k) | (columns >= graph.message_blocks * size)]
    starts = np.searchsorted(
        buffer, columns[[graph.starts[version] * size for version in versions]]
    )
    selected = buffer[(starts[:, None] + np.arange(n)) % len(buffer)]
    # Bit interleaving: write a transmission into `width` rows, and read it by columns.
    blocks, places = np.divmod(selected.reshape(-1, width, n // width).mT.ravel(), size)

    # Drop block columns that hold only filler bits. Beyond the core, also drop each parity block
    # that is not sent, with its row: a check on an erased bit of degree 1 gives no information.
    is_kept = np.arange(shifts.shape[1]) * size < k
    is_kept[graph.message_blocks : graph.message_blocks + _CORE_ROWS] = is_kept[blocks] = True
    shifts = np.where(shifts < 0, -1, shifts % size)[is_kept[graph.message_blocks :]][:, is_kept]
    sent = (np.cumsum(is_kept) - 1)[blocks] * size + places
    rv = versions[0] if len(versions) == 1 else versions
    call = Call("nr_ldpc", k, n, base_graph=number, rv=rv, bits_per_symbol=width)
    return StandardLdpc(call, shifts, size, _CORE_ROWS, k, sent)


def _versions(rv: Any) -> list[int]:
    listed = rv.tolist() if isinstance(rv, np.ndarray) else rv
    listed = listed if isinstance(listed, list | tuple) else [listed]
    integer("the number of redundancy versions", len(listed), 1, _MOST_TRANSMISSIONS)
    return [integer("rv", version, 0, 3) for version in listed]


def _base_graph(k: int, n: int, wanted: int | None) -> int:
    """Returns `wanted`, or else the base graph that section 7.2.2 selects for k and the rate."""
    is_second = k <= 292 or (k <= 3824 and 100 * k <= 67 * n) or 4 * k <= n
    number = 1 + is_second if wanted is None else integer("base_graph", wanted, 1, 2)
    if k > (most := _GRAPHS[number].message_blocks * _LARGEST_LIFTING):
        why = ", which the standard takes for rates up to 1/4," * (wanted is None)
        raise TanneryError(
            f"with base graph 2{why} k must be from {_LEAST_K} to {most:,}, not {k:,}: "
            "split the message, or pass base_graph=1"
        )
    return number
