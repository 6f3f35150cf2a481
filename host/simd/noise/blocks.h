// Generates the random bits for all the noise in this folder, many blocks at a time. A block is the
// four 32-bit words that the counter-based generator Philox (algorithms/random.h) returns for one
// counter value.
#pragma once

#include "lanes.h"
#include "random.h"

namespace tannery {

// Words 0 and 2 of block i are highs[2 i] and highs[2 i + 1], and words 1 and 3 are stored likewise
// in `lows`. They are the high and low halves of two 64-bit uniform variates.
struct Blocks {
    static constexpr u32 most = 128;
    alignas(vector_bytes) u32 highs[2 * most], lows[2 * most];

    // Generates at least `count` blocks, from block number `first` on, and returns how many.
    TN_APART u32 make(const Stream stream, u32 first, u32 count) {
        u32 made = 0;
        for (; made + VectorRandom::width < count; made += BundledRandom::width) {
            const Draw<BundledRandom> draw = philox<BundledRandom>(stream, first + made);
            TN_UNROLL for (int i = 0; i < BundledRandom::parts; ++i) {
                keep(made + i * VectorRandom::width,
                     [&](int word) { return draw.word[word].parts[i]; });
            }
        }
        if (made >= count) return made;
        const Draw<VectorRandom> draw = philox<VectorRandom>(stream, first + made);
        keep(made, [&](int word) { return draw.word[word]; });
        return made + VectorRandom::width;
    }

    // Returns one block per lane, from the given block on.
    TN_FN Draw<VectorRandom> draw(u32 block) const {
        const auto high = load<Vector<u64>>(highs + 2 * block),
                   low = load<Vector<u64>>(lows + 2 * block);
        return {{high & 0xFFFFFFFF, low & 0xFFFFFFFF, high >> 32, low >> 32}};
    }

  private:
    struct LowHalves {
        static constexpr int of(int i) { return i % 2 ? i + Lanes<u32>::width : i; }
    };

    template <class Word> TN_FN void keep(u32 block, Word word) {
        store(highs + 2 * block,
              permuted<LowHalves>(Vector<u32>(word(0)), Vector<u32>(word(2) << 32)));
        store(lows + 2 * block,
              permuted<LowHalves>(Vector<u32>(word(1)), Vector<u32>(word(3) << 32)));
    }
};

template <int parity> struct EverySecond {
    static constexpr int of(int i) { return 2 * i + parity; }
};

template <int parity> TN_FN Vector<u32> every_second(const u32 *words) {
    return permuted<EverySecond<parity>>(load<Vector<u32>>(words),
                                         load<Vector<u32>>(words + VectorEstimates::width));
}

} // namespace tannery
