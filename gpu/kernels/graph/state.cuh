// The state of a batch of words of a graph code: the syndrome of each node, which is one vertex in
// one word. A change to an edge is sent to the syndromes at its ends, so no vertex is read twice.
//
// TN_BITS and TN_POLYNOMIAL give the field of the symbols. TN_SLICED is 1 if it is not GF(2) and
// some vertices are algebraic, and TN_MIXED if a side has more than one group.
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

// Vertices with one code. A syndrome is `units` 32-bit words: one for a table, and otherwise a
// Slice for each 32 checks. Where the nodes of vertex 0 would start is given for a pitch of 1.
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

// Sends changes to the nodes of one side. Blocks have four warps, and the whole warp calls these.
class Receiver {
  public:
    // The whole block makes it, and then needs a barrier.
    TN_FN Receiver(const State &state, const Side &side, SharedMemory &shared)
        : state(state), side(side), columns(shared.load<u32>(side.columns)) {}

    TN_FN void add(bool is_there, u64 word, Place place, u32 value) const {
        is_there &= place != nowhere && value;
        const Group group = group_of(is_there, place);
        u32 *const syndrome = syndrome_of(state, group, vertex_of(place), word);
        const u32 index = position_of(place) * group.units;
        if constexpr (TN_SLICED) {
            const u32 most = TN_MIXED ? most_of_warp(group.slices) : group.slices;
            TN_ROLLED for (u32 slice = 0; slice < most; ++slice) {
                const u32 first = slice * SymbolSlice::stored;
                add_product(is_there && slice < group.slices, syndrome + first,
                            columns + group.first_column + index + first, value);
            }
        }
        if (!is_there || (TN_SLICED && group.slices)) return;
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
    TN_FN void toggle_erasure(bool is_there, u64 word, Place place) const {
        if (!is_there || place == nowhere) return;
        u32 *const mask = mask_of(state, group_of(true, place), vertex_of(place), word);
        atomicXor(mask + position_of(place) / 32, 1u << position_of(place) % 32);
    }

  private:
    TN_FN Group group_of(bool is_there, Place place) const {
        if constexpr (TN_MIXED)
            return is_there ? side.groups[vertex_of(place)] : Group{};
        else
            return side.only;
    }

    // The products change lanes, so that neighbouring lanes add neighbouring words. The memory
    // system then sees one atomic for each sector, instead of one for each word.
    TN_FN void add_product(bool is_there, u32 *syndrome, const u32 *column, u32 value) const {
        constexpr u32 stored = SymbolSlice::stored, pairs = (stored + 1) / 2;
        __shared__ alignas(16) u32 trays[4][32 * stored];
        u32 *const tray = trays[warp()];
        const u32 senders = lanes_where(is_there);
        const u64 offset = syndrome - state.syndromes;
        if (is_there) SymbolSlice::load(column).times(value).store(tray + lane() * stored);
        __syncwarp();
        TN_UNROLL for (u32 item = lane(), turn = 0; turn < pairs; ++turn, item += 32) {
            u64 *const target =
                reinterpret_cast<u64 *>(state.syndromes + from_lane(item / pairs, offset));
            if (!(senders >> item / pairs & 1)) continue;
            atomicXor(target + item % pairs, reinterpret_cast<const u64 *>(tray)[item]);
        }
        __syncwarp();
    }

    const State &state;
    const Side &side;
    const u32 *const columns;
};

} // namespace tannery
