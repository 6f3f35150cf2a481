// Least costs on a trellis whose states are partial syndromes. backends/trellis.py has its tables.
//
// L::Value holds the costs of some neighbouring states, and L::read(layer, state, column) gives
// those of `state ^ column`.
#pragma once

#include "basics.h"

namespace tannery {

// Costs end here, so that two of them can be added in 16 bits.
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

    // No codeword passes through a state in which a check has ended without being met.
    static TN_FN Value pruned(Value costs, u32 state, u32 ended) {
        return L::if_any_bit(state, ended, L::splat(unreachable), costs);
    }

    // Where every path starts and ends.
    static TN_FN Value at_an_end(u32 state) { return pruned(L::splat(0), state, ~0u); }

    // From the layer before a section to the one after it, or the other way.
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
