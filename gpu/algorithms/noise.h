// What the back ends share in drawing the errors and erasures of a frame. Instead of testing every
// position, they draw the gaps from one error to the next, so the work is proportional to the
// number of errors. docs/channels.md defines the noise, and stored results depend on it.
#pragma once

#include "random.h"

namespace tannery {

enum NoiseKind : int { symbol_noise, bit_noise, weight_noise, uniform_noise };
// A frame has an independent random stream for each purpose.
enum Purpose : u32 { for_errors, for_values, for_erasures, for_gaussians, for_symbols };

// The geometrically distributed distance from one success to the next, in Bernoulli trials with
// success probability p:
//
//     floor(E * scale) + 1,   with E a standard exponential variate and scale = -1 / ln(1 - p).
//
// `high` and `low` are the first or the second half of a Philox block. The floor is limited to
// `trials`, which is enough to pass the last trial.
template <class L>
TN_FN typename L::Word stride(typename L::Word high, typename L::Word low, double scale,
                              u64 trials) {
    return L::truncate(exponential<L>(high, low) * scale, double(i64(trials))) + 1ull;
}

} // namespace tannery
