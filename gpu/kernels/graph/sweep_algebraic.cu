// One decoding step (half-iteration) at the vertices whose constituent is a generalized
// Reed-Solomon code or a binary subcode of one. A team of TN_TEAM lanes finds a word's errata
// positions by Berlekamp-Massey and a Chien search (locator.cuh). Then a lane takes each erratum,
// computes its value by Forney's formula, and corrects it (sweep.cuh).
//
// The locators are in the field given by TN_CODE_BITS and TN_CODE_POLYNOMIAL.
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

// Each lane holds 32 checks, which can fill 32 erasures or correct 16 errors.
constexpr u32 most_errors = (TN_ERASURES ? 32 : 16) * TN_TEAM, teams_per_warp = 32 / TN_TEAM;

// A team's results for its word. `weighted` holds the error values times their column multipliers.
// The size is an odd number of 32-bit words, so that teams use different banks of shared memory.
struct Errata {
    Element locator[most_errors + 4 / sizeof(Element)];
    Element evaluator[most_errors], positions[most_errors], weighted[most_errors];
    u32 roots, padding;
};

struct Decoder {
    const Parameters &p;
    const Vertex &vertex;
    const SyndromeUpdater &other;
    Field f;
    RootSearch search;
    const u16 *locators, *inverse_locators, *inverse_multipliers;
    Errata *warp_errata;

    TN_FN Errata &errata_of(u32 lane) const { return warp_errata[lane / TN_TEAM]; }

    TN_FN void decode(bool is_active, u64 word) const {
        const Team team = Steps::team();
        Errata &errata = errata_of(lane());
        const bool has_slice = is_active && 32 * team.rank() < p.checks;
        u32 *const stored = vertex.syndrome(word) + team.rank() * Cells::stored;
        const Cells syndrome = has_slice ? Cells::load(stored) : Cells{};

        u32 erasures = 0;
        if constexpr (TN_ERASURES) {
            if (is_active && !team.rank())
                erasures = vertex.list_erased(word, errata.positions, p.checks);
            erasures = team.from_rank(0, erasures);
            __syncwarp();
        }
        Cells locator = syndrome;
        const u32 length = Steps::berlekamp_massey(
            f, locator, p.checks, erasures, [&](u32 k) { return locators[errata.positions[k]]; });
        // `length` is errors + erasures, so this tests 2 errors + erasures <= checks.
        bool is_found = is_active && 2 * length <= p.checks + erasures && erasures <= p.checks;
        const u32 degree = most_of_warp(is_found ? length : 0);
        if (!degree) return;
        Steps::write_cells(locator, degree, errata.locator + 1);
        is_found = list_positions(is_found, length, degree);
        if (!any_lane(is_found)) return;

        Steps::write_cells(Steps::evaluator(syndrome, errata.locator, degree), degree,
                           errata.evaluator);
        __syncwarp();
        const u32 errors = is_found && !team.rank() ? length : 0;
        for_each_item(errors, [&](bool is_error, u32 owner, u32 i) {
            if (!is_error) return;
            Errata &word_errata = errata_of(owner);
            const Element point = Element(inverse_locators[word_errata.positions[i]]);
            word_errata.weighted[i] =
                weighted_error(f, word_errata.locator, word_errata.evaluator, degree, point);
        });
        __syncwarp();
        if (TN_BITS == 1 || p.zero_position >= 0) {
            is_found = team.from_rank(0, errors && complete_values(errors, syndrome.cell(0)));
            __syncwarp();
        }

        if (is_found && has_slice) Cells{}.store(stored);
        if (is_found && !team.rank()) vertex.note_success(word);
        for_each_item(is_found ? errors : 0, [&](bool is_error, u32 owner, u32 i) {
            const u32 position = is_error ? errata_of(owner).positions[i] : 0;
            const u32 value = is_error ? value_of(errata_of(owner), i) : 0;
            vertex.correct(other, is_error, from_lane(owner, word), position, value);
        });
    }

    // Lists the errata positions. Returns whether there are as many as the locator's `length`.
    TN_FN bool list_positions(bool is_wanted, u32 length, u32 degree) const {
        Errata &errata = errata_of(lane());
        const bool is_leader = !Steps::team().rank();
        u32 roots = 0;
        if (TN_TEAM > 1 && is_leader) errata.roots = 0;
        __syncwarp();
        Steps::find_roots<TN_ORBIT>(search, errata.locator, degree, is_wanted, [&](u32 position) {
            errata.positions[TN_TEAM > 1 ? atomicAdd(&errata.roots, 1) : roots++] =
                Element(position);
        });
        __syncwarp();
        if (TN_TEAM > 1) roots = errata.roots;
        // An error at the position whose locator is 0 shows as a locator one degree short.
        const bool has_zero =
            is_wanted && p.zero_position >= 0 && roots + 1 == length && !errata.locator[length];
        if (has_zero && is_leader) errata.positions[roots] = Element(p.zero_position);
        return is_wanted && (roots == length || has_zero);
    }

    TN_FN u32 value_of(const Errata &word_errata, u32 i) const {
        return f.multiply(word_errata.weighted[i], inverse_multipliers[word_errata.positions[i]]);
    }

    // Forney's formula does not give the value at the locator 0. That position comes last, and
    // since S_0 is the sum of all weighted values, its value is what the others leave of S_0.
    // Returns whether all values lie in the code's alphabet, which can fail for a binary subcode.
    TN_FN bool complete_values(u32 errors, u32 first_check) const {
        Errata &errata = errata_of(lane());
        u32 all_values = 0;
        TN_ROLLED for (u32 i = 0; i < errors; ++i) {
            if (errata.positions[i] == p.zero_position) errata.weighted[i] = Element(first_check);
            first_check ^= errata.weighted[i];
            all_values |= value_of(errata, i);
        }
        return all_values >> TN_BITS == 0;
    }
};

TN_KERNEL(sweep_threads) sweep_algebraic(const Parameters p) {
    Vertex vertex(p.sweep, block_index(p));
    const u32 count = vertex.list_work();
    if (!count) return;

    __shared__ Errata errata[sweep_threads / TN_TEAM];
    SharedMemory shared;
    vertex.load_links(shared);
    const SyndromeUpdater other(p.sweep.state, p.sweep.other, shared);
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
                             errata + warp() * teams_per_warp};
    __syncthreads();

    TN_ROLLED for (u32 first = warp() * teams_per_warp; first < count;
                   first += sweep_threads / TN_TEAM) {
        const u32 item = first + lane() / TN_TEAM;
        decoder.decode(item < count, vertex.word(smaller(item, count - 1)));
        __syncwarp();
    }
}
