// What each target's library offers, on plain tables. The bindings are compiled only once, so
// nothing here depends on the target. Arrays are [word][position].
#pragma once

#include <cstddef>
#include <vector>

#include "chase.h"
#include "ldpc.h"
#include "noise.h"
#include "orbits.h"
#include "substitute.h"
#include "table.h"
#include "window.h"

namespace tannery {

extern const int target_vector_bytes;

template <class Symbol> struct Decoded {
    Symbol *symbols;
    u8 *erased, *ok;
    i32 *steps;
};

// By frame.
struct Tallies {
    u8 *ok;
    i64 *wrong_symbols, *wrong_bits;
};

struct Frames {
    u64 first;
    size_t count;
};

// Noise

struct Noise {
    int kind;
    u64 key;
    u32 symbols; // in a frame
    u32 width;   // field elements in a symbol
    u32 bits;    // in a field element
    // For weight_noise these are counts. Otherwise they are -1 / ln(1 - probability), or
    // negative where the probability is 0.
    double errors, erasures;
    bool has_erasures;
};

// The log-likelihood ratios of so many zeros.
struct GaussianNoise {
    u64 key;
    u32 bits;
    double mean, deviation;
};

// See ModulatedNoise in backends/noise.py.
struct ModulatedNoise {
    u64 key;
    u32 bits, axes, bits_an_axis;
    float spacing;
    bool fades, is_exact;
};

// The arrays start out zero.
template <class Symbol>
void draw_errors(const Noise &noise, Frames frames, Symbol *errors, u8 *erased);
void draw_llrs(const GaussianNoise &noise, u64 frame, float *llrs);
void draw_llrs(const ModulatedNoise &noise, u64 frame, float *llrs);

// Graph codes

struct GroupPlan {
    enum Layout : int { rows, columns, listed };

    int layout;
    u32 vertices, degree;
    const u32 *edges; // [vertex][position]
    const u32 *slots; // by edge: its index in `edges`

    bool by_table;
    TableCode table;
    const u32 *byte_syndromes; // see SyndromeTable in backends/tables.py
    AlgebraicCode algebraic;
    // The rest are those of AlgebraicCode in backends/tables.py.
    u32 polynomial;
    bool errors_are_ones;
    const void *padded_columns;
    const u8 *power_digits;
    const i32 *position_of;
};

struct SidePlan {
    std::vector<GroupPlan> groups;
    const i32 *owners; // by edge: its group, or -1. Null if one group has every edge.
};

struct Plan {
    size_t length;
    std::vector<SidePlan> sides;
};

// out.erased holds the erasures, or is null.
template <class Symbol>
void decode_words(const Plan &plan, int steps, size_t words, const Symbol *received,
                  const Symbol *cosets, const Decoded<Symbol> &out);
void run_trials(const Plan &plan, int steps, const Noise &noise, Frames frames, const Tallies &out);

// See Plan in backends/tables.py.
struct GeniePlan {
    size_t length;
    u32 vertices;
    int sides;
    const i32 *ends; // [edge][side]
    const u32 *distances;
};

// Works in place on out.symbols and out.erased.
template <class Symbol>
void decode_with_genie(const GeniePlan &plan, int steps, size_t words, const Decoded<Symbol> &out);
void run_genie_trials(const GeniePlan &plan, int steps, const Noise &noise, Frames frames,
                      const Tallies &out);

// See Chain in backends/chains.py.
struct ChainPlan {
    WindowSchedule schedule;
    bool has_genie;
    u32 vertices, block_length, distance, bits;
    const u32 *later_slots;
    GroupPlan first, between, last;

