// One step at the vertices of a code with a syndrome table, a lane a word.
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
constexpr u32 most_bits_alone = 8;

using Erased = u16[most_erased_bits];

// The whole warp calls it. See lightest_filling.
TN_FN u64 search_fillings(const TableCode &code, u32 syndrome, const Erased *of_warp, u32 bits,
                          u32 &filling) {
    const bool is_long = bits > most_bits_alone;
    u64 best = lightest_filling(code, syndrome, of_warp[lane()], is_long ? 0 : bits, filling);
    TN_ROLLED for (u32 rest = lanes_where(is_long); rest; rest &= rest - 1) {
        const u32 owner = __ffs(rest) - 1, low_bits = from_lane(owner, bits) - 5;
        u32 start = from_lane(owner, syndrome), low_filling;
        TN_ROLLED for (u32 bit = 0; bit < 5; ++bit) {
            start ^=
                erased_bit_syndrome(code, of_warp[owner], low_bits + bit) & spread_bit(lane(), bit);
        }
        const u64 own = lightest_filling(code, start, of_warp[owner], low_bits, low_filling);
        const u64 least = Team{32}.least(own);
        const u32 winner = __ffs(lanes_where(own == least)) - 1;
        const u32 found = from_lane(winner, lane() << low_bits | low_filling);
        if (lane() == owner) best = least, filling = found;
    }
    return best;
}

// The whole warp calls it. Returns the syndrome of the errors that are left, or no_syndrome.
TN_FN u32 fill_erasures(const TableCode &code, const Vertex &vertex, const Receiver &other,
                        bool is_there, u64 word, u32 syndrome) {
    __shared__ Erased erased[sweep_threads];
    const u16 *const own = erased[threadIdx.x];
    const u32 count =
        is_there ? vertex.list_erased(word, erased[threadIdx.x], most_erased_bits) : 0;
    is_there &= count < code.distance;
    __syncwarp();
    u32 filling;
    const u64 best = search_fillings(code, syndrome, erased + 32 * warp(),
                                     is_there ? count * TN_BITS : 0, filling);
    syndrome = is_there ? accepted_syndrome(code, best, count) : no_syndrome;
    const u32 filled = syndrome == no_syndrome ? 0 : count;
    TN_ROLLED for (u32 i = 0; any_lane(i < filled); ++i, filling >>= TN_BITS) {
        vertex.correct(other, i < filled, word, i < filled ? own[i] : 0,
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
    const Receiver other(p.sweep.state, p.sweep.other, shared);
    const TableCode code = {int(p.sweep.length),
                            TN_BITS,
                            p.distance,
                            p.is_complete != 0,
                            shared.load<u32>(p.bit_syndromes),
                            p.leaders,
                            p.weights};
    __syncthreads();

    TN_ROLLED for (u32 own = threadIdx.x; own - lane() < count; own += sweep_threads) {
        const u64 word = vertex.word(smaller(own, count - 1));
        u32 syndrome = own < count ? *vertex.syndrome(word) : 0;
        if constexpr (TN_ERASURES)
            syndrome = fill_erasures(code, vertex, other, own < count, word, syndrome);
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
