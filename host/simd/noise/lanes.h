// The vector types on which this folder runs the random-variate algorithms shared with the GPU.
// VectorRandom and BundledRandom have one Philox block per lane and compute in float64.
// VectorEstimates computes float32 approximations, in twice as many lanes.
#pragma once

#include "bundle.h"

namespace tannery {

// Each 32-bit word of Philox sits in a 64-bit lane, so that a full product fits in the lane.
struct VectorRandom {
    using Word = Vector<u64>;
    using Counter = Word;
    using Real = Vector<double>;
    static constexpr int width = vector_bytes / 8;

    static TN_FN Word splat(u32 value) { return Word{} + u64(value); }
    static TN_FN Word count_from(u32 first) { return lane_numbers<u64>() + u64(first); }
    static TN_FN Word multiply(Word a, u32 b) { return multiply_low_halves(a, splat(b)); }
    static TN_FN Word low(Word product) { return product; }
    // A shuffle, since a shift would compete with the multiplications for their ports.
    static TN_FN Word high(Word product) {
        return Word(permuted<Swapped>(Vector<u32>(product), Vector<u32>(product)));
    }
    // The upper halves need no clearing here, because Blocks (blocks.h) discards them.
    static TN_FN Word widened(Word a) { return a; }

    static TN_FN Word to_bits(Real real) { return Word(real); }
    static TN_FN Real from_bits(Word bits) { return Real(bits); }
    static TN_FN Real if_zero(Real test, Real a, Real b) { return test == 0 ? a : b; }
    static TN_FN Real square_root(Real real) { return square_roots(real); }
    static TN_FN Word truncate(Real real, double most) {
        return Word(__builtin_convertvector(smaller(real, Real{} + most), Vector<i64>));
    }

  private:
    struct Swapped {
        static constexpr int of(int i) { return i ^ 1; }
    };
};

struct BundledRandom {
    using One = VectorRandom;
    static constexpr int parts = vector_bytes == 64 ? 4 : 2, width = parts * One::width;
    using Word = Bundle<One::Word, parts>;
    using Counter = Word;
    using Real = Bundle<One::Real, parts>;

    static TN_FN Word count_from(u32 first) {
        return bundle<parts>([=](int i) { return One::count_from(first + i * One::width); });
    }
    TN_BY_PART(splat)
    TN_BY_PART(multiply)
    TN_BY_PART(low)
    TN_BY_PART(high)
    TN_BY_PART(widened)
    TN_BY_PART(to_bits)
    TN_BY_PART(from_bits)
    TN_BY_PART(square_root)
    TN_BY_PART(if_zero)
};

// See algorithms/estimates.h.
struct VectorEstimates {
    using Word = Vector<u32>;
    using Whole = Vector<i32>;
    using Mask = Whole;
    using Real = Vector<float>;
    static constexpr int width = vector_bytes / 4;

    static TN_FN Real splat(float value) { return value - Real{}; }
    static TN_FN Real to_real(Whole a) { return __builtin_convertvector(a, Real); }
    static TN_FN Whole truncate(Real a) { return __builtin_convertvector(a, Whole); }
    static TN_FN Whole to_bits(Real a) { return Whole(a); }
    static TN_FN Real from_bits(Whole a) { return Real(a); }
    static TN_FN Real divide(Real a, Real b) { return a / b; }
    static TN_FN Real square_root(Real a) { return square_roots(a); }
    static TN_FN Real multiply_add(Real a, Real b, Real c) {
        return tannery::multiply_add(a, b, c);
    }
};

} // namespace tannery
