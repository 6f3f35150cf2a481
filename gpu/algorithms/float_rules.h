// The floating-point operations that the check-node updates of check_rules.h need. FloatRules adds
// them to any lane type L that can convert floats to and from their bit patterns.
#pragma once

#include "basics.h"

namespace tannery {

template <class L> struct FloatRules : L {
    using Value = typename L::Value;
    using Mask = typename L::Mask;

    // The correction of normalized and offset min-sum: min(max(scale a - offset, 0), limit).
    struct Shrink {
        float scale, offset, limit;
        TN_FN Shrink(float scale, float offset, float limit)
            : scale(scale), offset(offset), limit(limit) {}
        TN_FN Value operator()(Value a) const {
            return smaller(larger(a * scale - offset, Value{}), L::splat(limit));
        }
    };

    // Infinity.
    static TN_FN Value largest() { return L::from_bits(Mask{} + 0x7F800000); }
    static TN_FN Value add(Value a, Value b) { return a + b; }
    static TN_FN Value subtract(Value a, Value b) { return a - b; }
    static TN_FN Value magnitude(Value a) { return L::from_bits(L::to_bits(a) & 0x7FFFFFFF); }
    static TN_FN Value sign_product(Value a, Value b) { return with_sign(a, b); }
    // `a`, negated where the sign bit of `sign` is set.
    static TN_FN Value with_sign(Value a, Value sign) {
        return L::from_bits(L::to_bits(a) ^ (L::to_bits(sign) & ~0x7FFFFFFF));
    }
    static TN_FN Mask is_negative(Value a) { return L::to_bits(a) >> 31; }
};

} // namespace tannery
