// Least costs on a syndrome trellis, with a block for each word and a thread for each state.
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

struct OneState {
    using Value = u32;

    static TN_FN u32 splat(u32 cost) { return cost; }
    static TN_FN u32 read(const u16 *layer, u32 state, u32 column) { return layer[state ^ column]; }
    static TN_FN u32 if_any_bit(u32 state, u32 bits, u32 yes, u32 no) {
        return state & bits ? yes : no;
    }
};

template <class Visit> TN_FN void share_out(u32 count, Visit visit) {
    TN_ROLLED for (u32 i = threadIdx.x; i < count; i += blockDim.x) visit(i);
}

TN_KERNEL(256) weigh_paths(const Parameters p) {
    using Steps = Trellis<OneState>;
    SharedMemory shared;
    const u64 word = block_index(p), start = word * p.sections * p.values;
    const u32 size = (p.sections + 1) * p.states;
    u32 *const least = shared.take<u32>(p.values);
    u16 *const layers = p.layers ? p.layers + word * size : shared.take<u16>(size);
    share_out(p.values, [&](u32 value) { least[value] = unreachable; });
    share_out(p.states, [&](u32 state) {
        layers[state] = layers[size - p.states + state] = Steps::at_an_end(state);
    });
    // Fills the layer on the other side of section i.
    const auto cross = [&](u32 i, const u16 *layer, u16 *other, u32 ended) {
        const u32 *const columns = p.columns + i * p.values;
        const u16 *const costs = p.costs + start + i * p.values;
        share_out(p.states, [&](u32 state) {
            const u32 cost = Steps::step(layer, state, p.values, columns, costs);
            other[state] = Steps::pruned(cost, state, ended);
        });
    };
    __syncthreads();
    TN_ROLLED for (u32 i = 0; i + 1 < p.sections; ++i) {
        cross(i, layers + i * p.states, layers + (i + 1) * p.states, p.ended[i + 1]);
        __syncthreads();
    }
    TN_ROLLED for (u32 i = p.sections; i--;) {
        u16 *const before = layers + i * p.states, *const after = before + p.states;
        TN_ROLLED for (u32 value = 0, at = i * p.values; value < p.values; ++value, ++at) {
            u32 own = unreachable;
            share_out(p.states, [&](u32 state) {
                const u32 rest = Steps::branch(after, state, p.columns[at], p.costs[start + at]);
                own = smaller(own, Steps::sum(before[state], rest));
            });
            own = Team{32}.least(own);
            if (!lane()) atomicMin(least + value, own);
        }
        cross(i, after, before, p.ended[i]);
        __syncthreads();
        share_out(p.values, [&](u32 value) {
            p.totals[start + i * p.values + value] = least[value];
            least[value] = unreachable;
        });
        __syncthreads();
    }
}
