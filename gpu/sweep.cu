// One decoding step: a block takes one vertex and a slab of words, a thread one word.
//
// The back end defines TN_CHECKS, a bound on the checks of an algebraic constituent.
#include "algebraic.h"
#include "table.h"
#include "thread_lanes.cuh"

using namespace tannery;

namespace {

// What is known of a vertex in one word.
enum Status : u8 { changed, satisfied, failed };

constexpr int most_shared_edges = 4096;

// One word's view of the block's vertex.
struct Vertex {
    const u32 *edges;
    const i32 *neighbours; // by edge: the vertex on the other side, or -1
    Column<Symbol> symbols;
    Column<u8> erased; // first is null if there are no erasures
    Column<u8> statuses;
    u8 *status;
    i32 *last_step;
    i32 step; // 0 asks only whether the vertex is satisfied

    TN_FN Symbol symbol(int position) const { return symbols(edges[position]); }

    // Returns the number of erased positions, and lists the first `room` of them.
    TN_FN int list_erased(int length, u16 *positions, int room) const {
        int count = 0;
        TN_ROLLED for (int i = 0; erased.first && i < length; ++i) {
            if (erased(edges[i]) && count++ < room) positions[count - 1] = u16(i);
        }
        return count;
    }

    // Threads that meet on a status or a last step all write the same value.
    TN_FN void correct(int position, u32 value) const {
        const u32 edge = edges[position];
        const bool fills = erased.first && erased(edge);
        if (!value && !fills) return;
        symbols(edge) ^= Symbol(value);
        if (fills) erased(edge) = 0;
        if (neighbours[edge] >= 0) statuses(neighbours[edge]) = changed;
        *last_step = step;
    }
};

struct Place {
    i64 vertex, word;
};

// The grid is one-dimensional, since its other dimensions end at 65,535.
TN_FN Place find_place(i64 words) {
    const i64 slabs = (words + blockDim.x - 1) / blockDim.x;
    return {blockIdx.x / slabs, blockIdx.x % slabs * blockDim.x + threadIdx.x};
}

// Every thread of the block must call this.
TN_FN const u32 *load_edges(const u32 *edges, int length) {
    __shared__ u32 shared_edges[most_shared_edges];
    if (length > most_shared_edges) return edges;
    for (int i = threadIdx.x; i < length; i += blockDim.x) shared_edges[i] = edges[i];
    __syncthreads();
    return shared_edges;
}

TN_FN bool decode_algebraic(const ThreadField &f, const AlgebraicCode &code, const Vertex &vertex,
                            u16 *syndromes) {
    u16 positions[TN_CHECKS], values[TN_CHECKS], locator[TN_CHECKS + 1], scratch[TN_CHECKS + 1];
    const int erasures = vertex.list_erased(code.length, positions, TN_CHECKS);
    if (erasures > code.checks) return false;
    add_syndromes(f, code, [&](int i) { return u16(vertex.symbol(i)); }, syndromes);
    u32 unsatisfied = erasures;
    TN_ROLLED for (int j = 0; j < code.checks; ++j) unsatisfied |= syndromes[j];
    if (!unsatisfied || !vertex.step) return !unsatisfied;

    TN_ROLLED for (int i = 0; i < erasures; ++i) values[i] = code.locators[positions[i]];
    const int bound = (code.checks + erasures) / 2;
    erasure_locator(f, values, erasures, bound, locator);
    const u16 length = berlekamp_massey(f, syndromes, code.checks, u16(erasures), erasures, bound,
                                        locator, scratch);
    if (!within_radius<ThreadField>(length, u16(erasures), code.checks)) return false;

    int roots = 0;
    const auto list_roots = [&](u32 position, u16 is_root) {
        if (is_root) positions[roots++] = u16(position);
    };
    if (!find_roots(f, code, locator, length, length, list_roots)) return false;

    error_evaluator(f, syndromes, locator, length, scratch);
    u16 at_zero = syndromes[0];
    u32 all_values = 0;
    TN_ROLLED for (int i = 0; i < roots; ++i) {
        const u16 weighted =
            weighted_error(f, locator, scratch, length, code.inverse_locators[positions[i]]);
        at_zero ^= weighted;
        all_values |= values[i] = f.multiply(weighted, code.inverse_multipliers[positions[i]]);
    }
    if (roots < length) {
        positions[roots] = u16(code.zero_position);
        all_values |= values[roots] =
            f.multiply(at_zero, code.inverse_multipliers[code.zero_position]);
    }
    if (code.binary && all_values > 1) return false;
    TN_ROLLED for (int i = 0; i < length; ++i) vertex.correct(positions[i], values[i]);
    return true;
}

TN_FN bool decode_by_table(const TableCode &code, const Vertex &vertex) {
    u16 positions[most_erased_bits];
    const int erasures = vertex.list_erased(code.length, positions, most_erased_bits);
    if (erasures >= code.distance) return false;
    u32 syndrome = 0, filling;
    TN_ROLLED for (int i = 0; i < code.length; ++i) {
        syndrome ^= symbol_syndrome(code, i, vertex.symbol(i));
    }
    if (!vertex.step) return !syndrome && !erasures;

    syndrome = fill_erasures(code, syndrome, positions, erasures, filling);
    if (syndrome == no_syndrome) return false;
    TN_ROLLED for (int i = 0; i < erasures; ++i) {
        vertex.correct(positions[i], filling >> (i * code.bits) & ((1u << code.bits) - 1));
    }
    follow_leaders(code, syndrome, [&](u32 position, u32 value) { vertex.correct(position, value); });
    return true;
}

} // namespace

