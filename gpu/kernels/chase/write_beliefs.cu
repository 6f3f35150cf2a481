// From the beliefs to the decoded words. A block takes a stretch of the edges of a slab.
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
    const bool is_there = word < cells.words;
    const float unit = is_there ? cells.medians[word] / chase_unit : 0;
    if (is_there && !first && !lane()) {
        const Marks &marks = cells.marks[word];
        const i32 failed =
            larger(larger(marks.own[0], marks.own[1]), larger(marks.other[0], marks.other[1]));
        p.ok[word] = failed < p.steps, p.iterations[word] = smaller(failed, p.steps - 1) / 2 + 1;
    }

    __shared__ i32 tile[slab][32 + 32 / slab];
    TN_ROLLED for (u32 start = first; start < end; start += 32) {
        for_each_cell(smaller(32u, end - start), [&](u32 i, u32 own) {
            if (first_word + own < cells.words)
                tile[own][i] = cells.beliefs[cell_of(cells, first_word, start + i, own)];
        });
        __syncthreads();
        if (is_there && start + lane() < end) {
            const i32 belief = tile[warp()][lane()];
            const u64 index = word * cells.length + start + lane();
            p.bits[index] = belief < 0, p.erased[index] = belief == 0,
            p.llrs[index] = belief * unit;
        }
        __syncthreads();
    }
}
