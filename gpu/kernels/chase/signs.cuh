// The syndrome of the hard decisions at one vertex, for sweep_chase.cu and check_beliefs.cu. It is
// the sum of the parity-check columns at the positions whose value is negative.
#pragma once

#include "cells.cuh"

namespace tannery {

// TN_PARTS numbers of 16 bits, and whether the overall parity check fails, if the code has one.
struct HardSyndrome {
    u32 parts[TN_PARTS], is_odd;
};

// The whole warp calls it. Lanes that are `least_step` apart work on the same word: they divide its
// positions among them, and all get the result.
template <u32 least_step = 1, class ValueAt>
TN_FN HardSyndrome hard_syndrome(const BinaryCode &code, ValueAt value_at) {
    HardSyndrome syndrome = {};
    TN_ROLLED for (u32 i = lane() / least_step; i < code.length; i += 32 / least_step) {
        const u32 mask = u32(value_at(i) >> 31);
        syndrome.is_odd ^= mask & 1;
        TN_UNROLL for (u32 part = 0; part < TN_PARTS; ++part) syndrome.parts[part] =
            xor_where(syndrome.parts[part], __ldg(code.columns + part * code.pitch + i), mask);
    }
    // The parity is packed above the first part, so that one reduction serves both.
    syndrome.parts[0] |= syndrome.is_odd << 16;
    TN_UNROLL for (u32 &part : syndrome.parts) part =
        across_lanes(part, least_step, 32, [](u32 a, u32 b) { return a ^ b; });
    syndrome.is_odd = code.extension != code.length && syndrome.parts[0] >> 16;
    syndrome.parts[0] &= 0xFFFF;
    return syndrome;
}

} // namespace tannery
