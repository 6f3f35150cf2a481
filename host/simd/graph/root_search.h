// The search for roots in fields whose products by a constant are slow. The multiples of a
// coefficient are tabulated for each digit of the constant, so a product is a few look-ups.
#pragma once

#include <algorithm>

#include "fields/fields.h"
#include "orbits.h"

namespace tannery {

template <class F> class TableSearch {
    using Value = typename F::Value;
    // See AlgebraicCode.power_digits in backends/tables.py.
    static constexpr int most_digit_bits = 5, digit_factor = 8;
    // So many tables are read in one pass over the orbits.
    static constexpr int together = 6;

  public:
    TableSearch(const AlgebraicCode &code, const F &f, const u8 *power_digits)
        : code(code), f(f), power_digits(power_digits), size(code.cube_root ? 3 : 1),
          digits((f.bits + most_digit_bits - 1) / most_digit_bits),
          digit_bits((f.bits + digits - 1) / digits), sums(size * code.orbit_count),
          tables(together << most_digit_bits) {}

    // As search_orbits.
    template <class Found> TN_FN Value operator()(const Value *locator, int degree, Found found) {
        add_terms(locator, degree);
        const auto cube_root = f.constant(code.cube_root);
        const size_t count = code.orbit_count;
        const u32 length = code.length;
        Value roots = {};
        const auto test = [&](u32 position, Value value) {
            if (position >= length) return;
            roots -= F::equal(value, Value{});
            found(position, F::equal(value, Value{}));
        };
        for (size_t i = 0; i < count; ++i) {
            const Orbit &orbit = code.orbits[i];
            if (!orbit.locator) continue;
            if (size == 1) {
                test(orbit.positions[0], sums[i]);
                continue;
            }
            // The points are the inverses of the locators, so they turn the other way.
            Value values[] = {sums[i], sums[2 * count + i], sums[count + i]};
            fourier(f, cube_root, values);
            for (int member = 0; member < 3; ++member)
                test(orbit.positions[member], values[member]);
        }
        return roots;
    }

  private:
    // Sums the terms by their exponent modulo the size of an orbit.
    TN_APART void add_terms(const Value *locator, int degree) {
        const size_t count = code.orbit_count;
        for (int residue = 0; residue < size; ++residue) {
            Value *const own = &sums[residue * count];
            std::fill_n(own, count, F::splat(!residue));
            const u8 *planes[together];
            int filled = 0;
            for (int j = residue ? residue : size; j <= degree; j += size) {
                Value multiple = locator[j];
                for (int digit = 0; digit < digits; ++digit) {
                    multiple = tabulate(multiple, &tables[filled << most_digit_bits]);
                    planes[filled++] = power_digits + (size_t(j - 1) * digits + digit) * count;
                    if (filled == together) add_tables<together>(planes, 0, own), filled = 0;
                }
            }
            for (int first = 0; first < filled; first += 2) {
                first + 1 < filled ? add_tables<2>(planes, first, own)
                                   : add_tables<1>(planes, first, own);
            }
        }
    }

    // Returns the multiple that the next digit starts with.
    TN_FN Value tabulate(Value multiple, Value *table) const {
        TN_ROLLED for (int step = 1; step < 1 << digit_bits;
                       step *= 2, multiple = f.times_x(multiple)) {
            TN_ROLLED for (int i = 0; i < step; ++i) table[step + i] = table[i] ^ multiple;
        }
        return multiple;
    }

    template <int count>
    TN_FN void add_tables(const u8 *const *all_planes, int first, Value *__restrict own) const {
        const u8 *planes[count];
        std::copy_n(all_planes + first, count, planes);
        const u8 *const start = reinterpret_cast<const u8 *>(&tables[first << most_digit_bits]);
#pragma GCC unroll 2
        for (size_t i = 0, end = code.orbit_count; i < end; ++i) {
            Value sum = own[i];
            TN_UNROLL for (int t = 0; t < count; ++t) {
                const size_t offset = size_t(planes[t][i]) * (sizeof(Value) / digit_factor);
                sum ^= load<Value>(start + (sizeof(Value) * t << most_digit_bits) + offset);
            }
            own[i] = sum;
        }
    }

    const AlgebraicCode code;
    const F f;
    const u8 *const power_digits;
    const int size, digits, digit_bits;
    std::vector<Value> sums, tables;
};

// The search of algorithms/orbits.h, for the other fields.
template <class F> struct HornerSearch {
    const AlgebraicCode code;
    const F f;

    HornerSearch(const AlgebraicCode &code, const F &f, const u8 *) : code(code), f(f) {}

    template <class Found>
    TN_FN typename F::Value operator()(const typename F::Value *locator, int degree,
                                       Found found) const {
        // Copies, since a store of bytes could alias any member.
        const F field = f;
        const AlgebraicCode own = code;
        return own.cube_root ? search_orbits<3>(field, own, locator, degree, found)
                             : search_orbits<1>(field, own, locator, degree, found);
    }
};

template <class F>
using RootSearch = std::conditional_t<F::searches_by_table, TableSearch<F>, HornerSearch<F>>;

} // namespace tannery
