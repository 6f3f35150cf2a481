// The state of a batch of words under Chase-Pyndiah decoding. The kernels of this folder are:
//
//     scale_llrs      quantizes the channel LLRs
//     sweep_chase     runs one step (half-iteration): the soft decoders of one side
//     check_beliefs   tests the decisions of that step against the other side, to stop early
//     write_beliefs   writes out the decisions and the a posteriori LLRs
//
// A vertex is a constituent code, an edge is a bit, and a cell is one edge of one word. Words are
// stored in groups of `slab`, as [slab][edge][word]. A vertex's edges may lie anywhere, but the
// words of one edge fill a memory sector. A block takes one slab, with a warp for each word.
#pragma once

#include "../warp.cuh"

#include "../../algorithms/chase.h"

namespace tannery {

constexpr u32 slab = TN_SLAB, chase_threads = 32 * slab;

// The last steps, counted from 1, after which a word had an unsatisfied vertex: on the side that
// the step decoded, and on the other side. Even and odd steps have separate entries, because a step
// reads those of the step before while it writes its own.
struct Marks {
    i32 decoded_side[2], other_side[2];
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

// A word takes part in a step if the step before left it with an unsatisfied vertex on either side.
TN_FN bool needs_step(const Cells &cells, u64 word, i32 step) {
    if (word >= cells.words) return false;
    const Marks &marks = cells.marks[word];
    return larger(marks.decoded_side[(step - 1) % 2], marks.other_side[(step - 1) % 2]) == step - 1;
}

// Calls visit(position, word in the slab), with neighbouring threads on neighbouring words.
template <class Visit> TN_FN void for_each_cell(u32 positions, Visit visit) {
    TN_ROLLED for (u32 i = threadIdx.x / slab; i < positions; i += 32) visit(i, threadIdx.x % slab);
}

} // namespace tannery
