// The vector primitives for AVX-512 F, BW, VL and DQ (Skylake Xeon or later). They overload those
// of generic.h, which documents them.
#pragma once

#include "avx2.h"

namespace tannery {

TN_X86_ARITHMETIC(64, __m512i, _mm512)
TN_BINARY(shuffle, u8, 64, __m512i, _mm512_shuffle_epi8)
TN_BINARY(multiply_rounded, i16, 64, __m512i, _mm512_mulhrs_epi16)

TN_FN u64 nonzero_lanes(Packed<u8, 64> bytes) {
    return _mm512_test_epi8_mask(__m512i(bytes), __m512i(bytes));
}
TN_FN u64 nonzero_lanes(Packed<u32, 64> words) {
    return _mm512_test_epi32_mask(__m512i(words), __m512i(words));
}

TN_FN Packed<float, 64> multiply_add(Packed<float, 64> a, Packed<float, 64> b,
                                     Packed<float, 64> c) {
    return _mm512_fmadd_ps(a, b, c);
}

template <> struct Pieces<64> {
    using Bytes = Packed<u8, 64>;
    template <class At> static TN_FN Bytes join(At at) {
        __m512i pieces = _mm512_zextsi128_si512(load<__m128i>(at(0)));
        pieces = _mm512_inserti32x4(pieces, load<__m128i>(at(1)), 1);
        pieces = _mm512_inserti32x4(pieces, load<__m128i>(at(2)), 2);
        return Bytes(_mm512_inserti32x4(pieces, load<__m128i>(at(3)), 3));
    }
    template <class At> static TN_FN void split(Bytes vector, At at) {
        void *const places[] = {at(0), at(1), at(2), at(3)};
        store(places[0], _mm512_castsi512_si128(__m512i(vector)));
        store(places[1], _mm512_extracti32x4_epi32(__m512i(vector), 1));
        store(places[2], _mm512_extracti32x4_epi32(__m512i(vector), 2));
        store(places[3], _mm512_extracti32x4_epi32(__m512i(vector), 3));
    }
    static TN_FN Bytes repeated(const void *piece) {
        return Bytes(_mm512_broadcast_i32x4(load<__m128i>(piece)));
    }
};

TN_FN void compress(Packed<u32, 64> words, u64 lanes, u32 *out) {
    store(out, _mm512_maskz_compress_epi32(u16(lanes), __m512i(words)));
}

#if !defined(TN_HAS_VBMI)
// Without VBMI there is no byte permutation across the vector, so a table of 256 bytes is read as
// 128 pairs, and the lowest bit of the index then selects a byte of the pair.
TN_FN Packed<u8, 64> look_up(const u8 *table, Packed<u8, 64> indices) {
    using Pairs = Packed<u16, 64>;
    const auto low_bytes = [=](Pairs byte_indices) {
        const auto half = [=](const u8 *first) {
            return Pairs(_mm512_permutex2var_epi16(load<__m512i>(first), __m512i(byte_indices >> 1),
                                                   load<__m512i>(first + 64)));
        };
        const Pairs pairs = byte_indices & 128 ? half(table + 128) : half(table);
        return byte_indices & 1 ? pairs >> 8 : pairs & 255;
    };
    return Packed<u8, 64>(low_bytes(Pairs(indices)) | low_bytes(Pairs(indices) >> 8) << 8);
}

TN_FN Packed<u32, 64> look_up(const u32 *table, Packed<u32, 64> indices) {
    const auto half = [=](__m256i half_indices) {
        return __m256i(look_up(table, Packed<u32, 32>(half_indices)));
    };
    const __m512i low = _mm512_zextsi256_si512(half(_mm512_castsi512_si256(__m512i(indices))));
    return Packed<u32, 64>(
        _mm512_inserti64x4(low, half(_mm512_extracti64x4_epi64(__m512i(indices), 1)), 1));
}
#endif

} // namespace tannery
