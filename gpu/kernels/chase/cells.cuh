// The state of a batch of words under Chase-Pyndiah decoding.
//
// Words are kept in slabs of `slab`, as [slab][edge][word]. A vertex's edges may lie anywhere, but
// the words of one edge fill a sector. A block takes one slab, with a warp for each word.
#pragma once

#include "../warp.cuh"

#include "../../algorithms/chase.h"

namespace tannery {

constexpr u32 slab = TN_SLAB, chase_threads = 32 * slab;

// The last steps, counted from 1, that left a word with a vertex of its own side unsatisfied, and
// with one of the other side. Even and odd steps have their own, as a step reads the one before.
struct Marks {
    i32 own[2], other[2];
};

struct Cells {
    u64 words;
    u32 length;
    u32 *inputs; // the channel's value, and the extrinsic one in the upper half
    i16 *beliefs;
    float *medians;
    Marks *marks;
};

TN_FN u64 cell_of(const Cells &cells, u64 first_word, u32 edge, u32 word) {
    return first_word * cells.length + u64(edge) * slab + word;
}

TN_FN bool needs_step(const Cells &cells, u64 word, i32 step) {
    if (word >= cells.words) return false;
    const Marks &marks = cells.marks[word];
    return larger(marks.own[(step - 1) % 2], marks.other[(step - 1) % 2]) == step - 1;
}

// Calls visit(position, word in the slab), with neighbouring threads on neighbouring words.
template <class Visit> TN_FN void for_each_cell(u32 positions, Visit visit) {
    TN_ROLLED for (u32 i = threadIdx.x / slab; i < positions; i += 32) visit(i, threadIdx.x % slab);
}

} // namespace tannery
