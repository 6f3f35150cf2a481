// Decoding without miscorrection, of a zero word. Nothing needs to be computed in a field: a vertex
// is corrected if its load is below its distance.
#pragma once

#include "basics.h"

namespace tannery {

// What an edge that is wrong or erased adds to the load of each of its vertices.
TN_FN u32 load_of(bool is_erased) { return is_erased ? 1 : 2; }

TN_FN bool is_corrected(u32 load, u32 distance) { return load < distance; }

} // namespace tannery
