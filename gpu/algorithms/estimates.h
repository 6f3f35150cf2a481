// Fast float32 approximations of the variates of random.h, each with an error bound.
//
// The noise is defined in float64, which is slow on consumer GPUs and halves a CPU's lanes. Often
// only an integer is wanted of a variate: the gap to the next error, or a quantized LLR. Float32
// nearly always determines that integer. The exact arithmetic then runs only for a value that lies
// too near a rounding boundary, so the result is the same in every bit.
//
// E is a lane type. E::Word holds 32 random bits in each lane, E::Whole an i32, and E::Real a
// float.
#pragma once

#include "basics.h"

namespace tannery {

// A bound on the relative error. The roundings, with two units in the last place for each
// approximate instruction, add up to less than a third of it.
constexpr float estimate_error = 4e-6f;
// The approximations use only the high 32 bits of a 64-bit uniform variate. Within this margin of 0
// or 1 (2^-12 of the range) those are too few, and the exact arithmetic is used.
constexpr u32 uniform_margin = 1 << 20;

// An integer result. Where `is_doubtful` is set, the error bound allows another integer too, and
// the caller must compute the exact one.
template <class E> struct Estimate {
    typename E::Whole value;
    typename E::Mask is_doubtful;
};

// Approximates `exponential` of random.h, -ln(1 - u), by the same range reduction and a shorter
// series. Beside the relative error there is an absolute one of 2^-31 / (1 - u).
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

// The float32 parameters of the geometric gaps between successes among `trials` Bernoulli trials.
// See `stride` in noise.h. `slack` allows for the absolute error of estimate_exponential.
struct RoughGaps {
    float scale, slack;
    // The lower and upper bounds on a gap are cut off at these values. They are equal only if a gap
    // of that size passes the last trial, so that its exact size does not matter.
    float least_cap, most_cap;

    TN_FN RoughGaps(float scale, u64 trials)
        : scale(scale), slack(scale * 0x1p-30f),
          least_cap(float(u32(smaller<u64>(trials, 1 << 22)))),
          most_cap(least_cap + float(trials > 1 << 22)) {}
};

// The integer part of a gap. It is certain if a lower and an upper bound truncate alike.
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

// The mean and standard deviation of the LLRs, times the gain of the quantizer.
struct RoughGaussian {
    float mean, deviation;
};

// The angular factors of the Box-Muller pair in `normal_pair` of random.h: cos(offset) -
// sin(offset) and cos(offset) + sin(offset), with random signs.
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

// Turns the directions, in place, into the unrounded LLRs
//
//     mean + deviation * sqrt(exponential) * direction.
//
// Returns a bound on their absolute error.
template <class E>
TN_FN typename E::Real estimate_llrs(const RoughGaussian &noise, typename E::Real exponential,
                                     typename E::Real *directions) {
    const auto radius = E::square_root(exponential) * noise.deviation;
    TN_UNROLL for (int i = 0; i < 2; ++i) directions[i] =
        E::multiply_add(radius, directions[i], E::splat(noise.mean));
    return E::multiply_add(radius, E::splat(estimate_error),
                           E::splat((noise.mean + noise.deviation) * estimate_error));
}

// Clips `value` to a magnitude of `most`, and rounds it to the nearest integer. The result is
// doubtful if the value is within `error_bound` of a half-integer, or if that bound is NaN.
template <class E>
TN_FN Estimate<E> round_estimate(typename E::Real value, typename E::Real error_bound, float most) {
    const auto clipped = smaller(larger(value, E::splat(-most)), E::splat(most));
    // Adding 1.5 * 2^23 leaves the nearest integer in the low bits.
    const auto shifted = clipped + 12582912.0f, rest = clipped - (shifted - 12582912.0f);
    return {E::to_bits(shifted) - 0x4B400000,
            !(E::from_bits(E::to_bits(rest) & 0x7FFFFFFF) < 0.5f - error_bound)};
}

// Whether a uniform variate is within `uniform_margin` of 0 or 1. The sum wraps around near 1.
template <class E> TN_FN typename E::Mask is_extreme(typename E::Word high) {
    return high + uniform_margin < 2 * uniform_margin;
}

} // namespace tannery
