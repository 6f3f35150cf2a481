// The last stage of Chase-Pyndiah decoding: turns the a posteriori values (`beliefs`) into hard
// decisions, erasure flags, and LLRs on the scale of the input. It also reports each word's success
// and its number of iterations. A block takes a stretch of the edges of a slab.
#include "cells.cuh"

using namespace tannery;

struct Parameters {
    u64 first_block;
    Cells cells;
    u32 stretch;
    i32 steps;
    u8 *bits, *erased, *ok;
    i32 *iterations;
    float *llrs;
};

TN_KERNEL(chase_threads) write_beliefs(const Parameters p) {
    const Cells &cells = p.cells;
    const u32 stretches = (cells.length + p.stretch - 1) / p.stretch;
    const u64 first_word = block_index(p) / stretches * slab, word = first_word + warp();
    const u32 first = u32(block_index(p) % stretches) * p.stretch;
    const u32 end = smaller(first + p.stretch, cells.length);
    const bool is_active = word < cells.words;
    const float unit = is_active ? cells.medians[word] / chase_unit : 0;
    if (is_active && !first && !lane()) {
        const Marks &marks = cells.marks[word];
        // The last step that left a vertex unsatisfied. An iteration is two steps.
        const i32 failed = larger(larger(marks.decoded_side[0], marks.decoded_side[1]),
                                  larger(marks.other_side[0], marks.other_side[1]));
        p.ok[word] = failed < p.steps, p.iterations[word] = smaller(failed, p.steps - 1) / 2 + 1;
    }

    // The cells are [edge][word] and the outputs [word][edge], so they are transposed through a
    // tile.
    __shared__ i32 tile[slab][32 + 32 / slab];
    TN_ROLLED for (u32 start = first; start < end; start += 32) {
        for_each_cell(smaller(32u, end - start), [&](u32 i, u32 word_in_slab) {
            if (first_word + word_in_slab < cells.words)
                tile[word_in_slab][i] =
                    cells.beliefs[cell_of(cells, first_word, start + i, word_in_slab)];
        });
        __syncthreads();
        if (is_active && start + lane() < end) {
            const i32 belief = tile[warp()][lane()];
            const u64 index = word * cells.length + start + lane();
            p.bits[index] = belief < 0, p.erased[index] = belief == 0,
            p.llrs[index] = belief * unit;
        }
        __syncthreads();
    }
}
