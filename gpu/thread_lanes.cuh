// The CUDA lane types: a lane is a thread.
//
// The back end defines TN_SYMBOL (the type of a word's symbols) and TN_FIELD_BITS (8 or 16, the
// most bits of a field element) for the code at hand.
#pragma once

#include "basics.h"

namespace tannery {

using Symbol = TN_SYMBOL;

// Arrays are [row][word], so the threads of a warp read neighbouring addresses.
template <class T> struct Column {
    T *first;
    i64 words;
    TN_FN T &operator()(i64 row) const { return first[row * words]; }
    TN_FN Column from(i64 row) const { return {first + row * words, words}; }
};

TN_FN i64 thread_index() { return i64(blockIdx.x) * blockDim.x + threadIdx.x; }

// GF(2^m) by logarithms. The logarithm of 0 is so large that any sum with it reads a 0.
struct ThreadField {
    using Value = u16;
    using Constant = u32;
    static constexpr int chains = 1;

    const u32 *logarithms; // order entries
    const u16 *powers;     // 4 order entries
    u32 order;

    static TN_FN Value splat(u32 value) { return Value(value); }
    static TN_FN Value equal(Value a, Value b) { return a == b ? 0xFFFF : 0; }
    static TN_FN Value at_most(Value a, Value b) { return a <= b ? 0xFFFF : 0; }
    static TN_FN Value select(Value mask, Value a, Value b) { return mask ? a : b; }
    static TN_FN bool any(Value mask) { return mask != 0; }

    TN_FN Constant constant(u32 value) const { return logarithms[value]; }
    TN_FN Value scale(Value a, Constant c) const { return powers[logarithms[a] + c]; }
    TN_FN Value multiply(Value a, Value b) const { return scale(a, constant(b)); }
    TN_FN Value inverse(Value a) const { return a ? powers[order - 1 - logarithms[a]] : 0; }
};

// Every thread of the block must call this. Tables of fields past GF(256) stay in global memory.
TN_FN ThreadField load_field(const u32 *logarithms, const u16 *powers, u32 order) {
#if TN_FIELD_BITS <= 8
    __shared__ u32 shared_logarithms[256];
    __shared__ u16 shared_powers[1024];
    for (u32 i = threadIdx.x; i < order; i += blockDim.x) shared_logarithms[i] = logarithms[i];
    for (u32 i = threadIdx.x; i < 4 * order; i += blockDim.x) shared_powers[i] = powers[i];
    __syncthreads();
    return {shared_logarithms, shared_powers, order};
#else
    return {logarithms, powers, order};
#endif
}

struct ThreadRandom {
    using Wide = ThreadRandom;
    using Word = u64;
    using Real = double;
    static constexpr int width = 1;

    static TN_FN Word splat(u32 value) { return value; }
    static TN_FN Word count_from(u32 first) { return first; }
    static TN_FN Word multiply(Word a, u32 b) { return u64(u32(a)) * b; }
    static TN_FN Word lane(Word word, int) { return word; }
    static TN_FN Word truncate(Real real, double most) { return Word(smaller(real, most)); }
    static TN_FN Real if_zero(Real test, Real a, Real b) { return test == 0 ? a : b; }
    static TN_FN Word to_bits(Real real) { return Word(__double_as_longlong(real)); }
    static TN_FN Real from_bits(Word bits) { return __longlong_as_double(i64(bits)); }
    static TN_FN Real square_root(Real real) { return __dsqrt_rn(real); }
    static TN_FN void store_pairs(Real first, Real second, u32 count, float *out) {
        out[0] = float(first);
        if (count > 1) out[1] = float(second);
    }
};

} // namespace tannery
