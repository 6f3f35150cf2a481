// The primitives that every kernel includes first: thread indices, warp shuffles and reductions,
// shared memory, and error counts.
//
// A lane is one of the 32 threads of a warp, and a team is a group of neighbouring lanes that share
// a task. A shuffle or vote needs every lane of the warp, so many functions must be called by the
// whole warp. Lanes that have nothing to do then call them with `is_active` false.
//
// A kernel takes one struct, called Parameters. backends/cuda/source.py parses it, and the structs
// in it, from the source text, and Python fills their fields by name. Names that start with TN_ and
// are not defined here are compile-time settings, which the back end chooses for the code at hand.
#pragma once

#define TN_FN __device__ __forceinline__
#define TN_UNROLL _Pragma("unroll")
// Unrolling the long loops costs a thread all of its registers.
#define TN_ROLLED _Pragma("unroll 1")
// Without the second bound, ptxas spills registers to gain occupancy.
#define TN_KERNEL(most_threads)                                                                    \
    extern "C" __global__ __launch_bounds__(most_threads, 512 / most_threads) void

#include "../algorithms/basics.h"

namespace tannery {

constexpr u32 all_lanes = 0xFFFFFFFFu;

TN_FN u32 lane() { return threadIdx.x % 32; }
TN_FN u32 warp() { return threadIdx.x / 32; }
// The mask of the lanes with a lower number than this one.
TN_FN u32 lanes_below() { return (1u << lane()) - 1; }
TN_FN bool any_lane(bool predicate) { return __any_sync(all_lanes, predicate); }
TN_FN u32 lanes_where(bool predicate) { return __ballot_sync(all_lanes, predicate); }
template <class T> TN_FN T from_lane(u32 source, T value) {
    return __shfl_sync(all_lanes, value, source);
}

// A long launch is split into several, and `first_block` says where each of them starts.
template <class P> TN_FN u64 block_index(const P &p) { return p.first_block + blockIdx.x; }
template <class P> TN_FN u64 thread_index(const P &p) {
    return block_index(p) * blockDim.x + threadIdx.x;
}

// A butterfly reduction over the lanes whose numbers differ only in the bits of value `least` up to
// but not including `most`. All of those lanes get the result.
template <class T, class Combine>
TN_FN T across_lanes(T value, u32 least, u32 most, Combine combine) {
    TN_UNROLL for (u32 step = 1; step < 32; step *= 2) {
        if (step >= least && step < most)
            value = combine(value, __shfl_xor_sync(all_lanes, value, step));
    }
    return value;
}

template <class T> TN_FN T most_of_warp(T value) {
    return across_lanes(value, 1, 32, [](T a, T b) { return larger(a, b); });
}

// Neighbouring lanes that share a task. The whole warp calls each of these together.
struct Team {
    u32 size; // a power of 2

    TN_FN u32 rank() const { return threadIdx.x & (size - 1); }
    TN_FN u32 lanes() const { return all_lanes >> (32 - size) << (lane() - rank()); }

    template <class T> TN_FN T from_rank(u32 source, T value) const {
        return size == 1 ? value : __shfl_sync(all_lanes, value, source, size);
    }

    template <class T> TN_FN T sum(T value) const {
        return across_lanes(value, 1, size, [](T a, T b) { return a + b; });
    }

    template <class T> TN_FN T least(T value) const {
        return across_lanes(value, 1, size, [](T a, T b) { return smaller(a, b); });
    }

    // The sum over this lane and those before it.
    template <class T> TN_FN T running_sum(T value) const {
        TN_UNROLL for (u32 step = 1; step < 32; step *= 2) {
            if (step >= size) break;
            const T earlier = __shfl_up_sync(all_lanes, value, step);
            if (rank() >= step) value += earlier;
        }
        return value;
    }
};

// Spreads uneven work evenly over a warp. Each lane has `count` items, and visit(is_active, owner,
// index) is called once for each item, 32 at a time. `owner` is the lane that the item belongs to,
// found by a binary search in the prefix sums of the counts.
template <class Visit> TN_FN void for_each_item(u32 count, Visit visit) {
    const u32 end = Team{32}.running_sum(count), total = from_lane(31, end);
    TN_ROLLED for (u32 item = lane(); item - lane() < total; item += 32) {
        u32 owner = 0;
        TN_UNROLL for (u32 step = 16; step; step /= 2) {
            if (from_lane(owner + step - 1, end) <= item) owner += step;
        }
        visit(item < total, owner, item - from_lane(owner, end - count));
    }
}

// All ones if that bit of `value` is set, and otherwise 0.
TN_FN u32 spread_bit(u32 value, u32 bit) {
    u32 mask;
    asm("bfe.s32 %0, %1, %2, 1;" : "=r"(mask) : "r"(value), "r"(bit));
    return mask;
}

// a ^ (b & mask), in one instruction.
TN_FN u32 xor_where(u32 a, u32 b, u32 mask) {
    u32 result;
    asm("lop3.b32 %0, %1, %2, %3, 0x78;" : "=r"(result) : "r"(a), "r"(b), "r"(mask));
    return result;
}

// A constant table. Each block copies `shared_pieces` 16-byte pieces of it to shared memory. If
// that number is 0, the table is read from global memory.
struct Table {
    const void *data;
    u32 shared_pieces;
};

// Allocates from the dynamic shared memory, in multiples of 16 bytes. All threads of a block make
// the same calls, and need a barrier before they read a table that was loaded.
class SharedMemory {
  public:
    TN_FN SharedMemory() {
        extern __shared__ uint4 dynamic_shared[];
        next = dynamic_shared;
    }

    template <class T> TN_FN T *take(u32 count) {
        T *const first = reinterpret_cast<T *>(next);
        next += (count * sizeof(T) + 15) / 16;
        return first;
    }

    template <class T> TN_FN const T *load(const Table &table) {
        uint4 *const copy = take<uint4>(table.shared_pieces);
        TN_ROLLED for (u32 i = threadIdx.x; i < table.shared_pieces; i += blockDim.x) {
            copy[i] = __ldg(static_cast<const uint4 *>(table.data) + i);
        }
        return static_cast<const T *>(table.shared_pieces ? copy : table.data);
    }

  private:
    uint4 *next;
};

// Either is std::conditional_t, which is not available without system headers.
template <bool is_first, class First, class Second> struct Choice {
    using Type = First;
};
template <class First, class Second> struct Choice<false, First, Second> {
    using Type = Second;
};
template <bool is_first, class First, class Second>
using Either = typename Choice<is_first, First, Second>::Type;

template <int bits> using Unsigned = Either<(bits <= 8), u8, Either<(bits <= 16), u16, u32>>;

// Adds `value` to a symbol in GF(2^m). It uses an atomic because nothing has to come back from one,
// so the thread does not wait as it would for a load. The array must be padded to whole 32-bit
// words.
template <class Symbol> TN_FN void add_to_symbol(Symbol *symbols, u64 index, u32 value) {
    constexpr u32 together = 4 / sizeof(Symbol);
    atomicXor(reinterpret_cast<u32 *>(symbols) + index / together,
              value << u32(index) % together * 8 * sizeof(Symbol));
}

// The outcome of one frame: whether the decoder reported a failure, and the numbers of wrong
// symbols and bits. It starts out zero.
struct Tally {
    u32 has_failed, symbols;
    u64 bits;
};

TN_FN void add_to_tally(Tally &tally, u32 symbols, u32 bits) {
    if (!symbols) return;
    atomicAdd(&tally.symbols, symbols);
    atomicAdd(&tally.bits, u64(bits));
}

} // namespace tannery
