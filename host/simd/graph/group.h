// The interface between the iterative decoders (iteration.h, window_decoder.h) and the decoders of
// the constituent codes (algebraic_group.cpp, table_group.cpp).
//
// In a graph code the symbols lie on the edges, and the edges at each vertex must form a codeword
// of that vertex's constituent code. These terms are used throughout this folder:
//   side   the vertices that are decoded in one half-iteration, such as a product code's rows
//   group  the vertices of one side that share a constituent code
//   tile   a batch of words that are decoded together
//   node   one vertex of one word of the tile
//   stale  said of a node whose edges have changed since it was last decoded
//
// A group updates the syndrome of each node as its edges change, so a vertex is read in full at
// most once, and the SIMD lanes are filled with whichever nodes need decoding, from any word.
#pragma once

#include "list.h"
#include "wiring.h"

namespace tannery {

template <class Symbol> struct Tile {
    u32 words;
    size_t length;
    Symbol *symbols; // [word][edge]
    u8 *erased;      // the same shape, or null
    // The received symbols of the next tile if it is as large as this one, or else null. They will
    // be copied to the memory that directly follows this tile's symbols.
    const Symbol *upcoming;

    // Prefetches the source and the destination of the next tile's copy. This is called during the
    // syndrome computation, which leaves the memory bus idle.
    TN_FN void prefetch(size_t symbol) const {
        if (!upcoming) return;
        __builtin_prefetch(upcoming + symbol, 0, 2);
        __builtin_prefetch(symbols + words * length + symbol, 1, 2);
    }
};

// The output of one half-iteration: the values to add to edges, and the erasures that were filled.
struct Edits {
    List<Change> changes, fills;
    // Set if no other side needs the changes, so that a group may apply them to the tile directly.
    // It then lists a single change of value 0, to record that the word was modified.
    bool may_apply = false;
};

// Nodes are numbered word * vertices + vertex.
template <class Symbol> class Group {
  public:
    Group(const GroupPlan &plan, u32 most_words)
        : wiring(plan), vertices(wiring.vertices),
          stale(round_up(size_t(most_words) * wiring.vertices, vector_bytes)),
          erasure_counts(stale.size()) {}
    virtual ~Group() = default;

    // Starts on a new tile, with the syndromes of all-zero words and no erasures.
    TN_APART void reset(const Tile<Symbol> &next) {
        tile = next;
        nodes = tile.words * wiring.vertices;
        std::fill_n(stale.begin(), nodes, 1);
        std::fill(stale.begin() + nodes, stale.end(), 0);
        if (tile.erased) std::fill_n(erasure_counts.begin(), nodes, 0);
        clear_syndromes();
    }

    // Computes the syndromes of the symbols in the tile. `cosets` holds the target syndromes as
    // [node][check], or is null to decode to the code itself.
    virtual void read_symbols(const Symbol *cosets) = 0;
    // Updates the syndromes for changes to this group's edges.
    virtual void update_syndromes(const List<Change> &changes) = 0;
    // Decodes the vertices whose edges have changed since they were last decoded.
    virtual void decode(Edits &edits) = 0;
    virtual bool is_satisfied(u32 word) const = 0;
    // Clears ok[word] for each word of the tile that has a nonzero syndrome in this group.
    virtual void clear_unsatisfied(u8 *ok) const {
        for (u32 word = 0; word < tile.words; ++word) ok[word] = ok[word] && is_satisfied(word);
    }

    // Adds `difference` to the erasure count at each edge's vertex: +1 for new erasures and -1 for
    // filled ones.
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

    // Calls visit(node) for each stale node, and clears its flag.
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
        // Whether an edge is erased is unpredictable, so the flags are first packed into a bit mask
        // without branching.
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

    // Returns a pointer to the node's symbols if they are contiguous in the tile, or else null.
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
