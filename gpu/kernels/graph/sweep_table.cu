// One decoding step (half-iteration) at the vertices whose constituent has a syndrome table. A lane
// takes a word: it fills the erasures, if there are any, and then corrects the symbols of the coset
// leader one at a time. See algorithms/table.h for the table, and sweep.cuh for the rest of a step.
#include "sweep.cuh"

#include "../../algorithms/table.h"

using namespace tannery;

struct Parameters {
    u64 first_block;
    Sweep sweep;
    i32 distance, is_complete;
    Table bit_syndromes;
    const u32 *leaders;
    const u8 *weights;
};

// Past this many erased bits, the whole warp shares the search for their values.
constexpr u32 most_bits_for_one_lane = 8;

using Erased = u16[most_erased_bits];

// Does what best_erasure_values does, for each lane's word. The whole warp calls it. A long search
// is shared among the 32 lanes, each of which fixes the top 5 erased bits to its own number.
TN_FN u64 search_fillings(const TableCode &code, u32 syndrome, const Erased *warp_erased, u32 bits,
                          u32 &filling) {
    const bool is_long = bits > most_bits_for_one_lane;
    u64 best =
        best_erasure_values(code, syndrome, warp_erased[lane()], is_long ? 0 : bits, filling);
    TN_ROLLED for (u32 rest = lanes_where(is_long); rest; rest &= rest - 1) {
        const u32 owner = __ffs(rest) - 1, low_bits = from_lane(owner, bits) - 5;
        u32 start = from_lane(owner, syndrome), low_filling;
        TN_ROLLED for (u32 bit = 0; bit < 5; ++bit) {
            start ^= erased_bit_syndrome(code, warp_erased[owner], low_bits + bit) &
                     spread_bit(lane(), bit);
        }
        const u64 lane_best =
            best_erasure_values(code, start, warp_erased[owner], low_bits, low_filling);
        const u64 least = Team{32}.least(lane_best);
        const u32 winner = __ffs(lanes_where(lane_best == least)) - 1;
        const u32 found = from_lane(winner, lane() << low_bits | low_filling);
        if (lane() == owner) best = least, filling = found;
    }
    return best;
}

// Corrects the erased symbols. Returns the syndrome of the errors that are left, or no_syndrome if
// decoding fails. The whole warp calls it.
TN_FN u32 fill_erasures(const TableCode &code, const Vertex &vertex, const SyndromeUpdater &other,
                        bool is_active, u64 word, u32 syndrome) {
    __shared__ Erased erased[sweep_threads];
    const u16 *const positions = erased[threadIdx.x];
    const u32 count =
        is_active ? vertex.list_erased(word, erased[threadIdx.x], most_erased_bits) : 0;
    is_active &= count < code.distance;
    __syncwarp();
    u32 filling;
    const u64 best = search_fillings(code, syndrome, erased + 32 * warp(),
                                     is_active ? count * TN_BITS : 0, filling);
    syndrome = is_active ? accepted_syndrome(code, best, count) : no_syndrome;
    const u32 filled = syndrome == no_syndrome ? 0 : count;
    TN_ROLLED for (u32 i = 0; any_lane(i < filled); ++i, filling >>= TN_BITS) {
        vertex.correct(other, i < filled, word, i < filled ? positions[i] : 0,
                       filling & ((1u << TN_BITS) - 1));
    }
    __syncwarp();
    return syndrome;
}

TN_KERNEL(sweep_threads) sweep_table(const Parameters p) {
    Vertex vertex(p.sweep, block_index(p));
    const u32 count = vertex.list_work();
    if (!count) return;

    SharedMemory shared;
    vertex.load_links(shared);
    const SyndromeUpdater other(p.sweep.state, p.sweep.other, shared);
    const TableCode code = {int(p.sweep.length),
                            TN_BITS,
                            p.distance,
                            p.is_complete != 0,
                            shared.load<u32>(p.bit_syndromes),
                            p.leaders,
                            p.weights};
    __syncthreads();

    TN_ROLLED for (u32 item = threadIdx.x; item - lane() < count; item += sweep_threads) {
        const u64 word = vertex.word(smaller(item, count - 1));
        u32 syndrome = item < count ? *vertex.syndrome(word) : 0;
        if constexpr (TN_ERASURES)
            syndrome = fill_erasures(code, vertex, other, item < count, word, syndrome);
        u32 leader = syndrome && syndrome != no_syndrome ? code.leaders[syndrome] : 0;
        if (TN_ERASURES ? syndrome != no_syndrome : leader) {
            *vertex.syndrome(word) = 0;
            vertex.note_success(word);
        }
        while (any_lane(leader)) {
            vertex.correct(other, leader, word, leader >> 16, leader & 0xFFFF);
            syndrome ^= symbol_syndrome(code, leader >> 16, leader & 0xFFFF);
            leader = leader && syndrome ? code.leaders[syndrome] : 0;
        }
    }
}
