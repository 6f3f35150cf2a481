// The vector primitives for AVX2 with BMI2 and FMA (Haswell, Zen or later). They overload those of
// generic.h, which documents them.
#pragma once

#include <immintrin.h>

#include "portable.h"

#define TN_HAS_SHUFFLE

namespace tannery {

TN_X86_ARITHMETIC(32, __m256i, _mm256)
TN_BINARY(shuffle, u8, 32, __m256i, _mm256_shuffle_epi8)
TN_BINARY(multiply_rounded, i16, 32, __m256i, _mm256_mulhrs_epi16)

TN_FN u64 nonzero_lanes(Packed<u8, 32> bytes) {
    return ~u32(_mm256_movemask_epi8(__m256i(bytes == 0)));
}
TN_FN u64 nonzero_lanes(Packed<u32, 32> words) {
    return _mm256_movemask_ps(__m256(words == 0)) ^ 255;
}

// The sign instructions return 0 where the second operand is 0, so its lowest bit is set first.
TN_FN Packed<i8, 32> negate_where_negative(Packed<i8, 32> a, Packed<i8, 32> sign) {
    return Packed<i8, 32>(_mm256_sign_epi8(__m256i(a), __m256i(sign | 1)));
}
TN_FN Packed<i16, 32> negate_where_negative(Packed<i16, 32> a, Packed<i16, 32> sign) {
    return Packed<i16, 32>(_mm256_sign_epi16(__m256i(a), __m256i(sign | 1)));
}

TN_FN Packed<float, 32> multiply_add(Packed<float, 32> a, Packed<float, 32> b,
                                     Packed<float, 32> c) {
    return _mm256_fmadd_ps(a, b, c);
}

template <> struct Pieces<32> {
    using Bytes = Packed<u8, 32>;
    template <class At> static TN_FN Bytes join(At at) {
        return Bytes(_mm256_set_m128i(load<__m128i>(at(1)), load<__m128i>(at(0))));
    }
    template <class At> static TN_FN void split(Bytes vector, At at) {
        void *const first = at(0), *const second = at(1);
        store(first, _mm256_castsi256_si128(__m256i(vector)));
        _mm_storeu_si128(static_cast<__m128i *>(second),
                         _mm256_extracti128_si256(__m256i(vector), 1));
    }
    static TN_FN Bytes repeated(const void *piece) {
        return Bytes(_mm256_broadcast_ps(static_cast<const __m128 *>(piece)));
    }
};

// Looks up a table of 256 bytes, 16 entries at a time. A saturating addition of 0x70 sets the top
// bit of every index outside those 16, for which the shuffle returns 0.
TN_FN Packed<u8, 32> look_up(const u8 *table, Packed<u8, 32> indices) {
    using Bytes = Packed<u8, 32>;
    Bytes found = {};
    TN_UNROLL for (int first = 0; first < 256; first += 16, indices -= 16) {
        found |=
            shuffle(Pieces<32>::repeated(table + first), add_saturated(indices, Bytes{} + 0x70));
    }
    return found;
}

TN_FN Packed<u32, 32> look_up(const u32 *table, Packed<u32, 32> indices) {
    u64 pairs[4];
    store(pairs, indices);
    const auto at = [&](int i) { return table[u32(pairs[i / 2] >> i % 2 * 32)]; };
    return Packed<u32, 32>{at(0), at(1), at(2), at(3), at(4), at(5), at(6), at(7)};
}

// For each 8-bit mask, the numbers of its set lanes in ascending order, one per byte. This is the
// permutation that compress() needs.
struct LaneOrders {
    u64 numbers[256] = {};
    constexpr LaneOrders() {
        for (int lanes = 0; lanes < 256; ++lanes) {
            for (int lane = 7; lane >= 0; --lane) {
                if (lanes >> lane & 1) numbers[lanes] = numbers[lanes] << 8 | lane;
            }
        }
    }
};
inline constexpr LaneOrders lane_orders;

TN_FN void compress(Packed<u32, 32> words, u64 lanes, u32 *out) {
    const __m256i order = _mm256_cvtepu8_epi32(_mm_cvtsi64_si128(lane_orders.numbers[lanes]));
    store(out, _mm256_permutevar8x32_epi32(__m256i(words), order));
}

} // namespace tannery
