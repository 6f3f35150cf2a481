// The stopping test of Chase-Pyndiah decoding. After a step whose hard decisions satisfy the side
// that it decoded, this checks whether they satisfy the other side too, and marks the word if they
// do not. A warp takes one vertex of that other side, in all words of a slab.
#include "signs.cuh"

using namespace tannery;

struct Parameters {
    u64 first_block;
    Cells cells;
    BinaryCode code;
    const u32 *edges;
    u32 vertices;
    i32 step;
};

TN_KERNEL(128) check_beliefs(const Parameters p) {
    const Cells &cells = p.cells;
    const u64 task = thread_index(p) / 32, first_word = task / p.vertices * slab;
    const u64 word = first_word + lane() % slab;
    const bool needs_check =
        needs_step(cells, word, p.step) && cells.marks[word].decoded_side[p.step % 2] != p.step;
    if (!any_lane(needs_check)) return;
    const u32 *const edges = p.edges + task % p.vertices * p.code.length;
    const HardSyndrome syndrome = hard_syndrome<slab>(p.code, [&](u32 i) -> i32 {
        return needs_check
                   ? cells.beliefs[cell_of(cells, first_word, __ldg(edges + i), lane() % slab)]
                   : 0;
    });
    u32 any = syndrome.is_odd;
    TN_UNROLL for (const u32 part : syndrome.parts) any |= part;
    if (any && lane() < slab) cells.marks[word].other_side[p.step % 2] = p.step;
}
