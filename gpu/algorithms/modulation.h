// Simulates one modulated symbol: a Philox block (random.h) gives the transmitted level, the
// Gaussian noise and the fading gain, and a demapper gives the LLRs of the symbol's bits. Each axis
// is Gray-coded PAM. docs/channels.md defines the channel, and stored results depend on every bit
// that this file computes.
//
// L::Word holds 32 bits in each lane, and L::Real a float. Only IEEE operations are used, never
// fused.
#pragma once

#include "basics.h"

namespace tannery {

template <class L> struct Modulation {
    using Real = typename L::Real;
    using Word = typename L::Word;

    // A Rayleigh fading amplitude with a mean square of 1: sqrt(-ln u), for a uniform u.
    static TN_FN Real gain(Word fade) {
        return L::square_root(minus_log(uniform(fade), uniform(fade ^ ~0u)));
    }

    // Two standard normal variates by the Box-Muller method, as in `normal_pair` of random.h. The
    // radius uses 62 bits of `high` and `low`. The top 22 bits of `angle` give an angle of pi/4 +
    // offset in the first quadrant, and its lowest two bits give the signs.
    static TN_FN void draw_normals(Word high, Word low, Word angle, Real *normals) {
        const Real tail = (L::to_real(high >> 1) + uniform(low)) * 0x1p-31f;
        const Real radius = L::square_root(minus_log(tail, uniform(high ^ ~0u)));
        const Real offset = (L::to_real(angle >> 10) - 2097151.5f) * (1.5707963f * 0x1p-22f);
        const Real square = offset * offset;
        const Real sine =
            cubic(square, -0.000195039632f, 0.00833203636f, -0.166666507f, 1) * offset;
        const Real cosine = cubic(square, -0.00135858439f, 0.0416550212f, -0.499998566f, 1);
        normals[0] = flipped(radius * (cosine - sine), angle);
        normals[1] = flipped(radius * (cosine + sine), angle >> 1);
    }

    // Calls take(j, llr) for each bit j of one axis. The transmitted level is read from `angle`,
    // from bit 2 for the first axis and from bit 6 for the second. `spacing` is the distance
    // between levels, in standard deviations of the noise. A level at a signed distance d from the
    // transmitted one has, relative to that one, the log-likelihood
    //
    //     (normal^2 - (normal - d)^2) / 2 = (normal - d / 2) d.
    //
    // An LLR compares the sums of the likelihoods for the two values of a bit if `is_exact`, and
    // otherwise their maxima (max-log). It is positive if it favours the bit that was sent.
    template <int bits, bool is_exact, class Take>
    static TN_FN void demap(Real spacing, Real normal, Word angle, u32 axis, Take take) {
        const Word sent = angle >> (2 + 4 * axis) & ((1u << bits) - 1), gray = sent ^ sent >> 1;
        if constexpr (is_exact && bits == 2) return demap_four(spacing, normal, sent, take);
        // A run is a set of adjacent levels. Runs start as single levels and are merged in pairs
        // after each bit, since each higher Gray bit is constant on runs of twice the length.
        Run runs[1 << bits];
        TN_UNROLL for (int level = 0; level < 1 << bits; ++level) {
            const Real distance = (float(level) - L::to_real(sent)) * spacing;
            runs[level] = {(normal - distance * 0.5f) * distance, L::splat(1.0f)};
        }
        TN_UNROLL for (int bit = bits - 1; bit >= 0; --bit) {
            Run halves[] = {runs[0], runs[1]};
            TN_UNROLL for (int run = 2; run < 1 << bits; ++run) {
                const int half = (run ^ run >> 1) & 1;
                if (run < 2 << bit) halves[half] = merged(halves[half], runs[run]);
            }
            Real llr = halves[0].best - halves[1].best;
            if constexpr (is_exact) {
                const Real ratio = halves[1].sum / halves[0].sum;
                llr = llr + minus_log(ratio, 1.0f - ratio);
            }
            take(bit, flipped(llr, gray >> (bits - 1 - bit)));
            TN_UNROLL for (int run = 0; run < 1 << (bits - 1); ++run) {
                if (run < 1 << bit) runs[run] = merged(runs[2 * run], runs[2 * run + 1]);
            }
        }
    }

  private:
    // A sum of likelihoods, as exp(best) * sum, where `best` is the largest log-likelihood.
    struct Run {
        Real best, sum;
    };

    static TN_FN Run merged(Run a, Run b) {
        const Real gap = a.best - b.best, share = decay(magnitude(gap));
        const Real main = L::if_negative(gap, b.sum, a.sum),
                   rest = L::if_negative(gap, a.sum, b.sum);
        return {larger(a.best, b.best), main + share * rest};
    }

    // The exact LLRs of 4-PAM in closed form, which is quicker than the general method.
    template <class Take>
    static TN_FN void demap_four(Real spacing, Real normal, Word sent, Take take) {
        const Real product = ((L::to_real(sent) - 1.5f) * spacing + normal) * spacing;
        const Real size = magnitude(product), square = spacing * spacing, beyond = size - square;
        // Likelihoods: of the two inner levels, and of the two on the nearer side and on the other.
        const Real inner = decay(size), near = decay(magnitude(beyond)), far = decay(size + square);
        const Real for_side =
            size + larger(beyond, L::splat(0.0f)) + small_log((near - far) / (near + far + 2.0f));
        const Real lack = inner - inner * inner;
        take(0, flipped(for_side, L::to_bits(product) >> 31 ^ sent >> 1 ^ 1u));
        take(1, flipped(beyond - small_log(lack / (2.0f - lack)), sent ^ sent >> 1));
    }

    static TN_FN Real magnitude(Real x) { return L::from_bits(L::to_bits(x) & 0x7FFFFFFFu); }
    // exp(-x), with x limited to 20.
    static TN_FN Real decay(Real x) { return exponential(0.0f - smaller(x, L::splat(20.0f))); }
    // ln((1 + x) / (1 - x)), for x up to 1/3 in size.
    static TN_FN Real small_log(Real x) {
        return cubic(x * x, 0.3399778f, 0.3963377f, 0.6667356f, 2) * x;
    }
    static TN_FN Real uniform(Word word) { return (L::to_real(word >> 1) + 0.5f) * 0x1p-31f; }
    static TN_FN Real flipped(Real value, Word by_low_bit) {
        return L::from_bits(L::to_bits(value) ^ by_low_bit << 31);
    }
    static TN_FN Real cubic(Real x, float a, float b, float c, float d) {
        return ((x * a + b) * x + c) * x + d;
    }

    // -ln u, by the range reduction of `exponential` in random.h. `rest` is 1 - u, computed
    // separately because a u near 1 has lost those digits.
    static TN_FN Real minus_log(Real u, Real rest) {
        const u32 root_half = 0x3F3504F3;
        const Word bits = L::to_bits(u) + (0x3F800000 - root_half);
        const Real halvings = 127.0f - L::to_real(bits >> 23);
        const Real mantissa = L::from_bits((bits & 0x7FFFFFu) + root_half);
        const Real deficit = L::if_zero(halvings, rest, 1.0f - mantissa);
        return small_log(deficit / (2.0f - deficit)) + halvings * 0.69314718f;
    }

    // exp(x) = 2^n exp(x - n ln 2), with n = round(x / ln 2) and a polynomial for the last factor.
    static TN_FN Real exponential(Real x) {
        // Adding 1.5 * 2^23 leaves the nearest integer in the low bits.
        const Real rounded = x * 1.44269502f + 12582912.0f;
        const Real rest = x - (rounded - 12582912.0f) * 0.69314718f, square = rest * rest;
        const Real even = (square * 0.0419f + 0.4999886f) * square + 1.0f;
        const Real odd = (square * 0.008369f + 0.1666652f) * square + 1.0f;
        return L::from_bits(L::to_bits(odd * rest + even) + (L::to_bits(rounded) << 23));
    }
};

} // namespace tannery
