// Runs a linear program, a thread a word. `memory` is [slot][word].
#include "substitute.h"
#include "thread_lanes.cuh"

using namespace tannery;

extern "C" __global__ void run_program(Symbol *memory, i64 words, i64 block_count,
                                       const i64 *blocks, const u32 *slots,
                                       const Symbol *coefficients, i32 accumulate,
                                       const u32 *logarithms, const u16 *powers, u32 order) {
    const ThreadField f = load_field(logarithms, powers, order);
    const i64 word = thread_index();
    if (word >= words) return;
    const Program<Symbol> program = {block_count, reinterpret_cast<const Block *>(blocks), slots,
                                     coefficients, accumulate != 0};
    substitute(f, program, Column<Symbol>{memory + word, words});
}
