// The vector primitives for AVX2 with GFNI (Alder Lake or later): those of avx2.h, and the GF(256)
// instructions that fields/ uses.
#pragma once

#include "avx2.h"

#define TN_HAS_GFNI

namespace tannery {

// Some versions of Clang encode the wrong offset when gf2p8affine broadcasts from memory.
template <class V> TN_FN V in_register(V vector) {
#if defined(__clang__)
    asm("" : "+v"(vector));
#endif
    return vector;
}

constexpr u64 identity_matrix = 0x0102040810204080;

// Defines, for one vector size, the product of a GF(2) matrix with each byte, and products and
// inverses in GF(256) modulo x^8 + x^4 + x^3 + x + 1 (0x11B).
#define TN_GFNI(bytes, Raw, prefix)                                                                \
    TN_FN Packed<u8, bytes> apply_matrix(Packed<u8, bytes> a, Packed<u64, bytes> matrix) {         \
        return Packed<u8, bytes>(                                                                  \
            prefix##_gf2p8affine_epi64_epi8(Raw(a), Raw(in_register(matrix)), 0));                 \
    }                                                                                              \
    TN_FN Packed<u8, bytes> gfni_inverse(Packed<u8, bytes> a) {                                    \
        const auto identity = in_register(Packed<u64, bytes>{} + identity_matrix);                 \
        return Packed<u8, bytes>(prefix##_gf2p8affineinv_epi64_epi8(Raw(a), Raw(identity), 0));    \
    }                                                                                              \
    TN_BINARY(gfni_product, u8, bytes, Raw, prefix##_gf2p8mul_epi8)

TN_GFNI(32, __m256i, _mm256)

} // namespace tannery
