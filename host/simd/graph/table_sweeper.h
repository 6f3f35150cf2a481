// One half-iteration of syndrome-table decoding on a single binary word. This is the inner loop of
// the fast paths for product codes (product_trials.cpp) and staircase codes (window_stairs.h).
// table_group.cpp describes the format of the table.
#pragma once

#include "vector.h"

namespace tannery {

class TableSweeper {
  public:
    TN_COLD explicit TableSweeper(u32 most_vertices)
        : pending(most_vertices + width), leaders(pending.size()) {}

    // Decodes the vertices whose syndrome differs from the one last `tried`. Both arrays must be
    // padded to whole vectors. Calls flip(vertex, position) for each correction, and returns
    // whether there was any. Whether a look-up succeeds is unpredictable, so vertices are kept or
    // dropped without a branch.
    template <class Flip>
    TN_FN bool sweep(const u32 *table, const u32 *columns, u32 vertex_count,
                     u32 *__restrict syndromes, u32 *__restrict tried, Flip flip) {
        u32 *__restrict const vertices = pending.data(), *__restrict const found = leaders.data();
        size_t count = 0, kept = 0;
        Vector<u32> numbers = lane_numbers<u32>();
#pragma GCC unroll 2
        for (size_t first = 0; first < vertex_count; first += width, numbers += width) {
            const auto current = load<Vector<u32>>(syndromes + first);
            const u64 is_new = nonzero_lanes(current ^ load<Vector<u32>>(tried + first));
            store(tried + first, current);
            compress(numbers, is_new, vertices + count);
            count += __builtin_popcountll(is_new);
        }
        const auto keep_if_found = [&](u32 vertex, u32 syndrome) {
            const u32 leader = table[syndrome];
            vertices[kept] = vertex, found[kept] = leader;
            kept += leader != 0;
        };
#pragma GCC unroll 2
        for (size_t i = 0; i < count; ++i) keep_if_found(vertices[i], syndromes[vertices[i]]);
        const bool has_changed = kept;
        // Each round flips one bit per vertex and looks up the syndrome that remains.
        while ((count = std::exchange(kept, 0))) {
            for (size_t i = 0; i < count; ++i) {
                const u32 vertex = vertices[i], position = found[i] >> 16;
                flip(vertex, position);
                keep_if_found(vertex, tried[vertex] = syndromes[vertex] ^= columns[position]);
            }
        }
        return has_changed;
    }

  private:
    static constexpr u32 width = Lanes<u32>::width;
    std::vector<u32> pending, leaders;
};

} // namespace tannery
