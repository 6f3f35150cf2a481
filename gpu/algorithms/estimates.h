// The variates of random.h in float32, each with a test of whether that is enough.
//
// The noise is defined in float64, which is slow on consumer GPUs and halves a CPU's lanes. Where
// only a whole number is wanted of a variate, float32 nearly always settles it. The exact
// arithmetic then runs only for a value that lies too near a step, so the result is the same in
// every bit.
//
// E::Word holds 32 random bits in each lane, E::Whole an i32, and E::Real a float.
#pragma once

#include "basics.h"

namespace tannery {

// A bound on the relative error. The roundings, with two units in the last place for each
// approximate instruction, add up to less than a third of it.
constexpr float estimate_error = 4e-6f;
// Only a uniform's high word is used, which is too little this near to 0 or 1.
constexpr u32 uniform_margin = 1 << 20;

template <class E> struct Estimate {
    typename E::Whole value;
    typename E::Mask is_doubtful;
};

// `exponential`, with an absolute error of 2^-31 / (1 - u) beside the relative one.
template <class E> TN_FN typename E::Real estimate_exponential(typename E::Word high) {
    using Real = typename E::Real;
    using Whole = typename E::Whole;
    const Whole upper = Whole(high >> 1);
    const i32 root_half = 0x3F3504F3;
    const Whole bits = E::to_bits(E::to_real(upper ^ 0x7FFFFFFF)) + (0x3F800000 - root_half);
    const Whole halvings = (127 + 31) - (bits >> 23);
    const Real mantissa = E::from_bits((bits & 0x7FFFFF) + root_half);
    const Real deficit = halvings == 0 ? E::to_real(upper) * 0x1p-31f : 1.0f - mantissa;
    const Real ratio = E::divide(deficit, 2.0f - deficit), square = ratio * ratio;
    Real series = E::splat(2.0f / 7);
    TN_UNROLL for (int odd = 5; odd > 0; odd -= 2) series =
        E::multiply_add(series, square, E::splat(2.0f / odd));
    return E::multiply_add(series, ratio, E::to_real(halvings) * 0.69314718f);
}

// The gaps between successes among `trials` trials.
struct RoughGaps {
    float scale, slack;
    // A gap is cut off at these. They are equal only if it has then passed the last trial.
    float least_cap, most_cap;

    TN_FN RoughGaps(float scale, u64 trials)
        : scale(scale), slack(scale * 0x1p-30f),
          least_cap(float(u32(smaller<u64>(trials, 1 << 22)))),
          most_cap(least_cap + float(trials > 1 << 22)) {}
};

// The whole part of a gap.
template <class E> TN_FN Estimate<E> estimate_gap(const RoughGaps &gaps, typename E::Word high) {
    const auto variate = estimate_exponential<E>(high);
    const auto bound = [&](float sign, float cap) {
        const auto gap =
            E::multiply_add(variate, E::splat(gaps.scale * (1 + sign * estimate_error)),
                            E::splat(sign * gaps.slack));
        return E::truncate(smaller(gap, E::splat(cap)));
    };
    const auto least = bound(-1, gaps.least_cap);
    return {least, typename E::Mask((least != bound(1, gaps.most_cap)) | (high > ~uniform_margin))};
}

// LLRs times a gain, to be rounded to whole numbers.
struct RoughGaussian {
    float mean, deviation;
};

// The two variates of a block of the stream, for a radius of 1.
template <class E>
TN_FN void estimate_directions(typename E::Word angle, typename E::Word signs,
                               typename E::Real *directions) {
    using Real = typename E::Real;
    using Whole = typename E::Whole;
    const Real offset = E::to_real(Whole(angle ^ 0x80000000u)) * (1.5707963f * 0x1p-32f),
               square = offset * offset;
    const auto cubic = [&](float a, float b, float c, float d) {
        const Real inner =
            E::multiply_add(E::multiply_add(square, E::splat(d), E::splat(c)), square, E::splat(b));
        return E::multiply_add(inner, square, E::splat(a));
    };
    // These are the nearest cubics in the square, within 3e-8 up to an offset of pi / 4.
    const Real sine = cubic(0.999999997f, -0.166666507f, 0.00833203636f, -0.000195039632f) * offset;
    const Real cosine = cubic(0.999999972f, -0.499998566f, 0.0416550212f, -0.00135858439f);
    directions[0] = E::from_bits(E::to_bits(cosine - sine) ^ Whole(signs << 31));
    directions[1] = E::from_bits(E::to_bits(cosine + sine) ^ Whole(signs >> 1 << 31));
}

// Turns the directions into the LLRs before rounding. Returns how far they may be from the truth.
template <class E>
TN_FN typename E::Real estimate_llrs(const RoughGaussian &noise, typename E::Real exponential,
                                     typename E::Real *directions) {
    const auto radius = E::square_root(exponential) * noise.deviation;
    TN_UNROLL for (int i = 0; i < 2; ++i) directions[i] =
        E::multiply_add(radius, directions[i], E::splat(noise.mean));
    return E::multiply_add(radius, E::splat(estimate_error),
                           E::splat((noise.mean + noise.deviation) * estimate_error));
}

// The nearest whole number to a value that is clipped to `most`. A doubt of NaN is a doubt.
template <class E>
TN_FN Estimate<E> round_estimate(typename E::Real value, typename E::Real doubt, float most) {
    const auto clipped = smaller(larger(value, E::splat(-most)), E::splat(most));
    // Adding 1.5 * 2^23 leaves the nearest integer in the low bits.
    const auto shifted = clipped + 12582912.0f, rest = clipped - (shifted - 12582912.0f);
    return {E::to_bits(shifted) - 0x4B400000,
            !(E::from_bits(E::to_bits(rest) & 0x7FFFFFFF) < 0.5f - doubt)};
}

template <class E> TN_FN typename E::Mask is_extreme(typename E::Word high) {
    return high + uniform_margin < 2 * uniform_margin;
}

} // namespace tannery
