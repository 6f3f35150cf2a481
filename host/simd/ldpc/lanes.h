// Vector arithmetic on log-likelihood ratios (LLRs) for the LDPC decoders, in three number formats:
// float, 16-bit fixed point (sum-product) and 8-bit fixed point (min-sum and the hard decoders).
// The check-node rules of algorithms/check_rules.h are templates over these types.
#pragma once

#include "bundle.h"

#include "float_rules.h"
#include "ldpc.h"

namespace tannery {

template <class T> struct SignedLanes {
    using Element = T;
    using Value = Vector<T>;
    using Mask = decltype(Value{} < Value{});
    static constexpr int width = vector_bytes / sizeof(T);
    static constexpr bool trims_messages = false; // see Rule in backends/sparse.py

    static TN_FN Value splat(T value) { return Value{} + value; }
    static TN_FN Mask is_zero(Value a) { return a == 0; }
    static TN_FN bool any(Mask mask) { return nonzero_bytes(mask) != 0; }
};

struct FloatBits : SignedLanes<float> {
    static TN_FN Mask to_bits(Value a) { return Mask(a); }
    static TN_FN Value from_bits(Mask bits) { return Value(bits); }
};
using FloatLanes = FloatRules<FloatBits>;

// Fixed-point LLRs. The most negative integer is excluded, because it cannot be negated. With
// `saturates` false, for decoders whose sums cannot overflow, plain addition is used.
template <class T, bool saturates> struct IntegerLanes : SignedLanes<T> {
    using Value = Vector<T>;
    using Mask = typename SignedLanes<T>::Mask;

    static TN_FN Value largest() { return Value{} + std::numeric_limits<T>::max(); }
    static TN_FN Value magnitude(Value a) { return a < 0 ? -a : a; }
    // Only the sign bit of the result is meaningful.
    static TN_FN Value sign_product(Value a, Value b) { return a ^ b; }
    static TN_FN Value with_sign(Value a, Value sign) { return negate_where_negative(a, sign); }
    static TN_FN Mask is_negative(Value a) { return a < 0; }
    static TN_FN Value add(Value a, Value b) {
        return saturates ? larger(add_saturated(a, b), Value(-largest())) : Value(a + b);
    }
    static TN_FN Value subtract(Value a, Value b) {
        return saturates ? larger(subtract_saturated(a, b), Value(-largest())) : Value(a - b);
    }
};

struct ShortLanes : IntegerLanes<i16, true> {
    using Unsigned = Vector<u16>;
    // max(a - b, 0), for non-negative a and b.
    static TN_FN Value excess(Value a, Value b) {
        return Value(subtract_saturated(Unsigned(a), Unsigned(b)));
    }
    static TN_FN Value scaled_product(Value a, Value b, int factor) {
        return Value(multiply_high(Unsigned(a) * Unsigned(b), Unsigned{} + u16(factor)));
    }
};

// The lane type of sum-product. Its chains of dependent operations are long, so it processes
// several vectors of check nodes at once: two in 16-bit arithmetic and four in floating point.
template <class L> struct Bundled {
    using One = L;
    static constexpr int parts = sizeof(typename L::Element);
    using Value = Bundle<typename L::Value, parts>;

    TN_BY_PART(splat)
    TN_BY_PART(magnitude)
    TN_BY_PART(sign_product)
    TN_BY_PART(with_sign)
    TN_BY_PART(to_bits)
    TN_BY_PART(from_bits)
    TN_BY_PART(excess)
    TN_BY_PART(scaled_product)
};

// The correction of normalised and offset min-sum, on 8-bit magnitudes:
//   a -> min(max(round(scale a) - offset, 0), limit).
// With VBMI, it is tabulated for all 128 magnitudes.
class ByteShrink {
  public:
    using Value = Vector<i8>;

    ByteShrink(float scale, float offset, float limit)
        : factor(Vector<i16>{} + i16(smaller(scale * 32768, 32767.0f))),
          offset(Vector<u8>{} + u8(offset)), limit(Vector<u8>{} + u8(limit)) {
#if defined(TN_HAS_VBMI)
        store(table, computed(lane_numbers<i8>()));
        store(table + 64, computed(lane_numbers<i8>() + 64));
#endif
    }

    TN_FN Value operator()(Value a) const {
#if defined(TN_HAS_VBMI)
        return Value(look_up_128(table, Vector<u8>(a)));
#else
        return computed(a);
#endif
    }

  private:
    TN_FN Value computed(Value a) const {
        // The even and the odd bytes are scaled separately, with 16-bit multiplications.
        const auto pairs = Vector<i16>(a);
        const auto scaled =
            multiply_rounded(pairs & 0xFF, factor) | multiply_rounded(pairs >> 8, factor) << 8;
        return Value(smaller(subtract_saturated(Vector<u8>(scaled), offset), limit));
    }

    // The scale in Q15. A scale of 1 is stored as 32767, which gives the same rounded products.
    Vector<i16> factor;
    Vector<u8> offset, limit;
#if defined(TN_HAS_VBMI)
    alignas(64) u8 table[128];
#endif
};

template <bool saturates, bool trims = false> struct ByteLanes : IntegerLanes<i8, saturates> {
    static constexpr bool trims_messages = trims;
    using Shrink = ByteShrink;
};

} // namespace tannery
