// Vertices of one side that share a constituent code, in all the words of a tile.
//
// A group keeps the syndrome of each vertex up to date as edges change, so a vertex is read in
// full at most once, and lanes are filled with whichever vertices have work, from any word.
#pragma once

#include "list.h"
#include "wiring.h"

namespace tannery {

template <class Symbol> struct Tile {
    u32 words;
    size_t length;
    Symbol *symbols; // [word][edge]
    u8 *erased;      // the same shape, or null
    // Where the next tile's symbols come from, if it is as large. They go right behind this one's.
    const Symbol *upcoming;

    // Arithmetic leaves the memory bus idle, so the next tile's copy can be prepared for free.
    TN_FN void prefetch(size_t symbol) const {
        if (!upcoming) return;
        __builtin_prefetch(upcoming + symbol, 0, 2);
        __builtin_prefetch(symbols + words * length + symbol, 1, 2);
    }
};

// What one step did: values to add, and erasures that are now filled.
struct Edits {
    List<Change> changes, fills;
    // No other side needs to hear of the changes, so a group may make them in the tile itself. It
    // then lists one that adds 0, to show that the word has changed.
    bool may_apply = false;
};

// A node is one vertex of one word: word * vertices + vertex.
template <class Symbol> class Group {
  public:
    Group(const GroupPlan &plan, u32 most_words)
        : wiring(plan), vertices(wiring.vertices),
          stale(round_up(size_t(most_words) * wiring.vertices, vector_bytes)),
          erasure_counts(stale.size()) {}
    virtual ~Group() = default;

    // Starts on a tile of zero words.
    TN_APART void reset(const Tile<Symbol> &next) {
        tile = next;
        nodes = tile.words * wiring.vertices;
        std::fill_n(stale.begin(), nodes, 1);
        std::fill(stale.begin() + nodes, stale.end(), 0);
        if (tile.erased) std::fill_n(erasure_counts.begin(), nodes, 0);
        clear_syndromes();
    }

    // Takes in the symbols that the tile holds. `cosets` is [node][check], or null.
    virtual void read_symbols(const Symbol *cosets) = 0;
    // Takes in changes to this group's edges.
    virtual void absorb(const List<Change> &changes) = 0;
    // Decodes the vertices whose edges have changed since they were last decoded.
    virtual void decode(Edits &edits) = 0;
    virtual bool is_satisfied(u32 word) const = 0;
    // The same for all words of the tile.
    virtual void clear_unsatisfied(u8 *ok) const {
        for (u32 word = 0; word < tile.words; ++word) ok[word] = ok[word] && is_satisfied(word);
    }

    TN_APART void count_erasures(const List<Change> &edges, int difference) {
        wiring.visit([&](auto wires) {
            for (const Change &change : edges) {
                const u32 node = change.word * wiring.vertices + wires.place(change.edge).vertex;
                erasure_counts[node] += difference;
                stale[node] = 1;
            }
        });
    }

  protected:
    virtual void clear_syndromes() = 0;

    template <class Visit> TN_FN void take_stale(Visit visit) {
        for (u32 first = 0; first < nodes; first += vector_bytes) {
            u64 bits = nonzero_bytes(load<Vector<u8>>(&stale[first]));
            store(&stale[first], Vector<u8>{});
            for (; bits; bits &= bits - 1) visit(first + __builtin_ctzll(bits));
        }
    }

    // Calls visit(position) for each erased edge of a node.
    template <class Visit> TN_FN void for_each_erased(u32 node, Visit visit) const {
        const u32 word = vertices.quotient(node), vertex = node - word * wiring.vertices;
        const u8 *erased = tile.erased + word * tile.length;
        const u32 *edges = wiring.edges + size_t(vertex) * wiring.degree;
        // Whether an edge is erased is a coin toss, so they are first noted without a branch.
        for (u32 first = 0, left = erasure_counts[node]; left; first += 64) {
            const u32 last = smaller(first + 64, wiring.degree);
            u64 bits = 0;
#pragma GCC unroll 4
            for (u32 i = last; i > first; --i) bits = 2 * bits + (erased[edges[i - 1]] != 0);
            left -= __builtin_popcountll(bits);
            for (; bits; bits &= bits - 1) visit(first + __builtin_ctzll(bits));
        }
    }

    template <class Wires>
    TN_FN Change change_at(const Wires &wires, u32 node, u32 position, u32 value) const {
        const u32 word = vertices.quotient(node);
        return {wires.edge(node - word * vertices.value, position), u16(word), u16(value)};
    }

    // Copies the symbols of a node to `row`.
    template <class T> TN_APART void gather(u32 node, T *__restrict row) const {
        const u32 word = vertices.quotient(node), vertex = node - word * wiring.vertices;
        const Symbol *symbols = tile.symbols + word * tile.length;
        const u32 degree = wiring.degree;
        const u32 *const edges = wiring.edges + size_t(vertex) * degree;
#pragma GCC unroll 8
        for (size_t i = 0; i < degree; ++i) row[i] = T(symbols[edges[i]]);
    }

    // Where the symbols of a node lie side by side, the first of them; otherwise null.
    const Symbol *symbols_in_place(u32 node) const {
        if (wiring.layout != GroupPlan::rows) return nullptr;
        const u32 word = vertices.quotient(node);
        return tile.symbols + word * tile.length +
               size_t(node - word * wiring.vertices) * wiring.degree;
    }

    const Wiring wiring;
    const Divisor vertices;
    Tile<Symbol> tile = {};
    u32 nodes = 0;
    std::vector<u8> stale;
    std::vector<u32> erasure_counts;
};

template <class Symbol>
std::unique_ptr<Group<Symbol>> algebraic_group(const GroupPlan &plan, u32 most_words);
template <class Symbol>
std::unique_ptr<Group<Symbol>> table_group(const GroupPlan &plan, u32 most_words);

} // namespace tannery
