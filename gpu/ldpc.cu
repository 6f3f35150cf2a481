// The LDPC decoders, a thread a word. Arrays are [row][word].
#include "float_rules.h"
#include "peeling.h"
#include "thread_lanes.cuh"

using namespace tannery;

namespace {

template <class T> struct ThreadSigned {
    using Element = T;
    using Value = T;
    using Mask = int;
    static constexpr bool only_min_sum = false;

    static TN_FN Value splat(T value) { return value; }
    static TN_FN Mask is_zero(Value a) { return -int(a == 0); }
    static TN_FN bool any(Mask mask) { return mask != 0; }
};

struct ThreadFloatBits : ThreadSigned<float> {
    static TN_FN Value quantize(float llr, float) { return llr; }
    static TN_FN i32 to_bits(Value a) { return __float_as_int(a); }
    static TN_FN Value from_bits(i32 bits) { return __int_as_float(bits); }
};
using ThreadFloats = FloatRules<ThreadFloatBits>;

struct ThreadBytes : ThreadSigned<i8> {
    struct Shrink {
        int factor, offset, limit;
        TN_FN Shrink(float scale, float offset, float limit)
            : factor(int(scale * 256)), offset(int(offset)), limit(int(limit)) {}
        TN_FN i8 operator()(i8 a) const {
            return i8(smaller(larger(((a * factor + 128) >> 8) - offset, 0), limit));
        }
    };

    static TN_FN Value quantize(float llr, float gain) {
        const float most = most_channel_value;
        return Value(smaller(larger(llr * gain, -most), most) + 12582912.0f - 12582912.0f);
    }
    static TN_FN Value largest() { return 127; }
    static TN_FN Value add(int a, int b) { return Value(smaller(larger(a + b, -127), 127)); }
    static TN_FN Value subtract(int a, int b) { return add(a, -b); }
    static TN_FN Value magnitude(Value a) { return Value(a < 0 ? -a : a); }
    static TN_FN Value sign_product(Value a, Value b) { return Value(a ^ b); }
    static TN_FN Value with_sign(Value a, Value sign) { return Value(sign < 0 ? -a : a); }
    static TN_FN Mask is_negative(Value a) { return -int(a < 0); }
};

} // namespace

// `memory` has room for the arrays of Beliefs, in their order.
#define TN_LDPC_KERNEL(L)                                                                          \
    L::Element *memory, const float *llrs, u8 *bits, u8 *erased, u8 *ok, i32 *steps, i64 words,    \
        u32 rows, u32 columns, u32 longest_row, const u32 *starts, const u32 *indices,             \
        const u32 *bit_starts, const u32 *bit_indices, const i8 *margins, i32 kind,                \
        i32 iterations, i32 layered, i32 early_stop, float scale, float offset, float limit,       \
        float gain

#define TN_DECODE(L)                                                                               \
    decode_word<L>(                                                                                \
        {rows, columns, longest_row, starts, indices},                                             \
        {columns, rows, 0, bit_starts, bit_indices},                                               \
        {kind, iterations, layered != 0, early_stop != 0, scale, offset, limit, margins}, gain,    \
        memory, llrs, bits, erased, ok, steps, words)

template <class L>
TN_FN void decode_word(const SparseRows &h, const SparseRows &by_bit, const Rule &rule, float gain,
                       typename L::Element *memory, const float *llrs, u8 *bits, u8 *erased, u8 *ok,
                       i32 *steps, i64 words) {
    const i64 word = thread_index();
    if (word >= words) return;
    const auto b = lay_out_beliefs(h, Column<typename L::Element>{memory + word, words});
    TN_ROLLED for (i64 bit = 0; bit < h.columns; ++bit) {
        b.posterior(bit) = L::quantize(llrs[bit * words + word], gain);
    }
    decode_ldpc<L>(h, by_bit, rule, b, -1, [&](int, int done, bool satisfied) {
        ok[word] = satisfied;
        steps[word] = done;
    });
    TN_ROLLED for (i64 bit = 0; bit < h.columns; ++bit) {
        bits[bit * words + word] = b.posterior(bit) < 0;
        erased[bit * words + word] = b.posterior(bit) == 0;
    }
}

extern "C" __global__ void decode_floats(TN_LDPC_KERNEL(ThreadFloats)) { TN_DECODE(ThreadFloats); }

extern "C" __global__ void decode_bytes(TN_LDPC_KERNEL(ThreadBytes)) { TN_DECODE(ThreadBytes); }

// `erased` holds 0 or 0xFFFF.
extern "C" __global__ void peel_erasures(u16 *symbols, u16 *erased, u8 *ok, i32 *steps, i64 words,
                                         u32 rows, u32 columns, u32 longest_row, const u32 *starts,
                                         const u32 *indices, const u16 *entries,
                                         const u16 *inverse_entries, const u32 *logarithms,
                                         const u16 *powers, u32 order) {
    const ThreadField f = load_field(logarithms, powers, order);
    const i64 word = thread_index();
    if (word >= words) return;
    ok[word] = 0 != peel(f, {rows, columns, longest_row, starts, indices}, entries, inverse_entries,
                         Column<u16>{symbols + word, words}, Column<u16>{erased + word, words},
                         [&](u16, int pass) { steps[word] = pass; });
}
