// The peeling decoder for erasures in an LDPC code, as in algorithms/peeling.h: a check with
// exactly one erased symbol determines it. A block takes a few words, and passes over the checks in
// the order of schedule.cuh until a pass fills nothing. A word succeeds if no erasure is left and
// every check is satisfied.
#include "../fields.cuh"
#include "schedule.cuh"

using namespace tannery;
using Symbol = Unsigned<TN_BITS>;
using Index = Unsigned<TN_INDEX_BITS>;
using Field = ThreadField<TN_BITS>;
// A symbol, with its erasure flag in the next higher bit.
using Stored = Unsigned<TN_BITS + 1>;

struct Parameters {
    u64 first_block, words;
    Schedule checks;
    const u16 *entries; // by slot
    FieldTables field;
    u32 columns;
    void *scratch;
    // A long decoding takes several launches, each of which goes on with the arrays below.
    i32 first_pass, pause;
    u32 *is_unfinished;
    Symbol *symbols;
    u8 *erased, *ok;
    i32 *steps;
    const Symbol *syndromes; // [word][row], if TN_SYNDROMES
    u32 rows;
};

struct Peeling {
    const Parameters &p;
    Field f;
    Interleaved<Stored, TN_SHARED_BITS> values;
    const Symbol *syndrome;

    TN_FN u32 sum_of_known(const Row<Index> &row) const {
        u32 sum = TN_SYNDROMES ? syndrome[row.number()] : 0;
        TN_ROLLED for (u32 i = 0; i < row.degree; ++i) {
            const u32 value = values(row[i]);
            if (!(value >> TN_BITS))
                sum ^= TN_BITS == 1 ? value : f.multiply(value, p.entries[row.slot(i)]);
        }
        return sum;
    }

    // Returns whether the row filled an erasure.
    TN_FN bool fill(const Row<Index> &row) const {
        u32 count = 0, last = 0;
#pragma unroll 2
        for (u32 i = 0; i < row.degree; ++i) {
            if (values(row[i]) >> TN_BITS) ++count, last = i;
        }
        if (count != 1) return false;
        const u32 sum = sum_of_known(row);
        values(row[last]) =
            TN_BITS == 1 ? sum : f.multiply(sum, f.inverse(p.entries[row.slot(last)]));
        return true;
    }
};

TN_KERNEL(threads) peel(const Parameters p) {
    SharedMemory shared;
    Peeling state = {p, TN_BITS == 1 ? Field{} : Field::load(p.field),
                     place<Stored, TN_SHARED_BITS>(shared, p.scratch, block_index(p), p.columns)};
    const u64 word = block_index(p) * lanes_per_row + word_lane(), first = word * p.columns;
    const bool is_active = word < p.words, is_leader = is_active && threadIdx.x < lanes_per_row;
    if (TN_SYNDROMES) state.syndrome = p.syndromes + (is_active ? word : 0) * p.rows;
    for_each_index(p.columns, [&](u32 i) {
        state.values(i) = is_active ? p.symbols[first + i] | p.erased[first + i] << TN_BITS : 0;
    });
    __syncthreads();

    Words progressing = ~Words(0);
    TN_ROLLED for (int pass = p.first_pass; progressing && pass < p.pause; ++pass) {
        bool has_filled = false;
        for_each_row<Index, true>(p.checks,
                                  [&](const Row<Index> &row) { has_filled |= state.fill(row); });
        progressing = flagged_words(has_filled);
        if (is_leader && includes_thread_word(progressing)) p.steps[word] = pass;
    }
    if (progressing) *p.is_unfinished = 1;

    bool has_failed = false;
    for_each_row<Index, false>(
        p.checks, [&](const Row<Index> &row) { has_failed |= state.sum_of_known(row) != 0; });
    for_each_index(is_active ? p.columns : 0, [&](u32 i) {
        p.symbols[first + i] = state.values(i) & (Field::order - 1);
        has_failed |= p.erased[first + i] = state.values(i) >> TN_BITS;
    });
    const Words failed = flagged_words(has_failed);
    if (is_leader) p.ok[word] = !includes_thread_word(failed);
}
