// The fallback target, which runs on any processor. It is generic.h, with SSE2 overloads on x86-64.
#pragma once

#include "generic.h"

#if defined(__SSE2__)
#include <emmintrin.h>

// The overloads that SSE2, AVX2 and AVX-512 share, which differ only in the intrinsics' prefix.
#define TN_X86_ARITHMETIC(bytes, Raw, prefix)                                                      \
    TN_BINARY(add_saturated, u8, bytes, Raw, prefix##_adds_epu8)                                   \
    TN_BINARY(add_saturated, i8, bytes, Raw, prefix##_adds_epi8)                                   \
    TN_BINARY(add_saturated, i16, bytes, Raw, prefix##_adds_epi16)                                 \
    TN_BINARY(subtract_saturated, u8, bytes, Raw, prefix##_subs_epu8)                              \
    TN_BINARY(subtract_saturated, i8, bytes, Raw, prefix##_subs_epi8)                              \
    TN_BINARY(subtract_saturated, u16, bytes, Raw, prefix##_subs_epu16)                            \
    TN_BINARY(subtract_saturated, i16, bytes, Raw, prefix##_subs_epi16)                            \
    TN_BINARY(multiply_high, u16, bytes, Raw, prefix##_mulhi_epu16)                                \
    TN_BINARY(multiply_low_halves, u64, bytes, Raw, prefix##_mul_epu32)                            \
    TN_BINARY(smaller, float, bytes, , prefix##_min_ps)                                            \
    TN_BINARY(larger, float, bytes, , prefix##_max_ps)                                             \
    TN_UNARY(square_roots, float, bytes, , prefix##_sqrt_ps)                                       \
    TN_UNARY(square_roots, double, bytes, , prefix##_sqrt_pd)

namespace tannery {

TN_X86_ARITHMETIC(16, __m128i, _mm)

TN_FN u64 nonzero_lanes(Packed<u8, 16> bytes) {
    return u16(~_mm_movemask_epi8(__m128i(bytes == 0)));
}
TN_FN u64 nonzero_lanes(Packed<u32, 16> words) { return _mm_movemask_ps(__m128(words == 0)) ^ 15; }

} // namespace tannery
#endif
