// The steps of the min-sum BCJR algorithm on a syndrome trellis, whose states are partial
// syndromes. A section stands for one symbol, and the branch for value v adds column[v] to the
// state. Both the forward and the backward recursion are
//
//     next[s] = min_v (layer[s ^ column[v]] + cost[v]).
//
// backends/trellis.py builds the tables. L::Value holds the costs of some neighbouring states, and
// L::read(layer, state, column) gives those of `state ^ column`.
#pragma once

#include "basics.h"

namespace tannery {

// Costs saturate at this value, so that two of them can be added in 16 bits.
constexpr u32 unreachable = 0x7FFF;

template <class L> struct Trellis {
    using Value = typename L::Value;

    // The cost of each state by way of the branch with one value.
    static TN_FN Value branch(const u16 *layer, u32 state, u32 column, u32 cost) {
        return sum(L::read(layer, state, column), L::splat(cost));
    }

    static TN_FN Value sum(Value a, Value b) {
        return smaller(Value(a + b), L::splat(unreachable));
    }

    // `ended` has a bit for each check whose last symbol has been passed. No codeword goes through
    // a state in which such a check is unsatisfied.
    static TN_FN Value pruned(Value costs, u32 state, u32 ended) {
        return L::if_any_bit(state, ended, L::splat(unreachable), costs);
    }

    // The costs of the first and of the last layer: every path starts and ends in state 0.
    static TN_FN Value at_an_end(u32 state) { return pruned(L::splat(0), state, ~0u); }

    // One step of the recursion, forward or backward across a section.
    static TN_FN Value step(const u16 *layer, u32 state, u32 values, const u32 *columns,
                            const u16 *costs) {
        Value least = L::splat(unreachable);
        TN_ROLLED for (u32 value = 0; value < values; ++value) {
            least = smaller(least, branch(layer, state, columns[value], costs[value]));
        }
        return least;
    }
};

} // namespace tannery
