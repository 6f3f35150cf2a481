// The noise of one frame. docs/simulation.md defines it, and stored results depend on it.
#pragma once

#include "random.h"

namespace tannery {

enum NoiseKind : int { symbol_noise, bit_noise, weight_noise, uniform_noise };
enum Purpose : u32 { for_errors, for_values, for_erasures, for_gaussians };

struct Noise {
    int kind;
    u64 key;
    u32 symbols; // in a frame
    u32 width;   // field elements in a symbol
    u32 bits;    // in a field element
    // For weight_noise these are counts. Otherwise they are -1 / ln(1 - probability), or
    // negative where the probability is 0.
    double errors;
    double erasures;
};

// From one success to the next, by the two words of a block's first or second half.
template <class L>
TN_FN typename L::Word stride(typename L::Word high, typename L::Word low, double scale,
                              u64 trials) {
    return L::truncate(exponential<L>(high, low) * scale, double(i64(trials))) + 1ull;
}

template <class L, class Hit>
TN_FN void follow_gaps(const Stream &stream, double scale, u64 trials, Hit hit) {
    u64 position = ~0ull;
    TN_ROLLED for (u32 block = 0;; block += L::width) {
        const Draw<L> draw = philox<L>(stream, block);
        typename L::Word gaps[2];
        TN_UNROLL for (int half = 0; half < 2; ++half) {
            gaps[half] = stride<L>(draw.word[2 * half], draw.word[2 * half + 1], scale, trials);
        }
        TN_UNROLL for (int lane = 0; lane < L::width; ++lane) {
            TN_UNROLL for (int half = 0; half < 2; ++half) {
                position += L::lane(gaps[half], lane);
                if (position >= trials) return;
                hit(position);
            }
        }
    }
}

// Calls hit(position) for the successes among independent trials, by drawing the gaps.
template <class L, class Hit>
TN_FN void for_each_success(const Stream &stream, double scale, u64 trials, Hit hit) {
    if (scale < 0) return;
    if (L::Wide::width > L::width && double(i64(trials)) > 2 * L::Wide::width * scale) {
        follow_gaps<typename L::Wide>(stream, scale, trials, hit);
    } else {
        follow_gaps<L>(stream, scale, trials, hit);
    }
}

// Draws a frame's noise into a sink that starts out clean and offers add(element, value),
// erase(symbol) and is_hit(symbol).
template <class L, class Sink> TN_FN void draw_noise(const Noise &noise, u64 frame, Sink &sink) {
    const Stream places = {noise.key, frame, for_errors};
    WordReader<L> values({noise.key, frame, for_values});
    const u32 order = 1u << noise.bits, width = noise.width, bits = noise.bits;
    const u64 elements = u64(noise.symbols) * width;
    auto corrupt = [&](u64 symbol) {
        for (u32 drawn = 0; !drawn;) {
            TN_ROLLED for (u32 i = 0; i < width; ++i) {
                const u32 value = values.below(order);
                if (value) sink.add(u32(symbol) * width + i, value);
                drawn |= value;
            }
        }
    };

    if (noise.kind == uniform_noise) {
        TN_ROLLED for (u32 i = 0; i < elements; ++i) sink.add(i, values.below(order));
        return;
    }
    if (noise.kind == weight_noise) {
        WordReader<L> candidates(places);
        const u32 erasures = u32(noise.erasures), total = erasures + u32(noise.errors);
        for (u32 placed = 0; placed < total;) {
            const u32 symbol = candidates.exactly_below(noise.symbols);
            if (sink.is_hit(symbol)) continue;
            if (placed++ < erasures) {
                sink.erase(symbol);
            } else {
                corrupt(symbol);
            }
        }
        return;
    }
    if (bits == 1 && (width == 1 || noise.kind == bit_noise)) {
        for_each_success<L>(places, noise.errors, elements,
                            [&](u64 bit) { sink.add(u32(bit), 1); });
    } else if (noise.kind == bit_noise) {
        for_each_success<L>(places, noise.errors, elements * bits,
                            [&](u64 bit) { sink.add(u32(bit / bits), order >> (1 + bit % bits)); });
    } else {
        for_each_success<L>(places, noise.errors, noise.symbols, corrupt);
    }
    for_each_success<L>({noise.key, frame, for_erasures}, noise.erasures, noise.symbols,
                        [&](u64 symbol) { sink.erase(u32(symbol)); });
}

// A sink that is one row of the dense error and erasure arrays.
template <class Symbol> struct DenseSink {
    Symbol *errors;
    u8 *erased; // null if the noise has no erasures
    u32 width;

    TN_FN void add(u32 element, u32 value) { errors[element] ^= Symbol(value); }
    TN_FN void erase(u32 symbol) { erased[symbol] = 1; }
    TN_FN bool is_hit(u32 symbol) const {
        bool hit = erased && erased[symbol];
        TN_ROLLED for (u32 i = 0; i < width; ++i) hit |= errors[symbol * width + i] != 0;
        return hit;
    }
};

// The log-likelihood ratios mean + deviation * normal of bits 2 block, 2 block + 1, ...
template <class L>
TN_FN void draw_llrs(u64 key, u64 frame, u32 block, double mean, double deviation, u32 bits,
                     float *llrs) {
    typename L::Real pair[2];
    normal_pair<L>(philox<L>({key, frame, for_gaussians}, block), pair[0], pair[1]);
    pair[0] = pair[0] * deviation + mean;
    pair[1] = pair[1] * deviation + mean;
    const u32 count = smaller<u32>(2 * L::width, bits - 2 * block);
    L::store_pairs(pair[0], pair[1], count, llrs + 2 * block);
}

} // namespace tannery
