// The fast path that run_trials() takes for binary product codes. run_product_trials() may be
// called only if is_binary_product() holds.
#pragma once

#include "primitives.h"

namespace tannery {

bool is_binary_product(const Plan &plan, const Noise &noise);
void run_product_trials(const Plan &plan, int steps, const Noise &noise, Frames frames,
                        const Tallies &out);

} // namespace tannery
