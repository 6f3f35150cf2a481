// Symbol metrics of a short binary linear code, by exhaustive search. For each message symbol and
// each of its values, it finds the Hamming distance from the received word to the nearest codeword
// whose message has that value. Erased positions do not count.
//
// By linearity, every codeword is the sum of an entry of the table `high` and one of `low`, which
// encode the two parts of its message. A warp takes a word, which is TN_UNITS 32-bit units long.
#include "../warp.cuh"

#include "../../algorithms/codebook.h"

using namespace tannery;

struct Parameters {
    u64 first_block, words;
    u32 length, bits, high_symbols, low_symbols;
    Table high, low; // the packed codewords of each part of the message
    const u8 *received, *erased;
    u16 *costs; // [word][symbol][value]
};

// The codewords of one part of the message.
struct MessagePart {
    const u32 *codewords;
    u32 symbols, count;
};

struct Word {
    u32 bits[TN_UNITS], known[TN_UNITS];
};

// The metrics of the symbols in `part`. Each lane takes some values of that part, and minimizes the
// distance over all values of the `other`.
TN_FN void metrics_of_part(const Parameters &p, const Word &word, MessagePart part,
                           MessagePart other, u16 *nearest, u16 *costs) {
    TN_ROLLED for (u32 value = lane(); value < part.count; value += 32) {
        u32 rest[TN_UNITS], least = p.length;
        TN_UNROLL for (u32 i = 0; i < TN_UNITS; ++i) rest[i] =
            word.bits[i] ^ part.codewords[value * TN_UNITS + i];
#pragma unroll(TN_UNITS > 2 ? 1 : 8)
        for (u32 j = 0; j < other.count; ++j) {
            u32 distance = 0;
            TN_UNROLL for (u32 i = 0; i < TN_UNITS; ++i) {
                distance += __popc((rest[i] ^ other.codewords[j * TN_UNITS + i]) & word.known[i]);
            }
            least = smaller(least, distance);
        }
        nearest[value] = u16(least);
    }
    __syncwarp();
    TN_ROLLED for (u32 i = lane(); i < part.symbols << p.bits; i += 32) {
        costs[i] =
            nearest_with(nearest, p.bits, part.symbols, i >> p.bits, i & ((1u << p.bits) - 1));
    }
    __syncwarp();
}

TN_KERNEL(128) symbol_metrics(const Parameters p) {
    SharedMemory shared;
    const MessagePart high = {shared.load<u32>(p.high), p.high_symbols,
                              1u << p.bits * p.high_symbols};
    const MessagePart low = {shared.load<u32>(p.low), p.low_symbols, 1u << p.bits * p.low_symbols};
    u16 *const nearest = shared.take<u16>(4 * low.count) + warp() * low.count; // the larger part
    __syncthreads();
    const u64 number = thread_index(p) / 32;
    if (number >= p.words) return;

    Word word;
    TN_UNROLL for (u32 i = 0; i < TN_UNITS; ++i) {
        const u64 index = number * p.length + 32 * i + lane();
        const bool is_known = 32 * i + lane() < p.length && !(p.erased && p.erased[index]);
        word.known[i] = lanes_where(is_known);
        word.bits[i] = lanes_where(is_known && p.received[index]);
    }
    u16 *const costs = p.costs + (number * (high.symbols + low.symbols) << p.bits);
    metrics_of_part(p, word, high, low, nearest, costs);
    metrics_of_part(p, word, low, high, nearest, costs + (high.symbols << p.bits));
}
