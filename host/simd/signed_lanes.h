// The CPU lane types for log-likelihood ratios: floats, and bytes from -127 to 127.
#pragma once

#include "float_rules.h"
#include "ldpc.h"
#include "shuffles.h"

namespace tannery {

template <class T> struct SignedLanes {
    using Element = T;
    using Value = Vector<T>;
    using Mask = decltype(Value{} < Value{});
    static constexpr int width = vector_bytes / sizeof(T);
    static constexpr bool only_min_sum = false;

    static TN_FN Value splat(T value) { return Value{} + value; }
    static TN_FN Mask is_zero(Value a) { return a == 0; }
    static TN_FN bool any(Mask mask) { return nonzero_bytes(mask) != 0; }
};

struct FloatBits : SignedLanes<float> {
    static TN_FN void quantize(Value llrs, float, float *out) { store(out, llrs); }
    static TN_FN Mask to_bits(Value a) { return Mask(a); }
    static TN_FN Value from_bits(Mask bits) { return Value(bits); }
};
using FloatLanes = FloatRules<FloatBits>;

struct ByteLanes : SignedLanes<i8> {
    class Shrink {
      public:
        Shrink(float scale, float offset, float limit)
            : factor(u16(scale * 256)), offset(i8(offset)), limit(i8(limit)) {
#if defined(TN_TARGET_avx512)
            const Value counting = lane_numbers<i8>();
            table[0] = __m512i(computed(counting));
            table[1] = __m512i(computed(counting + 64));
#endif
        }

        TN_FN Value operator()(Value a) const {
#if defined(TN_TARGET_avx512)
            return Value(_mm512_permutex2var_epi8(table[0], __m512i(a), table[1]));
#else
            return computed(a);
#endif
        }

      private:
        TN_FN Value computed(Value a) const {
            const auto pairs = Vector<u16>(a);
            const auto scaled =
                ((pairs & 0xFF) * factor + 128) >> 8 | (((pairs >> 8) * factor + 128) & 0xFF00);
            return smaller(larger(Value(scaled) - offset, Value{}), splat(limit));
        }

        u16 factor;
        i8 offset, limit;
#if defined(TN_TARGET_avx512)
        __m512i table[2];
#endif
    };

    static TN_FN void quantize(Vector<float> llrs, float gain, i8 *out) {
        // Adding 1.5 * 2^23 leaves the nearest integer in the low bits.
        const Vector<float> most = FloatLanes::splat(most_channel_value);
        const auto bits = Vector<i32>(smaller(larger(llrs * gain, -most), most) + 12582912.0f);
#if defined(TN_TARGET_avx512)
        store(out, _mm512_maskz_cvtepi32_epi8(0xFFFF, __m512i(bits)));
#else
        for (int lane = 0; lane < FloatLanes::width; ++lane) out[lane] = i8(bits[lane]);
#endif
    }

    static TN_FN Value largest() { return splat(127); }
    static TN_FN Value magnitude(Value a) { return a < 0 ? -a : a; }
    static TN_FN Value sign_product(Value a, Value b) { return a ^ b; }
    static TN_FN Value with_sign(Value a, Value sign) { return sign < 0 ? -a : a; }
    static TN_FN Mask is_negative(Value a) { return a < 0; }

    // -128 is left out, as it has no opposite.
#if defined(TN_TARGET_avx512)
    static TN_FN Value add(Value a, Value b) {
        return larger(Value(_mm512_adds_epi8(__m512i(a), __m512i(b))), splat(-127));
    }
#elif defined(TN_TARGET_avx2)
    static TN_FN Value add(Value a, Value b) {
        return larger(Value(_mm256_adds_epi8(__m256i(a), __m256i(b))), splat(-127));
    }
#else
    static TN_FN Value add(Value a, Value b) {
        const Value high = 127 - larger(b, Value{}), low = -127 - smaller(b, Value{});
        return larger(smaller(a, high), low) + b;
    }
#endif
#if defined(TN_TARGET_avx512)
    static TN_FN Value subtract(Value a, Value b) {
        return larger(Value(_mm512_subs_epi8(__m512i(a), __m512i(b))), splat(-127));
    }
#else
    static TN_FN Value subtract(Value a, Value b) { return add(a, -b); }
#endif
};

// For codes whose sums cannot reach the limits, so that no time goes into saturating them.
struct RoomyByteLanes : ByteLanes {
    static constexpr bool only_min_sum = true;
    static TN_FN Value add(Value a, Value b) { return a + b; }
    static TN_FN Value subtract(Value a, Value b) { return a - b; }
};

} // namespace tannery
