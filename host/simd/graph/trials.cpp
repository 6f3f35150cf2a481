// Monte Carlo simulation of a graph code under iterative hard-decision decoding: noise generation,
// decoding and error counting in one pass. The all-zero codeword is sent, so the syndromes are
// built from the list of channel errors and no vertex is ever read in full.
#include "iteration.h"
#include "noise/noise.h"
#include "product_trials.h"
#include "residue.h"

namespace tannery {
namespace {

template <class Symbol, int size = 8 * sizeof(Symbol)>
void run_with(const Plan &plan, int steps, const Noise &noise, Frames all, const Tallies &out) {
    const size_t frames = all.count;
    const bool with_erasures = noise.has_erasures;
    Iteration<Symbol> iteration(plan, frames);
    const size_t length = plan.length, most_words = iteration.most_words;
    ResidualErrors<size> residual(most_words, length);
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
        residual.add(changes);
        iteration.reset(tile);
        iteration.add_errata(changes, erasures);
        iteration.run(steps, last_steps.data(),
                      [&](const List<Change> &step_changes, int) { residual.add(step_changes); });
        iteration.find_codewords(out.ok + first);
        for (u32 word = 0; word < tile.words; ++word) {
            const size_t frame = first + word;
            if (iteration.has_erasures(word)) {
                residual.add_erasures(word, &erased[word * length], length, noise.bits);
            }
            residual.count_and_clear(word, out.wrong_symbols[frame], out.wrong_bits[frame]);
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
