// The arithmetic of Chase-Pyndiah decoding. docs/soft.md describes it.
//
// A channel's value is odd unless it is erased, and an extrinsic value is even. So their sum is 0
// only for an erasure, and no hard decision favours the zero word.
#pragma once

#include "binary.h"

namespace tannery {

// The median of a word's LLRs is about `chase_unit`. Weights have `weight_bits` after the point.
constexpr i32 chase_unit = 256, most_extrinsic = 4094, most_margin = 8191, weight_bits = 13;
// A margin is what flipping a hard decision costs, less what keeping it does. This one, or its
// opposite, says that only one of the two was found.
constexpr i32 no_competitor = 32767;
constexpr u32 no_metric = 1u << 24;
constexpr u32 most_test_positions = 10, most_summed = 5, median_samples = 1024;

// See Weights in backends/chase.py.
struct ChaseWeights {
    i32 margin, input, least, metric, constant, alpha, cap;
};

// The bits of |LLR|, which are ordered as it is. Those that are too small for a GPU count as 0.
constexpr u32 least_llr_bits = 0x00800000, infinite_bits = 0x7F800000;
// Bounds on a median, so that neither it nor its inverse is too small either.
constexpr u32 least_median_bits = 27u << 23, most_median_bits = 227u << 23;

// Where sample i of the median is taken. No period of a code keeps step with the golden ratio.
TN_FN u32 sampled_position(u32 i, u32 length) {
    return length <= median_samples ? i : u32(u64(i * 2654435761u) * length >> 32);
}

// The lower median, where count_below(bits) counts the samples that are less.
template <class Count> TN_FN u32 median_bits(Count count_below) {
    const u32 erased = count_below(least_llr_bits), finite = count_below(infinite_bits) - erased;
    if (!finite) return 0x3F800000;
    u32 median = 0;
    TN_ROLLED for (u32 bit = 1u << 30; bit; bit >>= 1) {
        if (count_below(median | bit) <= erased + (finite - 1) / 2) median |= bit;
    }
    return smaller(larger(median, least_median_bits), most_median_bits);
}

// E is as in estimates.h.
template <class E> TN_FN typename E::Whole channel_value(typename E::Real llr, float median) {
    using Whole = typename E::Whole;
    const Whole bits = E::to_bits(llr), size = bits & 0x7FFFFFFF;
    const auto ratio = smaller(E::from_bits(size) / median, E::splat(15.999f));
    const Whole odd = 2 * E::truncate(ratio * float(chase_unit / 2)) + 1;
    return size < i32(least_llr_bits) ? Whole{} : bits < 0 ? -odd : odd;
}

// What a vertex needs for its outputs, beside each position's input and margin.
struct ChaseLevels {
    i32 margin_weight, input_weight;
    i32 beta;        // the reliability that a bit without a competitor gains
    i32 lone, limit; // its extrinsic value, and the limit of the others

    // Under Pyndiah's rule the extrinsic values are weighed later, by `normalised`.
    TN_FN ChaseLevels(const ChaseWeights &weights, bool is_normalised, u32 least, u32 metric) {
        const i64 sum = i64(weights.least) * least - i64(weights.metric) * metric;
        beta = clipped((sum >> weight_bits) + weights.constant);
        if (is_normalised) {
            margin_weight = input_weight = 1 << weight_bits;
            lone = no_competitor, limit = most_extrinsic;
            return;
        }
        margin_weight = weights.margin, input_weight = weights.input;
        lone = clipped(i64(beta) * weights.alpha >> weight_bits) & ~1;
        limit = larger(0, clipped(i64(least) * weights.cap >> weight_bits)) & ~1;
    }

    static TN_FN i32 clipped(i64 value) {
        return i32(larger<i64>(-most_extrinsic, smaller<i64>(value, most_extrinsic)));
    }
};

// L::scaled(x, weight) is x times the weight, rounded down to an even number. Where two candidates
// tie, the margin is 0, and so it does not matter which of them was taken for the best.
template <class L>
TN_FN void chase_outputs(const ChaseLevels &levels, typename L::Value input,
                         typename L::Value margin, typename L::Value &extrinsic,
                         typename L::Value &belief) {
    using Value = typename L::Value;
    const Value size = L::signed_as(input, input), gap = L::signed_as(margin, margin);
    const Value limit = L::splat(levels.limit);
    const Value contested =
        L::signed_as(L::scaled(smaller(gap, L::splat(most_margin)), levels.margin_weight), margin) -
        L::scaled(size, levels.input_weight);
    const Value alone =
        larger(Value(L::splat(levels.beta) + L::signed_as(size, margin)), L::splat(1));
    const auto is_alone = gap == L::splat(no_competitor);
    extrinsic = L::signed_as(is_alone ? L::signed_as(L::splat(levels.lone), margin)
                                      : larger(Value(-limit), smaller(contested, limit)),
                             input);
    belief = L::signed_as(is_alone ? L::signed_as(alone, margin) : margin, input);
}

// Pyndiah's alpha times the extrinsic values, of which those with a competitor get a mean size
// of 1.
struct Normaliser {
    u32 weight;
    i32 lone;

    TN_FN Normaliser(const ChaseWeights &weights, u64 sum, u64 count)
        : weight(u32(smaller<u64>(u64(weights.alpha) * chase_unit * count / larger<u64>(sum, 1),
                                  1 << 18))),
          lone(ChaseLevels::clipped(i64(weights.constant) * weights.alpha >> weight_bits) & ~1) {}

    TN_FN i32 operator()(i32 extrinsic) const {
        const u32 size = u32(extrinsic < 0 ? -extrinsic : extrinsic);
        const i32 weighed = size == no_competitor
                                ? lone
                                : smaller(i32(size * weight >> weight_bits) & ~1, most_extrinsic);
        return extrinsic < 0 ? -weighed : weighed;
    }
};

} // namespace tannery
