// Noise, decoding and counting in one pass, with the zero word sent. No vertex is ever read in
// full: the syndromes come from the list of errors.
#include "iteration.h"
#include "noise/noise.h"
#include "product_trials.h"

namespace tannery {
namespace {

// What is wrong with each word of a tile, at `size` bits a symbol. Packed bits stay in the cache.
template <int size> class Residue {
  public:
    Residue(size_t words, size_t length)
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
        if (units.size() == stride) return add_all(0);
        add_all(stride);
    }

    // An erasure is wrong in every bit.
    void add_erasures(u32 word, u8 *erased, size_t length, u32 bits) {
        for (size_t i = 0; i < length; ++i) {
            const u32 value = std::exchange(erased[i], 0) ? (1u << bits) - 1 : 0;
            units[word * stride + i / per_unit] |= value << i % per_unit * size;
        }
    }

    TN_APART void count_and_clear(u32 word, i64 &wrong_symbols, i64 &wrong_bits) {
        u32 *const own = &units[word * stride];
        Vector<u32> any = {};
        for (size_t i = 0; i < stride; i += step) any |= load<Vector<u32>>(own + i);
        wrong_symbols = wrong_bits = 0;
        if (!nonzero_bytes(any)) return;
        i64 symbols = 0, bits = 0;
        for (size_t i = 0; i < stride; i += 2) {
            u64 pair = load<u64>(own + i);
            bits += __builtin_popcountll(pair);
            for (int shift = 1; shift < size; shift *= 2) pair |= pair >> shift;
            symbols += __builtin_popcountll(pair & ~0ull / ((1ull << size) - 1));
        }
        std::fill_n(own, stride, 0);
        wrong_symbols = symbols;
        wrong_bits = bits;
    }

  private:
    static constexpr u32 per_unit = 32 / size, step = Lanes<u32>::width;
    const size_t stride;
    std::vector<u32> units;
};

template <class Symbol, int size = 8 * sizeof(Symbol)>
void run_with(const Plan &plan, int steps, const Noise &noise, Frames all, const Tallies &out) {
    const size_t frames = all.count;
    const bool with_erasures = noise.has_erasures;
    Iteration<Symbol> iteration(plan, frames);
    const size_t length = plan.length, most_words = iteration.most_words;
    Residue<size> residue(most_words, length);
    std::vector<u8> erased(with_erasures ? most_words * length : 0);
    NoiseLister lister(noise);
    std::vector<i32> last_steps(most_words);
    List<Change> changes, erasures;

    for (size_t first = 0; first < frames; first += most_words) {
        const Tile<Symbol> tile = {u32(smaller(most_words, frames - first)), length, nullptr,
                                   with_erasures ? erased.data() : nullptr, nullptr};
        changes.clear();
        erasures.clear();
        for (u32 word = 0; word < tile.words; ++word)
            lister.list(all.first + first + word, word, changes, erasures);
        for (const Change &erasure : erasures)
            tile.erased[erasure.word * length + erasure.edge] = 1;
        residue.add(changes);
        iteration.reset(tile);
        iteration.take_in(changes, erasures);
        iteration.run(steps, last_steps.data(),
                      [&](const List<Change> &step_changes, int) { residue.add(step_changes); });
        for (u32 word = 0; word < tile.words; ++word) {
            const size_t frame = first + word;
            if (iteration.has_erasures(word)) {
                residue.add_erasures(word, &erased[word * length], length, noise.bits);
            }
            residue.count_and_clear(word, out.wrong_symbols[frame], out.wrong_bits[frame]);
            out.ok[frame] = !out.wrong_symbols[frame] || iteration.is_codeword(word);
        }
    }
}

} // namespace

void run_trials(const Plan &plan, int steps, const Noise &noise, Frames frames,
                const Tallies &out) {
    if (is_binary_product(plan, noise)) return run_product_trials(plan, steps, noise, frames, out);
    const auto run = noise.bits == 1   ? run_with<u8, 1>
                     : noise.bits <= 8 ? run_with<u8>
                                       : run_with<u16>;
    run(plan, steps, noise, frames, out);
}

} // namespace tannery
