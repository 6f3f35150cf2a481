// Bounded-distance decoding of the vertices whose constituent code is Reed-Solomon or BCH.
//
// This is the algebraic implementation of Group (group.h). It stores the syndrome of every node,
// collects the nodes that need decoding into batches of one node per SIMD lane, passes each batch
// to LaneDecoder (algebraic_lanes.h), and turns the errors found into changes to the graph's edges.
#include "algebraic_lanes.h"
#include "fields/working_fields.h"
#include "group.h"

namespace tannery {
namespace {

// A stored syndrome is padded to a multiple of this size, so that it can be updated with whole
// vectors ("pieces") of at most 32 bytes. The columns in plan.padded_columns are padded alike.
constexpr int syndrome_unit_bytes = 32;

// F is the field arithmetic of the decoder, which may use a basis other than the polynomial one.
// Stored syndromes are always in the polynomial basis.
template <class Symbol, class F> class AlgebraicGroup final : public Group<Symbol> {
    using Base = Group<Symbol>;
    using Base::erasure_counts, Base::nodes, Base::tile, Base::wiring;
    using Element = typename F::Element;
    using Value = typename F::Value;
    using Narrow = PlainField<Element, std::min(vector_bytes, syndrome_unit_bytes)>;
    using Piece = typename Narrow::Value;
    static constexpr int width = F::width;

  public:
    TN_COLD AlgebraicGroup(const GroupPlan &plan, u32 most_words, const FieldTables &tables)
        : Base(plan, most_words), code(plan.algebraic), plain(tables), narrow(tables),
          columns(static_cast<const Element *>(plan.padded_columns)),
          pieces(round_up(code.checks * sizeof(Element), syndrome_unit_bytes) / sizeof(Piece)),
          stride(pieces * Narrow::width), decoder(plan, tables),
          stored((size_t(most_words) * wiring.vertices + 1) * pieces), syndromes(stride) {}

    TN_APART void read_symbols(const Symbol *cosets) override {
        if (gathered.empty()) make_room_to_read();
        std::vector<Value> &symbols = symbol_lanes;
        const PlainField<Element> f = plain;
        for (u32 first = 0; first < nodes; first += width) {
            const u32 count = smaller<u32>(width, nodes - first);
            const Element *rows[width];
            for (u32 lane = 0; lane < width; ++lane) {
                rows[lane] = lane < count ? symbol_row(first + lane, lane) : rows[0];
            }
            to_lanes(rows, code.length, symbols.data());
            std::fill(syndromes.begin(), syndromes.end(), Value{});
            const auto symbol_at = [&, tile = tile, lanes = symbols.data(),
                                    start = size_t(first) * code.length](int i) {
                tile.prefetch(start + size_t(i) * width);
                return lanes[i];
            };
            add_syndromes(f, AlgebraicCode(code), symbol_at, syndromes.data());
            const LaneRows<Element> out(syndrome_of(first), stride, count, syndrome_of(nodes));
            from_lanes(syndromes.data(), stride, out.rows);
        }
        // To decode to a coset of the code, add the coset's syndrome to that of the received word.
        for (u32 node = 0; cosets && node < nodes; ++node) {
            for (int j = 0; j < code.checks; ++j) syndrome_of(node)[j] ^= Element(*cosets++);
        }
    }

    TN_APART void update_syndromes(const List<Change> &changes) override {
        wiring.visit([&](auto wires) {
            // The literal 1 lets the compiler drop the loop over the pieces.
            if (pieces == 1) {
                update_syndromes_with(wires, changes, 1);
            } else {
                update_syndromes_with(wires, changes, pieces);
            }
        });
    }

    // A code with r = code.checks parity checks cannot fill more than r erasures, so such nodes are
    // skipped, as are those whose syndrome is zero.
    TN_APART void decode(Edits &edits) override {
        u32 waiting[width], count = 0;
        this->take_stale([&](u32 node) {
            const u32 erasures = tile.erased ? erasure_counts[node] : 0;
            if (erasures && erasures <= u32(code.checks) && is_zero(node, 1))
                return keep_erased(node, edits);
            waiting[count] = node;
            count += (erasures <= u32(code.checks)) & !is_zero(node, 1);
            if (count == width) decode_lanes(waiting, std::exchange(count, 0), edits);
        });
        if (count) decode_lanes(waiting, count, edits);
    }

    bool is_satisfied(u32 word) const override {
        return is_zero(word * wiring.vertices, wiring.vertices);
    }

  private:
    void clear_syndromes() override { std::fill_n(stored.begin(), nodes * pieces, Piece{}); }

    TN_COLD void make_room_to_read() {
        symbol_lanes.resize(code.length);
        gathered.resize(size_t(width) * code.length);
    }

    Element *syndrome_of(size_t node) {
        return reinterpret_cast<Element *>(&stored[node * pieces]);
    }

    TN_FN bool is_zero(size_t node, size_t count) const {
        Piece all = {};
        for (size_t i = node * pieces; i < (node + count) * pieces; ++i) all |= stored[i];
        return !Narrow::any(all);
    }

    const Element *symbol_row(u32 node, u32 lane) {
        if constexpr (std::is_same_v<Symbol, Element>) {
            if (const Symbol *row = this->symbols_in_place(node)) return row;
        }
        Element *row = &gathered[size_t(lane) * code.length];
        this->gather(node, row);
        return row;
    }

    // The syndrome is linear in the word, so adding e to the symbol at position i gives
    //   S <- S + e H_i,
    // where H_i is column i of the parity-check matrix. `count` is the number of pieces in S.
    template <class Wires>
    TN_FN void update_syndromes_with(Wires wires, const List<Change> &changes, size_t count) {
        // Members are copied to locals, since a store of bytes could alias them and force reloads.
        const Narrow field = narrow;
        const Element *const all_columns = columns;
        Piece *const all_stored = stored.data();
        u8 *const stale = this->stale.data();
        const u32 vertices = wiring.vertices;
        const bool binary = code.binary;
        for (const Change *next = changes.begin(), *const end = changes.end(); next < end; ++next) {
            wires.prefetch(next[List<Change>::readable_past_end].edge);
            const Change change = *next;
            const Place place = wires.place(change.edge);
            const size_t node = change.word * vertices + place.vertex;
            const auto factor = field.constant(change.value);
            for (size_t i = 0; i < count; ++i) {
                const auto column =
                    load<Piece>(all_columns + (place.position * count + i) * Narrow::width);
                all_stored[node * count + i] ^= binary ? column : field.scale(column, factor);
            }
            stale[node] = 1;
        }
    }

    // Handles a node with erasures and a zero syndrome. The values stored at the erased positions
    // already complete a codeword, so the erasures are marked as filled and no symbol changes.
    TN_APART void keep_erased(u32 node, Edits &edits) {
        const u32 word = this->vertices.quotient(node);
        const u32 *const edges =
            wiring.edges + size_t(node - word * wiring.vertices) * wiring.degree;
        Change *out = edits.fills.room_for(erasure_counts[node]);
        this->for_each_erased(node,
                              [&](u32 position) { write_change(out++, edges[position], word, 0); });
        edits.fills.end_at(out);
        erasure_counts[node] = 0;
    }

    // Decodes the first `count` nodes of `waiting`, one per lane. Unused lanes repeat the first
    // node and are masked out by `live`.
    TN_APART void decode_lanes(const u32 *waiting, u32 count, Edits &edits) {
        const Element *rows[width];
        Element live[width];
        for (u32 lane = 0; lane < width; ++lane) {
            rows[lane] = syndrome_of(waiting[lane < count ? lane : 0]);
            live[lane] = lane < count ? Element(~0u) : 0;
        }
        to_lanes(rows, stride, syndromes.data());
        for (u32 lane = 0; tile.erased && lane < count; ++lane) {
            this->for_each_erased(waiting[lane],
                                  [&](u32 position) { decoder.add_erasure(lane, position); });
        }
        const Value decoded = decoder.decode(syndromes.data(), load<Value>(live));
        for_each_lane(decoded, [&](u32 lane) {
            const u32 node = waiting[lane], word = this->vertices.quotient(node);
            const u32 vertex = node - word * wiring.vertices;
            if (wiring.layout == GroupPlan::listed) {
                const u32 *const edges = wiring.edges + size_t(vertex) * wiring.degree;
                return emit(node, word, lane, edits, [=](u32 at) { return edges[at]; });
            }
            const bool is_row = wiring.layout == GroupPlan::rows;
            const u32 first = is_row ? vertex * wiring.degree : vertex,
                      step = is_row ? 1 : wiring.vertices;
            emit(node, word, lane, edits, [=](u32 at) { return first + at * step; });
        });
    }

    // Outputs the corrections of a decoded node, which is then a codeword with a zero syndrome.
    // edge_at(position) maps a position of the constituent code to its edge.
    template <class Edge>
    TN_FN void emit(u32 node, u32 word, u32 lane, Edits &edits, Edge edge_at) {
        const Element *const positions = decoder.positions_of(lane), *const values =
                                                                         decoder.values_of(lane);
        const u32 count = decoder.count(lane);
        if (edits.may_apply) {
            Symbol *const symbols = tile.symbols + word * tile.length;
#pragma GCC unroll 4
            for (size_t slot = 0; slot < count; ++slot) {
                symbols[edge_at(positions[slot])] ^= Symbol(values[slot]);
            }
            edits.changes.push({0, u16(word), 0});
        } else {
            Change *const out = edits.changes.room_for(count), *const end = out + count;
#pragma GCC unroll 4
            for (size_t slot = 0; slot < count; ++slot) {
                write_change(out + slot, edge_at(positions[slot]), word, values[slot]);
            }
            const auto adds_zero = [](const Change &change) { return !change.value; };
            edits.changes.end_at(tile.erased ? std::remove_if(out, end, adds_zero) : end);
        }
        // The decoder lists every erased position, even one whose error value is 0.
        if (tile.erased && std::exchange(erasure_counts[node], 0)) {
            const u8 *const erased = tile.erased + word * tile.length;
            Change *out = edits.fills.room_for(count);
            for (size_t slot = 0; slot < count; ++slot) {
                write_change(out, edge_at(positions[slot]), word, 0);
                out += erased[edge_at(positions[slot])] != 0;
            }
            edits.fills.end_at(out);
        }
        for (size_t i = 0; i < pieces; ++i) stored[node * pieces + i] = Piece{};
    }

    const AlgebraicCode code;
    const PlainField<Element> plain;
    const Narrow narrow;
    const Element *const columns; // [position][padded check]: the syndrome of a 1 at each position
    const size_t pieces, stride;
    LaneDecoder<F> decoder;
    std::vector<Piece> stored; // [node][piece], and one spare node
    std::vector<Value> syndromes, symbol_lanes;
    std::vector<Element> gathered;
};

} // namespace

// Picks the field arithmetic for the code's GF(2^m): GFNI instructions, a tower field, or else the
// polynomial basis, which works for every field.
template <class Symbol>
std::unique_ptr<Group<Symbol>> algebraic_group(const GroupPlan &plan, u32 most_words) {
    const FieldTables &tables = FieldTables::of(plan.polynomial);
    if constexpr (sizeof(Symbol) == 1) {
#if defined(TN_HAS_GFNI)
        if (tables.bits == 8)
            return std::make_unique<AlgebraicGroup<u8, GfniField>>(plan, most_words, tables);
#endif
#if defined(TN_HAS_SHUFFLE)
        if (tables.has_tower())
            return std::make_unique<AlgebraicGroup<u8, TowerField>>(plan, most_words, tables);
#endif
        if (tables.bits <= 8)
            return std::make_unique<AlgebraicGroup<u8, PlainField<u8>>>(plan, most_words, tables);
    }
    return std::make_unique<AlgebraicGroup<Symbol, PlainField<u16>>>(plan, most_words, tables);
}

template std::unique_ptr<Group<u8>> algebraic_group(const GroupPlan &, u32);
template std::unique_ptr<Group<u16>> algebraic_group(const GroupPlan &, u32);

} // namespace tannery