    // The positions that are held at once.
    u32 held() const { return smaller(schedule.window, schedule.blocks + 1) + 1; }
    // Room for them in a power of 2.
    u32 ring() const { return 2u << (31 - __builtin_clz(held() - 1)); }
};

// Works in place on out.symbols and out.erased.
template <class Symbol>
void decode_chains(const ChainPlan &chain, size_t words, const Decoded<Symbol> &out);
void run_chain_trials(const ChainPlan &chain, const Noise &noise, Frames frames,
                      const Tallies &out);

// Chase-Pyndiah decoding. See backends/chase.py.

struct SoftGroup {
    BinaryCode code;
    u32 vertices;
};

struct SoftPlan {
    u32 length, columns;
    std::vector<std::vector<SoftGroup>> sides;
    const u32 *first_edges, *crossings;
};

struct ChaseRule {
    u32 positions, steps;
    bool is_normalised;
    u32 weight_rows, weight_columns;
    const ChaseWeights *weights;
};

// Returns false, and stops, at an LLR that is NaN.
bool decode_by_chase(const SoftPlan &plan, const ChaseRule &rule, size_t words, const float *llrs,
                     const Decoded<u8> &out, float *beliefs);

// LDPC codes

// See RowSlices in backends/slices.py.
struct RowSlices {
    u32 columns, longest_row, rows_a_slice, run_count;
    size_t entries;
    const u32 *runs;    // [run]: a degree, and its number of slices
    const u32 *indices; // [slice][entry][row]
    size_t slots;       // slices times rows_a_slice
    const u32 *numbers; // [slice][row]: which row of the matrix it is. Only syndromes need these.
};

// See Circulants in backends/sparse.py.
struct Circulants {
    u32 size; // 0 if the words are to be the lanes
    SparseRows blocks;
    const u32 *shifts;
};

struct SoftDecoder {
    RowSlices slices;
    Circulants circulants;
    Rule rule;
};

// What the rows of a matrix must sum to, for each word.
template <class Symbol> struct Syndromes {
    const Symbol *symbols = nullptr; // [word][row], or null if all are zero
    size_t rows = 0;
};

// These return false, and stop, at an LLR that is NaN. `beliefs` gets the last value of each bit,
// in the rule's own type.
bool decode_softly(const SoftDecoder &decoder, size_t words, const float *llrs,
                   Syndromes<u8> syndromes, const Decoded<u8> &out, void *beliefs);
bool decode_hard(const SparseRows &h, const SparseRows &by_bit, const Rule &rule, size_t words,
                 const float *llrs, Syndromes<u8> syndromes, const Decoded<u8> &out);

// See Placement in backends/placement.py. Without `sources`, each column is sent in its place.
struct Placement {
    const u32 *sources;
    const float *priors;
    bool has_repeats;
};

void run_soft_trials(const SoftDecoder &decoder, Placement placement, const GaussianNoise &noise,
                     Frames frames, const Tallies &out);
void run_soft_trials(const SoftDecoder &decoder, Placement placement, const ModulatedNoise &noise,
                     Frames frames, const Tallies &out);

struct FieldMatrix {
    SparseRows rows;
    u32 polynomial;
    const u16 *entries, *inverse_entries;
};

// Works in place on out.symbols and out.erased.
template <class Symbol>
void peel_words(const FieldMatrix &h, Syndromes<Symbol> syndromes, size_t words,
                const Decoded<Symbol> &out);

// For a binary code.
void run_peeling_trials(const FieldMatrix &h, const Noise &noise, Frames frames,
                        const Tallies &out);

// Linear programs

struct Ports {
    size_t slot_count;
    size_t input_count, output_count;
    const u32 *inputs, *outputs;
};

template <class Symbol>
void transform_words(const Program<Symbol> &program, const Ports &ports, u32 polynomial,
                     size_t words, const Symbol *in, Symbol *out);

// See RowSymbols in backends/row_symbols.py.
template <class Symbol> struct RowSymbols {
    int side;
    Program<Symbol> encoder;
    Ports ports;
    u32 polynomial;
    const u32 *message_positions;
};

template <class Symbol>
void run_row_trials(const Plan &plan, int steps, const RowSymbols<Symbol> &rows, const Noise &noise,
                    Frames frames, const Tallies &out);

// Short rows. See the methods of Backend in backends/base.py.

struct Shape {
    size_t rows, length;
};

template <class Symbol>
void measure_separations(Shape shape, const Symbol *a, const Symbol *b, const u8 *erased, i64 *out);
// `positions` is [symbol][bit], the highest first.
template <class Symbol>
void join_bits(Shape shape, const u8 *bits, Shape places, const u32 *positions, Symbol *out);
template <class Symbol>
void look_up_rows(Shape shape, const u8 *table, size_t count, const Symbol *indices, u8 *out);

// Short codes

struct BinaryCodebook {
    u32 length, bits, symbols;
    const u16 *columns; // by position: the message bits whose sum it is
};

struct PackedCodebook {
    u32 count, bits, symbols;
    const u16 *codewords;
};

struct SyndromeTrellis {
    u32 sections, values, states;
    const u32 *columns, *ended;
};

void weigh_paths(const SyndromeTrellis &trellis, size_t count, const u16 *costs, u16 *totals);
void weigh_words(const BinaryCodebook &book, size_t count, const u8 *words, const u8 *erased,
                 u16 *costs);
void pick_words(const PackedCodebook &book, size_t count, const u16 *costs, u8 *chosen, u8 *is_tie);

} // namespace tannery
