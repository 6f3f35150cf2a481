// The alternating decoder of a graph code, on one tile of words at a time.
#pragma once

#include "algebraic_group.h"
#include "table_group.h"

namespace tannery {

struct GroupPlan {
    Wiring wiring;
    bool by_table;
    TableCode table;
    AlgebraicCode algebraic;
    u32 polynomial;
    const void *columns;
};

struct SidePlan {
    std::vector<GroupPlan> groups;
    const i32 *owners; // by edge: its group, or -1. Null if one group has every edge.
};

struct Plan {
    size_t length;
    std::vector<SidePlan> sides;
};

template <class Symbol>
std::unique_ptr<Group<Symbol>> make_group(const GroupPlan &plan, u32 most_words) {
    if (plan.by_table)
        return std::make_unique<TableGroup<Symbol>>(plan.wiring, most_words, plan.table);
    const FieldTables &tables = FieldTables::of(plan.polynomial);
    const auto make = [&](auto field) -> std::unique_ptr<Group<Symbol>> {
        return std::make_unique<AlgebraicGroup<Symbol, decltype(field)>>(
            plan.wiring, most_words, plan.algebraic, tables, plan.columns);
    };
    if constexpr (sizeof(Symbol) == 1) {
        if (tables.bits < 8) return make(PlainField<u8>(tables));
        if (tables.bits == 8) return make(Field256(tables));
    }
    return make(PlainField<u16>(tables));
}

template <class Symbol> class Iteration {
  public:
    Iteration(const Plan &plan, size_t words) : plan(plan), most_words(tile_words(plan, words)) {
        for (const SidePlan &side : plan.sides) {
            sides.emplace_back();
            for (const GroupPlan &group : side.groups) {
                sides.back().push_back(make_group<Symbol>(group, most_words));
            }
            if (side.groups.size() > shares.size()) shares.resize(side.groups.size());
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

    // `cosets` belongs to the first group of the last side.
    void read_symbols(const Symbol *cosets) {
        for (auto &side : sides) {
            for (auto &group : side)
                group->read_symbols(group == sides.back()[0] ? cosets : nullptr);
        }
    }

    // Takes in changes and erasures that the tile already holds.
    void take_in(const List<Change> &changes, const List<Change> &erasures) {
        for (const Change &erasure : erasures) ++erasures_left[erasure.word];
        for (size_t side = 0; side < sides.size(); ++side) tell(side, changes, erasures, +1);
    }

    // Calls apply(changes, step) to put each step's changes into the tile.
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
            if (count > 1) tell(step % count, edits.changes, edits.fills, -1);
        }
    }

    bool has_erasures(u32 word) const { return erasures_left[word]; }

    bool is_codeword(u32 word) const {
        for (auto &side : sides) {
            for (auto &group : side) {
                if (!group->is_satisfied(word)) return false;
            }
        }
        return !has_erasures(word);
    }

  private:
    // Enough words to fill the lanes, and then no more than the cache likes.
    static u32 tile_words(const Plan &plan, size_t words) {
        size_t vertices = 0;
        for (const GroupPlan &group : plan.sides[0].groups) {
            vertices = larger<size_t>(vertices, group.wiring.vertices);
        }
        const size_t to_fill = (vector_bytes + vertices - 1) / vertices;
        const size_t to_fit = smaller<size_t>(512 / vertices, 32768 / plan.length);
        return u32(larger<size_t>(1, smaller(words, larger(to_fill, to_fit))));
    }

    void tell(size_t side, const List<Change> &changes, const List<Change> &erasures, int sign) {
        deal(side, changes, [](Group<Symbol> &group, const auto &own) { group.absorb(own); });
        deal(side, erasures,
             [sign](Group<Symbol> &group, const auto &own) { group.count_erasures(own, sign); });
    }

    // Hands each group of a side the entries that lie on its edges.
    template <class Take> void deal(size_t side, const List<Change> &entries, Take take) {
        if (!entries.size()) return;
        const i32 *owners = plan.sides[side].owners;
        if (!owners) return take(*sides[side][0], entries);
        for (const Change &entry : entries) {
            if (owners[entry.edge] >= 0) shares[owners[entry.edge]].push(entry);
        }
        for (size_t group = 0; group < sides[side].size(); ++group) {
            if (shares[group].size()) take(*sides[side][group], shares[group]);
            shares[group].clear();
        }
    }

    std::vector<std::vector<std::unique_ptr<Group<Symbol>>>> sides;
    std::vector<List<Change>> shares;
    std::vector<u32> erasures_left;
    Tile<Symbol> tile = {};
    Edits edits;
};

template <class Symbol>
__attribute__((noinline)) void apply_changes(const List<Change> &changes, int step, Symbol *symbols,
                                             size_t length, i32 *last_steps) {
#pragma GCC unroll 4
    for (const Change &change : changes) {
        const u32 word = change.word;
        symbols[word * length + change.edge] ^= Symbol(change.value);
        last_steps[word] = step;
    }
}

// Decodes [word][edge] arrays into `symbols`. `erased` is changed in place, and may be null.
template <class Symbol>
void decode_words(const Plan &plan, int steps, size_t words, const Symbol *received,
                  const Symbol *cosets, Symbol *symbols, u8 *erased, u8 *ok, i32 *last_steps) {
    Iteration<Symbol> iteration(plan, words);
    const size_t length = plan.length;
    const GroupPlan &shifted = plan.sides.back().groups[0];
    const size_t coset_length = size_t(shifted.wiring.vertices) * shifted.algebraic.checks;
    List<Change> none, erasures;
    for (size_t first = 0; first < words; first += iteration.most_words) {
        const Tile<Symbol> tile = {u32(smaller<size_t>(iteration.most_words, words - first)),
                                   length, symbols + first * length,
                                   erased ? erased + first * length : nullptr,
                                   first + 2 * iteration.most_words <= words
                                       ? received + (first + iteration.most_words) * length
                                       : nullptr};
        i32 *const own_steps = last_steps + first;
        std::copy_n(received + first * length, tile.words * length, tile.symbols);
        std::fill_n(own_steps, tile.words, 0);
        iteration.reset(tile);
        iteration.read_symbols(cosets ? cosets + first * coset_length : nullptr);
        erasures.clear();
        for (u32 word = 0; erased && word < tile.words; ++word) {
            Change *out = erasures.room_for(length + 1);
            for (u32 edge = 0; edge < length; ++edge) {
                *out = {edge, u16(word), 0};
                out += tile.erased[word * length + edge] != 0;
            }
            erasures.end_at(out);
        }
        iteration.take_in(none, erasures);
        iteration.run(steps, own_steps, [&](const List<Change> &changes, int step) {
            apply_changes(changes, step, tile.symbols, length, own_steps);
        });
        for (u32 word = 0; word < tile.words; ++word)
            ok[first + word] = iteration.is_codeword(word);
    }
}

} // namespace tannery
