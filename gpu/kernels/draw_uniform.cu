// Draws uniformly random symbols of TN_BITS bits, as [frame][position]. A thread takes one Philox
// block, which gives four symbols.
#include "variates.cuh"

using namespace tannery;
using Symbol = Unsigned<TN_BITS>;

struct Parameters {
    u64 first_block, key, first_frame, frames;
    u32 length;
    Symbol *symbols;
};

TN_KERNEL(128) draw_uniform(const Parameters p) {
    const u32 blocks = (p.length + 3) / 4, block = u32(thread_index(p) % blocks);
    const u64 row = thread_index(p) / blocks;
    if (row >= p.frames) return;
    const ThreadDraw draw = philox<ThreadRandom>({p.key, p.first_frame + row, for_values}, block);
    TN_UNROLL for (u32 i = 0; i < 4; ++i) {
        if (4 * block + i >= p.length) break;
        p.symbols[row * p.length + 4 * block + i] = below(u32(draw.word[i]), 1u << TN_BITS);
    }
}
