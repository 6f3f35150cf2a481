// Iterative hard-decision decoding of a graph code, on one tile of words at a time.
//
// Each step (half-iteration) decodes the vertices of one side, and then updates the syndromes of
// the other side with the corrections. words.cpp, trials.cpp and row_trials.cpp drive this loop.
// group.h defines the terms.
#pragma once

#include "group.h"

namespace tannery {

// Adds the changes to the symbols, and records `step` as the last one that changed each word.
template <class Symbol>
TN_APART void apply_changes(const List<Change> &changes, int step, Symbol *symbols, size_t length,
                            i32 *last_steps) {
#pragma GCC unroll 4
    for (const Change &change : changes) {
        const u32 word = change.word;
        symbols[word * length + change.edge] ^= Symbol(change.value);
        last_steps[word] = step;
    }
}

template <class Symbol> class Iteration {
  public:
    TN_COLD Iteration(const Plan &plan, size_t words)
        : plan(plan), most_words(tile_words(plan, words)) {
        for (const SidePlan &side : plan.sides) {
            sides.emplace_back();
            for (const GroupPlan &group : side.groups) {
                const auto make = group.by_table ? table_group<Symbol> : algebraic_group<Symbol>;
                sides.back().push_back(make(group, most_words));
            }
            if (side.groups.size() > entries_by_group.size())
                entries_by_group.resize(side.groups.size());
        }
        erasures_left.resize(most_words);
    }

    const Plan &plan;
    const u32 most_words;

    // Starts on a tile as if its words were zero and had no erasures.
    void reset(const Tile<Symbol> &next) {
        tile = next;
        edits.may_apply = sides.size() == 1 && tile.symbols;
        std::fill(erasures_left.begin(), erasures_left.end(), 0);
        for (auto &side : sides) {
            for (auto &group : side) group->reset(tile);
        }
    }

    // Computes all syndromes from the tile. `cosets` applies to the first group of the last side.
    void read_symbols(const Symbol *cosets) {
        for (auto &side : sides) {
            for (auto &group : side)
                group->read_symbols(group == sides.back()[0] ? cosets : nullptr);
        }
    }

    // Updates the syndromes and erasure counts for errata that the tile already holds. If the
    // changes are known to form codewords at the vertices of side `satisfied`, that side's
    // syndromes are unaffected and are skipped.
    void add_errata(const List<Change> &changes, const List<Change> &erasures, int satisfied = -1) {
        for (const Change &erasure : erasures) ++erasures_left[erasure.word];
        const List<Change> none;
        for (size_t side = 0; side < sides.size(); ++side)
            update_syndromes(side, int(side) == satisfied ? none : changes, erasures, +1);
    }

    // Runs up to `steps` half-iterations, and calls apply(changes, step) with the corrections of
    // each. It stops at a step that changes nothing, except the first, since the other side has not
    // been decoded by then. A code with one side needs only one step.
    template <class Apply> void run(int steps, i32 *last_steps, Apply apply) {
        const int count = int(sides.size());
        for (int step = 1; step <= (count == 1 ? smaller(steps, 1) : steps); ++step) {
            edits.changes.clear();
            edits.fills.clear();
            for (auto &group : sides[(step - 1) % count]) group->decode(edits);
            if (step > 1 && !edits.changes.size() && !edits.fills.size()) break;
            apply(edits.changes, step);
            for (const Change &fill : edits.fills) {
                tile.erased[fill.word * tile.length + fill.edge] = 0;
                --erasures_left[fill.word];
                last_steps[fill.word] = step;
            }
            if (count > 1) update_syndromes(step % count, edits.changes, edits.fills, -1);
        }
    }

    bool has_erasures(u32 word) const { return erasures_left[word]; }

    // Sets ok[word] if the word has no erasures left and all its syndromes are zero.
    void find_codewords(u8 *__restrict ok) const {
        const u32 *const left = erasures_left.data();
        for (u32 word = 0, end = tile.words; word < end; ++word) ok[word] = !left[word];
        for (auto &side : sides) {
            for (auto &group : side) group->clear_unsatisfied(ok);
        }
    }

  private:
    // Returns the number of words in a tile: enough for the nodes to fill the SIMD lanes. Beyond
    // that, the tile's nodes and symbols are capped so that it stays in the cache.
    static u32 tile_words(const Plan &plan, size_t words) {
        size_t vertices = 0;
        for (const GroupPlan &group : plan.sides[0].groups) {
            vertices = larger<size_t>(vertices, group.vertices);
        }
        const size_t to_fill = (vector_bytes + vertices - 1) / vertices;
        const size_t to_fit = smaller<size_t>(
            1024 / vertices, (plan.sides.size() == 1 ? 32768 : 131072) / plan.length);
        return u32(larger<size_t>(1, smaller(words, larger(to_fill, to_fit))));
    }

    TN_APART void update_syndromes(size_t side, const List<Change> &changes,
                                   const List<Change> &erasures, int sign) {
        dispatch(side, changes, [](Group<Symbol> &group, const auto &group_changes) {
            group.update_syndromes(group_changes);
        });
        dispatch(side, erasures, [sign](Group<Symbol> &group, const auto &group_erasures) {
            group.count_erasures(group_erasures, sign);
        });
    }

    // Calls take(group, entries) for each group of a side, with the entries on that group's edges.
    template <class Take> void dispatch(size_t side, const List<Change> &entries, Take take) {
        if (!entries.size()) return;
        const i32 *owners = plan.sides[side].owners;
        if (!owners) return take(*sides[side][0], entries);
        for (const Change &entry : entries) {
            if (owners[entry.edge] >= 0) entries_by_group[owners[entry.edge]].push(entry);
        }
        for (size_t group = 0; group < sides[side].size(); ++group) {
            if (entries_by_group[group].size()) take(*sides[side][group], entries_by_group[group]);
            entries_by_group[group].clear();
        }
    }

    std::vector<std::vector<std::unique_ptr<Group<Symbol>>>> sides;
    std::vector<List<Change>> entries_by_group;
    std::vector<u32> erasures_left;
    Tile<Symbol> tile = {};
    Edits edits;
};

} // namespace tannery
