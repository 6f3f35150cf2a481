"""The counter-based generator Philox4x32-10 (Salmon, Moraes, Dror and Shaw, 2011).

Its output is a function of a key and a counter alone, so any frame's random numbers can be computed
without those before it. Seeded codes and stored results depend on every bit that this module
returns.
"""

import hashlib

import numpy as np
from numpy.typing import ArrayLike

_LOW = np.uint64(0xFFFFFFFF)
_HALF = np.uint64(32)


def derive_key(*parts: str | int | float) -> int:
    """Hashes the parts into a 64-bit key. A float and an equal integer give different keys."""
    text = "|".join(part.hex() if isinstance(part, float) else str(part) for part in parts)
    return int.from_bytes(hashlib.sha256(text.encode()).digest()[:8], "little")


def philox(key: int, block: ArrayLike, purpose: int, frame: ArrayLike) -> np.ndarray:
    """The four 32-bit words of each counter (block, purpose, frame), on a new last axis."""
    blocks, frames = np.broadcast_arrays(np.asarray(block, np.uint64), np.asarray(frame, np.uint64))
    words = np.empty((*blocks.shape, 4), np.uint64)
    blocks, frames, rows = blocks.ravel(), frames.ravel(), words.reshape(-1, 4)
    for start in range(0, len(rows), 8192):  # pieces that stay in the cache
        piece = slice(start, start + 8192)
        a, c, d = blocks[piece], frames[piece] & _LOW, frames[piece] >> _HALF
        b = np.full_like(a, purpose)
        # The constants are those of Philox4x32: two increments for the halves of the key, and two
        # multipliers, whose 64-bit products are split into high and low words.
        for round_index in range(10):
            low = np.uint64((key + round_index * 0x9E3779B9) & 0xFFFFFFFF)
            high = np.uint64(((key >> 32) + round_index * 0xBB67AE85) & 0xFFFFFFFF)
            from_a, from_c = a * np.uint64(0xD2511F53), c * np.uint64(0xCD9E8D57)
            a, c = (from_c >> _HALF) ^ b ^ low, (from_a >> _HALF) ^ d ^ high
            b, d = from_c & _LOW, from_a & _LOW
        for column, word in enumerate((a, b, c, d)):
            rows[piece, column] = word
    return words


class RandomSource:
    """The random choices of one seeded construction. Each request starts a new stream."""

    def __init__(self, *name: str | int | float) -> None:
        self._key = derive_key(*name)
        self._requests = 0

    def words(self, count: int) -> np.ndarray:
        self._requests += 1
        return philox(self._key, np.arange(-(-count // 4)), 0, self._requests).ravel()[:count]

    def below(self, bound: int, count: int) -> np.ndarray:
        """Draws `count` integers from 0 to bound - 1, as the high half of word * bound."""
        return (self.words(count) * np.uint64(bound) >> _HALF).astype(np.int64)

    def uniform(self, count: int) -> np.ndarray:
        """Draws `count` numbers strictly between 0 and 1."""
        return (self.words(count) + 0.5) / 2.0**32

    def permutation(self, count: int) -> np.ndarray:
        """Draws a permutation, by sorting random 64-bit keys."""
        high, low = self.words(2 * count).reshape(2, count)
        return np.argsort(high << _HALF | low, kind="stable")
