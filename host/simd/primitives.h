// The interface of the CPU back end: its encoders, decoders and noise generators, on plain arrays.
//
// bindings/ fills these structs from Python's tables and calls these functions. The functions are
// compiled once for each instruction set ("target"), but the bindings only once, so nothing here
// may depend on the target. Arrays are [word][position] unless stated otherwise.
//
// The run_*_trials functions are Monte Carlo simulations: they send the all-zero codeword, draw the
// noise, decode, and count the errors that remain.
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

// A decoder's output. `symbols` and `erased` have an entry for each position. For each word, `ok`
// says whether decoding reached a codeword, and `steps` counts its iterations or half-iterations.
template <class Symbol> struct Decoded {
    Symbol *symbols;
    u8 *erased, *ok;
    i32 *steps;
};

// A simulation's output, with one entry for each frame. `ok` says whether decoding reached a
// codeword, which may be a wrong one.
struct Tallies {
    u8 *ok;
    i64 *wrong_symbols, *wrong_bits;
};

// A range of frame numbers. The noise of a frame depends only on the key and the frame's number.
struct Frames {
    u64 first;
    size_t count;
};

// Noise

// A channel with symbol or bit errors, and erasures.
struct Noise {
    int kind;
    u64 key;
    u32 symbols; // in a frame
    u32 width;   // field elements in a symbol
    u32 bits;    // in a field element
    // For weight_noise these are the exact numbers per frame. Otherwise each is the scale -1 / ln(1
    // - p) of the geometric gaps between events of probability p, or is negative if p = 0.
    double errors, erasures;
    bool has_erasures;
};

// The log-likelihood ratios (LLRs) of `bits` zero bits, as Gaussians of this mean and deviation.
struct GaussianNoise {
    u64 key;
    u32 bits;
    double mean, deviation;
};

// See ModulatedNoise in backends/noise.py.
struct ModulatedNoise {
    u64 key;
    u32 bits, axes, bits_per_axis;
    float spacing;
    bool fades, is_exact;
};

// Draws the noise of some frames. `errors` and `erased` must be zero on entry.
template <class Symbol>
void draw_errors(const Noise &noise, Frames frames, Symbol *errors, u8 *erased);
void draw_llrs(const GaussianNoise &noise, u64 frame, float *llrs);
void draw_llrs(const ModulatedNoise &noise, u64 frame, float *llrs);

// Graph codes

// The vertices of one side that share a constituent code. graph/group.h defines the terms.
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

// Iterative hard-decision decoding for up to `steps` half-iterations. On entry, out.erased holds
// the erasure flags, or is null.
template <class Symbol>
void decode_words(const Plan &plan, int steps, size_t words, const Symbol *received,
                  const Symbol *cosets, const Decoded<Symbol> &out);
void run_trials(const Plan &plan, int steps, const Noise &noise, Frames frames, const Tallies &out);

// The graph for genie-aided (miscorrection-free) decoding, which needs only each edge's vertices
// and each vertex's minimum distance. See Plan in backends/tables.py.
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

// A spatially coupled code and its sliding-window schedule. See Chain in backends/chains.py.
struct ChainPlan {
    WindowSchedule schedule;
    bool has_genie;
    u32 vertices, block_length, distance, bits;
    const u32 *later_slots;
    GroupPlan first, between, last;

    // The number of positions that the decoder stores at once.
    u32 held() const { return smaller(schedule.window, schedule.blocks + 1) + 1; }
    // held() rounded up to a power of 2, so that a ring buffer can be indexed with a mask.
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
    u32 columns, longest_row, rows_per_slice, run_count;
    size_t entries;
    const u32 *runs;    // [run]: a degree, and its number of slices
    const u32 *indices; // [slice][entry][row]
    size_t slots;       // slices times rows_per_slice
    const u32 *numbers; // [slice][row]: which row of the matrix it is. Only syndromes need these.
};

// A quasi-cyclic parity-check matrix. See Circulants in backends/sparse.py.
struct Circulants {
    // The size of a circulant, or 0 to decode one word per lane from RowSlices instead.
    u32 size;
    SparseRows blocks;
    const u32 *shifts;
};

struct SoftDecoder {
    RowSlices slices;
    Circulants circulants;
    Rule rule;
};

// The target syndrome of each word, for decoding to a coset of the code.
template <class Symbol> struct Syndromes {
    const Symbol *symbols = nullptr; // [word][row], or null if all are zero
    size_t rows = 0;
};

// Message-passing decoders. They stop and return false at an LLR that is NaN. `beliefs` receives
// the a posteriori LLR of each bit, in the number type of the rule. `by_bit` is the transpose of h.
bool decode_soft(const SoftDecoder &decoder, size_t words, const float *llrs,
                 Syndromes<u8> syndromes, const Decoded<u8> &out, void *beliefs);
bool decode_hard(const SparseRows &h, const SparseRows &by_bit, const Rule &rule, size_t words,
                 const float *llrs, Syndromes<u8> syndromes, const Decoded<u8> &out);

// Rate matching: transmitted bit i is a copy of column sources[i], and a column's LLR is its prior
// plus the LLRs of its copies. If `sources` is null, every column is sent once, in order. The
// tables come from backends/rate_matching.py.
struct RateMatching {
    const u32 *sources;
    const float *priors;
    bool has_repeats;
};

void run_soft_trials(const SoftDecoder &decoder, RateMatching rate_matching,
                     const GaussianNoise &noise, Frames frames, const Tallies &out);
void run_soft_trials(const SoftDecoder &decoder, RateMatching rate_matching,
                     const ModulatedNoise &noise, Frames frames, const Tallies &out);

struct FieldMatrix {
    SparseRows rows;
    u32 polynomial;
    const u16 *entries, *inverse_entries;
};

// Erasure decoding by peeling, in place on out.symbols and out.erased.
template <class Symbol>
void peel_words(const FieldMatrix &h, Syndromes<Symbol> syndromes, size_t words,
                const Decoded<Symbol> &out);

// For a binary code.
void run_peeling_trials(const FieldMatrix &h, const Noise &noise, Frames frames,
                        const Tallies &out);

// Straight-line programs of linear operations over GF(2^m), such as encoders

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

// Element-wise steps on short rows. See the methods of Backend in backends/base.py.

struct Shape {
    size_t rows, length;
};

// The errors-and-erasures distance of each pair of rows: 2 for each unerased position in which they
// differ, plus 1 for each erased position. `erased` may be null.
template <class Symbol>
void errata_distances(Shape shape, const Symbol *a, const Symbol *b, const u8 *erased, i64 *out);
// Packs the bits of each row into symbols. `positions` is [symbol][bit], most significant first.
template <class Symbol>
void join_bits(Shape shape, const u8 *bits, Shape places, const u32 *positions, Symbol *out);
// Copies row indices[i] of the table to row i of `out`.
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

// For each section and each value of its symbol, the least total cost of a codeword that has that
// value there. `costs` and `totals` are [word][section][value].
void min_sum_bcjr(const SyndromeTrellis &trellis, size_t count, const u16 *costs, u16 *totals);
// For each message symbol and each of its values, the least Hamming distance from the received word
// to a codeword whose message has that value. Erased positions do not count.
void compute_symbol_metrics(const BinaryCodebook &book, size_t count, const u8 *words,
                            const u8 *erased, u16 *costs);
// The codeword of least total cost for each word, and whether another one ties with it.
void decode_maximum_likelihood(const PackedCodebook &book, size_t count, const u16 *costs,
                               u8 *chosen, u8 *is_tie);

} // namespace tannery
