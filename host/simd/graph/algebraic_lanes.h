// Errors-and-erasures decoding of Reed-Solomon and BCH codes, with one syndrome per SIMD lane.
//
// algebraic_group.cpp supplies the syndromes. The steps are the erasure locator, Berlekamp-Massey,
// a search for the roots of the errata locator (Chien search, or closed formulas for low degrees),
// and Forney's formula for the error values. The arithmetic shared with the GPU is in
// algorithms/algebraic.h.
#pragma once

#include "algebraic.h"
#include "fields/small_roots.h"
#include "primitives.h"
#include "root_search.h"
#include "transpose.h"

namespace tannery {

template <class F> class LaneDecoder {
    using Element = typename F::Element;
    using Value = typename F::Value;
    static constexpr int width = F::width;
    // The roots found are recorded in a bitmap, and one Element of it covers this many positions.
    static constexpr u32 mapped = 8 * sizeof(Element);

  public:
    TN_COLD LaneDecoder(const GroupPlan &plan, const FieldTables &tables)
        : code(plan.algebraic), field(tables), errors_are_ones(plan.errors_are_ones),
          position_of(plan.position_of),
          small_roots(errors_are_ones && sizeof(Element) > 1 ? &SmallRoots::of(tables) : nullptr),
          root_search(code, field, plan.power_digits),
          inverse_locators(by_position(code.inverse_locators)),
          inverse_multipliers(by_position(code.inverse_multipliers)),
          list_stride(round_up(code.checks + 1, 16) + width),
          map_stride(round_up((code.length + mapped - 1) / mapped, 16 / sizeof(Element))),
          locator(code.checks + 1), evaluator(code.checks + 1), erased(code.checks),
          slots(list_stride), root_map(map_stride), factors(3 * code.checks + 4),
          prepared(code.checks), lane_maps(width * map_stride), positions(width * list_stride),
          values(positions.size()), ones(list_stride, 1),
          map_rows(lane_maps.data(), map_stride, width, nullptr),
          position_rows(positions.data(), list_stride, width, nullptr),
          value_rows(values.data(), list_stride, width, nullptr) {}

    void add_erasure(u32 lane, u32 position) {
        const int slot = erasures[lane]++;
        if (slot == most_erasures) erased[most_erasures++] = Value{};
        reinterpret_cast<Element *>(&erased[slot])[lane] = Element(code.locators[position]);
    }

    // Decodes syndromes that are given in the polynomial basis, with the erasures added since the
    // last call. Returns the mask of the `live` lanes that were decoded, which requires
    //   2 errors + erasures <= code.checks.
    // The results are then available from count(), positions_of() and values_of().
    TN_APART Value decode(const Value *syndromes, Value live) {
        const F f = field;
        const Value erased_counts = load<Value>(erasures), first_check = f.enter(syndromes[0]);
        std::fill_n(erasures, width, 0);
        const int most = std::exchange(most_erasures, 0), bound = (code.checks + most) / 2;
        for (int j = 0; j < code.checks; ++j) f.prepare(prepared[j], f.enter(syndromes[j]));
        for (int slot = 0; slot < most; ++slot) erased[slot] = f.enter(erased[slot]);
        erasure_locator(f, erased.data(), most, bound, locator.data());
        const Value length = berlekamp_massey(f, prepared.data(), code.checks, erased_counts, most,
                                              bound, locator.data(), factors.data());
        live &= within_radius<F>(length, erased_counts, code.checks);
        if (!F::any(live)) return live;

        const int degree = largest_lane(length & live);
        are_ones = errors_are_ones && !most;
        if (are_ones && small_roots && degree <= SmallRoots::most_degree)
            return solve_by_formula(length, live);
        live &= accounts_for<F>(code, locator.data(), degree, length, search(degree));
        if (!F::any(live)) return live;
        list_roots(live);
        if (!are_ones) return live & find_values(first_check, length, live);
        for_each_lane(live & ~F::equal(length, load<Value>(counts)),
                      [&](u32 lane) { add_zero_position(lane, 1); });
        return live;
    }

    // The number of errata in a lane. An erased symbol is listed even if its error value is 0.
    u32 count(u32 lane) const { return counts[lane]; }
    const Element *positions_of(u32 lane) const { return position_rows.rows[lane]; }
    const Element *values_of(u32 lane) const {
        return are_ones ? ones.data() : value_rows.rows[lane];
    }

  private:
    // Copies a table that is indexed by position. It is padded to at least 256 entries, because the
    // vector look-up of bytes reads a table of that size.
    std::vector<Element> by_position(const u16 *first) const {
        std::vector<Element> table(larger(256, code.length));
        std::copy_n(first, code.length, table.begin());
        return table;
    }

    // Returns the maximum over the lanes, found one bit at a time from the most significant.
    TN_APART int largest_lane(Value value) const {
        int most = 0;
        for (int bit = 1 << (31 - __builtin_clz(code.checks)); bit; bit /= 2) {
            most += F::any(F::at_most(F::splat(most + bit), value)) ? bit : 0;
        }
        return most;
    }

    // Finds the error positions of a binary code without a search. For a locator of degree L,
    //   x^L Lambda(1/x) = x^L + Lambda_1 x^(L-1) + ... + Lambda_L
    // has the error locators themselves as roots, including the locator 0 if the code has one.
    TN_APART Value solve_by_formula(Value length, Value live) {
        const Element *const coefficients = reinterpret_cast<const Element *>(&locator[1]);
        Element is_solved[width] = {};
        store(counts, length);
        // Lanes are visited in order of degree, so that consecutive ones take the same branches.
        for (int degree = 1; degree <= SmallRoots::most_degree; ++degree) {
            for_each_lane(live & F::equal(length, F::splat(degree)), [&](u32 lane) {
                u32 lane_coefficients[SmallRoots::most_degree] = {},
                    roots[SmallRoots::most_degree] = {};
                for (int i = 0; i < degree; ++i)
                    lane_coefficients[i] = coefficients[i * width + lane];
                // position_of is negative for an element that is not a locator of the code, so the
                // sign bit of `missing` collects every kind of failure.
                i32 missing = small_roots->solve(degree, lane_coefficients, roots) ? 0 : -1;
                for (int i = 0; i < degree; ++i) {
                    missing |= position_of[roots[i]];
                    position_rows.rows[lane][i] = Element(position_of[roots[i]]);
                }
                is_solved[lane] = Element(~missing >> 31);
            });
        }
        return load<Value>(is_solved);
    }

    // Chien search: marks the roots of each lane's locator in root_map, and returns their number.
    TN_APART Value search(int degree) {
        std::fill(root_map.begin(), root_map.end(), Value{});
        Value single_bits[mapped];
        TN_ROLLED for (u32 bit = 0; bit < mapped; ++bit) single_bits[bit] = F::splat(1 << bit);
        return root_search(locator.data(), degree,
                           [&, map = root_map.data()](u32 position, Value is_root) {
                               map[position / mapped] |= is_root & single_bits[position % mapped];
                           });
    }

    // Converts the bitmap of roots into a list of positions for each live lane.
    TN_APART void list_roots(Value live) {
        from_lanes(root_map.data(), map_stride, map_rows.rows);
        const u32 length = code.length;
        std::fill_n(counts, width, 0);
        for_each_lane(live, [&](u32 lane) {
            const Element *const map = map_rows.rows[lane];
            Element *const list = position_rows.rows[lane], *end = list;
            TN_ROLLED for (u32 first = 0; first < length; first += 64) {
                end = list_bits(load<u64>(map + first / mapped), first, end);
            }
            counts[lane] = Element(end - list);
        });
    }

    // The position whose locator is 0 has no inverse locator, so the search cannot find it. It is
    // in error if the locator has one root fewer than the length that Berlekamp-Massey returned.
    void add_zero_position(u32 lane, Element value) {
        position_rows.rows[lane][counts[lane]] = Element(code.zero_position);
        value_rows.rows[lane][counts[lane]++] = value;
    }

    // Computes the error values by Forney's formula. That gives Y_i = v_i e_i, the error times its
    // column multiplier. Since S_0 = sum_i Y_i, the value at the locator 0 is what remains of the
    // first syndrome once the others are subtracted.
    //
    // Returns the mask of the lanes whose error values are in the code's alphabet: for a binary
    // code, any value other than 0 or 1 is a decoding failure.
    TN_APART Value find_values(Value first_check, Value length, Value live) {
        const F f = field;
        const int degree = largest_lane(length & live);
        const size_t columns = round_up(degree, 16 / sizeof(Element));
        to_lanes<Element>(position_rows.rows, columns, slots.data());
        error_evaluator(f, prepared.data(), degree, factors.data(), evaluator.data());
        const Value roots = load<Value>(counts);
        Value at_zero = first_check, all_values = {};
        for (int slot = 0; slot < degree; ++slot) {
            const Value is_root = F::at_most(F::splat(slot + 1), roots),
                        position = slots[slot] & is_root;
            const Value point = f.enter(look_up(inverse_locators.data(), position) & is_root);
            const Value weighted =
                weighted_error(f, locator.data(), evaluator.data(), degree, point);
            at_zero ^= weighted;
            const Value unweighting = f.enter(look_up(inverse_multipliers.data(), position));
            all_values |= slots[slot] = f.leave(multiply(f, weighted, unweighting));
        }
        from_lanes(slots.data(), columns, value_rows.rows);
        if (code.zero_position >= 0) {
            at_zero =
                f.leave(f.scale(at_zero, f.constant(code.inverse_multipliers[code.zero_position])));
            all_values |= at_zero;
            for_each_lane(live & ~F::equal(length, roots),
                          [&](u32 lane) { add_zero_position(lane, at_zero[lane]); });
        }
        return F::at_most(all_values, F::splat(code.binary ? 1 : ~0u));
    }

    const AlgebraicCode code;
    const F field;
    const bool errors_are_ones;
    const i32 *const position_of;
    const SmallRoots *const small_roots;
    RootSearch<F> root_search;
    const std::vector<Element> inverse_locators, inverse_multipliers;
    const size_t list_stride, map_stride;
    std::vector<Value> locator, evaluator, erased, slots, root_map;
    std::vector<typename F::Left> factors;
    std::vector<typename F::Right> prepared;
    std::vector<Element> lane_maps, positions, values, ones;
    const LaneRows<Element> map_rows, position_rows, value_rows;
    Element erasures[width] = {}, counts[width] = {};
    int most_erasures = 0;
    bool are_ones = false;
};

} // namespace tannery
