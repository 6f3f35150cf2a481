// Decodes zero words without miscorrection, a block a word. It lists the edges that are damaged,
// and each step goes through that list. The loads are in shared memory if TN_SHARED_LOADS.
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

constexpr u32 threads = 128, erased_flag = 1u << 31, no_edge = ~0u;

struct Word {
    const Parameters &p;
    Symbol *symbols;
    u8 *erased;
    u32 *list, *loads, &count;

    TN_FN uint2 ends(u32 edge) const { return __ldg(static_cast<const uint2 *>(p.ends) + edge); }

    TN_FN void note(u32 edge) const {
        const bool is_erased = TN_ERASURES && erased[edge];
        if (!is_erased && !symbols[edge]) return;
        list[atomicAdd(&count, 1)] = edge | (is_erased ? erased_flag : 0);
        const uint2 own = ends(edge);
        atomicAdd(loads + own.x, load_of(is_erased));
        if (TN_SIDES == 2) atomicAdd(loads + own.y, load_of(is_erased));
    }

    // Where rows are aligned, nearly all of a word is passed over 16 bytes at a time.
    TN_FN void list_damage() const {
        constexpr u32 together = 16 / sizeof(Symbol);
        if (TN_ERASURES || p.length % together) {
            TN_ROLLED for (u32 edge = threadIdx.x; edge < p.length; edge += threads) note(edge);
            return;
        }
        TN_ROLLED for (u32 i = threadIdx.x; i < p.length / together; i += threads) {
            const uint4 piece = reinterpret_cast<const uint4 *>(symbols)[i];
            u32 marks = nonzero(piece.x) | nonzero(piece.y) << together / 4 |
                        nonzero(piece.z) << together / 2 | nonzero(piece.w) << 3 * together / 4;
            TN_ROLLED for (; marks; marks &= marks - 1) note(i * together + __ffs(marks) - 1);
        }
    }

    // A bit for each symbol of a unit.
    static TN_FN u32 nonzero(u32 unit) {
        if constexpr (sizeof(Symbol) == 2) return u32(unit << 16 != 0) | u32(unit >> 16 != 0) << 1;
        const u32 tops = (((unit & 0x7F7F7F7F) + 0x7F7F7F7F) | unit) & 0x80808080;
        return tops * 0x00204081 >> 28;
    }

    // Only the other side's loads change, so the order of the edges does not matter.
    TN_FN bool sweep(bool is_second) const {
        bool has_changed = false;
        TN_ROLLED for (u32 i = threadIdx.x; i < count; i += threads) {
            const u32 entry = list[i], edge = entry & ~erased_flag;
            if (entry == no_edge) continue;
            const uint2 both = ends(edge);
            const u32 own = is_second ? both.y : both.x, other = is_second ? both.x : both.y;
            if (!is_corrected(loads[own], __ldg(p.distances + own))) continue;
            list[i] = no_edge, symbols[edge] = 0, has_changed = true;
            if (TN_ERASURES) erased[edge] = 0;
            if (TN_SIDES == 2) atomicAdd(loads + other, 0 - load_of(entry & erased_flag));
        }
        return has_changed;
    }

    TN_FN void count_left(Tally &tally) const {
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
    word.list_damage();
    __syncthreads();
    i32 last = 0;
    TN_ROLLED for (i32 step = 1; step <= p.steps; ++step) {
        if (__syncthreads_or(word.sweep(step % 2 == 0)))
            last = step;
        else if (step > 1)
            break;
    }
    if (!threadIdx.x) p.last_steps[number] = last;
    word.count_left(p.tallies[number]);
}
