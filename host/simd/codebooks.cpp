// Exhaustive maximum-likelihood decoding of short codes, with one word per SIMD lane.
//
// compute_symbol_metrics() finds the metrics of the message symbols of a binary code, and
// decode_maximum_likelihood() finds the codeword that minimises a sum of symbol metrics. The parts
// shared with the GPU are in algorithms/codebook.h.
#include <algorithm>

#include "codebook.h"
#include "primitives.h"
#include "transpose.h"

namespace tannery {
namespace {

// The Walsh-Hadamard transform over `levels` bits of the index, from the bit of `stride` up.
template <int levels, class Value> TN_FN void butterflies(Value *values, u32 count, u32 stride) {
    constexpr u32 size = 1 << levels;
    for (u32 first = 0; first < count; first += size * stride) {
        for (Value *base = values + first; base < values + first + stride; ++base) {
            Value held[size];
            TN_UNROLL for (u32 i = 0; i < size; ++i) held[i] = base[i * stride];
            TN_UNROLL for (u32 step = 1; step < size; step *= 2) {
                TN_UNROLL for (u32 i = 0; i < size; ++i) {
                    if (i & step) continue;
                    const Value other = held[i + step];
                    held[i + step] = held[i] - other;
                    held[i] += other;
                }
            }
            TN_UNROLL for (u32 i = 0; i < size; ++i) base[i * stride] = held[i];
        }
    }
}

// Transforms four index bits in each pass over memory, and then any remaining bits one at a time.
template <class Value> TN_APART void hadamard_transform(Value *values, u32 count) {
    u32 stride = 1;
    for (; 16 * stride <= count; stride *= 16) butterflies<4>(values, count, stride);
    for (; 2 * stride <= count; stride *= 2) butterflies<1>(values, count, stride);
}

// Scores all codewords at once. Let s_i be +1 for a received 1, -1 for a 0, and 0 for an erasure,
// and let g_i be column i of the generator matrix. The codeword of message u then has
//   score(u) = sum_i s_i (-1)^(u . g_i) = disagreements - agreements,
// which is the Walsh-Hadamard transform of the signs placed at the indices g_i. A codeword thus
// costs a few additions whatever its length. Its Hamming distance is (unerased + score) / 2.
//
// T must hold plus and minus the code length.
template <class T> class SymbolMetrics {
    using Value = Vector<T>;
    static constexpr u32 width = Lanes<T>::width;

  public:
    explicit SymbolMetrics(const BinaryCodebook &book)
        : book(book), high_symbols(book.symbols / 2), low_symbols(book.symbols - high_symbols),
          signs(book.length), scores(1u << book.bits * low_symbols), by_low(scores.size()),
          by_high(1u << book.bits * high_symbols) {}

    // Computes the metrics of `count` words, at most one per lane.
    void compute(size_t count, const u8 *words, const u8 *erased, u16 *costs) {
        Value unerased = {};
        for (u32 i = 0; i < book.length; ++i) {
            T lane_signs[width] = {};
            for (size_t lane = 0, at = i; lane < count; ++lane, at += book.length) {
                lane_signs[lane] = erased && erased[at] ? 0 : T(2 * words[at] - 1);
            }
            unerased -= Value((signs[i] = load<Value>(lane_signs)) != 0);
        }
        score_all();
        const u32 metrics_per_word = book.symbols << book.bits;
        for (u32 i = 0; i < metrics_per_word; ++i) {
            const u32 symbol = i >> book.bits, value = i - (symbol << book.bits);
            const Value score =
                symbol < high_symbols
                    ? nearest_with(by_high.data(), book.bits, high_symbols, symbol, value)
                    : nearest_with(by_low.data(), book.bits, low_symbols, symbol - high_symbols,
                                   value);
            for (size_t lane = 0; lane < count; ++lane) {
                costs[lane * metrics_per_word + i] = u16((unerased[lane] + score[lane]) / 2);
            }
        }
    }

  private:
    // A message is split into a high and a low part. For each high part, one transform scores all
    // the low parts. Only the minimum score for each value of either part is kept.
    void score_all() {
        const u32 low_count = u32(scores.size()), low_bits = book.bits * low_symbols;
        Value *const low_scores = scores.data(), *const lows = by_low.data();
        std::fill_n(lows, low_count, Value{} + T(book.length));
        for (u32 high = 0; high < by_high.size(); ++high) {
            std::fill_n(low_scores, low_count, Value{});
            for (u32 i = 0; i < book.length; ++i) {
                const u32 column = book.columns[i];
                const T flip = T(-__builtin_parity(high & column >> low_bits));
                // With flip = 0 or -1, (x ^ flip) - flip is x or -x.
                low_scores[column & (low_count - 1)] += (signs[i] ^ flip) - flip;
            }
            hadamard_transform(low_scores, low_count);
            Value least = low_scores[0];
#pragma GCC unroll 4
            for (u32 low = 0; low < low_count; ++low) {
                least = smaller(least, low_scores[low]);
                lows[low] = smaller(lows[low], low_scores[low]);
            }
            by_high[high] = least;
        }
    }

    const BinaryCodebook book;
    const u32 high_symbols, low_symbols;
    std::vector<Value> signs, scores, by_low, by_high;
};

template <class T>
void symbol_metrics_with(const BinaryCodebook &book, size_t count, const u8 *words,
                         const u8 *erased, u16 *costs) {
    SymbolMetrics<T> metrics(book);
    for (size_t first = 0; first < count; first += Lanes<T>::width) {
        metrics.compute(smaller<size_t>(Lanes<T>::width, count - first),
                        words + first * book.length,
                        erased ? erased + first * book.length : nullptr,
                        costs + (first * book.symbols << book.bits));
    }
}

} // namespace

void compute_symbol_metrics(const BinaryCodebook &book, size_t count, const u8 *words,
                            const u8 *erased, u16 *costs) {
    // Scores lie between -length and length, so up to 127 they fit a byte and twice as many words
    // share a vector.
    (book.length <= 127 ? symbol_metrics_with<i8> : symbol_metrics_with<i16>)(book, count, words,
                                                                              erased, costs);
}

void decode_maximum_likelihood(const PackedCodebook &book, size_t count, const u16 *costs,
                               u8 *chosen, u8 *is_tie) {
    using Value = Vector<u16>;
    const size_t metrics_per_word = book.symbols << book.bits;
    std::vector<Value> lanes(metrics_per_word);
    for (size_t first = 0; first < count; first += Lanes<u16>::width) {
        const LaneRows<const u16> rows(costs + first * metrics_per_word, metrics_per_word,
                                       count - first, costs);
        to_lanes(rows.rows, metrics_per_word, lanes.data());
        Value least = ~Value{}, best = {}, ties = {};
        for (u32 i = 0; i < book.count; ++i) {
            const Value total = codeword_cost(book.codewords[i], book.bits, book.symbols,
                                              [&](u32 at) { return lanes[at]; });
            ties = total < least ? Value{} : ties | Value(total == least);
            best = total < least ? Value{} + book.codewords[i] : best;
            least = smaller(least, total);
        }
        for (size_t lane = 0; lane < smaller<size_t>(Lanes<u16>::width, count - first); ++lane) {
            is_tie[first + lane] = ties[lane] != 0;
            for (u32 i = 0; i < book.symbols; ++i) {
                *chosen++ = symbol_of(best[lane], book.bits, book.symbols, i);
            }
        }
    }
}

} // namespace tannery
