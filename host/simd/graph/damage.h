// Lists of the edges that are wrong or erased, for decoding without miscorrection.
#pragma once

#include "genie.h"
#include "list.h"

namespace tannery {

struct Damage {
    u32 ends[2], edge;
    u16 value, load;
};

// Calls visit(edge, value, is_erased) once for each edge. `marks` is zero, and is left so.
template <class Visit>
TN_FN void for_each_damaged(const List<Change> &errors, const List<Change> &erasures, u8 *marks,
                            Visit visit) {
    for (const Change &erasure : erasures) visit(erasure.edge, 0, true), marks[erasure.edge] = 1;
    const bool has_erasures = erasures.size();
    // The bits of one symbol come in a row.
    u32 value = 0;
    for (const Change *error = errors.begin(), *const end = errors.end(); error < end; ++error) {
        value ^= error->value;
        if (error + 1 < end && error[1].edge == error->edge) continue;
        if (!has_erasures || !marks[error->edge]) visit(error->edge, value, false);
        value = 0;
    }
    for (const Change &erasure : erasures) marks[erasure.edge] = 0;
}

// Drops the edges whose vertex on that side is corrected, and returns whether there were any. That
// is a coin toss, so it is done without a branch.
template <int side, class Distance>
TN_FN bool drop_corrected(List<Damage> &left, u32 *loads, Distance distance_of) {
    Damage *out = left.begin(), *const end = left.end();
    for (const Damage damage : left) {
        const u32 own = damage.ends[side], goes = is_corrected(loads[own], distance_of(own));
        loads[damage.ends[1 - side]] -= goes * damage.load;
        *out = damage, out += 1 - goes;
    }
    left.end_at(out);
    return out != end;
}

} // namespace tannery
