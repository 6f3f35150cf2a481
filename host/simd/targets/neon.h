// The vector primitives for NEON on 64-bit ARM (Apple silicon, Graviton and others). They overload
// those of generic.h, which documents them.
#pragma once

#include <arm_neon.h>

#include "generic.h"

#define TN_HAS_SHUFFLE

namespace tannery {

TN_BINARY(shuffle, u8, 16, uint8x16_t, vqtbl1q_u8)
TN_BINARY(add_saturated, u8, 16, uint8x16_t, vqaddq_u8)
TN_BINARY(add_saturated, i8, 16, int8x16_t, vqaddq_s8)
TN_BINARY(add_saturated, i16, 16, int16x8_t, vqaddq_s16)
TN_BINARY(subtract_saturated, u8, 16, uint8x16_t, vqsubq_u8)
TN_BINARY(subtract_saturated, i8, 16, int8x16_t, vqsubq_s8)
TN_BINARY(subtract_saturated, u16, 16, uint16x8_t, vqsubq_u16)
TN_BINARY(subtract_saturated, i16, 16, int16x8_t, vqsubq_s16)
TN_BINARY(multiply_rounded, i16, 16, int16x8_t, vqrdmulhq_s16)
TN_UNARY(square_roots, float, 16, float32x4_t, vsqrtq_f32)
TN_UNARY(square_roots, double, 16, float64x2_t, vsqrtq_f64)

TN_FN u64 nonzero_lanes(Packed<u8, 16> bytes) {
    const Packed<u8, 16> places = {1, 2, 4, 8, 16, 32, 64, 128, 1, 2, 4, 8, 16, 32, 64, 128};
    const auto bits = uint8x16_t(Packed<u8, 16>(bytes != 0) & places);
    return vaddv_u8(vget_low_u8(bits)) | u32(vaddv_u8(vget_high_u8(bits))) << 8;
}

TN_FN u64 nonzero_lanes(Packed<u32, 16> words) {
    return vaddvq_u32(uint32x4_t(Packed<u32, 16>(words != 0) & Packed<u32, 16>{1, 2, 4, 8}));
}

// Looks up a table of 256 bytes, 64 entries at a time. An index outside those 64 leaves its lane
// unchanged.
TN_FN Packed<u8, 16> look_up(const u8 *table, Packed<u8, 16> indices) {
    uint8x16_t found = vdupq_n_u8(0);
    TN_UNROLL for (int first = 0; first < 256; first += 64, indices -= 64) {
        found = vqtbx4q_u8(found, vld1q_u8_x4(table + first), uint8x16_t(indices));
    }
    return Packed<u8, 16>(found);
}

TN_FN Packed<u16, 16> multiply_high(Packed<u16, 16> first, Packed<u16, 16> second) {
    const auto a = uint16x8_t(first), b = uint16x8_t(second);
    const uint32x4_t low = vmull_u16(vget_low_u16(a), vget_low_u16(b)), high = vmull_high_u16(a, b);
    return Packed<u16, 16>(vuzp2q_u16(vreinterpretq_u16_u32(low), vreinterpretq_u16_u32(high)));
}

TN_FN Packed<u64, 16> multiply_low_halves(Packed<u64, 16> a, Packed<u64, 16> b) {
    return Packed<u64, 16>(vmull_u32(vmovn_u64(uint64x2_t(a)), vmovn_u64(uint64x2_t(b))));
}

TN_FN Packed<float, 16> multiply_add(Packed<float, 16> a, Packed<float, 16> b,
                                     Packed<float, 16> c) {
    return Packed<float, 16>(vfmaq_f32(float32x4_t(c), float32x4_t(a), float32x4_t(b)));
}

} // namespace tannery
