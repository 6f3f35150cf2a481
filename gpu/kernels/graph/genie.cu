// Genie-aided iterative decoding of a graph code, in which no vertex miscorrects (see
// algorithms/genie.h). The zero word was sent, and a block takes one word.
//
// It lists the errata, the edges that are wrong or erased, and each step goes through that list for
// one side. `loads` holds each vertex's errata weight, 2 errors + erasures, in shared memory if
// TN_SHARED_LOADS.
#include "../warp.cuh"

#include "../../algorithms/genie.h"

using namespace tannery;
using Symbol = Unsigned<TN_BITS>;

struct Parameters {
    u64 first_block;
    u32 length, vertices;
    i32 steps;
    const void *ends; // [edge]: its vertex on each side
    const u32 *distances;
    Symbol *symbols;
    u8 *erased;
    u32 *lists, *loads; // by word
    i32 *last_steps;
    Tally *tallies;
};

// An entry of the list is an edge, with `erased_flag` if it is erased, or `no_edge` once corrected.
constexpr u32 threads = 128, erased_flag = 1u << 31, no_edge = ~0u;

struct Word {
    const Parameters &p;
    Symbol *symbols;
    u8 *erased;
    u32 *list, *loads, &count;

    TN_FN uint2 ends(u32 edge) const { return __ldg(static_cast<const uint2 *>(p.ends) + edge); }

    // If the edge is wrong or erased, lists it and adds it to the errata weights of its vertices.
    TN_FN void list_if_erratum(u32 edge) const {
        const bool is_erased = TN_ERASURES && erased[edge];
        if (!is_erased && !symbols[edge]) return;
        list[atomicAdd(&count, 1)] = edge | (is_erased ? erased_flag : 0);
        const uint2 vertices = ends(edge);
        atomicAdd(loads + vertices.x, errata_weight_of(is_erased));
        if (TN_SIDES == 2) atomicAdd(loads + vertices.y, errata_weight_of(is_erased));
    }

    // Nearly all of a word is zero, so it is read 16 bytes at a time where rows are aligned and
    // there are no erasures.
    TN_FN void list_errata() const {
        constexpr u32 symbols_per_piece = 16 / sizeof(Symbol);
        if (TN_ERASURES || p.length % symbols_per_piece) {
            TN_ROLLED for (u32 edge = threadIdx.x; edge < p.length; edge += threads)
                list_if_erratum(edge);
            return;
        }
        TN_ROLLED for (u32 i = threadIdx.x; i < p.length / symbols_per_piece; i += threads) {
            const uint4 piece = reinterpret_cast<const uint4 *>(symbols)[i];
            u32 marks = nonzero(piece.x) | nonzero(piece.y) << symbols_per_piece / 4 |
                        nonzero(piece.z) << symbols_per_piece / 2 |
                        nonzero(piece.w) << 3 * symbols_per_piece / 4;
            TN_ROLLED for (; marks; marks &= marks - 1)
                list_if_erratum(i * symbols_per_piece + __ffs(marks) - 1);
        }
    }

    // A bit for each nonzero symbol of a 32-bit unit. For bytes, the addition sets the top bit of
    // each nonzero byte, and the multiplication gathers those four bits.
    static TN_FN u32 nonzero(u32 unit) {
        if constexpr (sizeof(Symbol) == 2) return u32(unit << 16 != 0) | u32(unit >> 16 != 0) << 1;
        const u32 tops = (((unit & 0x7F7F7F7F) + 0x7F7F7F7F) | unit) & 0x80808080;
        return tops * 0x00204081 >> 28;
    }

    // Corrects the edges of every decodable vertex of one side. Only the other side's errata
    // weights change, so the order of the edges does not matter. Returns whether this thread
    // corrected any.
    TN_FN bool sweep(bool is_second) const {
        bool has_changed = false;
        TN_ROLLED for (u32 i = threadIdx.x; i < count; i += threads) {
            const u32 entry = list[i], edge = entry & ~erased_flag;
            if (entry == no_edge) continue;
            const uint2 both = ends(edge);
            const u32 vertex = is_second ? both.y : both.x,
                      other_vertex = is_second ? both.x : both.y;
            if (!is_corrected(loads[vertex], __ldg(p.distances + vertex))) continue;
            list[i] = no_edge, symbols[edge] = 0, has_changed = true;
            if (TN_ERASURES) erased[edge] = 0;
            if (TN_SIDES == 2)
                atomicAdd(loads + other_vertex, 0 - errata_weight_of(entry & erased_flag));
        }
        return has_changed;
    }

    TN_FN void count_residual_errors(Tally &tally) const {
        u32 wrong = 0, bits = 0;
        TN_ROLLED for (u32 i = threadIdx.x; i < count; i += threads) {
            if (list[i] == no_edge) continue;
            ++wrong, bits += list[i] & erased_flag ? TN_BITS : __popc(symbols[list[i]]);
        }
        wrong = Team{32}.sum(wrong), bits = Team{32}.sum(bits);
        if (lane() || !wrong) return;
        add_to_tally(tally, wrong, bits);
        tally.has_failed = 1;
    }
};

TN_KERNEL(threads) genie(const Parameters p) {
    const u64 number = block_index(p), first = number * p.length;
    __shared__ u32 count;
    SharedMemory shared;
    u32 *const loads =
        TN_SHARED_LOADS ? shared.take<u32>(p.vertices) : p.loads + number * p.vertices;
    const Word word = {p, p.symbols + first, p.erased + first, p.lists + first, loads, count};
    if (!threadIdx.x) count = 0;
    TN_ROLLED for (u32 i = threadIdx.x; i < p.vertices; i += threads) loads[i] = 0;
    __syncthreads();
    word.list_errata();
    __syncthreads();
    i32 last = 0;
    TN_ROLLED for (i32 step = 1; step <= p.steps; ++step) {
        if (__syncthreads_or(word.sweep(step % 2 == 0)))
            last = step;
        else if (step > 1)
            break;
    }
    if (!threadIdx.x) p.last_steps[number] = last;
    word.count_residual_errors(p.tallies[number]);
}
