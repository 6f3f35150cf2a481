// Maximum-likelihood decoding of a short code by exhaustive search. Given a cost for each value of
// each symbol, it finds the codeword of least total cost, and reports whether there was a tie. A
// team of lanes takes each word, and divides the codewords among its lanes.
#include "../warp.cuh"

#include "../../algorithms/codebook.h"

using namespace tannery;

struct Parameters {
    u64 first_block, words;
    u32 bits, symbols, count, team_size;
    const u16 *codewords; // packed
    const u16 *costs;     // [word][symbol][value]
    u8 *chosen;           // [word][symbol]
    u8 *is_tie;
};

TN_KERNEL(128) decode_ml(const Parameters p) {
    const Team team = {p.team_size};
    const u64 word = thread_index(p) / team.size;
    const u16 *const costs = p.costs + (word * p.symbols << p.bits);
    // The first and the last codeword of least cost, as total << 16 | number. In `last` the number
    // is complemented, so that the minimum finds the highest. There is a tie if the two differ.
    u32 first = ~0u, last = ~0u;
    TN_ROLLED for (u32 i = team.rank(); word < p.words && i < p.count; i += team.size) {
        const u32 total = codeword_cost(p.codewords[i], p.bits, p.symbols,
                                        [&](u32 at) { return u32(costs[at]); });
        first = smaller(first, total << 16 | i);
        last = smaller(last, total << 16 | (i ^ 0xFFFF));
    }
    first = team.least(first), last = team.least(last);
    if (word >= p.words) return;
    if (!team.rank()) p.is_tie[word] = (first ^ last) != 0xFFFF;
    TN_ROLLED for (u32 i = team.rank(); i < p.symbols; i += team.size) {
        p.chosen[word * p.symbols + i] =
            symbol_of(p.codewords[first & 0xFFFF], p.bits, p.symbols, i);
    }
}
