// A binary code whose TN_RADIUS, TN_PARTS and TN_BY_TABLE are known when compiling.
#pragma once

#include "warp.cuh"

#include "../algorithms/binary.h"

namespace tannery {

// `scratch_size` in backends/cuda/binary.py.
constexpr u32 scratch_size =
    !TN_BY_TABLE && TN_RADIUS > most_in_closed_form ? 5 * TN_RADIUS + 3 : 0;

TN_FN BinaryCode as_compiled(BinaryCode code) {
    code.radius = TN_RADIUS, code.parts = TN_PARTS;
    if (!TN_BY_TABLE) code.errors = nullptr;
    __builtin_assume(!TN_BY_TABLE || code.errors);
    return code;
}

} // namespace tannery
