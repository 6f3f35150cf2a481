// The entry point for iterative hard-decision decoding of the caller's received words. It copies
// them to the output one tile at a time, and decodes them there with Iteration (iteration.h).
#include "iteration.h"

namespace tannery {
namespace {

TN_APART void list_erasures(const u8 *erased, size_t length, u32 word, List<Change> &erasures) {
    Change *out = erasures.room_for(length);
    for_each_nonzero(erased, length, [&](size_t edge) { write_change(out++, u32(edge), word, 0); });
    erasures.end_at(out);
}

} // namespace

template <class Symbol>
void decode_words(const Plan &plan, int steps, size_t words, const Symbol *received,
                  const Symbol *cosets, const Decoded<Symbol> &out) {
    const auto [symbols, erased, ok, last_steps] = out;
    Iteration<Symbol> iteration(plan, words);
    const size_t length = plan.length;
    const GroupPlan &shifted = plan.sides.back().groups[0];
    const size_t coset_length = size_t(shifted.vertices) * shifted.algebraic.checks;
    List<Change> none, erasures;
    for (size_t first = 0; first < words; first += iteration.most_words) {
        const Tile<Symbol> tile = {u32(smaller<size_t>(iteration.most_words, words - first)),
                                   length, symbols + first * length,
                                   erased ? erased + first * length : nullptr,
                                   first + 2 * iteration.most_words <= words
                                       ? received + (first + iteration.most_words) * length
                                       : nullptr};
        i32 *const tile_steps = last_steps + first;
        std::copy_n(received + first * length, tile.words * length, tile.symbols);
        std::fill_n(tile_steps, tile.words, 0);
        iteration.reset(tile);
        iteration.read_symbols(cosets ? cosets + first * coset_length : nullptr);
        erasures.clear();
        for (u32 word = 0; erased && word < tile.words; ++word) {
            list_erasures(tile.erased + word * length, length, word, erasures);
        }
        iteration.add_errata(none, erasures);
        iteration.run(steps, tile_steps, [&](const List<Change> &changes, int step) {
            apply_changes(changes, step, tile.symbols, length, tile_steps);
        });
        iteration.find_codewords(ok + first);
    }
}

template void decode_words(const Plan &, int, size_t, const u8 *, const u8 *, const Decoded<u8> &);
template void decode_words(const Plan &, int, size_t, const u16 *, const u16 *,
                           const Decoded<u16> &);

} // namespace tannery