#define TN_SWEEP_PARAMETERS                                                                        \
    Symbol *symbols, u8 *erased, u8 *statuses, i32 *last_steps, i64 words, i32 step,               \
        const u32 *edges, const i32 *neighbours, i64 first_vertex, i32 length

#define TN_ENTER_VERTEX                                                                            \
    const Place place = find_place(words);                                                         \
    const u32 *own_edges = load_edges(edges + place.vertex * length, length);                      \
    if (place.word >= words) return;                                                               \
    const Vertex vertex = {own_edges,                                                              \
                           neighbours,                                                             \
                           {symbols + place.word, words},                                          \
                           {erased ? erased + place.word : nullptr, words},                        \
                           {statuses + place.word, words},                                         \
                           statuses + (first_vertex + place.vertex) * words + place.word,          \
                           last_steps + place.word,                                                \
                           step};                                                                  \
    if (*vertex.status != changed) return

// `tables` holds the four tables of AlgebraicCode. `cosets` is [vertex][check][word], or null.
extern "C" __global__ void sweep_algebraic(TN_SWEEP_PARAMETERS, i32 checks, i32 zero_position,
                                           i32 binary, i32 cube_root, i32 orbit_count, const u32 *orbits, const u16 *tables, const Symbol *cosets,
                                           const u32 *logarithms, const u16 *powers, u32 order) {
    const ThreadField f = load_field(logarithms, powers, order);
    TN_ENTER_VERTEX;
    const AlgebraicCode code = {length, checks, zero_position, binary != 0, u32(cube_root), orbit_count,
                                reinterpret_cast<const Orbit *>(orbits), tables, tables + length, tables + 2 * length, tables + 3 * length};
    u16 syndromes[TN_CHECKS];
    TN_ROLLED for (int j = 0; j < checks; ++j) {
        syndromes[j] = cosets ? cosets[(place.vertex * checks + j) * words + place.word] : 0;
    }
    *vertex.status = decode_algebraic(f, code, vertex, syndromes) ? satisfied : failed;
}

extern "C" __global__ void sweep_table(TN_SWEEP_PARAMETERS, i32 bits, i32 distance, i32 complete,
                                       const u32 *bit_syndromes, const u32 *leaders,
                                       const u8 *weights) {
    TN_ENTER_VERTEX;
    const TableCode code = {length, bits, distance, complete != 0, bit_syndromes, leaders, weights};
    *vertex.status = decode_by_table(code, vertex) ? satisfied : failed;
}
