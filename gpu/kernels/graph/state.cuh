// The state of a batch of words under iterative hard-decision decoding of a graph code. Symbols lie
// on the edges, and each vertex is a constituent code. A node is one vertex in one word.
//
// draw_syndromes.cu or read_syndromes.cu computes the syndrome of each node. Then sweep_table.cu
// and sweep_algebraic.cu decode the sides in turn, and find_failures.cu looks at what is left. A
// change to an edge is added to the syndromes at its ends, so no syndrome is computed twice.
//
// TN_BITS and TN_POLYNOMIAL give the field of the symbols. TN_SLICED is 1 if that is not GF(2) and
// some vertices are algebraic, and TN_MIXED is 1 if a side has more than one Group.
#pragma once

#include "../fields.cuh"

namespace tannery {

using Symbol = Unsigned<TN_BITS>;
using SymbolSlice = Slice<TN_BITS, TN_POLYNOMIAL>;
// One end of an edge, as vertex << TN_POSITION_BITS | position, or all ones if it has none.
using Place = Either<TN_WIDE_PLACES, u64, u32>;
constexpr Place nowhere = ~Place(0);

TN_FN u32 vertex_of(Place place) { return u32(place >> TN_POSITION_BITS); }
TN_FN u32 position_of(Place place) { return u32(place) & ((1u << TN_POSITION_BITS) - 1); }

// The vertices of a side that have the same constituent code. A syndrome is `units` 32-bit words:
// one for a syndrome table, and otherwise a Slice for each 32 checks. `first_unit` and `first_mask`
// are the offsets that vertex 0 would have, and are multiplied by the State's `pitch`.
struct Group {
    i64 first_unit, first_mask;
    u32 units, masks;
    u32 first_column; // [position][unit], and then [bit] for a table
    u32 slices;       // 0 unless a change has to be multiplied
};

struct Side {
    Group only;
    const Group *groups; // with TN_MIXED, by vertex
    Table columns;
};

struct State {
    u64 words, pitch; // nodes are [vertex][word], with `pitch` words a vertex
    u32 length;
    u32 *syndromes;
    u32 *masks;       // a bit for each erased position of a node
    u8 *is_settled;   // by node: whether it has been tried since it last changed
    Symbol *symbols;  // [word][edge]
    u8 *erased;       // [word][edge]
    const void *ends; // Place by [edge][side]
};

TN_FN u32 *syndrome_of(const State &state, const Group &group, u32 vertex, u64 word) {
    return state.syndromes + (group.first_unit + i64(vertex) * group.units) * state.pitch +
           word * group.units;
}

TN_FN u32 *mask_of(const State &state, const Group &group, u32 vertex, u64 word) {
    return state.masks + (group.first_mask + i64(vertex) * group.masks) * state.pitch +
           word * group.masks;
}

struct alignas(2 * sizeof(Place)) Ends {
    Place places[2];
};

TN_FN Ends ends_of(const State &state, u32 edge) {
    return static_cast<const Ends *>(state.ends)[edge];
}

// An edge as its vertex sees it.
struct alignas(2 * sizeof(Place)) Link {
    Place end; // the other one
    u32 edge;
};

// Links are [vertex][position], with the positions padded to an even number.
TN_FN const Link *links_of(const void *links, u64 vertex, u32 length) {
    return static_cast<const Link *>(links) + vertex * (length + length % 2);
}

// Updates the syndromes and erasure masks of one side when edges change. Blocks have four warps,
// and the whole warp calls each method.
class SyndromeUpdater {
  public:
    // The whole block constructs it, and then needs a barrier.
    TN_FN SyndromeUpdater(const State &state, const Side &side, SharedMemory &shared)
        : state(state), side(side), columns(shared.load<u32>(side.columns)) {}

    // Adds `value` times the parity-check column of `place` to the syndrome of its node.
    TN_FN void add(bool is_active, u64 word, Place place, u32 value) const {
        is_active &= place != nowhere && value;
        const Group group = group_of(is_active, place);
        u32 *const syndrome = syndrome_of(state, group, vertex_of(place), word);
        const u32 index = position_of(place) * group.units;
        if constexpr (TN_SLICED) {
            const u32 most = TN_MIXED ? most_of_warp(group.slices) : group.slices;
            TN_ROLLED for (u32 slice = 0; slice < most; ++slice) {
                const u32 first = slice * SymbolSlice::stored;
                add_product(is_active && slice < group.slices, syndrome + first,
                            columns + group.first_column + index + first, value);
            }
        }
        if (!is_active || (TN_SLICED && group.slices)) return;
        const u32 *const column = columns + group.first_column + index * TN_BITS;
        if (TN_BITS == 1 && group.units > 1) {
            TN_ROLLED for (u32 i = 0; i < group.units / 2; ++i) {
                atomicXor(reinterpret_cast<u64 *>(syndrome) + i,
                          reinterpret_cast<const u64 *>(column)[i]);
            }
            return;
        }
        u32 sum = 0;
        TN_UNROLL for (int b = 0; b < TN_BITS; ++b) sum =
            xor_where(sum, column[b], spread_bit(value, b));
        atomicXor(syndrome, sum);
    }

    // Marks an edge as erased, or as filled if it was.
    TN_FN void toggle_erasure(bool is_active, u64 word, Place place) const {
        if (!is_active || place == nowhere) return;
        u32 *const mask = mask_of(state, group_of(true, place), vertex_of(place), word);
        atomicXor(mask + position_of(place) / 32, 1u << position_of(place) % 32);
    }

  private:
    TN_FN Group group_of(bool is_active, Place place) const {
        if constexpr (TN_MIXED)
            return is_active ? side.groups[vertex_of(place)] : Group{};
        else
            return side.only;
    }

    // Adds column * value to one Slice of a syndrome. The products are exchanged through shared
    // memory, so that neighbouring lanes add neighbouring memory words. The memory system then sees
    // one atomic for each sector, instead of one for each word.
    TN_FN void add_product(bool is_active, u32 *syndrome, const u32 *column, u32 value) const {
        constexpr u32 stored = SymbolSlice::stored, pairs = (stored + 1) / 2;
        __shared__ alignas(16) u32 buffers[4][32 * stored];
        u32 *const buffer = buffers[warp()];
        const u32 senders = lanes_where(is_active);
        const u64 offset = syndrome - state.syndromes;
        if (is_active) SymbolSlice::load(column).times(value).store(buffer + lane() * stored);
        __syncwarp();
        TN_UNROLL for (u32 item = lane(), turn = 0; turn < pairs; ++turn, item += 32) {
            u64 *const target =
                reinterpret_cast<u64 *>(state.syndromes + from_lane(item / pairs, offset));
            if (!(senders >> item / pairs & 1)) continue;
            atomicXor(target + item % pairs, reinterpret_cast<const u64 *>(buffer)[item]);
        }
        __syncwarp();
    }

    const State &state;
    const Side &side;
    const u32 *const columns;
};

} // namespace tannery
