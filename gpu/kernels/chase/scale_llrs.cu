// The first stage of Chase-Pyndiah decoding: quantizes each word's LLRs relative to their median
// magnitude (see algorithms/chase.h), and stores them in the layout of cells.cuh with extrinsic
// values of 0. A block takes a stretch of the edges of a slab.
#include "cells.cuh"

using namespace tannery;

struct Parameters {
    u64 first_block;
    Cells cells;
    u32 stretch;
    const float *llrs;
    u32 *has_nan;
};

struct Floats {
    using Real = float;
    using Whole = i32;
    static TN_FN float splat(float value) { return value; }
    static TN_FN i32 truncate(float value) { return i32(value); }
    static TN_FN i32 to_bits(float value) { return __float_as_int(value); }
    static TN_FN float from_bits(i32 bits) { return __int_as_float(bits); }
};

// The median magnitude of up to `median_samples` of a word's LLRs. The whole warp calls it.
TN_FN float median_of(const float *llrs, u32 length) {
    u32 samples[median_samples / 32];
    TN_UNROLL for (u32 k = 0; k < median_samples / 32; ++k) {
        const u32 i = 32 * k + lane();
        samples[k] =
            i < length ? Floats::to_bits(llrs[sampled_position(i, length)]) & 0x7FFFFFFF : ~0u;
    }
    return Floats::from_bits(median_bits([&](u32 bound) {
        u32 below = 0;
        TN_UNROLL for (const u32 sample : samples) below += sample < bound;
        return Team{32}.sum(below);
    }));
}

TN_KERNEL(chase_threads) scale_llrs(const Parameters p) {
    const Cells &cells = p.cells;
    const u32 stretches = (cells.length + p.stretch - 1) / p.stretch;
    const u64 first_word = block_index(p) / stretches * slab, word = first_word + warp();
    const u32 first = u32(block_index(p) % stretches) * p.stretch;
    const u32 end = smaller(first + p.stretch, cells.length);
    const float *const llrs = p.llrs + smaller(word, cells.words - 1) * cells.length;
    const float median = median_of(llrs, cells.length);
    if (!first && !lane() && word < cells.words) cells.medians[word] = median;

    // The LLRs are [word][edge] and the cells [edge][word], so they are transposed through a tile.
    __shared__ u32 tile[slab][32 + 32 / slab];
    TN_ROLLED for (u32 start = first; start < end; start += 32) {
        const float llr = start + lane() < end ? llrs[start + lane()] : 0;
        if (llr != llr) *p.has_nan = 1;
        tile[warp()][lane()] = u16(channel_value<Floats>(llr, median));
        __syncthreads();
        for_each_cell(smaller(32u, end - start), [&](u32 i, u32 word_in_slab) {
            cells.inputs[cell_of(cells, first_word, start + i, word_in_slab)] =
                tile[word_in_slab][i];
        });
        __syncthreads();
    }
}
