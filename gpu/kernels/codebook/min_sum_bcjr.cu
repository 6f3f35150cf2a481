// The min-sum BCJR algorithm on a syndrome trellis (see algorithms/trellis.h). For each symbol i
// and value v, it finds the least cost of a codeword that has that value there:
//
//     totals[i][v] = min_s (alpha_i[s] + costs[i][v] + beta_(i+1)[s ^ columns[i][v]]),
//
// where alpha and beta are the forward and backward state metrics. A block takes a word, and its
// threads divide the states among them.
#include "../warp.cuh"

#include "../../algorithms/trellis.h"

using namespace tannery;

struct Parameters {
    u64 first_block;
    u32 sections, values;
    u32 states;         // a multiple of the block's threads
    const u32 *columns; // [section][value]
    const u32 *ended;   // [section]
    const u16 *costs;   // [word][section][value]
    u16 *layers;        // [word][section + 1][state], or null if they fit in shared memory
    u16 *totals;        // [word][section][value]
};

// The lane type of algorithms/trellis.h for one thread.
struct OneState {
    using Value = u32;

    static TN_FN u32 splat(u32 cost) { return cost; }
    static TN_FN u32 read(const u16 *layer, u32 state, u32 column) { return layer[state ^ column]; }
    static TN_FN u32 if_any_bit(u32 state, u32 bits, u32 yes, u32 no) {
        return state & bits ? yes : no;
    }
};

// Calls visit(i) for this thread's share of the indices below `count`.
template <class Visit> TN_FN void for_each_in_block(u32 count, Visit visit) {
    TN_ROLLED for (u32 i = threadIdx.x; i < count; i += blockDim.x) visit(i);
}

TN_KERNEL(256) min_sum_bcjr(const Parameters p) {
    using Steps = Trellis<OneState>;
    SharedMemory shared;
    const u64 word = block_index(p), start = word * p.sections * p.values;
    const u32 size = (p.sections + 1) * p.states;
    u32 *const least = shared.take<u32>(p.values);
    u16 *const layers = p.layers ? p.layers + word * size : shared.take<u16>(size);
    for_each_in_block(p.values, [&](u32 value) { least[value] = unreachable; });
    for_each_in_block(p.states, [&](u32 state) {
        layers[state] = layers[size - p.states + state] = Steps::at_an_end(state);
    });
    // One step of either recursion: from `layer`, fills the layer on the other side of section i.
    const auto cross_section = [&](u32 i, const u16 *layer, u16 *other, u32 ended) {
        const u32 *const columns = p.columns + i * p.values;
        const u16 *const costs = p.costs + start + i * p.values;
        for_each_in_block(p.states, [&](u32 state) {
            const u32 cost = Steps::step(layer, state, p.values, columns, costs);
            other[state] = Steps::pruned(cost, state, ended);
        });
    };
    __syncthreads();
    // The forward recursion stores every alpha.
    TN_ROLLED for (u32 i = 0; i + 1 < p.sections; ++i) {
        cross_section(i, layers + i * p.states, layers + (i + 1) * p.states, p.ended[i + 1]);
        __syncthreads();
    }
    // The backward recursion computes a section's totals, and then overwrites its alpha with beta.
    TN_ROLLED for (u32 i = p.sections; i--;) {
        u16 *const before = layers + i * p.states, *const after = before + p.states;
        TN_ROLLED for (u32 value = 0, at = i * p.values; value < p.values; ++value, ++at) {
            u32 thread_least = unreachable;
            for_each_in_block(p.states, [&](u32 state) {
                const u32 rest = Steps::branch(after, state, p.columns[at], p.costs[start + at]);
                thread_least = smaller(thread_least, Steps::sum(before[state], rest));
            });
            thread_least = Team{32}.least(thread_least);
            if (!lane()) atomicMin(least + value, thread_least);
        }
        cross_section(i, after, before, p.ended[i]);
        __syncthreads();
        for_each_in_block(p.values, [&](u32 value) {
            p.totals[start + i * p.values + value] = least[value];
            least[value] = unreachable;
        });
        __syncthreads();
    }
}
