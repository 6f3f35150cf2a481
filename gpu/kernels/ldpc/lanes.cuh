// The arithmetic of the LDPC decoders for one thread: the lane types L of algorithms/ldpc.h. Floats
// and Integers decode one word per thread, and BytePairs decodes two. Each of them has
//
//     Value     the form that is computed with
//     Stored    the form in memory
//     Channel   an LLR, or for integers its quantized value
//     Belief    the a posteriori value of one word, as the host reads it
//
// `signs` gives bits that can be combined by xor, and `negative_words` turns the result into a bit
// for each word. `store_layered` stores a check's new message, and the posterior that results.
#pragma once

#include "../warp.cuh"

#include "../../algorithms/float_rules.h"
#include "../../algorithms/ldpc.h"

namespace tannery {

#define TN_BINARY_PTX(name, Type, member, constraint, instruction)                                 \
    TN_FN Type name(Type a, Type b) {                                                              \
        asm(instruction " %0, %1, %2;"                                                             \
            : "=" constraint(a.member)                                                             \
            : constraint(a.member), constraint(b.member));                                         \
        return a;                                                                                  \
    }

// A float whose arithmetic keeps subnormal values. It is written in PTX because CuPy has the
// compiler flush them to zero.
struct Single {
    float value;
    Single() = default;
    TN_FN Single(float value) : value(value) {}
};
TN_BINARY_PTX(operator+, Single, value, "f", "add.rn.f32")
TN_BINARY_PTX(operator-, Single, value, "f", "sub.rn.f32")
TN_BINARY_PTX(operator*, Single, value, "f", "mul.rn.f32")
TN_BINARY_PTX(operator/, Single, value, "f", "div.rn.f32")
TN_BINARY_PTX(smaller, Single, value, "f", "min.f32")
TN_BINARY_PTX(larger, Single, value, "f", "max.f32")
// Only magnitudes are compared, so equal bit patterns are the same as equal values.
TN_FN bool operator==(Single a, Single b) {
    return __float_as_int(a.value) == __float_as_int(b.value);
}

struct SingleBits {
    using Value = Single;
    using Mask = int;
    static TN_FN Value splat(float value) { return value; }
    static TN_FN i32 to_bits(Value a) { return __float_as_int(a.value); }
    static TN_FN Value from_bits(i32 bits) { return __int_as_float(bits); }
};

struct Floats : FloatRules<SingleBits> {
    using Stored = Single;
    static constexpr u32 words = 1;

