// Runs a linear program (an encoder or a matrix product, see algorithms/substitute.h) on bundles of
// 32 bit-sliced words. move_symbols.cu loads its inputs and reads its results.
//
// The program is divided into levels, whose targets do not depend on each other. So each target of
// a level has its own thread, or several threads that divide its sources among them.
#include "../fields.cuh"

#include "../../algorithms/substitute.h"

using namespace tannery;
using Symbol = Unsigned<TN_BITS>;
using Cells = Slice<TN_BITS, TN_POLYNOMIAL>;

struct Level {
    u32 first_target, targets;
    u32 targets_per_warp; // a power of 2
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
    u32 blocks_per_bundle; // 1, unless there is only one level
    u32 accumulates;
};

// Computes target = sum_i coefficient_i * source_i. The whole warp calls it. Lanes that are
// `spacing` apart share a target, and their partial sums are added at the end.
TN_FN void compute_target(const Parameters &p, u32 *memory, bool is_active, u32 index,
                          u32 spacing) {
    const auto slot = [&](i64 number) { return memory + u64(p.slots[number]) * Cells::stored; };
    const u32 part = lane() / spacing, parts = 32 / spacing;
    Cells::Sum sum;
    u32 *out = nullptr;
    if (is_active) {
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
        p.memory + block_index(p) / p.blocks_per_bundle * p.slot_count * Cells::stored;
    const u32 warps = blockDim.x / 32,
              warp_in_bundle = block_index(p) % p.blocks_per_bundle * warps + warp();
    TN_ROLLED for (u32 number = p.first_level; number < p.end_level; ++number) {
        const Level level = p.levels[number];
        const u32 targets_per_warp = level.targets_per_warp;
        TN_ROLLED for (u32 first = warp_in_bundle * targets_per_warp; first < level.targets;
                       first += p.blocks_per_bundle * warps * targets_per_warp) {
            const u32 target = first + lane() % targets_per_warp;
            compute_target(p, memory, target < level.targets, level.first_target + target,
                           targets_per_warp);
        }
        __syncthreads();
    }
}
