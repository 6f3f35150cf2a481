// Runs straight-line linear programs over GF(2^m), the form that every encoder and matrix product
// takes. A program is a sequence of blocks, each of which multiplies some slots of a memory by a
// matrix and writes the results to other slots. backends/programs.py describes the programs, and
// algebraic.h the lane type F.
#pragma once

#include "basics.h"

namespace tannery {

// targets = matrix * sources. The offsets point into the program's slots and coefficients.
struct Block {
    i64 first_source, sources;
    i64 first_target, targets;
    i64 first_coefficient, target_stride, source_stride;
};

template <class Symbol> struct Program {
    i64 block_count;
    const Block *blocks;
    const u32 *slots;
    const Symbol *coefficients;
    bool accumulate; // add to the targets instead of replacing them
};

// Computes `rows` consecutive targets of a block together, so that they share each load of a
// source.
template <int rows, class F, class Symbol, class Memory>
TN_FN void substitute_rows(const F &f, const Program<Symbol> &program, const Block &block, i64 row,
                           Memory memory) {
    const u32 *sources = program.slots + block.first_source;
    const u32 *targets = program.slots + block.first_target + row;
    const Symbol *column =
        program.coefficients + block.first_coefficient + row * block.target_stride;
    typename F::Value sum[rows];
    TN_UNROLL for (int r = 0; r < rows; ++r) {
        sum[r] = program.accumulate ? memory(targets[r]) : F::splat(0);
    }
    TN_ROLLED for (i64 i = 0; i < block.sources; ++i, column += block.source_stride) {
        const typename F::Value source = memory(sources[i]);
        TN_UNROLL for (int r = 0; r < rows; ++r) {
            sum[r] ^= f.scale(source, f.constant(column[r * block.target_stride]));
        }
    }
    TN_UNROLL for (int r = 0; r < rows; ++r) memory(targets[r]) = sum[r];
}

// memory(slot) is a reference to the slot's value. No block reads its own targets.
template <class F, class Symbol, class Memory>
TN_FN void substitute(const F &f, const Program<Symbol> &program, Memory memory) {
    TN_ROLLED for (i64 b = 0; b < program.block_count; ++b) {
        const Block block = program.blocks[b];
        i64 row = 0;
        TN_ROLLED for (; row + 8 <= block.targets; row += 8) {
            substitute_rows<8>(f, program, block, row, memory);
        }
        TN_ROLLED for (; row < block.targets; ++row) {
            substitute_rows<1>(f, program, block, row, memory);
        }
    }
}

} // namespace tannery
