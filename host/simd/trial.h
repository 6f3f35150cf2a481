// Noise, decoding and counting in one pass, with the zero word sent. A frame that is decoded
// costs time in proportion to its errors, not to its length.
#pragma once

#include "iteration.h"
#include "noise.h"
#include "random_lanes.h"

namespace tannery {

// Lists a frame's noise. Only a frame of exact weight needs to see it in the tile at once.
template <class Symbol> struct ListSink {
    List<Change> &changes, &erasures;
    u16 word;
    u8 *erased;
    u8 *hit; // null unless the weight is exact

    TN_FN void add(u32 edge, u32 value) {
        changes.push({edge, word, u16(value)});
        if (hit) hit[edge] = 1;
    }
    TN_FN void erase(u32 edge) {
        erasures.push({edge, word, 0});
        erased[edge] = 1;
    }
    TN_FN bool is_hit(u32 edge) const { return hit[edge] || (erased && erased[edge]); }
};

// Counts the wrong symbols and bits of a word, and clears it. An erasure is wrong in every bit.
template <class Symbol>
void count_and_clear(Symbol *symbols, u8 *erased, size_t length, u32 bits, i64 &wrong_symbols,
                     i64 &wrong_bits) {
    const auto count = [&](size_t first, size_t last) {
        for (size_t i = first; i < last; ++i) {
            wrong_symbols += symbols[i] != 0;
            wrong_bits += __builtin_popcount(symbols[i]);
        }
        std::fill(symbols + first, symbols + last, 0);
    };
    for (size_t i = 0; erased && i < length; ++i) {
        symbols[i] |= erased[i] ? Symbol((1u << bits) - 1) : 0;
        erased[i] = 0;
    }
    constexpr size_t width = Lanes<Symbol>::width;
    size_t first = 0;
    for (; first + width <= length; first += width) {
        if (nonzero_bytes(load<Vector<Symbol>>(symbols + first))) count(first, first + width);
    }
    count(first, length);
}

template <class Symbol>
void run_trials(const Plan &plan, int steps, const Noise &noise, bool with_erasures,
                u64 first_frame, size_t frames, u8 *ok, i64 *wrong_symbols, i64 *wrong_bits) {
    Iteration<Symbol> iteration(plan, frames);
    const size_t length = plan.length, room = iteration.most_words * length;
    std::vector<Symbol> symbols(room);
    std::vector<u8> erased(with_erasures ? room : 0), hit(noise.kind == weight_noise ? length : 0);
    std::vector<i32> weights(iteration.most_words), last_steps(iteration.most_words);
    List<Change> changes, erasures;
    const auto apply = [length, all = symbols.data(), weights = weights.data(),
                        single = iteration.most_words == 1](const List<Change> &list, int) {
        i32 total = 0;
        for (const Change change : list) {
            Symbol &symbol = all[change.word * length + change.edge];
            const Symbol before = symbol;
            symbol = before ^ Symbol(change.value);
            const i32 difference = (before == 0) - (before == change.value);
            if (single) {
                total += difference;
            } else {
                weights[change.word] += difference;
            }
        }
        weights[0] += total;
    };

    for (size_t first = 0; first < frames; first += iteration.most_words) {
        const Tile<Symbol> tile = {u32(smaller<size_t>(iteration.most_words, frames - first)),
                                   length, symbols.data(), with_erasures ? erased.data() : nullptr};
        changes.clear();
        erasures.clear();
        for (u32 word = 0; word < tile.words; ++word) {
            ListSink<Symbol> sink = {changes, erasures, u16(word),
                                     with_erasures ? &erased[word * length] : nullptr,
                                     hit.empty() ? nullptr : hit.data()};
            const size_t before = changes.size();
            draw_noise<VectorRandom>(noise, first_frame + first + word, sink);
            for (size_t i = before; sink.hit && i < changes.size(); ++i)
                hit[changes.begin()[i].edge] = 0;
        }
        apply(changes, 0);
        iteration.reset(tile);
        iteration.take_in(changes, erasures);
        iteration.run(steps, last_steps.data(), apply);
        for (u32 word = 0; word < tile.words; ++word) {
            const size_t frame = first + word;
            const bool left_erased = iteration.has_erasures(word);
            wrong_symbols[frame] = wrong_bits[frame] = 0;
            ok[frame] = true;
            if (!std::exchange(weights[word], 0) && !left_erased) continue;
            ok[frame] = iteration.is_codeword(word);
            count_and_clear(&symbols[word * length], left_erased ? &erased[word * length] : nullptr,
                            length, noise.bits, wrong_symbols[frame], wrong_bits[frame]);
        }
    }
}

} // namespace tannery
