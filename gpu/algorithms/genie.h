// Genie-aided decoding, in which constituent decoders never miscorrect. The zero word was sent, so
// the errors are known and no field arithmetic is needed. A vertex of minimum distance d is
// corrected exactly if
//
//     2 errors + erasures < d.
//
// The left side is the errata weight, which the names here call the vertex's load.
#pragma once

#include "basics.h"

namespace tannery {

// What a wrong or erased edge adds to the errata weight of each of its vertices.
TN_FN u32 errata_weight_of(bool is_erased) { return is_erased ? 1 : 2; }

TN_FN bool is_corrected(u32 load, u32 distance) { return load < distance; }

} // namespace tannery
