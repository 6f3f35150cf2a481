// Draws the channel LLRs of the zero word under Gaussian noise, as [frame][bit]. A thread takes a
// pair of bits, because one Philox block gives two normal variates.
#include "variates.cuh"

using namespace tannery;

struct Parameters {
    u64 first_block, frames;
    Gaussian noise;
    u32 bits;
    float *llrs;
};

TN_KERNEL(128) draw_llrs(const Parameters p) {
    const u32 pairs = (p.bits + 1) / 2, pair = u32(thread_index(p) % pairs);
    const u64 row = thread_index(p) / pairs;
    if (row >= p.frames) return;
    const LlrPair llrs = exact_llrs(p.noise, gaussian_draw(p.noise, row, pair));
    float *const out = p.llrs + row * p.bits + 2 * pair;
    out[0] = llrs.values[0];
    if (2 * pair + 1 < p.bits) out[1] = llrs.values[1];
}
