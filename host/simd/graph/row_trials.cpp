// Simulation of a graph code in which one channel symbol is the message of a whole vertex, whose
// edges form a "row". The all-zero codeword is sent, so only the rows that the noise hits have to
// be encoded. They are constituent codewords, so the syndromes of their side stay zero. Decoding is
// by Iteration (iteration.h).
#include "iteration.h"
#include "noise/noise.h"

namespace tannery {
namespace {

template <class Symbol> class RowTrials {
  public:
    TN_COLD RowTrials(const Plan &plan, const RowSymbols<Symbol> &rows, const Noise &noise,
                      size_t frames)
        : rows(rows), noise(noise), length(plan.length), degree(u32(rows.ports.output_count)),
          iteration(plan, frames), lister(noise), symbols(iteration.most_words * length),
          erased(noise.has_erasures ? symbols.size() : 0), last_steps(iteration.most_words) {}

    void run(int steps, Frames all, const Tallies &out) {
        for (size_t first = 0; first < all.count; first += iteration.most_words) {
            const u32 words = u32(smaller<size_t>(iteration.most_words, all.count - first));
            errors.clear(), erased_rows.clear();
            for (u32 word = 0; word < words; ++word)
                lister.list(all.first + first + word, word, errors, erased_rows);
            encode_errors();
            spread_erasures();
            iteration.reset(
                {words, length, symbols.data(), erased.empty() ? nullptr : erased.data(), nullptr});
            iteration.add_errata(changes, erasures, rows.side);
            iteration.run(steps, last_steps.data(), [&](const List<Change> &corrections, int step) {
                apply_changes(corrections, step, symbols.data(), length, last_steps.data());
            });
            iteration.find_codewords(out.ok + first);
            for (u32 word = 0; word < words; ++word)
                count_and_clear(word, out.wrong_symbols[first + word],
                                out.wrong_bits[first + word]);
        }
    }

  private:
    // Collects the error pattern of each channel symbol as a message, encodes it, and lists the
    // nonzero edges of the codeword. The errors of one symbol are adjacent in `errors`.
    TN_APART void encode_errors() {
        const Divisor width(noise.width);
        hit_rows.clear(), messages.clear();
        for (const Change *next = errors.begin(), *const end = errors.end(); next < end;) {
            const u32 row = width.quotient(next->edge), start = width.times(row), word = next->word;
            Symbol *const message = messages.room_for(width.value);
            messages.end_at(std::fill_n(message, width.value, 0));
            for (; next < end && next->edge - start < width.value && next->word == word; ++next)
                message[next->edge - start] ^= Symbol(next->value);
            hit_rows.push({row * degree, u16(word), 0});
        }
        const Symbol *codeword = codewords.room_for(hit_rows.size() * degree);
        transform_words(rows.encoder, rows.ports, rows.polynomial, hit_rows.size(),
                        messages.begin(), codewords.begin());
        changes.clear();
        Change *out = changes.room_for(hit_rows.size() * degree + 1);
        for (const Change row : hit_rows) {
            std::copy_n(codeword, degree, &symbols[row.word * length + row.edge]);
#pragma GCC unroll 4
            for (u32 i = 0; i < degree; ++i) {
                const Symbol value = *codeword++;
                write_change(out, row.edge + i, row.word, value);
                out += value != 0;
            }
        }
        changes.end_at(out);
    }

    // An erased channel symbol erases every edge of its row.
    TN_APART void spread_erasures() {
        erasures.clear();
        for (const Change row : erased_rows) {
            const u32 first = row.edge * degree;
            std::fill_n(&erased[row.word * length + first], degree, 1);
            Change *const out = erasures.room_for(degree);
            for (u32 i = 0; i < degree; ++i) write_change(out + i, first + i, row.word, 0);
            erasures.end_at(out + degree);
        }
    }

    // Counts the residual errors in the message positions of a word, and clears the word. A channel
    // symbol with any edge still erased counts as wrong in every bit.
    TN_APART void count_and_clear(u32 word, i64 &wrong_symbols, i64 &wrong_bits) {
        Symbol *const residual = &symbols[word * length];
        u8 *const erasure_flags = iteration.has_erasures(word) ? &erased[word * length] : nullptr;
        wrong_symbols = wrong_bits = 0;
        if (!erasure_flags && is_zero(residual, length)) return;
        for (size_t first = 0; first < length; first += degree) {
            u32 bits = 0;
            if (erasure_flags && !is_zero(erasure_flags + first, degree)) {
                bits = noise.width * noise.bits;
            } else if (!is_zero(residual + first, degree)) {
                for (u32 i = 0; i < noise.width; ++i)
                    bits += __builtin_popcount(residual[first + rows.message_positions[i]]);
            }
            wrong_symbols += bits != 0, wrong_bits += bits;
        }
        std::fill_n(residual, length, 0);
        if (erasure_flags) std::fill_n(erasure_flags, length, 0);
    }

    template <class T> static TN_FN bool is_zero(const T *row, size_t count) {
        T any = 0;
        for (size_t i = 0; i < count; ++i) any |= row[i];
        return !any;
    }

    const RowSymbols<Symbol> &rows;
    const Noise &noise;
    const size_t length;
    const u32 degree;
    Iteration<Symbol> iteration;
    NoiseLister lister;
    // The residual error pattern of the tile, as [word][edge].
    std::vector<Symbol> symbols;
    std::vector<u8> erased;
    std::vector<i32> last_steps;
    List<Symbol> messages, codewords;
    List<Change> errors, erased_rows, hit_rows, changes, erasures;
};

} // namespace

template <class Symbol>
void run_row_trials(const Plan &plan, int steps, const RowSymbols<Symbol> &rows, const Noise &noise,
                    Frames frames, const Tallies &out) {
    RowTrials<Symbol>(plan, rows, noise, frames.count).run(steps, frames, out);
}

template void run_row_trials(const Plan &, int, const RowSymbols<u8> &, const Noise &, Frames,
                             const Tallies &);
template void run_row_trials(const Plan &, int, const RowSymbols<u16> &, const Noise &, Frames,
                             const Tallies &);

} // namespace tannery
