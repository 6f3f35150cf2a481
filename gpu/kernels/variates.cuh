// Random variates, a thread each.
//
// The noise is defined in float64, which consumer cards run at 1/64 of their speed. Where only a
// whole number is wanted of a variate, float32 nearly always settles it. The exact arithmetic then
// runs only for a value that lies too near a step, so the result is the same in every bit.
#pragma once

#include "warp.cuh"

#include "../algorithms/noise.h"

namespace tannery {

struct ThreadRandom {
    using Counter = u32;
    using Word = u64;
    using Real = double;

    static TN_FN Counter splat(u32 value) { return value; }
    static TN_FN Counter count_from(u32 first) { return first; }
    static TN_FN uint2 multiply(Counter a, u32 b) { return {a * b, __umulhi(a, b)}; }
    static TN_FN Counter low(uint2 product) { return product.x; }
    static TN_FN Counter high(uint2 product) { return product.y; }
    static TN_FN Word widened(Counter a) { return a; }
    static TN_FN Word truncate(Real real, double most) { return Word(smaller(real, most)); }
    static TN_FN Real if_zero(Real test, Real a, Real b) { return test == 0 ? a : b; }
    static TN_FN Word to_bits(Real real) { return Word(__double_as_longlong(real)); }
    static TN_FN Real from_bits(Word bits) { return __longlong_as_double(i64(bits)); }
    static TN_FN Real square_root(Real real) { return __dsqrt_rn(real); }
};

using ThreadDraw = Draw<ThreadRandom>;

// A bound on the relative error of the estimates below. Their roundings, with two units in the
// last place for each approximate instruction, add up to less than a third of it.
constexpr float estimate_error = 4e-6f;

// `exponential` in float32.
TN_FN float estimate_exponential(u32 high, u32 low) {
    const auto uniform = [](u32 high, u32 low) {
        return fmaf(float(low) + 0.5f, 0x1p-64f, float(high) * 0x1p-32f);
    };
    const u32 root_half = 0x3F3504F3;
    const u32 bits = __float_as_uint(uniform(~high, ~low)) + (0x3F800000 - root_half);
    const int halvings = 127 - int(bits >> 23);
    const float mantissa = __uint_as_float((bits & 0x7FFFFF) + root_half);
    const float deficit = halvings ? 1 - mantissa : uniform(high, low);
    const float ratio = __fdividef(deficit, 2 - deficit), square = ratio * ratio;
    float series = 2.0f / 9;
    TN_UNROLL for (int odd = 7; odd > 0; odd -= 2) series = fmaf(series, square, 2.0f / odd);
    return fmaf(series, ratio, float(halvings) * 0.69314718f);
}

// The gaps between successes among `trials` trials.
struct Gaps {
    double scale;
    u64 trials;                      // 0 if there are to be no successes
    float rough_scale, rough_trials; // the latter rounded up
};

TN_FN u64 draw_stride(const Gaps &gaps, u32 high, u32 low) {
    const float gap = estimate_exponential(high, low) * gaps.rough_scale;
    const float least = gap * (1 - estimate_error), most = gap * (1 + estimate_error);
    if (least > gaps.rough_trials) return gaps.trials + 1;
    // Any stride past the last trial has the same effect.
    if (most < 0x1p22f && u32(least) == u32(most)) return u32(least) + 1;
    return stride<ThreadRandom>(high, low, gaps.scale, gaps.trials);
}

// The LLRs of zeros: mean + deviation * normal.
struct Gaussian {
    u64 key, first_frame;
    double mean, deviation;
    float rough_mean, rough_deviation;
};

struct LlrPair {
    float values[2];
};

TN_FN ThreadDraw gaussian_draw(const Gaussian &noise, u64 row, u32 pair) {
    return philox<ThreadRandom>({noise.key, noise.first_frame + row, for_gaussians}, pair);
}

TN_FN LlrPair exact_llrs(const Gaussian &noise, const ThreadDraw &draw) {
    double first, second;
    normal_pair<ThreadRandom>(draw, first, second);
    return {{float(first * noise.deviation + noise.mean),
             float(second * noise.deviation + noise.mean)}};
}

// LLRs that, times `gain`, round to the same whole numbers as the exact ones.
TN_FN LlrPair llrs_for_rounding(const Gaussian &noise, const ThreadDraw &draw, float gain) {
    float radius = estimate_exponential(u32(draw.word[0]), u32(draw.word[1]));
    asm("sqrt.approx.ftz.f32 %0, %1;" : "=f"(radius) : "f"(radius));
    radius *= noise.rough_deviation;
    const float offset = float(i32(u32(draw.word[2]) ^ 0x80000000u)) * (1.5707963f * 0x1p-32f);
    const float square = offset * offset;
    float sine = 1, cosine = 1;
    TN_UNROLL for (int even = 8; even > 0; even -= 2) {
        sine = fmaf(sine * square, -1.0f / (even * (even + 1)), 1);
        cosine = fmaf(cosine * square, -1.0f / (even * (even - 1)), 1);
    }
    const float doubt = (radius + noise.rough_mean) * (gain * estimate_error);
    LlrPair llrs;
    bool is_sure = true;
    TN_UNROLL for (int half = 0; half < 2; ++half) {
        const float size = fmaf(sine, half ? offset : -offset, cosine);
        const u32 sign = u32(draw.word[3]) >> half << 31;
        llrs.values[half] =
            fmaf(radius, __uint_as_float(__float_as_uint(size) ^ sign), noise.rough_mean);
        const float scaled = llrs.values[half] * gain;
        is_sure &= fabsf(scaled - rintf(scaled)) + doubt < 0.5f;
    }
    return is_sure ? llrs : exact_llrs(noise, draw);
}

} // namespace tannery
