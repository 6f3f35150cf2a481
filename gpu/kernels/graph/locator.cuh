// Bit-sliced Berlekamp-Massey and Chien search, which take sweep_algebraic.cu from a syndrome to
// the positions of its errors, in registers. A team of lanes takes a word, and each lane holds 32
// coefficients of its polynomials as a Slice. Up to 32 checks, a team is one lane.
//
// The results are those of algorithms/algebraic.h, which also gives the notation. There a lane
// holds only one coefficient at a time.
#pragma once

#include "../fields.cuh"

namespace tannery {

// The positions, in chunks of 32 orbits. See Orbit in algorithms/orbits.h.
struct RootSearch {
    u32 chunks, cube_root;
    const u32 *powers;  // [exponent - 1][chunk]: the Slice of those powers of the inverse locators
    const u32 *is_used; // [chunk][member], a bit an orbit
    const u16 *positions; // [orbit][member]
};

template <int bits, u32 polynomial, u32 team_size> struct Locators {
    using Field = ThreadField<bits>;
    using Element = typename Field::Value;
    using Cells = Slice<bits, polynomial>;

    static TN_FN Team team() { return {team_size}; }

    // Divides the team's polynomial by x, dropping the constant term. `lowest` is this lane's first
    // cell.
    static TN_FN Cells shifted_down(const Cells &cells, u32 lowest) {
        u32 next = 0;
        if constexpr (team_size > 1) next = __shfl_down_sync(all_lanes, lowest, 1);
        if (team().rank() == team_size - 1) next = 0;
        return Cells::of([&](int b) {
            return team_size > 1 ? __funnelshift_r(cells.planes[b], next >> b, 1)
                                 : cells.planes[b] >> 1;
        });
    }

    // Multiplies the team's polynomial by x.
    static TN_FN Cells shifted_up(const Cells &cells) {
        return Cells::of([&](int b) {
            if constexpr (team_size == 1) return cells.planes[b] << 1;
            const u32 before = __shfl_up_sync(all_lanes, cells.planes[b], 1);
            return __funnelshift_l(team().rank() ? before : 0, cells.planes[b], 1);
        });
    }

    // Sets one of the team's cells to 0 or 1. An index past them sets none.
    static TN_FN void set_cell(Cells &cells, u32 index, bool is_one) {
        const u32 cell_mask = index / 32 == team().rank() ? 1u << index % 32 : 0;
        cells = Cells::of(
            [&](int b) { return (cells.planes[b] & ~cell_mask) | (!b && is_one ? cell_mask : 0); });
    }

    // Berlekamp-Massey in `checks` cells, which start as the syndrome and end as the locator
    // without its constant term. Before step k they hold coefficients k to checks - 1 of Lambda(x)
    // S(x), followed by coefficients 1 to k of Lambda(x). So the discrepancy is the first cell, and
    // needs no inner product. A step updates both polynomials with one product by a scalar:
    //
    //     cells = cells / x + (discrepancy / last discrepancy) * correction.
    //
    // The first `erasures` steps instead multiply by 1 - X x, with X = erased_locator(step).
    // Returns the number of errors plus erasures.
    template <class Erased>
    static TN_FN u32 berlekamp_massey(const Field &f, Cells &cells, u32 checks, u32 erasures,
                                      Erased erased_locator) {
        Cells correction = cells;
        u32 length = erasures, inverse_discrepancy = 1;
        bool is_renewed = true;
        TN_ROLLED for (u32 k = 0; k < checks; ++k) {
            // The boundary between the two polynomials moves down by one cell, which now takes the
            // constant term of the correction's locator.
            set_cell(correction, checks - 1 - k, is_renewed);
            const u32 lowest = cells.cell(0), discrepancy = team().from_rank(0, lowest);
            const bool erases = k < erasures;
            const bool grows = !erases && discrepancy && 2 * length <= k + erasures;
            const u32 factor =
                erases ? erased_locator(k) : f.multiply(discrepancy, inverse_discrepancy);
            const Cells shifted = shifted_down(cells, lowest);
            cells = typename Cells::Sum(shifted).add(correction, factor).reduced();
            correction = Cells::of([&](int b) {
                return erases ? cells.planes[b] : grows ? shifted.planes[b] : correction.planes[b];
            });
            if (grows)
                inverse_discrepancy = f.inverse(discrepancy), length = k + 1 + erasures - length;
            is_renewed = erases || grows;
        }
        return length;
    }

    // Writes the team's first `count` cells.
    static TN_FN void write_cells(const Cells &cells, u32 count, Element *out) {
        const u32 first = 32 * team().rank();
        TN_ROLLED for (u32 i = 0; i < 32 && first + i < count; ++i) out[first + i] =
            Element(cells.cell(i));
    }

    // The errata evaluator: the first `degree` coefficients of Lambda(x) S(x).
    static TN_FN Cells evaluator(Cells syndrome, const Element *locator, u32 degree) {
        typename Cells::Sum sum(syndrome);
        TN_ROLLED for (u32 j = 1; j < degree; ++j)
            sum.add(syndrome = shifted_up(syndrome), locator[j]);
        return sum.reduced();
    }

    // The Chien search, on 32 orbits at a time. Calls found(position) for this lane's share of the
    // roots. The terms are summed by their exponent modulo the size of an orbit, and a Fourier
    // transform of those sums gives the values at the orbit's members.
    template <int size, class Found>
    static TN_FN void find_roots(const RootSearch &search, const Element *locator, u32 degree,
                                 bool is_wanted, Found found) {
        const u32 row = search.chunks * Cells::stored;
        TN_ROLLED for (u32 chunk = team().rank(); chunk < search.chunks; chunk += team_size) {
            Cells values[size];
            TN_UNROLL for (u32 first = 1; first <= size; ++first) {
                typename Cells::Sum sum;
                const u32 *powers = search.powers + (first - 1) * row + chunk * Cells::stored;
                TN_ROLLED for (u32 j = first; j <= degree; j += size, powers += size * row) {
                    sum.add(Cells::load(powers), locator[j]);
                }
                values[first % size] = sum.reduced();
            }
            // Adds the locator's constant term, which is 1.
            values[0].planes[0] = ~values[0].planes[0];
            if constexpr (size == 3) {
                const Cells both = values[1] ^ values[2];
                const Cells common_term =
                    typename Cells::Sum(values[0]).add(both, search.cube_root).reduced();
                values[0] = values[0] ^ both;
                values[1] = values[1] ^ common_term;
                values[2] = values[2] ^ common_term;
            }
            TN_UNROLL for (u32 member = 0; member < size; ++member) {
                u32 roots =
                    is_wanted ? values[member].zero_cells() & search.is_used[chunk * size + member]
                              : 0;
                TN_ROLLED for (u32 top; roots; roots ^= 1u << top) {
                    top = 31 - __clz(roots);
                    found(search.positions[(32 * chunk + top) * size + member]);
                }
            }
        }
    }
};

} // namespace tannery
