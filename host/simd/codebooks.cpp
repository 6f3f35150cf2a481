// Exhaustive decoding of short codes, a word a lane.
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
        for (Value *own = values + first; own < values + first + stride; ++own) {
            Value held[size];
            TN_UNROLL for (u32 i = 0; i < size; ++i) held[i] = own[i * stride];
            TN_UNROLL for (u32 step = 1; step < size; step *= 2) {
                TN_UNROLL for (u32 i = 0; i < size; ++i) {
                    if (i & step) continue;
                    const Value other = held[i + step];
                    held[i + step] = held[i] - other;
                    held[i] += other;
                }
            }
            TN_UNROLL for (u32 i = 0; i < size; ++i) own[i * stride] = held[i];
        }
    }
}

template <class Value> TN_APART void hadamard_transform(Value *values, u32 count) {
    u32 stride = 1;
    for (; 16 * stride <= count; stride *= 16) butterflies<4>(values, count, stride);
    for (; 2 * stride <= count; stride *= 2) butterflies<1>(values, count, stride);
}

// A word's scores are its disagreements with each codeword less its agreements. They are the
// transform of its signs, placed at their columns, so a codeword costs a few additions whatever
// its length. T must hold plus and minus the length.
template <class T> class SymbolWeigher {
    using Value = Vector<T>;
    static constexpr u32 width = Lanes<T>::width;

  public:
    explicit SymbolWeigher(const BinaryCodebook &book)
        : book(book), high_symbols(book.symbols / 2), low_symbols(book.symbols - high_symbols),
          signs(book.length), scores(1u << book.bits * low_symbols), by_low(scores.size()),
          by_high(1u << book.bits * high_symbols) {}

    // Takes up to a vector of words.
    void weigh(size_t count, const u8 *words, const u8 *erased, u16 *costs) {
        Value known = {};
        for (u32 i = 0; i < book.length; ++i) {
            T own[width] = {};
            for (size_t lane = 0, at = i; lane < count; ++lane, at += book.length) {
                own[lane] = erased && erased[at] ? 0 : T(2 * words[at] - 1);
            }
            known -= Value((signs[i] = load<Value>(own)) != 0);
        }
        score_all();
        const u32 each = book.symbols << book.bits;
        for (u32 i = 0; i < each; ++i) {
            const u32 symbol = i >> book.bits, value = i - (symbol << book.bits);
            const Value score =
                symbol < high_symbols
                    ? nearest_with(by_high.data(), book.bits, high_symbols, symbol, value)
                    : nearest_with(by_low.data(), book.bits, low_symbols, symbol - high_symbols,
                                   value);
            for (size_t lane = 0; lane < count; ++lane) {
                costs[lane * each + i] = u16((known[lane] + score[lane]) / 2);
            }
        }
    }

  private:
    void score_all() {
        const u32 low_count = u32(scores.size()), low_bits = book.bits * low_symbols;
        Value *const own = scores.data(), *const lows = by_low.data();
        std::fill_n(lows, low_count, Value{} + T(book.length));
        for (u32 high = 0; high < by_high.size(); ++high) {
            std::fill_n(own, low_count, Value{});
            for (u32 i = 0; i < book.length; ++i) {
                const u32 column = book.columns[i];
                const T flip = T(-__builtin_parity(high & column >> low_bits));
                own[column & (low_count - 1)] += (signs[i] ^ flip) - flip;
            }
            hadamard_transform(own, low_count);
            Value least = own[0];
#pragma GCC unroll 4
            for (u32 low = 0; low < low_count; ++low) {
                least = smaller(least, own[low]);
                lows[low] = smaller(lows[low], own[low]);
            }
            by_high[high] = least;
        }
    }

    const BinaryCodebook book;
    const u32 high_symbols, low_symbols;
    std::vector<Value> signs, scores, by_low, by_high;
};

template <class T>
void weigh_with(const BinaryCodebook &book, size_t count, const u8 *words, const u8 *erased,
                u16 *costs) {
    SymbolWeigher<T> weigher(book);
    for (size_t first = 0; first < count; first += Lanes<T>::width) {
        weigher.weigh(smaller<size_t>(Lanes<T>::width, count - first), words + first * book.length,
                      erased ? erased + first * book.length : nullptr,
                      costs + (first * book.symbols << book.bits));
    }
}

} // namespace

void weigh_words(const BinaryCodebook &book, size_t count, const u8 *words, const u8 *erased,
                 u16 *costs) {
    (book.length <= 127 ? weigh_with<i8> : weigh_with<i16>)(book, count, words, erased, costs);
}

void pick_words(const PackedCodebook &book, size_t count, const u16 *costs, u8 *chosen,
                u8 *is_tie) {
    using Value = Vector<u16>;
    const size_t each = book.symbols << book.bits;
    std::vector<Value> lanes(each);
    for (size_t first = 0; first < count; first += Lanes<u16>::width) {
        const LaneRows<const u16> rows(costs + first * each, each, count - first, costs);
        to_lanes(rows.rows, each, lanes.data());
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
