// From a vector of syndromes, one a lane, to each lane's list of errors.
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
    // An element of the map of roots has a bit for each of so many positions.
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

    // Takes syndromes in the polynomial basis. Returns those of the `live` lanes that have errors
    // within the radius, and forgets the erasures.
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

    // An erased symbol is listed even if its value is 0.
    u32 count(u32 lane) const { return counts[lane]; }
    const Element *positions_of(u32 lane) const { return position_rows.rows[lane]; }
    const Element *values_of(u32 lane) const {
        return are_ones ? ones.data() : value_rows.rows[lane];
    }

  private:
    // Long enough for any byte to be looked up.
    std::vector<Element> by_position(const u16 *first) const {
        std::vector<Element> table(larger(256, code.length));
        std::copy_n(first, code.length, table.begin());
        return table;
    }

    TN_APART int largest_lane(Value value) const {
        int most = 0;
        for (int bit = 1 << (31 - __builtin_clz(code.checks)); bit; bit /= 2) {
            most += F::any(F::at_most(F::splat(most + bit), value)) ? bit : 0;
        }
        return most;
    }

    // The reversed locator has the locators for its roots, 0 among them.
    TN_APART Value solve_by_formula(Value length, Value live) {
        const Element *const coefficients = reinterpret_cast<const Element *>(&locator[1]);
        Element is_solved[width] = {};
        store(counts, length);
        // Lanes of one degree take the same branches.
        for (int degree = 1; degree <= SmallRoots::most_degree; ++degree) {
            for_each_lane(live & F::equal(length, F::splat(degree)), [&](u32 lane) {
                u32 own[SmallRoots::most_degree] = {}, roots[SmallRoots::most_degree] = {};
                for (int i = 0; i < degree; ++i) own[i] = coefficients[i * width + lane];
                i32 missing = small_roots->solve(degree, own, roots) ? 0 : -1;
                for (int i = 0; i < degree; ++i) {
                    missing |= position_of[roots[i]];
                    position_rows.rows[lane][i] = Element(position_of[roots[i]]);
                }
                is_solved[lane] = Element(~missing >> 31);
            });
        }
        return load<Value>(is_solved);
    }

    // Returns the numbers of roots.
    TN_APART Value search(int degree) {
        std::fill(root_map.begin(), root_map.end(), Value{});
        Value single_bits[mapped];
        TN_ROLLED for (u32 bit = 0; bit < mapped; ++bit) single_bits[bit] = F::splat(1 << bit);
        return root_search(locator.data(), degree,
                           [&, map = root_map.data()](u32 position, Value is_root) {
                               map[position / mapped] |= is_root & single_bits[position % mapped];
                           });
    }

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

    void add_zero_position(u32 lane, Element value) {
        position_rows.rows[lane][counts[lane]] = Element(code.zero_position);
        value_rows.rows[lane][counts[lane]++] = value;
    }

    // Returns the mask of the lanes whose errors are symbols of the code.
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
