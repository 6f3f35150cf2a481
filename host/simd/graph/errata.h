// The data of genie-aided (miscorrection-free) decoding: lists of errata, which are the edges that
// are in error or erased. genie_words.cpp and window_genie.h are built on these.
//
// With the all-zero codeword sent, a vertex of minimum distance d is corrected exactly when its
// errata weight satisfies
//   2 errors + erasures < d,
// so the decoder only counts, and needs no field arithmetic.
#pragma once

#include "genie.h"
#include "list.h"

namespace tannery {

// An edge that is in error or erased. `ends` are its two vertices, and `weight` is what it adds to
// the errata weight of each: 2 for an error and 1 for an erasure.
struct Erratum {
    u32 ends[2], edge;
    u16 value, weight;
};

// Calls visit(edge, value, is_erased) once for each edge that is in error or erased. An edge that
// is both counts as erased. `marks` is scratch space by edge, which is zero before and after.
template <class Visit>
TN_FN void for_each_erratum(const List<Change> &errors, const List<Change> &erasures, u8 *marks,
                            Visit visit) {
    for (const Change &erasure : erasures) visit(erasure.edge, 0, true), marks[erasure.edge] = 1;
    const bool has_erasures = erasures.size();
    // The bit errors of one symbol are adjacent in the list, and are merged into one value.
    u32 value = 0;
    for (const Change *error = errors.begin(), *const end = errors.end(); error < end; ++error) {
        value ^= error->value;
        if (error + 1 < end && error[1].edge == error->edge) continue;
        if (!has_erasures || !marks[error->edge]) visit(error->edge, value, false);
        value = 0;
    }
    for (const Change &erasure : erasures) marks[erasure.edge] = 0;
}

// One half-iteration: removes the errata whose vertex on `side` is corrected, and subtracts their
// weight from the vertex at the other end. Returns whether any were removed. The outcome for an
// edge is unpredictable, so the list is compacted without a branch.
template <int side, class Distance>
TN_FN bool drop_corrected(List<Erratum> &errata, u32 *errata_weights, Distance distance_of) {
    Erratum *out = errata.begin(), *const end = errata.end();
    for (const Erratum erratum : errata) {
        const u32 vertex = erratum.ends[side],
                  is_removed = is_corrected(errata_weights[vertex], distance_of(vertex));
        errata_weights[erratum.ends[1 - side]] -= is_removed * erratum.weight;
        *out = erratum, out += 1 - is_removed;
    }
    errata.end_at(out);
    return out != end;
}

} // namespace tannery
