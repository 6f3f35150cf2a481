// The residual error patterns of a tile of words. Simulations send the all-zero codeword, so the
// sum of the channel errors and the decoder's corrections is what remains in error.
#pragma once

#include "list.h"

namespace tannery {

// Symbols have `size` bits each and are packed into 32-bit units, so that they stay in the cache.
template <int size> class ResidualErrors {
  public:
    ResidualErrors(size_t words, size_t length)
        : stride(round_up((length + per_unit - 1) / per_unit, step)), units(words * stride) {}

    TN_APART void add(const List<Change> &changes) {
        u32 *const all = units.data();
        const auto add_all = [&](size_t row) {
#pragma GCC unroll 4
            for (const Change &change : changes) {
                const u32 value = size == 1 ? 1 : change.value;
                all[change.word * row + change.edge / per_unit] ^= value
                                                                   << change.edge % per_unit * size;
            }
        };
        // With a single word, the literal 0 removes the multiplication from the loop.
        if (units.size() == stride) return add_all(0);
        add_all(stride);
    }

    // Marks each erased symbol as wrong in every bit, and clears its erasure flag.
    void add_erasures(u32 word, u8 *erased, size_t length, u32 bits) {
        for (size_t i = 0; i < length; ++i) {
            const u32 value = std::exchange(erased[i], 0) ? (1u << bits) - 1 : 0;
            units[word * stride + i / per_unit] |= value << i % per_unit * size;
        }
    }

    TN_APART void count_and_clear(u32 word, i64 &wrong_symbols, i64 &wrong_bits) {
        u32 *const pattern = &units[word * stride];
        Vector<u32> any = {};
        for (size_t i = 0; i < stride; i += step) any |= load<Vector<u32>>(pattern + i);
        wrong_symbols = wrong_bits = 0;
        if (!nonzero_bytes(any)) return;
        i64 symbols = 0, bits = 0;
        for (size_t i = 0; i < stride; i += 2) {
            u64 pair = load<u64>(pattern + i);
            bits += __builtin_popcountll(pair);
            // OR the bits of each symbol into its lowest bit. The mask (2^64 - 1) / (2^size - 1)
            // then selects that bit of every symbol.
            for (int shift = 1; shift < size; shift *= 2) pair |= pair >> shift;
            symbols += __builtin_popcountll(pair & ~0ull / ((1ull << size) - 1));
        }
        std::fill_n(pattern, stride, 0);
        wrong_symbols = symbols;
        wrong_bits = bits;
    }

    template <class Symbol> void copy_and_clear(u32 word, Symbol *symbols, size_t length) {
        u32 *const pattern = &units[word * stride];
        for (size_t i = 0; i < length; ++i)
            symbols[i] = Symbol(pattern[i / per_unit] >> i % per_unit * size & ((1u << size) - 1));
        std::fill_n(pattern, stride, 0);
    }

  private:
    static constexpr u32 per_unit = 32 / size, step = Lanes<u32>::width;
    const size_t stride;
    std::vector<u32> units;
};

} // namespace tannery
