// Random variates for one GPU thread: the gaps between errors, and Gaussian LLRs. Where only an
// integer is needed, they try the float32 approximations of algorithms/estimates.h first, and fall
// back on the float64 definitions of algorithms/random.h.
#pragma once

#include "warp.cuh"

#include "../algorithms/estimates.h"
#include "../algorithms/noise.h"

namespace tannery {

// The lane type of algorithms/random.h.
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

// The lane type of algorithms/estimates.h. Its division and square root are approximate, which
// `estimate_error` allows for.
struct ThreadEstimates {
    using Word = u32;
    using Whole = i32;
    using Mask = bool;
    using Real = float;

    static TN_FN Real splat(float value) { return value; }
    static TN_FN Real to_real(Whole a) { return float(a); }
    static TN_FN Whole truncate(Real a) { return __float2int_rz(a); }
    static TN_FN Whole to_bits(Real a) { return __float_as_int(a); }
    static TN_FN Real from_bits(Whole a) { return __int_as_float(a); }
    static TN_FN Real divide(Real a, Real b) { return __fdividef(a, b); }
    static TN_FN Real multiply_add(Real a, Real b, Real c) { return fmaf(a, b, c); }
    static TN_FN Real square_root(Real a) {
        asm("sqrt.approx.ftz.f32 %0, %1;" : "=f"(a) : "f"(a));
        return a;
    }
};

// The geometric gaps between successes among `trials` Bernoulli trials. See `stride` in
// algorithms/noise.h for `scale`. `rough_scale` is the same in float32.
struct Gaps {
    double scale;
    u64 trials; // 0 if there are to be no successes
    float rough_scale;
};

TN_FN u64 draw_stride(const Gaps &gaps, u32 high, u32 low) {
    const auto gap = estimate_gap<ThreadEstimates>(RoughGaps(gaps.rough_scale, gaps.trials), high);
    return gap.is_doubtful ? stride<ThreadRandom>(high, low, gaps.scale, gaps.trials)
                           : u32(gap.value) + 1;
}

// The LLRs of the zero word: mean + deviation * normal. The rough values are the same in float32.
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

// Two quantized LLRs: multiplied by `gain`, clipped to a magnitude of `most`, and rounded.
TN_FN void draw_rounded_llrs(const Gaussian &noise, const ThreadDraw &draw, float gain, float most,
                             int *rounded) {
    using E = ThreadEstimates;
    LlrPair llrs;
    estimate_directions<E>(u32(draw.word[2]), u32(draw.word[3]), llrs.values);
    const RoughGaussian rough = {noise.rough_mean * gain, noise.rough_deviation * gain};
    const float error_bound =
        estimate_llrs<E>(rough, estimate_exponential<E>(u32(draw.word[0])), llrs.values);
    const auto first = round_estimate<E>(llrs.values[0], error_bound, most),
               second = round_estimate<E>(llrs.values[1], error_bound, most);
    rounded[0] = first.value, rounded[1] = second.value;
    if (!(first.is_doubtful | second.is_doubtful | is_extreme<E>(u32(draw.word[0])))) return;
    llrs = exact_llrs(noise, draw);
    TN_UNROLL for (int half = 0; half < 2; ++half) rounded[half] =
        round_estimate<E>(llrs.values[half] * gain, 0, most).value;
}

} // namespace tannery
