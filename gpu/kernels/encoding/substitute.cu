// Runs levels of a linear program on bundles of 32 words. The targets of a level do not depend on
// each other, so each has a thread, or several that share its sources.
#include "../fields.cuh"

#include "../../algorithms/substitute.h"

using namespace tannery;
using Symbol = Unsigned<TN_BITS>;
using Cells = Slice<TN_BITS, TN_POLYNOMIAL>;

struct Level {
    u32 first_target, targets;
    u32 targets_a_warp; // a power of 2
};

struct Target {
    u32 block, row;
};

struct Parameters {
    u64 first_block, slot_count;
    u32 *memory; // [bundle][slot]
    const void *blocks;
    const u32 *slots;
    const Symbol *coefficients;
    const Level *levels;
    const Target *targets;
    u32 first_level, end_level;
    u32 blocks_a_bundle; // 1, unless there is only one level
    u32 accumulates;
};

// The whole warp calls it. Lanes that are `spacing` apart share a target.
TN_FN void compute_target(const Parameters &p, u32 *memory, bool is_there, u32 index, u32 spacing) {
    const auto slot = [&](i64 number) { return memory + u64(p.slots[number]) * Cells::stored; };
    const u32 part = lane() / spacing, parts = 32 / spacing;
    Cells::Sum sum;
    u32 *out = nullptr;
    if (is_there) {
        const Target target = p.targets[index];
        const Block block = static_cast<const Block *>(p.blocks)[target.block];
        const Symbol *coefficient = p.coefficients + block.first_coefficient +
                                    target.row * block.target_stride + part * block.source_stride;
#pragma unroll 2
        for (u32 i = part; i < u32(block.sources);
             i += parts, coefficient += parts * block.source_stride) {
            sum.add(Cells::load(slot(block.first_source + i)), *coefficient);
        }
        if (!part) out = slot(block.first_target + target.row);
    }
    const Cells total = sum.reduced().sum_of_lanes(spacing, 32);
    if (out) (p.accumulates ? total ^ Cells::load(out) : total).store(out);
}

TN_KERNEL(512) substitute(const Parameters p) {
    u32 *const memory =
        p.memory + block_index(p) / p.blocks_a_bundle * p.slot_count * Cells::stored;
    const u32 warps = blockDim.x / 32,
              own_warp = block_index(p) % p.blocks_a_bundle * warps + warp();
    TN_ROLLED for (u32 number = p.first_level; number < p.end_level; ++number) {
        const Level level = p.levels[number];
        const u32 each = level.targets_a_warp;
        TN_ROLLED for (u32 first = own_warp * each; first < level.targets;
                       first += p.blocks_a_bundle * warps * each) {
            const u32 own = first + lane() % each;
            compute_target(p, memory, own < level.targets, level.first_target + own, each);
        }
        __syncthreads();
    }
}
