// Compiler vectors at the width of the target that this module is built for.
#pragma once

#include <cstddef>
#include <cstring>
#include <utility>
#include <vector>

#include "basics.h"

#if defined(__SSE2__)
#include <immintrin.h>
#endif

namespace tannery {

#if defined(TN_TARGET_avx512)
constexpr int vector_bytes = 64;
#elif defined(TN_TARGET_avx2)
constexpr int vector_bytes = 32;
#else
constexpr int vector_bytes = 16;
#endif

template <class T, int bytes> struct VectorOf {
    typedef T type __attribute__((vector_size(bytes)));
};
template <class T, int bytes = vector_bytes> using Vector = typename VectorOf<T, bytes>::type;

template <class V> TN_FN V load(const void *from) {
    V vector;
    std::memcpy(&vector, from, sizeof vector);
    return vector;
}

template <class V> TN_FN void store(void *to, V vector) { std::memcpy(to, &vector, sizeof vector); }

constexpr size_t round_up(size_t count, size_t unit) { return (count + unit - 1) / unit * unit; }

// Bit i is set where byte i is not zero.
template <class V> TN_FN u64 nonzero_bytes(V vector) {
#if defined(TN_TARGET_avx512)
    if constexpr (sizeof(V) == 64) return _mm512_test_epi8_mask(__m512i(vector), __m512i(vector));
#endif
#if defined(__AVX2__)
    if constexpr (sizeof(V) == 32) {
        return ~u32(_mm256_movemask_epi8(_mm256_cmpeq_epi8(__m256i(vector), __m256i{})));
    }
#endif
#if defined(__SSE2__)
    if constexpr (sizeof(V) == 16) {
        return u16(~_mm_movemask_epi8(_mm_cmpeq_epi8(__m128i(vector), __m128i{})));
    }
#endif
    const auto bytes = Vector<u8, sizeof(V)>(vector);
    u64 bits = 0;
    for (size_t i = 0; i < sizeof(V); ++i) bits |= u64(bytes[i] != 0) << i;
    return bits;
}

// The lane operations that need no field.
template <class T, int bytes = vector_bytes> struct Lanes {
    using Element = T;
    using Value = Vector<T, bytes>;
    static constexpr int width = bytes / sizeof(T);

    static TN_FN Value splat(u32 value) { return Value{} + T(value); }
    static TN_FN Value equal(Value a, Value b) { return Value(a == b); }
    static TN_FN Value at_most(Value a, Value b) { return Value(a <= b); }
    static TN_FN Value select(Value mask, Value a, Value b) { return (mask & a) | (~mask & b); }
    static TN_FN bool any(Value mask) { return nonzero_bytes(mask) != 0; }
};

} // namespace tannery
