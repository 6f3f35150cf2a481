// The fixed-point arithmetic of Chase-Pyndiah decoding: the quantization of channel LLRs, and the
// soft output of a constituent decoder. The search over test patterns is in kernels/chase and
// host/simd/chase. docs/soft.md describes the decoder and its weights.
//
// A bit's input is its channel value plus the extrinsic value from the other side. The metric of a
// candidate codeword is the sum of |input| where it differs from the hard decisions. A bit's
// competitor is the best candidate that differs from the best of all in that bit.
//
// A channel value is odd unless it is erased, and an extrinsic value is even. So their sum is 0
// only for an erasure, and no hard decision favours the zero word.
#pragma once

#include "binary.h"

namespace tannery {

// A word's LLRs are scaled so that their median magnitude is about `chase_unit`. Channel values end
// just below 16 times that, and `most_extrinsic` is the largest even number in the same range.
// Weights are fixed-point numbers with `weight_bits` fractional bits.
constexpr i32 chase_unit = 256, most_extrinsic = 4094, most_margin = 8191, weight_bits = 13;
// A bit's margin is the least metric of a candidate that flips its hard decision, minus the least
// metric of one that keeps it. A margin of plus or minus `no_competitor` says that only one of the
// two kinds was found.
constexpr i32 no_competitor = 32767;
// The metric of a test pattern that gives no candidate.
constexpr u32 no_metric = 1u << 24;
// `most_summed` is the number of least reliabilities in the sum S of docs/soft.md.
constexpr u32 most_test_positions = 10, most_summed = 5, median_samples = 1024;

// See Weights in backends/chase.py.
struct ChaseWeights {
    i32 margin, input, least, metric, constant, alpha, cap;
};

// Magnitudes of LLRs are compared by their float bit patterns, which have the same order. These are
// the smallest normal float and infinity. Subnormal LLRs count as 0, as they do on a GPU.
constexpr u32 least_llr_bits = 0x00800000, infinite_bits = 0x7F800000;
// The median is kept between 2^-100 and 2^100, so that neither it nor its inverse is subnormal.
constexpr u32 least_median_bits = 27u << 23, most_median_bits = 227u << 23;

// The position of sample i for the median. A long word is sampled at multiples of the golden ratio
// (2654435761 is about 2^32 / 1.618), so the samples do not fall in step with a period of the code.
TN_FN u32 sampled_position(u32 i, u32 length) {
    return length <= median_samples ? i : u32(u64(i * 2654435761u) * length >> 32);
}

// The bit pattern of the lower median of the finite, nonzero magnitudes, or of 1.0 if there are
// none. It is found by bisection, where count_below(bits) counts the samples that are less.
template <class Count> TN_FN u32 median_bits(Count count_below) {
    const u32 erased = count_below(least_llr_bits), finite = count_below(infinite_bits) - erased;
    if (!finite) return 0x3F800000;
    u32 median = 0;
    TN_ROLLED for (u32 bit = 1u << 30; bit; bit >>= 1) {
        if (count_below(median | bit) <= erased + (finite - 1) / 2) median |= bit;
    }
    return smaller(larger(median, least_median_bits), most_median_bits);
}

// Quantizes an LLR to an odd integer near chase_unit * llr / median, or to 0 for an erasure. E is
// the lane type of estimates.h.
template <class E> TN_FN typename E::Whole channel_value(typename E::Real llr, float median) {
    using Whole = typename E::Whole;
    const Whole bits = E::to_bits(llr), size = bits & 0x7FFFFFFF;
    const auto ratio = smaller(E::from_bits(size) / median, E::splat(15.999f));
    const Whole odd = 2 * E::truncate(ratio * float(chase_unit / 2)) + 1;
    return size < i32(least_llr_bits) ? Whole{} : bits < 0 ? -odd : odd;
}

// The quantities that are common to all soft outputs of one constituent word.
struct ChaseLevels {
    i32 margin_weight, input_weight;
    i32 beta;                           // the reliability that a bit without a competitor gains
    i32 no_competitor_extrinsic, limit; // that bit's extrinsic value, and the limit for other bits

