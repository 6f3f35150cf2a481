// Syndrome decoding of a short code by a table of coset leaders, with erasures. A syndrome is
// packed into one integer, so syndromes add by xor. Erasures are handled by trying all values of
// the erased symbols, and keeping the one that leaves the coset leader of least weight.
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
    // One symbol of each syndrome's coset leader, as position << 16 | value, or 0 if there is none.
    // Subtracting that symbol leaves the syndrome of the rest, so repeated look-ups give the whole
    // leader.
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

// The syndrome of one of the bits that the erased symbols hold.
TN_FN u32 erased_bit_syndrome(const TableCode &code, const u16 *erased, int bit) {
    return code.bit_syndromes[erased[bit / code.bits] * code.bits + bit % code.bits];
}

// Tries every value of the first `bits` erased bits. Returns weight << 32 | syndrome for the
// lightest coset leader that remains, and packs what to add to the erased symbols into `filling`.
// Ties go to the smaller syndrome, a choice that does not depend on the word that was sent.
TN_FN u64 best_erasure_values(const TableCode &code, u32 syndrome, const u16 *erased, int bits,
                              u32 &filling) {
    u64 best = u64(code.weights[syndrome]) << 32 | syndrome;
    filling = 0;
    TN_ROLLED for (u32 trial = 1; trial < 1u << bits; ++trial) {
        int flipped = 0; // in Gray code order, each trial changes one bit
        while (!(trial >> flipped & 1)) ++flipped;
        syndrome ^= erased_bit_syndrome(code, erased, flipped);
        const u64 candidate = u64(code.weights[syndrome]) << 32 | syndrome;
        if (candidate < best) {
            best = candidate;
            filling = trial ^ (trial >> 1);
        }
    }
    return best;
}

// Takes the result of best_erasure_values for a word with `erasures` < distance. Returns its
// syndrome if 2 errors + erasures < distance or the decoder is complete, and otherwise no_syndrome.
TN_FN u32 accepted_syndrome(const TableCode &code, u64 lightest, int erasures) {
    const int weight = int(lightest >> 32);
    const bool accepted = code.complete || 2 * weight + erasures < code.distance;
    return accepted && weight != no_weight ? u32(lightest) : no_syndrome;
}

} // namespace tannery
