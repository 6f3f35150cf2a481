// Specializes the bounded-distance decoder of algorithms/binary.h for one constituent code, whose
// TN_RADIUS, TN_PARTS and TN_BY_TABLE are known when compiling. The Chase and sliding-window
// kernels include it.
#pragma once

#include "warp.cuh"

#include "../algorithms/binary.h"

namespace tannery {

// The scratch entries that Locator::locate needs. It must match `scratch_size` in
// backends/cuda/binary.py.
constexpr u32 scratch_size =
    !TN_BY_TABLE && TN_RADIUS > most_in_closed_form ? 5 * TN_RADIUS + 3 : 0;

// Overwrites fields with their compile-time values, so that the compiler can drop the branches for
// other kinds of code.
TN_FN BinaryCode as_compiled(BinaryCode code) {
    code.radius = TN_RADIUS, code.parts = TN_PARTS;
    if (!TN_BY_TABLE) code.errors = nullptr;
    __builtin_assume(!TN_BY_TABLE || code.errors);
    return code;
}

} // namespace tannery
