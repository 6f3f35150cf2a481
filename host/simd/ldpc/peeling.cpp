// Erasure decoding of LDPC codes by peeling, with one word per SIMD lane, for the caller's words
// and for simulations. The algorithm is in algorithms/peeling.h, and this file moves the words into
// and out of the lanes. Binary codes are bit-sliced, so that a lane is a single bit.
#include "peeling.h"

#include "fields/fields.h"
#include "noise/noise.h"
#include "staging.h"

namespace tannery {
namespace {

// Bit-sliced GF(2): bit b of byte i belongs to word b * width + i.
struct BitField : Lanes<u8> {
    BitField() = default;
    explicit BitField(const FieldTables &) {}
    static TN_FN Value equal(Value a, Value b) { return ~(a ^ b); }
    TN_FN u32 constant(u32) const { return 1; }
    TN_FN Value scale(Value a, u32) const { return a; }
};

// Sets one word's bit at each listed position.
TN_APART void set_bits(const List<Change> &changes, BitField::Value *values, size_t word) {
    u8 *const lane_bytes = reinterpret_cast<u8 *>(values) + word % BitField::width;
    const u8 bit = u8(1 << word / BitField::width);
#pragma GCC unroll 4
    for (const Change &change : changes) lane_bytes[size_t(change.edge) * BitField::width] |= bit;
}

template <class F, class Symbol>
TN_APART void peel_with(const FieldMatrix &h, Syndromes<Symbol> syndromes, size_t words,
                        const Decoded<Symbol> &out) {
    using Value = typename F::Value;
    constexpr size_t layers = std::is_same_v<F, BitField> ? 8 : 1;
    const F f(FieldTables::of(h.polynomial));
    const size_t n = h.rows.columns;
    Value *const symbols = thread_memory<Value>(2 * n + syndromes.rows), *const erased =
                                                                             symbols + n;
    Value *const syndrome = syndromes.symbols ? erased + n : nullptr;
    Stage<Symbol> stage;
    for (size_t first = 0; first < words; first += layers * F::width) {
        const size_t count = smaller(layers * F::width, words - first),
                     lanes = smaller<size_t>(F::width, count);
        // Calls visit(word, mask of its bits) for each word stored in a lane: up to 8 for a binary
        // code, and otherwise one.
        const auto in_lane = [=](size_t lane, auto visit) {
            for (size_t index = lane, layer = 0; index < count; index += F::width, ++layer) {
                visit(first + index, Symbol(layers == 1 ? ~0u : 1u << layer));
            }
        };
        const auto load = [&](const auto *from, size_t length, Value *to, bool is_mask) {
            stage.load(lanes, length, to,
                       [&](size_t lane, size_t start, size_t size, Symbol *__restrict staged) {
                           std::fill_n(staged, size, 0);
                           in_lane(lane, [&](size_t word, Symbol bits) {
                               const auto *const row = from + word * length + start;
                               if (!is_mask) return void(std::copy_n(row, size, staged));
                               for (size_t i = 0; i < size; ++i) staged[i] |= row[i] ? bits : 0;
                           });
                       });
        };
        const auto store = [&](const Value *from, auto *to, bool is_mask) {
            stage.store(lanes, n, from,
                        [&](size_t lane, size_t start, size_t size, const Symbol *staged) {
                            in_lane(lane, [&](size_t word, Symbol bits) {
                                auto *__restrict const row = to + word * n + start;
                                if (!is_mask) return void(std::copy_n(staged, size, row));
                                for (size_t i = 0; i < size; ++i) row[i] = (staged[i] & bits) != 0;
                            });
                        });
        };
        const auto for_each_word = [&](Value mask, auto visit) {
            for (size_t lane = 0; lane < lanes; ++lane) {
                in_lane(lane, [&](size_t word, Symbol bits) { visit(word, mask[lane] & bits); });
            }
        };

        load(out.symbols, n, symbols, layers > 1);
        load(out.erased, n, erased, true);
        if (syndrome) load(syndromes.symbols, syndromes.rows, syndrome, layers > 1);
        const Value ok = peel(f, h.rows, h.entries, h.inverse_entries, syndrome, symbols, erased,
                              [&](Value filled, int pass) {
                                  for_each_word(filled, [&](size_t word, bool has_filled) {
                                      out.steps[word] = has_filled ? pass : out.steps[word];
                                  });
                              });
        for_each_word(ok, [&](size_t word, bool is_ok) { out.ok[word] = is_ok; });
        store(symbols, out.symbols, layers > 1);
        store(erased, out.erased, true);
    }
}

} // namespace

template <class Symbol>
void peel_words(const FieldMatrix &h, Syndromes<Symbol> syndromes, size_t words,
                const Decoded<Symbol> &out) {
    if constexpr (sizeof(Symbol) == 1) {
        // A field polynomial below 4 has degree 1, so the field is GF(2).
        if (h.polynomial < 4) return peel_with<BitField>(h, syndromes, words, out);
    }
    peel_with<PlainField<Symbol>>(h, syndromes, words, out);
}

TN_APART void run_peeling_trials(const FieldMatrix &h, const Noise &noise, Frames frames,
                                 const Tallies &out) {
    using Value = BitField::Value;
    constexpr size_t width = BitField::width;
    const size_t n = h.rows.columns;
    Value *const symbols = thread_memory<Value>(2 * n), *const erased = symbols + n;
    NoiseLister lister(noise);
    List<Change> changes, erasures;
    for (size_t first = 0; first < frames.count; first += 8 * width) {
        const size_t count = smaller(8 * width, frames.count - first);
        std::fill_n(symbols, 2 * n, Value{});
        for (size_t word = 0; word < count; ++word) {
            changes.clear(), erasures.clear();
            lister.list(frames.first + first + word, 0, changes, erasures);
            set_bits(changes, symbols, word), set_bits(erasures, erased, word);
        }
        const Value ok = peel(BitField(), h.rows, h.entries, h.inverse_entries, nullptr, symbols,
                              erased, [](Value, int) {});
        u32 wrong[8 * width] = {};
        // The counters are bytes, so they are added to `wrong` every 255 positions.
        for (size_t start = 0; start < n; start += 255) {
            Value counts[8] = {};
            for (size_t i = start; i < smaller(n, start + 255); ++i) {
                TN_UNROLL for (int bit = 0; bit < 8; ++bit) counts[bit] +=
                    (symbols[i] | erased[i]) >> bit & 1;
            }
            const u8 *const bytes = reinterpret_cast<const u8 *>(counts);
            for (size_t word = 0; word < count; ++word) wrong[word] += bytes[word];
        }
        for (size_t word = 0; word < count; ++word) {
            out.ok[first + word] = ok[word % width] >> word / width & 1;
            out.wrong_symbols[first + word] = out.wrong_bits[first + word] = wrong[word];
        }
    }
}

template void peel_words(const FieldMatrix &, Syndromes<u8>, size_t, const Decoded<u8> &);
template void peel_words(const FieldMatrix &, Syndromes<u16>, size_t, const Decoded<u16> &);

} // namespace tannery
