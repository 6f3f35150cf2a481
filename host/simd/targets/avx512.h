// The vector primitives for AVX-512 with VBMI, VBMI2 and GFNI (Ice Lake, Zen 4 or later), in
// addition to those of avx512bw.h. generic.h documents them. The build defines TN_HAS_VBMI.
#pragma once

#include "avx2gfni.h"
#include "avx512bw.h"

namespace tannery {

TN_GFNI(64, __m512i, _mm512)

// The indices are taken modulo 128.
TN_FN Packed<u8, 64> look_up_128(const u8 *table, Packed<u8, 64> indices) {
    return Packed<u8, 64>(_mm512_permutex2var_epi8(load<__m512i>(table), __m512i(indices),
                                                   load<__m512i>(table + 64)));
}

TN_FN Packed<u8, 64> look_up(const u8 *table, Packed<u8, 64> indices) {
    return indices < 128 ? look_up_128(table, indices) : look_up_128(table + 128, indices);
}

TN_FN Packed<u32, 64> look_up(const u32 *table, Packed<u32, 64> indices) {
    return Packed<u32, 64>(
        _mm512_mask_i32gather_epi32(__m512i{}, 0xFFFF, __m512i(indices), table, 4));
}

TN_FN u8 *list_bits(u64 bits, u32 first, u8 *out) {
    const Packed<u64, 64> eighths = {0, 1, 2, 3, 4, 5, 6, 7};
    // The bytes 0, 1, ..., 63.
    const auto numbers = Packed<u8, 64>(eighths * 0x0808080808080808 + 0x0706050403020100);
    store(out, _mm512_maskz_compress_epi8(bits, __m512i(numbers + u8(first))));
    return out + __builtin_popcountll(bits);
}

} // namespace tannery
