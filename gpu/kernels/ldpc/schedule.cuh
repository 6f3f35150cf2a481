// How a block goes through the rows of a sparse matrix. It decodes TN_LANES words, or pairs of
// words, side by side, and a warp takes a slice of 32 / TN_LANES rows of one degree.
//
// The slices of a round share no column, so rounds in order have the effect of rows in order.
#pragma once

#include "../warp.cuh"

namespace tannery {

constexpr u32 lanes_a_row = TN_LANES, rows_a_slice = 32 / lanes_a_row;
constexpr u32 warps = TN_WARPS, threads = 32 * warps;

// A bit for each word of the block. The second words of pairs are in the upper half.
using Words = u64;

TN_FN u32 word_lane() { return threadIdx.x % lanes_a_row; }

constexpr u32 degree_bits = 26;

struct Schedule {
    u32 rounds;
    const void *slices;  // [round][warp]: the first slot, and rows << degree_bits | degree
    const void *indices; // by slot, which is [slice][entry][row]
    const u32 *numbers;  // [round][warp][row]: which row of the matrix it is
};

template <class Index> struct Row {
    u32 degree, first_slot;
    const Index *indices;
    const u32 *own_number;

    TN_FN u32 number() const { return __ldg(own_number); }
    TN_FN u32 slot(u32 entry) const { return first_slot + entry * rows_a_slice; }
    TN_FN u32 operator[](u32 entry) const { return indices[entry * rows_a_slice]; }
};

// The whole block calls it. With `in_order` there is a barrier after each round.
template <class Index, bool in_order, class Visit>
TN_FN void for_each_row(const Schedule &schedule, Visit visit, u32 first = 0, u32 end = ~0u) {
    const u32 own = lane() / lanes_a_row, least_with_own = (own + 1) << degree_bits;
    const uint2 *const slices = static_cast<const uint2 *>(schedule.slices);
    const Index *const indices = static_cast<const Index *>(schedule.indices) + own;
    __builtin_assume(__isGlobal(indices));
    const uint2 *at = slices + first * warps + warp();
    const u32 last = smaller(end, schedule.rounds);
    // The next slice is asked for early, as a round is short beside the time of a load. The table
    // has a round to spare.
    uint2 slice = __ldg(at);
#pragma unroll 1
    for (u32 round = first; round < last; ++round, at += warps) {
        const uint2 next = __ldg(at + warps);
        if (slice.y >= least_with_own) {
            const u32 *const number = schedule.numbers + (at - slices) * rows_a_slice + own;
            visit(
                Row<Index>{slice.y % (1 << degree_bits), slice.x + own, indices + slice.x, number});
        }
        if constexpr (in_order) __syncthreads();
        slice = next;
    }
}

// Calls visit(index) for this thread's share of so many items of its word.
template <int unrolled = 4, class Visit> TN_FN void for_each_index(u32 count, Visit visit) {
#pragma unroll(unrolled)
    for (u32 i = threadIdx.x / lanes_a_row; i < count; i += threads / lanes_a_row) visit(i);
}

// This thread's word's part of an [index][lane] array.
template <class T, bool is_shared> struct Interleaved {
    using Offset = Either<is_shared, u32, u64>;
    T *first;

    TN_FN T &operator()(u32 index) const { return first[Offset(index) * lanes_a_row]; }
    TN_FN Interleaved from(u32 index) const { return {&(*this)(index)}; }
};

// So many values for each word: in shared memory, or else the block's part of `scratch`.
template <class T, bool is_shared>
TN_FN Interleaved<T, is_shared> place(SharedMemory &shared, void *scratch, u64 block, u32 count) {
    if constexpr (is_shared)
        return {shared.take<T>(count * lanes_a_row) + word_lane()};
    else
        return {static_cast<T *>(scratch) + block * count * lanes_a_row + word_lane()};
}

// The words that any thread names by bit 0 or 1 of `own`. The whole block calls it, as a barrier.
TN_FN Words words_named(u32 own) {
    __shared__ Words by_warp[warps];
    Words named = Words(lanes_where(own & 2)) << 32 | lanes_where(own & 1);
    TN_UNROLL for (u32 width = 16; width >= lanes_a_row; width /= 2) {
        named = (named | named >> width) & ((1ull << width) - 1) * 0x100000001ull;
    }
    if (!__syncthreads_or(own)) return 0;
    if (!lane()) by_warp[warp()] = named;
    __syncthreads();
    named = lane() < warps ? by_warp[lane()] : 0;
    return across_lanes(named, 1, 32, [](Words a, Words b) { return a | b; });
}

TN_FN bool has_own(Words words, u32 half = 0) { return words >> (32 * half + word_lane()) & 1; }

} // namespace tannery
