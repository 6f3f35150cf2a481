// From a vector of syndromes, one a lane, to each lane's list of errors.
#pragma once

#include <algorithm>

#include "algebraic.h"
#include "fields.h"
#include "shuffles.h"
#include "transpose.h"

namespace tannery {

template <class F> class LaneDecoder {
    using Element = typename F::Element;
    using Value = typename F::Value;
    static constexpr int width = F::width;

  public:
    LaneDecoder(const AlgebraicCode &code, const F &field)
        : code(code), field(field), inverse_locator(code.inverse_locators, code.length),
          inverse_multiplier(code.inverse_multipliers, code.length),
          list_stride(round_up(code.checks + 1, 16) + width),
          map_stride(round_up((code.length + 7) / 8, 16)), locator(code.checks + 1),
          scratch(code.checks + 1), erased(code.checks), slots(list_stride), root_map(map_stride),
          lane_maps(width * map_stride), positions(width * list_stride), values(positions.size()) {}

    void add_erasure(u32 lane, u32 position) {
        const int slot = erasures[lane];
        erasures[lane] = Element(slot + 1);
        if (slot == most_erasures) erased[most_erasures++] = Value{};
        erased[slot][lane] = Element(code.locators[position]);
    }

    // Takes syndromes in the polynomial basis. Returns those of the `live` lanes that have errors
    // within the radius, and forgets the erasures.
    __attribute__((noinline)) Value decode(Value *syndromes, Value live) {
        const F f = field;
        const Value erased_counts = std::exchange(erasures, Value{});
        const int most = std::exchange(most_erasures, 0), bound = (code.checks + most) / 2;
        for (int j = 0; j < code.checks; ++j) syndromes[j] = f.enter(syndromes[j]);
        for (int slot = 0; slot < most; ++slot) erased[slot] = f.enter(erased[slot]);
        erasure_locator(f, erased.data(), most, bound, locator.data());
        const Value length = berlekamp_massey(f, syndromes, code.checks, erased_counts, most, bound,
                                              locator.data(), scratch.data());
        live &= within_radius<F>(length, erased_counts, code.checks);
        if (F::any(live)) live &= search(largest_lane(length & live), length);
        if (!F::any(live)) return live;
        list_roots(live);
        return live & find_values(syndromes, largest_lane(length & live));
    }

    // An erased symbol is listed even if its value is 0.
    u32 count(u32 lane) const { return counts[lane]; }
    const Element *positions_of(u32 lane) const { return &positions[lane * list_stride]; }
    const Element *values_of(u32 lane) const { return &values[lane * list_stride]; }

    template <class Visit> static TN_FN void for_each_lane(Value mask, Visit visit) {
        constexpr u64 low_bytes = sizeof(Element) == 1 ? ~0ull : 0x5555555555555555ull;
        for (u64 bits = nonzero_bytes(mask) & low_bytes; bits; bits &= bits - 1) {
            visit(__builtin_ctzll(bits) / sizeof(Element));
        }
    }

  private:
    int largest_lane(Value value) const {
        int most = 0;
        for (int bit = 1 << (31 - __builtin_clz(code.checks)); bit; bit /= 2) {
            if (F::any(F::at_most(F::splat(most + bit), value))) most += bit;
        }
        return most;
    }

    __attribute__((noinline)) Value search(int degree, Value length) {
        const F f = field;
        const AlgebraicCode own = code;
        std::fill(root_map.begin(), root_map.end(), Value{});
        Value single_bits[8];
        for (int bit = 0; bit < 8; ++bit) single_bits[bit] = F::splat(1 << bit);
        return find_roots(f, own, locator.data(), degree, length,
                          [&, map = root_map.data()](u32 position, Value is_root) {
                              map[position / 8] |= is_root & single_bits[position % 8];
                          });
    }

    // The root map has 8 positions an element.
    __attribute__((noinline)) void list_roots(Value live) {
        const LaneRows<Element> maps(lane_maps.data(), map_stride, width, nullptr);
        from_lanes(root_map.data(), map_stride, maps.rows);
        const u32 elements = (code.length + 7) / 8;
        std::fill_n(counts, width, 0);
        Element *const lists = positions.data();
        const size_t stride = list_stride;
        for_each_lane(live, [&](u32 lane) {
            const Element *const map = maps.rows[lane];
            Element *const list = lists + lane * stride, *end = list;
            constexpr u32 step = sizeof(Element) == 1 ? 8 : 1;
            for (u32 i = 0; i < elements; i += step) {
                end = list_bits(step == 8 ? load<u64>(map + i) : map[i], 8 * i, end);
            }
            counts[lane] = Element(end - list);
        });
    }

    // Returns the mask of the lanes whose errors are symbols of the code.
    __attribute__((noinline)) Value find_values(const Value *syndromes, int degree) {
        const F f = field;
        const size_t columns = round_up(degree, 16 / sizeof(Element));
        const LaneRows<Element> position_rows(positions.data(), list_stride, width, nullptr);
        to_lanes<Element>(position_rows.rows, columns, slots.data());
        error_evaluator(f, syndromes, locator.data(), degree, scratch.data());
        const Value roots = load<Value>(counts);
        Value at_zero = syndromes[0], all_values = {};
        for (int slot = 0; slot < degree; ++slot) {
            const Value point =
                inverse_locator(slots[slot]) & F::at_most(F::splat(slot + 1), roots);
            const Value weighted =
                weighted_error(f, locator.data(), scratch.data(), degree, f.enter(point));
            at_zero ^= weighted;
            const Value unweighting = f.enter(inverse_multiplier(slots[slot]));
            all_values |= slots[slot] = f.leave(f.multiply(weighted, unweighting));
        }
        const LaneRows<Element> value_rows(values.data(), list_stride, width, nullptr);
        from_lanes(slots.data(), columns, value_rows.rows);
        if (code.zero_position >= 0) {
            at_zero =
                f.leave(f.scale(at_zero, f.constant(code.inverse_multipliers[code.zero_position])));
            all_values |= at_zero;
            for_each_lane(F::at_most(F::splat(1), at_zero), [&](u32 lane) {
                position_rows.rows[lane][counts[lane]] = Element(code.zero_position);
                value_rows.rows[lane][counts[lane]++] = at_zero[lane];
            });
        }
        return F::at_most(all_values, F::splat(code.binary ? 1 : ~0u));
    }

    const AlgebraicCode code;
    const F field;
    const LaneTable<Element> inverse_locator, inverse_multiplier;
    const size_t list_stride, map_stride;
    std::vector<Value> locator, scratch, erased, slots, root_map;
    std::vector<Element> lane_maps, positions, values;
    Value erasures = {};
    int most_erasures = 0;
    Element counts[width] = {};
};

} // namespace tannery
