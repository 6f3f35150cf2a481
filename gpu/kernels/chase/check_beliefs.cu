// Whether the decisions of a step satisfy the other side too. A warp takes a vertex in a slab.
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
    const bool is_open =
        needs_step(cells, word, p.step) && cells.marks[word].own[p.step % 2] != p.step;
    if (!any_lane(is_open)) return;
    const u32 *const edges = p.edges + task % p.vertices * p.code.length;
    const Signs signs = read_signs<slab>(p.code, [&](u32 i) -> i32 {
        return is_open ? cells.beliefs[cell_of(cells, first_word, __ldg(edges + i), lane() % slab)]
                       : 0;
    });
    u32 any = signs.is_odd;
    TN_UNROLL for (const u32 part : signs.parts) any |= part;
    if (any && lane() < slab) cells.marks[word].other[p.step % 2] = p.step;
}
