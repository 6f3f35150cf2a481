// How a block goes through the rows of a sparse matrix, for the LDPC kernels.
// backends/cuda/schedule.py builds the tables.
//
// A block decodes TN_LANES words, or pairs of words, side by side. A warp takes a slice of 32 /
// TN_LANES rows of the same degree, and a round is one slice for each warp. Where the order of the
// rows matters, the slices of a round share no column, so running the rounds in order has the same
// effect as running the rows in order.
#pragma once

#include "../warp.cuh"

namespace tannery {

constexpr u32 lanes_per_row = TN_LANES, rows_per_slice = 32 / lanes_per_row;
constexpr u32 warps = TN_WARPS, threads = 32 * warps;

// A bit for each word of the block. The second words of pairs are in the upper half.
using Words = u64;

// Which of the block's side-by-side words, or pairs, this thread works on.
TN_FN u32 word_lane() { return threadIdx.x % lanes_per_row; }

// A slice's degree and its number of rows share 32 bits, and up to 32 rows need 6 of them.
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
    const u32 *number_address;

    TN_FN u32 number() const { return __ldg(number_address); }
    TN_FN u32 slot(u32 entry) const { return first_slot + entry * rows_per_slice; }
    TN_FN u32 operator[](u32 entry) const { return indices[entry * rows_per_slice]; }
};

// Calls visit(row) for this thread's row in each round from `first` up to but not including `end`.
// The whole block calls it. With `in_order` there is a barrier after each round.
template <class Index, bool in_order, class Visit>
TN_FN void for_each_row(const Schedule &schedule, Visit visit, u32 first = 0, u32 end = ~0u) {
    const u32 row_in_slice = lane() / lanes_per_row, least_with_row = (row_in_slice + 1)
                                                                      << degree_bits;
    const uint2 *const slices = static_cast<const uint2 *>(schedule.slices);
    const Index *const indices = static_cast<const Index *>(schedule.indices) + row_in_slice;
    __builtin_assume(__isGlobal(indices));
    const uint2 *at = slices + first * warps + warp();
    const u32 last = smaller(end, schedule.rounds);
    // The next slice is prefetched, because a round is short compared with the latency of a load.
    // The table has one extra round, so the last prefetch stays in bounds.
    uint2 slice = __ldg(at);
#pragma unroll 1
    for (u32 round = first; round < last; ++round, at += warps) {
        const uint2 next = __ldg(at + warps);
        if (slice.y >= least_with_row) {
            const u32 *const number =
                schedule.numbers + (at - slices) * rows_per_slice + row_in_slice;
            visit(Row<Index>{slice.y % (1 << degree_bits), slice.x + row_in_slice,
                             indices + slice.x, number});
        }
        if constexpr (in_order) __syncthreads();
        slice = next;
    }
}

// Calls visit(index) for this thread's share of the `count` items of its word.
template <int unrolled = 4, class Visit> TN_FN void for_each_index(u32 count, Visit visit) {
#pragma unroll(unrolled)
    for (u32 i = threadIdx.x / lanes_per_row; i < count; i += threads / lanes_per_row) visit(i);
}

// The entries of an [index][lane] array that belong to this thread's word.
template <class T, bool is_shared> struct Interleaved {
    using Offset = Either<is_shared, u32, u64>;
    T *first;

    TN_FN T &operator()(u32 index) const { return first[Offset(index) * lanes_per_row]; }
    TN_FN Interleaved from(u32 index) const { return {&(*this)(index)}; }
};

// Allocates `count` values for each word: in shared memory, or else in the block's part of
// `scratch`.
template <class T, bool is_shared>
TN_FN Interleaved<T, is_shared> place(SharedMemory &shared, void *scratch, u64 block, u32 count) {
    if constexpr (is_shared)
        return {shared.take<T>(count * lanes_per_row) + word_lane()};
    else
        return {static_cast<T *>(scratch) + block * count * lanes_per_row + word_lane()};
}

// The set of words that any thread of the block flags. Bit 0 of `flags` stands for the thread's
// first word, and bit 1 for its second. The whole block calls it, and it acts as a barrier.
TN_FN Words flagged_words(u32 flags) {
    __shared__ Words by_warp[warps];
    Words flagged = Words(lanes_where(flags & 2)) << 32 | lanes_where(flags & 1);
    TN_UNROLL for (u32 width = 16; width >= lanes_per_row; width /= 2) {
        flagged = (flagged | flagged >> width) & ((1ull << width) - 1) * 0x100000001ull;
    }
    if (!__syncthreads_or(flags)) return 0;
    if (!lane()) by_warp[warp()] = flagged;
    __syncthreads();
    flagged = lane() < warps ? by_warp[lane()] : 0;
    return across_lanes(flagged, 1, 32, [](Words a, Words b) { return a | b; });
}

// Whether the set includes this thread's word, or with `half` = 1 the second word of its pair.
TN_FN bool includes_thread_word(Words words, u32 half = 0) {
    return words >> (32 * half + word_lane()) & 1;
}

} // namespace tannery
