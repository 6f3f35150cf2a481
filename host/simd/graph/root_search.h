// Chien search: evaluates the errata locator at the inverse locator of every position, for
// LaneDecoder (algebraic_lanes.h). There are two methods, and the field type selects one.
//
// TableSearch is for fields in which multiplication by a constant is slow. Multiplication is linear
// over GF(2), so if a power of the evaluation point is split into digits d_k of b bits,
//   Lambda_j point^j = sum_k Lambda_j d_k x^(b k).
// The multiples of Lambda_j are tabulated for each digit, and a product becomes a few look-ups.
#pragma once

#include <algorithm>

#include "fields/fields.h"
#include "orbits.h"

namespace tannery {

template <class F> class TableSearch {
    using Value = typename F::Value;
    // These must match AlgebraicCode.power_digits in backends/tables.py, which stores digits of at
    // most 5 bits, each multiplied by 8.
    static constexpr int most_digit_bits = 5, digit_factor = 8;
    // The number of tables that are read in one pass over the orbits.
    static constexpr int together = 6;

  public:
    TableSearch(const AlgebraicCode &code, const F &f, const u8 *power_digits)
        : code(code), f(f), power_digits(power_digits), size(code.cube_root ? 3 : 1),
          digits((f.bits + most_digit_bits - 1) / most_digit_bits),
          digit_bits((f.bits + digits - 1) / digits), sums(size * code.orbit_count),
          tables(together << most_digit_bits) {}

    // Calls found(position, is_root) for the positions, and returns each lane's number of roots,
    // like search_orbits in algorithms/orbits.h. If the code has a cube root of unity w, an orbit
    // is the three points p, w p and w^2 p, and
    //   Lambda(w^k p) = A_0 + w^k A_1 + w^(2 k) A_2,  A_r = sum over j = r mod 3 of Lambda_j p^j,
    // which is a Fourier transform of length 3. Otherwise an orbit is a single point.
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
            // The points are the inverses of the locators, so they step by 1 / w where the locators
            // step by w. Swapping A_1 and A_2 accounts for that.
            Value values[] = {sums[i], sums[2 * count + i], sums[count + i]};
            fourier(f, cube_root, values);
            for (int member = 0; member < 3; ++member)
                test(orbit.positions[member], values[member]);
        }
        return roots;
    }

  private:
    // Computes the sums A_r for every orbit. A_0 starts at Lambda_0 = 1.
    TN_APART void add_terms(const Value *locator, int degree) {
        const size_t count = code.orbit_count;
        for (int residue = 0; residue < size; ++residue) {
            Value *const partial_sums = &sums[residue * count];
            std::fill_n(partial_sums, count, F::splat(!residue));
            const u8 *planes[together];
            int filled = 0;
            for (int j = residue ? residue : size; j <= degree; j += size) {
                Value multiple = locator[j];
                for (int digit = 0; digit < digits; ++digit) {
                    multiple = tabulate(multiple, &tables[filled << most_digit_bits]);
                    planes[filled++] = power_digits + (size_t(j - 1) * digits + digit) * count;
                    if (filled == together)
                        add_tables<together>(planes, 0, partial_sums), filled = 0;
                }
            }
            for (int first = 0; first < filled; first += 2) {
                first + 1 < filled ? add_tables<2>(planes, first, partial_sums)
                                   : add_tables<1>(planes, first, partial_sums);
            }
        }
    }

    // Sets table[d] = d * multiple for every digit d. Returns multiple * x^digit_bits, which is the
    // start of the next digit's table.
    TN_FN Value tabulate(Value multiple, Value *table) const {
        TN_ROLLED for (int step = 1; step < 1 << digit_bits;
                       step *= 2, multiple = f.times_x(multiple)) {
            TN_ROLLED for (int i = 0; i < step; ++i) table[step + i] = table[i] ^ multiple;
        }
        return multiple;
    }

    template <int count>
    TN_FN void add_tables(const u8 *const *all_planes, int first,
                          Value *__restrict partial_sums) const {
        const u8 *planes[count];
        std::copy_n(all_planes + first, count, planes);
        const u8 *const start = reinterpret_cast<const u8 *>(&tables[first << most_digit_bits]);
#pragma GCC unroll 2
        for (size_t i = 0, end = code.orbit_count; i < end; ++i) {
            Value sum = partial_sums[i];
            TN_UNROLL for (int t = 0; t < count; ++t) {
                const size_t offset = size_t(planes[t][i]) * (sizeof(Value) / digit_factor);
                sum ^= load<Value>(start + (sizeof(Value) * t << most_digit_bits) + offset);
            }
            partial_sums[i] = sum;
        }
    }

    const AlgebraicCode code;
    const F f;
    const u8 *const power_digits;
    const int size, digits, digit_bits;
    std::vector<Value> sums, tables;
};

// Chien search by Horner's rule (algorithms/orbits.h), for fields with fast constant products.
template <class F> struct HornerSearch {
    const AlgebraicCode code;
    const F f;

    HornerSearch(const AlgebraicCode &code, const F &f, const u8 *) : code(code), f(f) {}

    template <class Found>
    TN_FN typename F::Value operator()(const typename F::Value *locator, int degree,
                                       Found found) const {
        // Members are copied to locals, since a store of bytes could alias them and force reloads.
        const F field = f;
        const AlgebraicCode local_code = code;
        return local_code.cube_root ? search_orbits<3>(field, local_code, locator, degree, found)
                                    : search_orbits<1>(field, local_code, locator, degree, found);
    }
};

template <class F>
using RootSearch = std::conditional_t<F::searches_by_table, TableSearch<F>, HornerSearch<F>>;

} // namespace tannery
