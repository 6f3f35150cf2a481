"""Draws noisy PAM or QAM symbols and demaps them to LLRs, for the numpy back end.

`reference.noise.draw_llrs` supplies one Philox block of four 32-bit words for each symbol. Every
float32 operation is rounded as in gpu/algorithms/modulation.h, since stored results depend on each
bit. Amplitudes are in standard deviations of the noise. The bits are scrambled, so an LLR is
positive if it favours the bit that was sent.
"""

from functools import reduce

import numpy as np

from tannery.backends.noise import ModulatedNoise

_F = np.float32
_LN_2 = _F(0.69314718)

# The total likelihood of a set of levels, as a pair: the largest log-likelihood, and the sum of all
# the likelihoods divided by the largest.
_LogSum = tuple[np.ndarray, np.ndarray]


def modulated_llrs(noise: ModulatedNoise, words: np.ndarray) -> np.ndarray:
    """Turns random words, uint32 [frame][symbol][4], into LLRs, float32 [frame][bit]."""
    spacing, normals, sent = symbols_of(noise, words)
    if noise.is_exact and noise.bits_per_axis == 2:
        llrs = _demap_four_levels(spacing, normals, sent)
    else:
        llrs = _demap(noise, spacing, normals, sent)
    flat = np.stack(llrs, axis=2).reshape(len(words), noise.symbols * len(llrs) * noise.axes)
    return np.ascontiguousarray(flat[:, : noise.bits])


def _demap_four_levels(
    spacing: np.ndarray, normals: np.ndarray, sent: np.ndarray
) -> list[np.ndarray]:
    """The exact LLRs of both bits of 4-PAM, in closed form.

    For the received amplitude y and the spacing d, let s = |y d|. Then the LLRs in favour of the
    side on which y lies, and in favour of the outer levels, are

        for_side  = s + ln(1 + exp(s - d^2)) - ln(1 + exp(-s - d^2)),
        for_outer = s - d^2 + ln(1 - exp(-s) + exp(-2 s)).
    """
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
    """Returns the LLRs of each Gray-label bit as [frame][symbol][axis], highest bit first.

    With noise n, a level at distance D from the one sent has the log-likelihood (n - D / 2) D, up
    to a constant. Each pass demaps the lowest remaining bit, and then merges neighbouring pairs of
    sets of levels, which agree in all higher bits.
    """
    size = noise.bits_per_axis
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
    """Returns the total likelihood of the union of two disjoint sets of levels."""
    share = _exponential(-np.minimum(np.abs(a[0] - b[0]), 20))
    return np.maximum(a[0], b[0]), np.where(a[0] < b[0], b[1] + share * a[1], a[1] + share * b[1])


def symbols_of(
    noise: ModulatedNoise, words: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Returns the faded spacing, the standard normal noise, and the level that is sent.

    The arrays broadcast to [frame][symbol][axis], where the axes are I and Q.
    """
    high, low, angle, fade = np.moveaxis(words, -1, 0)[..., None]
    # A Rayleigh fade of mean power 1 has the amplitude sqrt(-ln u), for uniform u.
    gains = np.sqrt(_minus_log(_uniform(fade), _uniform(~fade))) if noise.fades else np.ones(1, _F)
    # The Box-Muller method, with the angle pi/4 + offset in the first quadrant:
    #     normals = sqrt(-ln u) * (cos(offset) - sin(offset), cos(offset) + sin(offset))
    # The top 22 bits of `angle` give the offset, its lowest two the signs, and its bits from 2 and
    # from 6 the levels. `sine` approximates sin(offset) / offset.
    tail = ((high >> 1).astype(_F) + _uniform(low)) * _F(2**-31)
    offset = ((angle >> 10).astype(_F) - _F(2097151.5)) * _F(1.5707963 / 2**22)
    sine = _polynomial(offset * offset, -0.000195039632, 0.00833203636, -0.166666507, 1)
    cosine = _polynomial(offset * offset, -0.00135858439, 0.0416550212, -0.499998566, 1)
    axes = np.arange(noise.axes, dtype=np.uint32)
    directions = cosine + np.where(axes, sine, -sine) * offset
    normals = np.sqrt(_minus_log(tail, _uniform(~high))) * directions
    levels = (angle >> 2 + 4 * axes) % 2**noise.bits_per_axis
    return _F(noise.spacing) * gains, np.where(angle >> axes & 1, -normals, normals), levels


def _uniform(words: np.ndarray) -> np.ndarray:
    """Maps the top 31 bits of each word to a uniform variate between 0 and 1."""
    return ((words >> 1).astype(_F) + _F(0.5)) * _F(2**-31)


def _polynomial(x: np.ndarray, highest: float, *others: float) -> np.ndarray:
    """Evaluates a polynomial by Horner's rule, with the highest coefficient first."""
    return reduce(
        lambda total, coefficient: total * x + _F(coefficient), others, np.full_like(x, highest)
    )


def _minus_log(u: np.ndarray, rest: np.ndarray) -> np.ndarray:
    """Returns -ln u. `rest` is 1 - u, with the digits that u loses when it is near 1."""
    mantissa, exponent = np.frexp(u)
    is_small = mantissa < _F(0.5**0.5)
    halvings = (is_small - exponent).astype(_F)
    deficit = np.where(halvings == 0, rest, 1 - np.where(is_small, 2 * mantissa, mantissa))
    return _small_log(deficit / (2 - deficit)) + halvings * _LN_2


def _small_log(x: np.ndarray) -> np.ndarray:
    """Approximates ln((1 + x) / (1 - x)), for |x| up to 1/3."""
    return _polynomial(x * x, 0.3399778, 0.3963377, 0.6667356, 2) * x


def _exponential(x: np.ndarray) -> np.ndarray:
    """Approximates exp(x) = 2^n exp(x - n ln 2), with n = round(x / ln 2)."""
    doublings = np.rint(x * _F(1.44269502))
    rest = x - doublings * _LN_2
    even = _polynomial(rest * rest, 0.0419, 0.4999886, 1)
    odd = _polynomial(rest * rest, 0.008369, 0.1666652, 1)
    return np.ldexp(odd * rest + even, doublings.astype(np.int32))
