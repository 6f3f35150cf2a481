// Reed-Solomon and BCH vertices, a vector of them at a time.
#pragma once

#include "algebraic_lanes.h"
#include "group.h"

namespace tannery {

// A syndrome is padded to a whole number of these.
constexpr int syndrome_unit_bytes = 32;

template <class Symbol, class F> class AlgebraicGroup final : public Group<Symbol> {
    using Base = Group<Symbol>;
    using Base::erasure_counts, Base::nodes, Base::tile, Base::wiring;
    using Element = typename F::Element;
    using Value = typename F::Value;
    using Narrow = PlainField<Element, std::min(vector_bytes, syndrome_unit_bytes)>;
    using Piece = typename Narrow::Value;
    static constexpr int width = F::width;

  public:
    // `columns` is [position][padded check]: the syndrome of a 1 at each position.
    AlgebraicGroup(const Wiring &wiring, u32 most_words, const AlgebraicCode &code,
                   const FieldTables &tables, const void *columns)
        : Base(wiring, most_words), code(code), f(tables), narrow(tables),
          columns(static_cast<const Element *>(columns)),
          pieces(round_up(code.checks * sizeof(Element), syndrome_unit_bytes) / sizeof(Piece)),
          stride(pieces * Narrow::width), decoder(code, f),
          stored((size_t(most_words) * wiring.vertices + 1) * pieces), syndromes(stride) {}

    void read_symbols(const Symbol *cosets) override {
        std::vector<Value> &symbols = symbol_lanes;
        symbols.resize(code.length);
        gathered.resize(size_t(width) * code.length);
        const F f = this->f;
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
                return f.enter(lanes[i]);
            };
            add_syndromes(f, AlgebraicCode(code), symbol_at, syndromes.data());
            for (int j = 0; j < code.checks; ++j) syndromes[j] = f.leave(syndromes[j]);
            const LaneRows<Element> out(syndrome_of(first), stride, count, syndrome_of(nodes));
            from_lanes(syndromes.data(), stride, out.rows);
        }
        for (u32 node = 0; cosets && node < nodes; ++node) {
            for (int j = 0; j < code.checks; ++j) syndrome_of(node)[j] ^= Element(*cosets++);
        }
    }

    void absorb(const List<Change> &changes) override {
        wiring.visit([&](auto wires) {
            if (pieces == 1) {
                absorb_with(wires, changes, 1);
            } else {
                absorb_with(wires, changes, pieces);
            }
        });
    }

    void decode(Edits &edits) override {
        u32 waiting[width], count = 0;
        this->take_stale([&](u32 node) {
            const u32 erasures = tile.erased ? erasure_counts[node] : 0;
            waiting[count] = node;
            count += erasures <= u32(code.checks) && (erasures || !is_zero(node, 1));
            if (count == width) decode_lanes(waiting, std::exchange(count, 0), edits);
        });
        if (count) decode_lanes(waiting, count, edits);
    }

    bool is_satisfied(u32 word) const override {
        return is_zero(word * wiring.vertices, wiring.vertices);
    }

  private:
    void clear_syndromes() override { std::fill_n(stored.begin(), nodes * pieces, Piece{}); }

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

    template <class Wires>
    TN_FN void absorb_with(Wires wires, const List<Change> &changes, size_t count) {
        // Copies, since a store of bytes could alias any member.
        const Narrow field = narrow;
        const Element *const all_columns = columns;
        Piece *const all_stored = stored.data();
        u8 *const stale = this->stale.data();
        const u32 vertices = wiring.vertices;
        const bool binary = code.binary;
        for (const Change change : changes) {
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

    __attribute__((noinline)) void decode_lanes(const u32 *waiting, u32 count, Edits &edits) {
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
        wiring.visit([&](auto wires) {
            decoder.for_each_lane(decoded,
                                  [&](u32 lane) { emit(wires, waiting[lane], lane, edits); });
        });
    }

    template <class Wires> TN_FN void emit(Wires wires, u32 node, u32 lane, Edits &edits) {
        const Element *const positions = decoder.positions_of(lane), *const values =
                                                                         decoder.values_of(lane);
        const u32 count = decoder.count(lane);
        const u32 word = this->vertices.quotient(node), vertex = node - word * wiring.vertices;
        if (edits.may_apply) {
            Symbol *const symbols = tile.symbols + word * tile.length;
#pragma GCC unroll 8
            for (size_t slot = 0; slot < count; ++slot) {
                symbols[wires.edge(vertex, positions[slot])] ^= Symbol(values[slot]);
            }
            edits.changes.push({0, u16(word), 0});
        } else {
            Change *const out = edits.changes.room_for(count), *const end = out + count;
#pragma GCC unroll 8
            for (size_t slot = 0; slot < count; ++slot) {
                write_change(out + slot, wires.edge(vertex, positions[slot]), word, values[slot]);
            }
            const auto is_idle = [](const Change &change) { return !change.value; };
            edits.changes.end_at(tile.erased ? std::remove_if(out, end, is_idle) : end);
        }
        if (tile.erased) {
            this->for_each_erased(node, [&](u32 position) {
                edits.fills.push({wires.edge(vertex, position), u16(word), 0});
            });
            erasure_counts[node] = 0;
        }
        for (size_t i = 0; i < pieces; ++i) stored[node * pieces + i] = Piece{};
    }

    const AlgebraicCode code;
    const F f;
    const Narrow narrow;
    const Element *const columns;
    const size_t pieces, stride;
    LaneDecoder<F> decoder;
    std::vector<Piece> stored; // [node][piece], and one spare node
    std::vector<Value> syndromes, symbol_lanes;
    std::vector<Element> gathered;
};

} // namespace tannery