    using Channel = float;
    static TN_FN Stored from_channel(const float *llrs) { return *llrs; }
    using Belief = float;
    static TN_FN Belief belief(Stored a, u32) { return a.value; }
    static TN_FN Stored store(Value a) { return a; }
    static TN_FN Value load(Stored a) { return a; }
    static TN_FN Value difference(Stored a, Stored b) { return a - b; }
    static TN_FN void store_layered(Value incoming, Value outgoing, Stored &message,
                                    Stored &posterior) {
        message = outgoing, posterior = incoming + outgoing;
    }
    static TN_FN u32 signs(Stored a) { return to_bits(a); }
    static TN_FN u32 negative_words(u32 signs) { return signs >> 31; }
    static TN_FN u32 zero_words(Stored a) { return !(to_bits(a) << 1); }
};

// Saturating integers, stored as T, with one word per thread.
template <class T> struct Integers {
    using Value = int;
    using Stored = T;
    using Channel = int;
    static constexpr u32 words = 1;

    static TN_FN Value splat(int value) { return value; }
    static TN_FN Value largest() { return (1 << (8 * sizeof(T) - 1)) - 1; }
    static TN_FN Value add(Value a, Value b) {
        return smaller(larger(a + b, -largest()), largest());
    }
    static TN_FN Value magnitude(Value a) { return abs(a); }
    static TN_FN Value sign_product(Value a, Value b) { return a ^ b; }
    static TN_FN Value with_sign(Value a, Value sign) { return sign < 0 ? -a : a; }
    static TN_FN Value excess(Value a, Value b) { return larger(a - b, 0); }
    static TN_FN Value scaled_product(Value a, Value b, int factor) { return a * b * factor >> 16; }

    static TN_FN Stored from_channel(const int *values) { return *values; }
    using Belief = T;
    static TN_FN Belief belief(Stored a, u32) { return a; }
    static TN_FN Stored store(Value a) { return a; }
    static TN_FN Value load(Stored a) { return a; }
    static TN_FN Value difference(Stored a, Stored b) { return add(a, -b); }
    static TN_FN void store_layered(Value incoming, Value outgoing, Stored &message,
                                    Stored &posterior) {
        message = outgoing, posterior = add(incoming, outgoing);
    }
    static TN_FN u32 signs(Stored a) { return a; }
    static TN_FN u32 negative_words(u32 signs) { return signs >> 31; }
    static TN_FN u32 zero_words(Stored a) { return !a; }
};

// The messages of the hard-decision decoders: -1, 0 or 1. Min-sum with magnitudes limited to 1 is
// then the product of the signs.
struct Votes : Integers<i8> {
    struct Shrink {
        TN_FN Shrink(float, float, float) {}
        TN_FN Value operator()(Value a) const { return smaller(a, 1); }
    };
};

// Two half-precision numbers. They hold integers up to 2048 exactly, which covers 8-bit min-sum.
struct Halves {
    u32 bits;
};
TN_BINARY_PTX(operator+, Halves, bits, "r", "add.rn.f16x2")
TN_BINARY_PTX(operator-, Halves, bits, "r", "sub.rn.f16x2")
TN_BINARY_PTX(mask_if_equal, Halves, bits, "r", "set.eq.u32.f16x2")

TN_FN Halves select(Halves mask, Halves yes, Halves no) {
    asm("lop3.b32 %0, %1, %2, %3, 0xCA;"
        : "=r"(mask.bits)
        : "r"(mask.bits), "r"(yes.bits), "r"(no.bits));
    return mask;
}
TN_FN Halves if_equal(Halves a, Halves b, Halves yes, Halves no) {
    return select(mask_if_equal(a, b), yes, no);
}

#if __CUDA_ARCH__ >= 800
TN_BINARY_PTX(smaller, Halves, bits, "r", "min.f16x2")
TN_BINARY_PTX(larger, Halves, bits, "r", "max.f16x2")
#else
TN_BINARY_PTX(mask_if_less, Halves, bits, "r", "set.lt.u32.f16x2")
TN_FN Halves smaller(Halves a, Halves b) { return select(mask_if_less(a, b), a, b); }
TN_FN Halves larger(Halves a, Halves b) { return select(mask_if_less(a, b), b, a); }
#endif

// 8-bit min-sum on two words at once, computed in half precision. A value v is stored as the byte v
// + 128. A half with the high byte 0x64 equals 1024 plus its low byte, which here makes 1152 + v.
// So values are widened and narrowed by moving bytes, with no conversion.
//
// See Rule in backends/sparse.py for `trims_messages`.
template <bool saturates, bool trims_messages> struct BytePairs {
    using Value = Halves;
    using Stored = u16;
    static constexpr u32 words = 2, both = 0x10001, half_1024 = 0x6400 * both,
                         half_1152 = 0x6480 * both;

    static TN_FN Value splat(int value) {
        return value ? Halves{half_1024 + value * both} - Halves{half_1024} : Halves{0};
    }

    // Selectors 0 to 3 take those bytes, and 4 takes 0x64.
    template <u32 selectors> static TN_FN u32 permute(u32 bytes) {
        asm("prmt.b32 %0, %1, 0x64, %2;" : "=r"(bytes) : "r"(bytes), "n"(selectors));
        return bytes;
    }

    struct Shrink {
        u32 factor, addend;
        Halves bias, limit;
        TN_FN Shrink(float scale, float offset, float limit)
            : factor(u32(scale * 256)), addend(128 * both - half_1024 * factor),
              bias{half_1024 + u32(offset) * both}, limit(splat(int(limit))) {}
        // Scales by (a * factor + 128) >> 8, in integers so that it rounds as they do.
        TN_FN Value operator()(Value a) const {
            const u32 products = (a + Halves{half_1024}).bits * factor + addend;
            return smaller(larger(Halves{permute<0x4341>(products)} - bias, Halves{0}), limit);
        }
    };

    // 0x57F0 is 127 in half precision, and 0xD7F0 is -127.
    static TN_FN Value largest() { return {0x57F0 * both}; }
    static TN_FN Value saturated(Value a) {
        return saturates ? larger(smaller(a, largest()), Halves{0xD7F0 * both}) : a;
    }
    static TN_FN Value add(Value a, Value b) { return saturated(a + b); }
    static TN_FN Value magnitude(Value a) {
        asm("abs.f16x2 %0, %1;" : "=r"(a.bits) : "r"(a.bits));
        return a;
    }
    static TN_FN Value sign_product(Value a, Value b) { return {a.bits ^ b.bits}; }
    static TN_FN Value with_sign(Value a, Value sign) {
        return {xor_where(a.bits, sign.bits, 0x8000 * both)};
    }

    using Channel = int;
    static TN_FN Stored from_channel(const int *values) {
        return Stored(values[0] + 256 * values[1] + 0x8080);
    }
    using Belief = i8;
    static TN_FN Belief belief(Stored a, u32 half) { return Belief(a >> 8 * half ^ 128); }
    static TN_FN Halves biased(Stored a) { return {permute<0x4140>(a)}; }
    static TN_FN Stored narrowed(Halves biased) { return Stored(permute<0x20>(biased.bits)); }
    static TN_FN Stored store(Value a) { return narrowed(a + Halves{half_1152}); }
    static TN_FN void store_layered(Value incoming, Value outgoing, Stored &message,
                                    Stored &posterior) {
        if constexpr (saturates && trims_messages) {
            // The sum carries the bias that `narrowed` needs, and so does the difference.
            const Halves sum = add(incoming, outgoing) + Halves{half_1152};
            message = narrowed(sum - incoming), posterior = narrowed(sum);
            return;
        }
        const Halves raised = outgoing + Halves{half_1152};
        message = narrowed(raised);
        posterior = saturates ? store(add(incoming, outgoing)) : narrowed(incoming + raised);
    }
    static TN_FN Value load(Stored a) { return biased(a) - Halves{half_1152}; }
    static TN_FN Value difference(Stored a, Stored b) { return saturated(biased(a) - biased(b)); }
    static TN_FN u32 signs(Stored a) { return ~a; }
    static TN_FN u32 negative_words(u32 signs) { return (signs >> 7 & 1) | (signs >> 14 & 2); }
    static TN_FN u32 zero_words(Stored a) { return u32(a % 256 == 128) | u32(a / 256 == 128) << 1; }
};

} // namespace tannery
