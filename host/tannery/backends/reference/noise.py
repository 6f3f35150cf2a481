"""Draws channel noise as docs/channels.md defines it, for the numpy back end.

Each frame has its own streams of the counter-based generator Philox, one for each `Purpose`. A
function that runs out of random words starts again with a longer prefix of the same stream, so its
first guess at the length does not affect the result.
"""

import numpy as np

from tannery.backends.noise import ModulatedNoise, Noise, NoiseKind, Purpose, SoftNoise
from tannery.backends.reference.modulation import modulated_llrs
from tannery.core.philox import philox


def draw_errors(noise: Noise, first: int, count: int) -> tuple[np.ndarray, np.ndarray | None]:
    """Implements `Backend.draw_errors`."""
    frames = np.uint64(first) + np.arange(count, dtype=np.uint64)
    field, elements = noise.field, noise.symbols * noise.width
    if noise.kind == NoiseKind.UNIFORM:
        return _uniform_symbols(noise, frames, elements), None
    errors = np.zeros((count, elements), field.dtype)
    erased = np.zeros((count, noise.symbols), bool)

    if noise.kind == NoiseKind.WEIGHT:
        erasures = int(noise.erasures)
        symbols = _distinct_symbols(noise, frames, erasures + int(noise.errors))
        np.put_along_axis(erased, symbols[:, :erasures], True, axis=1)
        rows = np.repeat(np.arange(count), int(noise.errors))
        _corrupt(noise, frames, errors, rows, symbols[:, erasures:].ravel())
    else:
        erased[_successes(noise.key, Purpose.ERASURES, frames, noise.erasures, noise.symbols)] = (
            True
        )
        trials = elements * field.degree if noise.kind == NoiseKind.BITS else noise.symbols
        rows, places = _successes(noise.key, Purpose.ERRORS, frames, noise.errors, trials)
        if noise.kind == NoiseKind.BITS:
            positions, bits = np.divmod(places, field.degree)
            flips = (field.order >> (1 + bits)).astype(field.dtype)
            np.bitwise_xor.at(errors, (rows, positions), flips)
        else:
            _corrupt(noise, frames, errors, rows, places)
    return errors, erased if noise.has_erasures else None


