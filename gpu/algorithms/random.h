// The counter-based generator Philox4x32-10, and the variates made from it. A block of four random
// words depends only on the key, the frame, the purpose and the block's number, so frames can be
// drawn in any order and on any back end. Stored results depend on every bit that this file
// computes.
//
// L::Word holds a 32-bit number in each 64-bit lane, and L::Real a double. Only IEEE operations
// are used, never fused and never from a maths library, so that all back ends round alike.
#pragma once

#include "basics.h"

namespace tannery {

struct Stream {
    u64 key;
    u64 frame;
    u32 purpose;
};

template <class L> struct Draw {
    typename L::Word word[4];
};

// The blocks first, first + 1, ... of a stream, one in each lane. The multipliers and key
// increments are those that define Philox4x32. L::Counter holds a 32-bit number in the low bits of
// each lane, with arbitrary bits above it, and L::widened makes a Word of it.
template <class L> TN_FN Draw<L> philox(const Stream &stream, u32 first) {
    using Counter = typename L::Counter;
    Counter a = L::count_from(first), b = L::splat(stream.purpose);
    Counter c = L::splat(u32(stream.frame)), d = L::splat(u32(stream.frame >> 32));
    u32 key_low = u32(stream.key), key_high = u32(stream.key >> 32);
    TN_UNROLL for (int round = 0; round < 10; ++round) {
        const auto from_a = L::multiply(a, 0xD2511F53u), from_c = L::multiply(c, 0xCD9E8D57u);
        a = L::high(from_c) ^ b ^ L::splat(key_low);
        c = L::high(from_a) ^ d ^ L::splat(key_high);
        b = L::low(from_c);
        d = L::low(from_a);
        key_low += 0x9E3779B9u;
        key_high += 0xBB67AE85u;
    }
    return {{L::widened(a), L::widened(b), L::widened(c), L::widened(d)}};
}

// Converts exactly, by writing the word into the mantissa of 2^52 and subtracting 2^52.
template <class L> TN_FN typename L::Real to_real(typename L::Word word) {
    return L::from_bits(word | 0x4330000000000000ull) - 4503599627370496.0;
}

// A standard exponential variate: -ln(1 - u), for the uniform u = (high, low + 1/2) / 2^64. Small
// values keep all 64 bits, and they are the ones that decide whether a very rare error happens.
template <class L> TN_FN typename L::Real exponential(typename L::Word high, typename L::Word low) {
    using Real = typename L::Real;
    const double step = 1.0 / 4294967296.0;
    const Real upper = to_real<L>(high) * step, lower = (to_real<L>(low) + 0.5) * (step * step);
    const Real rest = (1.0 - upper) - lower;

    // Write 1 - u = 2^-halvings * mantissa, with the mantissa between sqrt(1/2) and sqrt(2). Then
    //
    //     -ln(1 - u) = halvings ln 2 - ln(1 - d),   where d = 1 - mantissa is the `deficit`.
    //
    // If halvings = 0, then d is u itself, which is used directly to avoid cancellation.
    const u64 root_half = 0x3FE6A09E667F3BCDull, fraction = 0x000FFFFFFFFFFFFFull;
    const typename L::Word bits = L::to_bits(rest) + (0x3FF0000000000000ull - root_half);
    const Real halvings = 1023.0 - to_real<L>(bits >> 52);
    const Real mantissa = L::from_bits((bits & fraction) + root_half);
    const Real deficit = L::if_zero(halvings, upper + lower, 1.0 - mantissa);

    // -ln(1 - d) = 2 artanh(d / (2 - d))
    const Real ratio = deficit / (2.0 - deficit), square = ratio * ratio;
    Real series = square * (2.0 / 17);
    TN_UNROLL for (int odd = 15; odd > 1; odd -= 2) series = (series + 2.0 / odd) * square;
    return (series + 2.0) * ratio + halvings * 0.6931471805599453;
}

// Two independent standard normal variates from one block (Box-Muller).
template <class L>
TN_FN void normal_pair(const Draw<L> &draw, typename L::Real &first, typename L::Real &second) {
    using Real = typename L::Real;
    const Real radius = L::square_root(exponential<L>(draw.word[0], draw.word[1]));
    // The Box-Muller pair is sqrt(2 E) (cos a, sin a), for an exponential E. With the angle a =
    // pi/4 + offset in the first quadrant, that is
    //
    //     sqrt(E) (cos(offset) - sin(offset), cos(offset) + sin(offset)).
    //
    // Since |offset| < pi/4, short Taylor series suffice. Two more random bits give the signs.
    const Real offset =
        (to_real<L>(draw.word[2]) - 2147483647.5) * (1.5707963267948966 / 4294967296.0);
    const Real square = offset * offset;
    Real sine = 1.0 - square * (1.0 / 110), cosine = 1.0 - square * (1.0 / 90);
    TN_UNROLL for (int even = 8; even > 0; even -= 2) {
        sine = 1.0 - sine * square * (1.0 / (even * (even + 1)));
        cosine = 1.0 - cosine * square * (1.0 / (even * (even - 1)));
    }
    sine = sine * offset;
    first = L::from_bits(L::to_bits(radius * (cosine - sine)) ^ (draw.word[3] << 63));
    second = L::from_bits(L::to_bits(radius * (cosine + sine)) ^ (draw.word[3] >> 1 << 63));
}

// A nearly uniform integer below `bound`, from one random word: floor(word * bound / 2^32).
TN_FN u32 below(u32 word, u32 bound) { return u32(u64(word) * bound >> 32); }

// The same from two words, for bounds so large that one word would give a noticeable bias.
TN_FN u32 below(u32 high, u32 low, u32 bound) {
    return u32((u64(high) * bound + below(low, bound)) >> 32);
}

} // namespace tannery
