// Decoding by syndrome table. A syndrome is packed into one integer, and syndromes add by xor.
#pragma once

#include "basics.h"

namespace tannery {

// A table has at most 2^22 syndromes, so erasures that can be filled hold at most 22 bits.
constexpr int most_erased_bits = 22;
constexpr u32 no_syndrome = 0xFFFFFFFFu;
constexpr int no_weight = 255;

struct TableCode {
    int length;
    int bits; // of a symbol
    int distance;
    bool complete;            // decode past half the distance
    const u32 *bit_syndromes; // [position][bit]
    // One symbol of each syndrome's lightest error, as position << 16 | value; 0 if there is
    // none. Taking it away leaves the syndrome of the rest.
    const u32 *leaders;
    const u8 *weights;
};

TN_FN u32 symbol_syndrome(const TableCode &code, u32 position, u32 value) {
    u32 syndrome = 0;
    TN_ROLLED for (int bit = 0; bit < code.bits; ++bit) {
        syndrome ^= code.bit_syndromes[position * code.bits + bit] & (0u - (value >> bit & 1));
    }
    return syndrome;
}

// Tries every value of the `count` < distance erased symbols. Returns the syndrome of the
// lightest error that remains, or no_syndrome, and packs what to add to the erased symbols into
// `filling`. Ties go to the smaller syndrome, which does not depend on the word that was sent.
TN_FN u32 fill_erasures(const TableCode &code, u32 syndrome, const u16 *erased, int count,
                        u32 &filling) {
    u64 best = u64(code.weights[syndrome]) << 32 | syndrome;
    filling = 0;
    TN_ROLLED for (u32 trial = 1; trial < 1u << (count * code.bits); ++trial) {
        int flipped = 0; // Gray code: one bit changes a trial
        while (!(trial >> flipped & 1)) ++flipped;
        syndrome ^=
            code.bit_syndromes[erased[flipped / code.bits] * code.bits + flipped % code.bits];
        const u64 candidate = u64(code.weights[syndrome]) << 32 | syndrome;
        if (candidate < best) {
            best = candidate;
            filling = trial ^ (trial >> 1);
        }
    }
    const int weight = int(best >> 32);
    const bool accepted = code.complete || 2 * weight + count < code.distance;
    return accepted && weight != no_weight ? u32(best) : no_syndrome;
}

// Calls correct(position, value) for each symbol of the lightest error with this syndrome.
template <class Correct>
TN_FN void follow_leaders(const TableCode &code, u32 syndrome, Correct correct) {
    while (syndrome) {
        const u32 leader = code.leaders[syndrome];
        correct(leader >> 16, leader & 0xFFFF);
        syndrome ^= symbol_syndrome(code, leader >> 16, leader & 0xFFFF);
    }
}

} // namespace tannery
