// The syndrome of the hard decisions of one vertex, which has TN_PARTS parts.
#pragma once

#include "cells.cuh"

namespace tannery {

struct Signs {
    u32 parts[TN_PARTS], is_odd;
};

// The lanes from `least_step` on share the positions, and all get the result.
template <u32 least_step = 1, class ValueAt>
TN_FN Signs read_signs(const BinaryCode &code, ValueAt value_at) {
    Signs signs = {};
    TN_ROLLED for (u32 i = lane() / least_step; i < code.length; i += 32 / least_step) {
        const u32 mask = u32(value_at(i) >> 31);
        signs.is_odd ^= mask & 1;
        TN_UNROLL for (u32 part = 0; part < TN_PARTS; ++part) signs.parts[part] =
            xor_where(signs.parts[part], __ldg(code.columns + part * code.pitch + i), mask);
    }
    // The parity rides along with the first part.
    signs.parts[0] |= signs.is_odd << 16;
    TN_UNROLL for (u32 &part : signs.parts) part =
        across_lanes(part, least_step, 32, [](u32 a, u32 b) { return a ^ b; });
    signs.is_odd = code.extension != code.length && signs.parts[0] >> 16;
    signs.parts[0] &= 0xFFFF;
    return signs;
}

} // namespace tannery
