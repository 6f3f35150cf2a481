// One step at the vertices of an algebraic code: a team of lanes finds each word's errors, and then
// a lane takes each error. The locators are in the field of TN_CODE_BITS and TN_CODE_POLYNOMIAL.
#include "locator.cuh"
#include "sweep.cuh"

#include "../../algorithms/algebraic.h"

using namespace tannery;
using Steps = Locators<TN_CODE_BITS, TN_CODE_POLYNOMIAL, TN_TEAM>;
using Field = Steps::Field;
using Element = Steps::Element;
using Cells = Steps::Cells;

struct Parameters {
    u64 first_block;
    Sweep sweep;
    FieldTables field;
    u32 checks, chunks, cube_root;
    i32 zero_position;
    Table powers, is_used, orbits;
    Table by_position; // rows of locators, their inverses, and the multipliers' inverses
};

constexpr u32 most_errors = (TN_ERASURES ? 32 : 16) * TN_TEAM, teams_a_warp = 32 / TN_TEAM;

// What a team finds out about its word. An odd number of 32-bit words keeps teams in other banks.
struct Findings {
    Element locator[most_errors + 4 / sizeof(Element)];
    Element evaluator[most_errors], positions[most_errors], weighted[most_errors];
    u32 roots, padding;
};

struct Decoder {
    const Parameters &p;
    const Vertex &vertex;
    const Receiver &other;
    Field f;
    RootSearch search;
    const u16 *locators, *inverse_locators, *inverse_multipliers;
    Findings *of_warp;

    TN_FN Findings &findings(u32 lane) const { return of_warp[lane / TN_TEAM]; }

    TN_FN void decode(bool is_there, u64 word) const {
        const Team team = Steps::team();
        Findings &own = findings(lane());
        const bool has_slice = is_there && 32 * team.rank() < p.checks;
        u32 *const stored = vertex.syndrome(word) + team.rank() * Cells::stored;
        const Cells syndrome = has_slice ? Cells::load(stored) : Cells{};

        u32 erasures = 0;
        if constexpr (TN_ERASURES) {
            if (is_there && !team.rank())
                erasures = vertex.list_erased(word, own.positions, p.checks);
            erasures = team.from_rank(0, erasures);
            __syncwarp();
        }
        Cells locator = syndrome;
        const u32 length = Steps::berlekamp_massey(
            f, locator, p.checks, erasures, [&](u32 k) { return locators[own.positions[k]]; });
        bool is_found = is_there && 2 * length <= p.checks + erasures && erasures <= p.checks;
        const u32 degree = most_of_warp(is_found ? length : 0);
        if (!degree) return;
        Steps::write_cells(locator, degree, own.locator + 1);
        is_found = list_positions(is_found, length, degree);
        if (!any_lane(is_found)) return;

        Steps::write_cells(Steps::evaluator(syndrome, own.locator, degree), degree, own.evaluator);
        __syncwarp();
        const u32 errors = is_found && !team.rank() ? length : 0;
        for_each_item(errors, [&](bool is_error, u32 owner, u32 i) {
            if (!is_error) return;
            Findings &of = findings(owner);
            const Element point = Element(inverse_locators[of.positions[i]]);
            of.weighted[i] = weighted_error(f, of.locator, of.evaluator, degree, point);
        });
        __syncwarp();
        if (TN_BITS == 1 || p.zero_position >= 0) {
            is_found = team.from_rank(0, errors && complete_values(errors, syndrome.cell(0)));
            __syncwarp();
        }

        if (is_found && has_slice) Cells{}.store(stored);
        if (is_found && !team.rank()) vertex.note_success(word);
        for_each_item(is_found ? errors : 0, [&](bool is_error, u32 owner, u32 i) {
            const u32 position = is_error ? findings(owner).positions[i] : 0;
            const u32 value = is_error ? value_of(findings(owner), i) : 0;
            vertex.correct(other, is_error, from_lane(owner, word), position, value);
        });
    }

    // Returns whether the locator's roots account for its length.
    TN_FN bool list_positions(bool is_wanted, u32 length, u32 degree) const {
        Findings &own = findings(lane());
        const bool leads = !Steps::team().rank();
        u32 roots = 0;
        if (TN_TEAM > 1 && leads) own.roots = 0;
        __syncwarp();
        Steps::find_roots<TN_ORBIT>(search, own.locator, degree, is_wanted, [&](u32 position) {
            own.positions[TN_TEAM > 1 ? atomicAdd(&own.roots, 1) : roots++] = Element(position);
        });
        __syncwarp();
        if (TN_TEAM > 1) roots = own.roots;
        // An error at the position whose locator is 0 shows as a locator one degree short.
        const bool has_zero =
            is_wanted && p.zero_position >= 0 && roots + 1 == length && !own.locator[length];
        if (has_zero && leads) own.positions[roots] = Element(p.zero_position);
        return is_wanted && (roots == length || has_zero);
    }

    TN_FN u32 value_of(const Findings &of, u32 i) const {
        return f.multiply(of.weighted[i], inverse_multipliers[of.positions[i]]);
    }

    // Finds the value at the locator 0, and returns whether all values are symbols of the code.
    TN_FN bool complete_values(u32 errors, u32 first_check) const {
        Findings &own = findings(lane());
        u32 all_values = 0;
        TN_ROLLED for (u32 i = 0; i < errors; ++i) {
            if (own.positions[i] == p.zero_position) own.weighted[i] = Element(first_check);
            first_check ^= own.weighted[i];
            all_values |= value_of(own, i);
        }
        return all_values >> TN_BITS == 0;
    }
};

TN_KERNEL(sweep_threads) sweep_algebraic(const Parameters p) {
    Vertex vertex(p.sweep, block_index(p));
    const u32 count = vertex.list_work();
    if (!count) return;

    __shared__ Findings findings[sweep_threads / TN_TEAM];
    SharedMemory shared;
    vertex.load_links(shared);
    const Receiver other(p.sweep.state, p.sweep.other, shared);
    const RootSearch search = {p.chunks, p.cube_root, shared.load<u32>(p.powers),
                               shared.load<u32>(p.is_used), shared.load<u16>(p.orbits)};
    const u16 *const by_position = shared.load<u16>(p.by_position);
    const u32 length = p.sweep.length;
    const Decoder decoder = {p,
                             vertex,
                             other,
                             Field::load(p.field),
                             search,
                             by_position,
                             by_position + length,
                             by_position + 2 * length,
                             findings + warp() * teams_a_warp};
    __syncthreads();

    TN_ROLLED for (u32 first = warp() * teams_a_warp; first < count;
                   first += sweep_threads / TN_TEAM) {
        const u32 own = first + lane() / TN_TEAM;
        decoder.decode(own < count, vertex.word(smaller(own, count - 1)));
        __syncwarp();
    }
}