def draw_llrs(noise: SoftNoise, first: int, count: int) -> np.ndarray:
    """Implements `Backend.draw_llrs`."""
    frames = np.uint64(first) + np.arange(count, dtype=np.uint64)
    if isinstance(noise, ModulatedNoise):
        words = philox(noise.key, np.arange(noise.symbols), Purpose.SYMBOLS, frames[:, None])
        return modulated_llrs(noise, words.astype(np.uint32))
    # The Box-Muller method gives two normal variates for each Philox block. With E exponential and
    # the angle pi/4 + offset in the first quadrant,
    #     normals = sqrt(E) * (cos(offset) - sin(offset), cos(offset) + sin(offset)),
    # and two more bits give the signs. The sine and cosine are Taylor polynomials, so that all back
    # ends round alike.
    pairs = -(-noise.bits // 2)
    words = philox(noise.key, np.arange(pairs), Purpose.GAUSSIANS, frames[:, None])
    radius = np.sqrt(exponential(words[..., 0], words[..., 1]))
    offset = (words[..., 2] - 2147483647.5) * (np.pi / 2**33)
    square = offset * offset
    sine, cosine = 1 - square * (1 / 110), 1 - square * (1 / 90)
    for even in (8, 6, 4, 2):
        sine = 1 - sine * square * (1 / (even * (even + 1)))
        cosine = 1 - cosine * square * (1 / (even * (even - 1)))
    sine *= offset
    normals = np.stack([radius * (cosine - sine), radius * (cosine + sine)], axis=-1)
    normals *= np.where(words[..., 3:] & np.array([1, 2], np.uint64), -1, 1)
    normals = normals.reshape(count, 2 * pairs)[:, : noise.bits]
    return (normals * noise.deviation + noise.mean).astype(np.float32)


def exponential(high: np.ndarray, low: np.ndarray) -> np.ndarray:
    """Returns the exponential variate -ln(1 - u), for u = (2^32 high + low + 1/2) / 2^64.

    It is rounded as in gpu/algorithms/random.h. Small values of u are not rounded through 1 - u,
    since they decide whether a very rare error happens.
    """
    upper, lower = high * 2.0**-32, (low + 0.5) * 2.0**-64
    mantissa, exponent = np.frexp((1 - upper) - lower)
    is_small = mantissa < 0.7071067811865476
    halvings = is_small - exponent
    deficit = np.where(halvings == 0, upper + lower, 1 - mantissa * (1 + is_small))
    # -ln(1 - d) = 2 artanh(r) = 2 (r + r^3/3 + ... + r^17/17 + ...), for r = d / (2 - d).
    ratio = deficit / (2 - deficit)
    square = ratio * ratio
    series = square * (2 / 17)
    for odd in range(15, 1, -2):
        series = (series + 2 / odd) * square
    return (series + 2) * ratio + halvings * 0.6931471805599453


def _stream(key: int, purpose: int, frames: np.ndarray, count: int) -> np.ndarray:
    """Returns the first `count` 32-bit words of each frame's stream, as [frame][count]."""
    blocks = -(-count // 4)
    words = philox(key, np.arange(blocks), purpose, frames[:, None])
    return words.reshape(len(frames), 4 * blocks)[:, :count]


def _successes(
    key: int, purpose: int, frames: np.ndarray, scale: float, trials: int
) -> tuple[np.ndarray, np.ndarray]:
    """Returns the row and the index of each success in `trials` Bernoulli trials a frame.

    The number of failures before a success is geometric, and is drawn as floor(scale * E) for an
    exponential variate E. The successes are listed in order.
    """
    if scale < 0:
        return np.empty(0, np.int64), np.empty(0, np.int64)
    expected = trials * (-np.expm1(-1 / scale) if scale else 1)
    # The mean plus at least five standard deviations nearly always reaches the frame's end.
    count = int(expected + 5 * expected**0.5) + 2
    while True:
        words = _stream(key, purpose, frames, 2 * count)
        gaps = np.minimum(exponential(words[:, 0::2], words[:, 1::2]) * scale, trials)
        places = np.cumsum(gaps.astype(np.int64) + 1, axis=1) - 1
        if (places[:, -1] >= trials).all():
            return np.nonzero(places < trials)[0], places[places < trials]
        count *= 2


def _distinct_symbols(noise: Noise, frames: np.ndarray, wanted: int) -> np.ndarray:
    """Returns the first `wanted` distinct positions that each frame draws, as [frame][wanted]."""
    count, size, half = wanted + wanted // 4 + 8, np.uint64(noise.symbols), np.uint64(32)
    while True:
        words = _stream(noise.key, Purpose.ERRORS, frames, 2 * count)
        # A position is floor(size * u / 2^64), where two words make the 64-bit number u.
        drawn = (words[:, 0::2] * size + (words[:, 1::2] * size >> half) >> half).astype(np.int64)
        is_new = np.zeros(drawn.shape, bool)
        keys = drawn + noise.symbols * np.arange(len(frames))[:, None]
        is_new.flat[np.unique(keys, return_index=True)[1]] = True
        ranks = np.cumsum(is_new, axis=1)
        if (ranks[:, -1] >= wanted).all():
            return drawn[is_new & (ranks <= wanted)].reshape(len(frames), wanted)
        count *= 2


def _uniform_symbols(noise: Noise, frames: np.ndarray, count: int) -> np.ndarray:
    words = _stream(noise.key, Purpose.VALUES, frames, count)
    return (words * np.uint64(noise.field.order) >> np.uint64(32)).astype(noise.field.dtype)


def _corrupt(
    noise: Noise, frames: np.ndarray, errors: np.ndarray, rows: np.ndarray, symbols: np.ndarray
) -> None:
    """Writes the error values. A frame's i-th error gets the i-th non-zero value of its stream."""
    by_symbol = errors.reshape(len(frames), noise.symbols, noise.width)
    if noise.field.order == 2 and noise.width == 1:
        by_symbol[rows, symbols] = 1
        return
    wanted = np.bincount(rows, minlength=len(frames))
    count = int(wanted.max(initial=0)) * 9 // 8 + 4
    while True:
        values = _uniform_symbols(noise, frames, count * noise.width)
        values = values.reshape(len(frames), count, noise.width)
        usable = values.any(axis=2)
        ranks = np.cumsum(usable, axis=1)
        if (ranks[:, -1] >= wanted).all():
            by_symbol[rows, symbols] = values[usable & (ranks <= wanted[:, None])]
            return
        count *= 2
