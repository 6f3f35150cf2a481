// The min-sum BCJR algorithm on the syndrome trellis of a block code. The SIMD lanes hold states
// and not words, so only one word's trellis is in memory.
//
// A state s is a partial syndrome. In section i, the symbol value v costs c_i(v) and adds the
// column h_i(v) to the state, so
//   alpha_(i+1)(s) = min_v alpha_i(s + h_i(v)) + c_i(v)
//   beta_i(s)      = min_v beta_(i+1)(s + h_i(v)) + c_i(v)
//   total_i(v)     = min_s alpha_i(s) + c_i(v) + beta_(i+1)(s + h_i(v)).
// The steps shared with the GPU are in algorithms/trellis.h.
#include "trellis.h"
#include "primitives.h"
#include "vector.h"

namespace tannery {
namespace {

struct StateLanes : Lanes<u16> {
    // Lane i of the result is lane i ^ column.
    static TN_FN Value exchanged(Value costs, u32 column) {
        return picked(costs, lane_numbers<u16>() ^ u16(column % width));
    }

    // Returns the costs of the states s ^ column, for a vector of states s from `state` on. The
    // high bits of the column select the vector, and its low bits permute the lanes.
    static TN_FN Value read(const u16 *layer, u32 state, u32 column) {
        return exchanged(load<Value>(layer + (state ^ (column & -u32(width)))), column);
    }

    static TN_FN Value if_any_bit(u32 state, u32 bits, Value yes, Value no) {
        return state & bits ? yes
                            : select(equal(lane_numbers<u16>() & u16(bits), Value{}), no, yes);
    }

    static TN_FN u16 least(Value costs) {
        TN_UNROLL for (u32 bit = 1; bit < width; bit *= 2) {
            costs = smaller(costs, exchanged(costs, bit));
        }
        return costs[0];
    }
};

} // namespace

void min_sum_bcjr(const SyndromeTrellis &trellis, size_t count, const u16 *costs, u16 *totals) {
    using L = StateLanes;
    using Steps = Trellis<L>;
    const u32 states = larger<u32>(trellis.states, L::width), values = trellis.values;
    const size_t sections = trellis.sections, costs_per_word = sections * values;
    // There is one layer of state costs for each section boundary. The forward pass fills them with
    // alpha, and the backward pass overwrites each with beta once it has been used.
    std::vector<u16> layers((sections + 1) * states);
    const auto layer = [&](size_t section) { return &layers[section * states]; };
    std::vector<L::Value> least(values);
    for (size_t word = 0; word < count; ++word, costs += costs_per_word, totals += costs_per_word) {
        for (u32 state = 0; state < states; state += L::width) {
            store(layer(0) + state, Steps::at_an_end(state));
            store(layer(sections) + state, Steps::at_an_end(state));
        }
        for (size_t i = 0; i + 1 < sections; ++i) {
            for (u32 state = 0; state < states; state += L::width) {
                const L::Value next = Steps::step(layer(i), state, values,
                                                  trellis.columns + i * values, costs + i * values);
                store(layer(i + 1) + state, Steps::pruned(next, state, trellis.ended[i + 1]));
            }
        }
        for (size_t i = sections; i--;) {
            std::fill(least.begin(), least.end(), L::splat(unreachable));
            for (u32 state = 0; state < states; state += L::width) {
                const L::Value alpha = load<L::Value>(layer(i) + state);
                L::Value beta = L::splat(unreachable);
                for (size_t value = 0, at = i * values; value < values; ++value, ++at) {
                    const L::Value via_branch =
                        Steps::branch(layer(i + 1), state, trellis.columns[at], costs[at]);
                    beta = smaller(beta, via_branch);
                    least[value] = smaller(least[value], Steps::sum(alpha, via_branch));
                }
                store(layer(i) + state, Steps::pruned(beta, state, trellis.ended[i]));
            }
            for (u32 value = 0; value < values; ++value) {
                totals[i * values + value] = L::least(least[value]);
            }
        }
    }
}

} // namespace tannery