    // With S = `least`, the sum of the least reliabilities, and M = `metric`, the best metric,
    //
    //     beta = weights.least S - weights.metric M + weights.constant.
    //
    // Under Pyndiah's rule (`is_normalised`) no weights are applied here. Normaliser applies them
    // later, once the mean magnitude of the extrinsic values is known.
    TN_FN ChaseLevels(const ChaseWeights &weights, bool is_normalised, u32 least, u32 metric) {
        const i64 sum = i64(weights.least) * least - i64(weights.metric) * metric;
        beta = clipped((sum >> weight_bits) + weights.constant);
        if (is_normalised) {
            margin_weight = input_weight = 1 << weight_bits;
            no_competitor_extrinsic = no_competitor, limit = most_extrinsic;
            return;
        }
        margin_weight = weights.margin, input_weight = weights.input;
        no_competitor_extrinsic = clipped(i64(beta) * weights.alpha >> weight_bits) & ~1;
        limit = larger(0, clipped(i64(least) * weights.cap >> weight_bits)) & ~1;
    }

    static TN_FN i32 clipped(i64 value) {
        return i32(larger<i64>(-most_extrinsic, smaller<i64>(value, most_extrinsic)));
    }
};

// The extrinsic and a posteriori (`belief`) values of one bit. With y its input, d = +1 or -1 its
// value in the best candidate, and D = |margin|,
//
//     with a competitor:  extrinsic = margin_weight D d - input_weight y,  belief = D d
//     without one:        extrinsic = no_competitor_extrinsic d,  belief = max(beta + d y, 1) d
//
// The first extrinsic value is clipped to `limit`. L::scaled(x, weight) is x times the weight,
// rounded down to an even number. Where two candidates tie, the margin is 0, and so it does not
// matter which of them was taken for the best.
template <class L>
TN_FN void chase_outputs(const ChaseLevels &levels, typename L::Value input,
                         typename L::Value margin, typename L::Value &extrinsic,
                         typename L::Value &belief) {
    using Value = typename L::Value;
    const Value size = L::signed_as(input, input), gap = L::signed_as(margin, margin);
    const Value limit = L::splat(levels.limit);
    const Value with_competitor =
        L::signed_as(L::scaled(smaller(gap, L::splat(most_margin)), levels.margin_weight), margin) -
        L::scaled(size, levels.input_weight);
    const Value belief_without_competitor =
        larger(Value(L::splat(levels.beta) + L::signed_as(size, margin)), L::splat(1));
    const auto lacks_competitor = gap == L::splat(no_competitor);
    extrinsic = L::signed_as(lacks_competitor
                                 ? L::signed_as(L::splat(levels.no_competitor_extrinsic), margin)
                                 : larger(Value(-limit), smaller(with_competitor, limit)),
                             input);
    belief = L::signed_as(
        lacks_competitor ? L::signed_as(belief_without_competitor, margin) : margin, input);
}

// Pyndiah's normalisation. It scales the extrinsic values of bits with a competitor to a mean
// magnitude of alpha (in units of `chase_unit`), given the `sum` and `count` of those magnitudes. A
// bit without a competitor gets alpha times the constant beta.
struct Normaliser {
    u32 weight;
    i32 no_competitor_extrinsic;

    TN_FN Normaliser(const ChaseWeights &weights, u64 sum, u64 count)
        : weight(u32(smaller<u64>(u64(weights.alpha) * chase_unit * count / larger<u64>(sum, 1),
                                  1 << 18))),
          no_competitor_extrinsic(
              ChaseLevels::clipped(i64(weights.constant) * weights.alpha >> weight_bits) & ~1) {}

    TN_FN i32 operator()(i32 extrinsic) const {
        const u32 size = u32(extrinsic < 0 ? -extrinsic : extrinsic);
        const i32 scaled_size =
            size == no_competitor ? no_competitor_extrinsic
                                  : smaller(i32(size * weight >> weight_bits) & ~1, most_extrinsic);
        return extrinsic < 0 ? -scaled_size : scaled_size;
    }
};

} // namespace tannery
