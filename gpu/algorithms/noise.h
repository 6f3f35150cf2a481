// The noise of one frame. docs/channels.md defines it, and stored results depend on it.
#pragma once

#include "random.h"

namespace tannery {

enum NoiseKind : int { symbol_noise, bit_noise, weight_noise, uniform_noise };
enum Purpose : u32 { for_errors, for_values, for_erasures, for_gaussians, for_symbols };

// From one success to the next, by the two words of a block's first or second half.
template <class L>
TN_FN typename L::Word stride(typename L::Word high, typename L::Word low, double scale,
                              u64 trials) {
    return L::truncate(exponential<L>(high, low) * scale, double(i64(trials))) + 1ull;
}

} // namespace tannery
