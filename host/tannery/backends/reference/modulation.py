"""Noisy symbols and their LLRs, rounded as gpu/algorithms/modulation.h rounds them."""

from functools import reduce

import numpy as np

from tannery.backends.noise import ModulatedNoise

_F = np.float32
_LN_2 = _F(0.69314718)

# Of some levels: the largest log-likelihood, and the sum of all likelihoods over the largest.
_LogSum = tuple[np.ndarray, np.ndarray]


def modulated_llrs(noise: ModulatedNoise, words: np.ndarray) -> np.ndarray:
    """From uint32 [frame][symbol][word] to [frame][bit]."""
    spacing, normals, sent = symbols_of(noise, words)
    if noise.is_exact and noise.bits_an_axis == 2:
        llrs = _demap_four_levels(spacing, normals, sent)
    else:
        llrs = _demap(noise, spacing, normals, sent)
    flat = np.stack(llrs, axis=2).reshape(len(words), noise.symbols * len(llrs) * noise.axes)
    return np.ascontiguousarray(flat[:, : noise.bits])


def _demap_four_levels(
    spacing: np.ndarray, normals: np.ndarray, sent: np.ndarray
) -> list[np.ndarray]:
    product = ((sent.astype(_F) - 1.5) * spacing + normals) * spacing
    size, square = np.abs(product), spacing * spacing
    gaps = size, np.abs(size - square), size + square
    inner, near, far = (_exponential(-np.minimum(gap, 20)) for gap in gaps)
    for_side = size + np.maximum(size - square, 0) + _small_log((near - far) / (near + far + 2))
    lack = inner - inner * inner
    for_outer = size - square - _small_log(lack / (2 - lack))
    return [
        np.where(np.signbit(product) == (sent < 2), for_side, -for_side),
        np.where(sent % 3 == 0, for_outer, -for_outer),
    ]


def _demap(
    noise: ModulatedNoise, spacing: np.ndarray, normals: np.ndarray, sent: np.ndarray
) -> list[np.ndarray]:
    size = noise.bits_an_axis
    distances = [(level - sent.astype(_F)) * spacing for level in range(2**size)]
    runs, llrs = (
        [
            ((normals - distance * _F(0.5)) * distance, np.ones_like(distance))
            for distance in distances
        ],
        [],
    )
    for shift in range(size):
        (best_zero, zeros), (best_one, ones) = (
            reduce(_merged, [run for i, run in enumerate(runs) if (i ^ i >> 1) % 2 == bit])
            for bit in (0, 1)
        )
        for_zero = best_zero - best_one
        if noise.is_exact:
            for_zero += _minus_log(ones / zeros, 1 - ones / zeros)
        llrs.append(np.where((sent ^ sent >> 1) >> shift & 1, -for_zero, for_zero))
        runs = list(map(_merged, runs[::2], runs[1::2]))
    return llrs[::-1]


def _merged(a: _LogSum, b: _LogSum) -> _LogSum:
    share = _exponential(-np.minimum(np.abs(a[0] - b[0]), 20))
    return np.maximum(a[0], b[0]), np.where(a[0] < b[0], b[1] + share * a[1], a[1] + share * b[1])


def symbols_of(
    noise: ModulatedNoise, words: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """On a new last axis for I and Q: the faded spacing, the noise, and the level that is sent."""
    high, low, angle, fade = np.moveaxis(words, -1, 0)[..., None]
    gains = np.sqrt(_minus_log(_uniform(fade), _uniform(~fade))) if noise.fades else np.ones(1, _F)
    tail = ((high >> 1).astype(_F) + _uniform(low)) * _F(2**-31)
    offset = ((angle >> 10).astype(_F) - _F(2097151.5)) * _F(1.5707963 / 2**22)
    sine = _polynomial(offset * offset, -0.000195039632, 0.00833203636, -0.166666507, 1)
    cosine = _polynomial(offset * offset, -0.00135858439, 0.0416550212, -0.499998566, 1)
    axes = np.arange(noise.axes, dtype=np.uint32)
    directions = cosine + np.where(axes, sine, -sine) * offset
    normals = np.sqrt(_minus_log(tail, _uniform(~high))) * directions
    levels = (angle >> 2 + 4 * axes) % 2**noise.bits_an_axis
    return _F(noise.spacing) * gains, np.where(angle >> axes & 1, -normals, normals), levels


def _uniform(words: np.ndarray) -> np.ndarray:
    return ((words >> 1).astype(_F) + _F(0.5)) * _F(2**-31)


def _polynomial(x: np.ndarray, highest: float, *others: float) -> np.ndarray:
    return reduce(
        lambda total, coefficient: total * x + _F(coefficient), others, np.full_like(x, highest)
    )


def _minus_log(u: np.ndarray, rest: np.ndarray) -> np.ndarray:
    mantissa, exponent = np.frexp(u)
    is_small = mantissa < _F(0.5**0.5)
    halvings = (is_small - exponent).astype(_F)
    deficit = np.where(halvings == 0, rest, 1 - np.where(is_small, 2 * mantissa, mantissa))
    return _small_log(deficit / (2 - deficit)) + halvings * _LN_2


def _small_log(x: np.ndarray) -> np.ndarray:
    return _polynomial(x * x, 0.3399778, 0.3963377, 0.6667356, 2) * x


def _exponential(x: np.ndarray) -> np.ndarray:
    doublings = np.rint(x * _F(1.44269502))
    rest = x - doublings * _LN_2
    even = _polynomial(rest * rest, 0.0419, 0.4999886, 1)
    odd = _polynomial(rest * rest, 0.008369, 0.1666652, 1)
    return np.ldexp(odd * rest + even, doublings.astype(np.int32))
