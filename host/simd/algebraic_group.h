// Reed-Solomon and BCH vertices, a vector of them at a time.
#pragma once

#include "algebraic.h"
#include "fields.h"
#include "group.h"
#include "transpose.h"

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
          stride(pieces * Narrow::width), map_stride(round_up((code.length + 7) / 8, 16)),
          stored((size_t(most_words) * wiring.vertices + 1) * pieces), syndromes(stride),
          locator(code.checks + 1), scratch(code.checks + 1), points(code.checks),
          values(code.checks), root_map(map_stride), lane_maps(width * map_stride),
          positions(width * (code.checks + 1)) {}

    void read_symbols(const Symbol *cosets) override {
        std::vector<Value> &symbols = symbol_lanes;
        symbols.resize(round_up(code.length, 8));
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
            add_syndromes(f, code, [&](int i) { return f.enter(symbols[i]); }, syndromes.data());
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

    // Starts the locator from the erasures. Returns the most erasures in a lane.
    int load_erasures(const F &f, const u32 *waiting, u32 count, Value &erasures) {
        int most = 0;
        if (tile.erased) {
            std::fill(points.begin(), points.end(), Value{});
            for (u32 lane = 0; lane < count; ++lane) {
                int slot = 0;
                this->for_each_erased(waiting[lane], [&](u32 position) {
                    points[slot++][lane] = Element(code.locators[position]);
                });
                erasures[lane] = Element(slot);
                most = larger(most, slot);
            }
            for (int slot = 0; slot < most; ++slot) points[slot] = f.enter(points[slot]);
        }
        erasure_locator(f, points.data(), most, (code.checks + most) / 2, locator.data());
        return most;
    }

    static int largest_lane(Value value) {
        Element most = 0;
        for (int lane = 0; lane < width; ++lane) most = larger<Element>(most, value[lane]);
        return most;
    }

    template <class Visit> static TN_FN void for_each_lane(Value mask, Visit visit) {
        constexpr u64 low_bytes = sizeof(Element) == 1 ? ~0ull : 0x5555555555555555ull;
        for (u64 bits = nonzero_bytes(mask) & low_bytes; bits; bits &= bits - 1) {
            visit(__builtin_ctzll(bits) / sizeof(Element));
        }
    }

    __attribute__((noinline)) void decode_lanes(const u32 *waiting, u32 count, Edits &edits) {
        const F f = this->f;
        const Element *rows[width];
        Value live = {}, erasures = {};
        for (u32 lane = 0; lane < width; ++lane) {
            rows[lane] = syndrome_of(waiting[lane < count ? lane : 0]);
            live[lane] = lane < count ? Element(~0u) : 0;
        }
        to_lanes(rows, stride, syndromes.data());
        for (int j = 0; j < code.checks; ++j) syndromes[j] = f.enter(syndromes[j]);

        const int most_erasures = load_erasures(f, waiting, count, erasures);
        const Value length =
            berlekamp_massey(f, syndromes.data(), code.checks, erasures, most_erasures,
                             (code.checks + most_erasures) / 2, locator.data(), scratch.data());
        live &= within_radius<F>(length, erasures, code.checks);
        if (!F::any(live)) return;
        Value *const map = root_map.data();
        live &= find_roots(f, code, locator.data(), largest_lane(length & live), length,
                           [map](int first, Value bits) { map[first / 8] = bits; });
        if (!F::any(live)) return;

        const int degree = largest_lane(length & live);
        list_roots(live, degree);
        Value at_zero = find_values(f, degree, live);
        wiring.visit([&](auto wires) {
            for_each_lane(
                live, [&](u32 lane) { emit(wires, waiting[lane], lane, at_zero[lane], edits); });
        });
    }

    // Turns the root map into each live lane's positions, points and inverse multipliers.
    void list_roots(Value live, int degree) {
        const LaneRows<Element> maps(lane_maps.data(), map_stride, width, nullptr);
        from_lanes(root_map.data(), map_stride, maps.rows);
        std::fill_n(points.begin(), degree, Value{});
        const u16 *const inverse_locators = code.inverse_locators;
        const u16 *const inverse_multipliers = code.inverse_multipliers;
        const u32 elements = (code.length + 7) / 8;
        for_each_lane(live, [&](u32 lane) {
            u16 *const first = &positions[lane * (code.checks + 1)];
            const u16 *const last = set_bits(maps.rows[lane], elements, first);
            root_counts[lane] = u32(last - first);
            Element *point = reinterpret_cast<Element *>(points.data()) + lane;
            Element *value = reinterpret_cast<Element *>(values.data()) + lane;
            for (const u16 *root = first; root != last; ++root, point += width, value += width) {
                const u32 position = *root;
                *point = Element(inverse_locators[position]);
                *value = Element(inverse_multipliers[position]);
            }
        });
    }

    // Lists the set bits of a map that holds 8 positions an element.
    static TN_FN u16 *set_bits(const Element *map, u32 elements, u16 *out) {
        constexpr u32 element_bits = 8 * sizeof(Element);
        for (u32 first = 0; first < elements; first += 8 / sizeof(Element)) {
            for (u64 bits = load<u64>(map + first); bits; bits &= bits - 1) {
                const u32 bit = __builtin_ctzll(bits);
                *out++ = u16(8 * (first + bit / element_bits) + bit % element_bits);
            }
        }
        return out;
    }

    // Leaves the error values in `values`, and returns those of the position with locator 0.
    Value find_values(const F &f, int degree, Value &live) {
        error_evaluator(f, syndromes.data(), locator.data(), degree, scratch.data());
        Value at_zero = syndromes[0], all_values = {};
        for (int slot = 0; slot < degree; ++slot) {
            const Value weighted =
                weighted_error(f, locator.data(), scratch.data(), degree, f.enter(points[slot]));
            at_zero ^= weighted;
            all_values |= values[slot] = f.leave(f.multiply(weighted, f.enter(values[slot])));
        }
        const u32 weight =
            code.zero_position < 0 ? 0 : code.inverse_multipliers[code.zero_position];
        at_zero = f.leave(f.scale(at_zero, f.constant(weight)));
        if (code.binary) live &= F::at_most(all_values | at_zero, F::splat(1));
        return at_zero;
    }

    template <class Wires>
    TN_FN void emit(Wires wires, u32 node, u32 lane, u32 at_zero, Edits &edits) {
        const u16 *const roots = &positions[lane * (code.checks + 1)];
        const u32 count = root_counts[lane];
        const u32 word = this->vertices.quotient(node), vertex = node - word * wiring.vertices;
        const Element *value = reinterpret_cast<const Element *>(values.data()) + lane;
        Change *out = edits.changes.room_for(count + 1);
        for (u32 slot = 0; slot < count; ++slot, value += width) {
            *out = {wires.edge(vertex, roots[slot]), u16(word), *value};
            out += *value != 0;
        }
        if (at_zero) *out++ = {wires.edge(vertex, code.zero_position), u16(word), u16(at_zero)};
        edits.changes.end_at(out);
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
    const size_t pieces, stride, map_stride;
    std::vector<Piece> stored; // [node][piece], and one spare node
    std::vector<Value> syndromes, locator, scratch, points, values, root_map, symbol_lanes;
    std::vector<Element> lane_maps, gathered;
    std::vector<u16> positions; // [lane][root]
    u32 root_counts[width] = {};
};

} // namespace tannery
