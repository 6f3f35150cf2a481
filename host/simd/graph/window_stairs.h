// A fast path of run_chain_trials() for binary staircase codes with syndrome-table decoding and no
// erasures. It follows the schedule of slide_window() in algorithms/window.h.
//
// Each block is an m by m array. A vertex has 2 m bits ("places"): bit i < m is shared with vertex
// i of the previous position, and bit m + i with vertex i of the next. A correction therefore
// updates the neighbour's syndrome directly, and no list of changes is needed.
//
// Vertices are numbered around a ring buffer, with `pitch` numbers for each position. The residual
// error bit of an edge is stored with whichever of its two vertices is at an even position.
#pragma once

#include "noise/noise.h"
#include "table_sweeper.h"
#include "wiring.h"

namespace tannery {

class StaircaseWindowDecoder {
  public:
    // The ring is limited to 64 positions because `stale` has one bit for each.
    static bool suits(const ChainPlan &chain, const Noise &noise) {
        return noise.bits == 1 && !noise.has_erasures && !chain.has_genie &&
               chain.between.by_table && chain.last.degree == chain.vertices &&
               chain.vertices <= 2048 && chain.ring() <= 64;
    }

    TN_COLD StaircaseWindowDecoder(const ChainPlan &chain, const Noise &noise)
        : chain(chain), size(chain.vertices),
          pitch(larger(16u, 2u << (31 - __builtin_clz(size.value - 1)))), mask(chain.ring() - 1),
          syndromes(chain.ring() * pitch), tried(syndromes.size()),
          error_bits(syndromes.size() * pitch / 16), stream(noise), sweeper(size.value) {
        const u32 m = size.value;
        for (u32 place = 0; place < 2 * m; ++place)
            links.push_back(place < m ? Link{place - pitch, m, 1} : Link{place - m + pitch, 0, 2});
    }

    // Simulates one frame. Returns the number of residual bit errors, and sets whether they form a
    // codeword.
    TN_APART i64 run(u64 frame, u8 &is_codeword) {
        stream.start(frame, 0);
        wrong_bits = 0, unsatisfied = Vector<u32>{};
        slide_window(chain.schedule, 0, chain.schedule.slides(), *this);
        is_codeword = !nonzero_lanes(unsatisfied);
        return wrong_bits;
    }

    TN_APART void enter(u32 block) {
        stale |= flag(block);
        if (block == chain.schedule.blocks) return;
        errors.clear();
        stream.take(block * chain.block_length, (block + 1) * chain.block_length, errors, none);
        block % 2 ? add_errors<true>(block) : add_errors<false>(block);
    }

    TN_FN bool sweep(u32 position, u32) {
        if (!(stale & flag(position))) return false;
        stale ^= flag(position);
        return position % 2 ? correct<true>(position) : correct<false>(position);
    }

    TN_APART void leave(u32 block) {
        close(block);
        if (block + 1 == chain.schedule.blocks) close(block + 1);
    }

  private:
    static constexpr u32 width = Lanes<u32>::width;

    // Describes the neighbour that shares a given bit of a vertex. `offset` is the neighbour's
    // number relative to the first vertex of this position, and vertex + `back` is the index of the
    // same bit at the neighbour. `side` is 1 for the previous position and 2 for the next.
    struct Link {
        u32 offset, back, side;
    };

    u64 flag(u32 position) const { return u64(1) << (position & mask); }
    u32 first_of(u32 position) const { return (position & mask) * pitch; }
    static TN_FN void flip(u32 *bits, u32 bit) { bits[bit / 32] ^= 1u << bit % 32; }

    template <bool is_odd> TN_FN void add_errors(u32 block) {
        u32 *__restrict const by_row = &syndromes[first_of(block)],
                              *__restrict const by_column = &syndromes[first_of(block + 1)];
        const Divisor m = size;
        const u32 places = 2 * pitch, *const down = chain.between.table.bit_syndromes,
                  *const across = down + m.value;
        u32 *__restrict const bits = &error_bits[first_of(block + is_odd) * (places / 32)];
#pragma GCC unroll 2
        for (const Change &error : errors) {
            const u32 row = m.quotient(error.edge), column = error.edge - m.times(row);
            by_row[row] ^= across[column], by_column[column] ^= down[row];
            flip(bits, is_odd ? column * places + row : row * places + m.value + column);
        }
    }

    template <bool is_odd> TN_APART bool correct(u32 position) {
        const u32 m = size.value, first = first_of(position), wrap = u32(syndromes.size() - 1),
                  places = 2 * pitch;
        const bool is_last = position == chain.schedule.blocks;
        const TableCode &code = (!position ? chain.first
                                 : is_last ? chain.last
                                           : chain.between)
                                    .table;
        // Position 0 has no earlier block, so its bits start at place m.
        const u32 shift = position ? 0 : m, start = first * places + shift;
        const u32 *const columns = chain.between.table.bit_syndromes;
        const Link *const position_links = &links[shift];
        u32 *const all = syndromes.data(), *const bits = error_bits.data(), touched_sides = 0;
        const bool has_changed = sweeper.sweep(
            code.leaders, code.bit_syndromes, m, all + first, &tried[first],
            [&](u32 vertex, u32 place) {
                const Link link = position_links[place];
                const u32 other = (first + link.offset) & wrap, other_place = vertex + link.back;
                all[other] ^= columns[other_place], touched_sides |= link.side;
                flip(bits, is_odd ? other * places + other_place : start + vertex * places + place);
            });
        stale |=
            flag(position - 1) * (touched_sides & 1) | flag(position + 1) * (touched_sides >> 1);
        return has_changed;
    }

    // Adds a position that leaves the window to the frame's results, and clears its ring entry.
    TN_FN void close(u32 position) {
        const u32 first = first_of(position), units = pitch * pitch / 16;
        for (u32 i = first; i < first + pitch; i += width) {
            unsatisfied |= load<Vector<u32>>(&syndromes[i]);
            store(&syndromes[i], Vector<u32>{}), store(&tried[i], Vector<u32>{});
        }
        if (position % 2) return;
        u32 *const bits = &error_bits[first * (pitch / 16)];
        Vector<u32> any = {};
        for (u32 i = 0; i < units; i += width) any |= load<Vector<u32>>(bits + i);
        for (u32 i = 0; nonzero_lanes(any) && i < units; ++i)
            wrong_bits += __builtin_popcount(std::exchange(bits[i], 0));
    }

    const ChainPlan &chain;
    const Divisor size;
    const u32 pitch, mask;
    std::vector<u32> syndromes, tried, error_bits;
    std::vector<Link> links;
    NoiseStream stream;
    TableSweeper sweeper;
    List<Change> errors, none;
    // One bit for each position whose syndromes have changed since it was last decoded.
    u64 stale = 0;
    i64 wrong_bits = 0;
    Vector<u32> unsatisfied = {};
};

} // namespace tannery
