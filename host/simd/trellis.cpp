// Least costs on a syndrome trellis, a state a lane, so that memory is that of one word.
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

void weigh_paths(const SyndromeTrellis &trellis, size_t count, const u16 *costs, u16 *totals) {
    using L = StateLanes;
    using Steps = Trellis<L>;
    const u32 states = larger<u32>(trellis.states, L::width), values = trellis.values;
    const size_t sections = trellis.sections, each = sections * values;
    // One for the start of each section. Going back, a layer takes the place of the one it used.
    std::vector<u16> layers((sections + 1) * states);
    const auto layer = [&](size_t section) { return &layers[section * states]; };
    std::vector<L::Value> least(values);
    for (size_t word = 0; word < count; ++word, costs += each, totals += each) {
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
                const L::Value before = load<L::Value>(layer(i) + state);
                L::Value after = L::splat(unreachable);
                for (size_t value = 0, at = i * values; value < values; ++value, ++at) {
                    const L::Value own =
                        Steps::branch(layer(i + 1), state, trellis.columns[at], costs[at]);
                    after = smaller(after, own);
                    least[value] = smaller(least[value], Steps::sum(before, own));
                }
                store(layer(i) + state, Steps::pruned(after, state, trellis.ended[i]));
            }
            for (u32 value = 0; value < values; ++value) {
                totals[i * values + value] = L::least(least[value]);
            }
        }
    }
}

} // namespace tannery
