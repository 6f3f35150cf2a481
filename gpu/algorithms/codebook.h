// Helpers for decoding short codes by exhaustive search, as in kernels/codebook. Codewords are
// numbered by their messages, with the first symbol in the highest bits. A number is split between
// two symbols into a high and a low part, so that two small tables can stand for all codewords.
#pragma once

#include "basics.h"

namespace tannery {

// The metric of one value of one message symbol. `nearest` has the least distance for each value of
// a part of `symbols` symbols, of `bits` bits each. Returns the minimum over the entries whose
// symbol number `place` equals `value`.
template <class Value>
TN_FN Value nearest_with(const Value *nearest, u32 bits, u32 symbols, u32 place, u32 value) {
    const u32 shift = bits * (symbols - 1 - place), low = (1u << shift) - 1;
    Value least = nearest[value << shift];
    TN_ROLLED for (u32 rest = 1; rest < 1u << bits * (symbols - 1); ++rest) {
        least = smaller(least, nearest[(rest & ~low) << bits | value << shift | (rest & low)]);
    }
    return least;
}

// Symbol number `place` of a packed codeword, which has its first symbol in the highest bits.
TN_FN u8 symbol_of(u32 codeword, u32 bits, u32 symbols, u32 place) {
    return u8(codeword >> bits * (symbols - 1 - place) & ((1u << bits) - 1));
}

// The sum of cost(place << bits | symbol) over a packed codeword.
template <class Cost> TN_FN auto codeword_cost(u32 codeword, u32 bits, u32 symbols, Cost cost) {
    const u32 mask = (1u << bits) - 1;
    auto total = cost(codeword >> bits * (symbols - 1));
    TN_ROLLED for (u32 place = symbols - 1; place; --place, codeword >>= bits) {
        total += cost(place << bits | (codeword & mask));
    }
    return total;
}

} // namespace tannery
