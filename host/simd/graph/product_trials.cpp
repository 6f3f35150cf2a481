// A fast path of run_trials() for binary product codes with syndrome-table decoding and no
// erasures. Position j of row i is position i of column j, so each correction updates the crossing
// syndrome directly and no list of changes is needed.
#include "product_trials.h"

#include "noise/noise.h"
#include "table_sweeper.h"
#include "wiring.h"

namespace tannery {
namespace {

constexpr u32 width = Lanes<u32>::width;

// All the rows, or all the columns. `leaders` is the syndrome table, `columns` are the columns of
// the parity-check matrix, and `tried` holds each vertex's syndrome at its last decoding attempt.
struct Side {
    const u32 *leaders, *columns;
    u32 vertices;
    // The index of a bit in the frame is vertex * vertex_step + position * position_step.
    u32 vertex_step, position_step;
    std::vector<u32> syndromes, tried;

    TN_COLD explicit Side(const GroupPlan &plan)
        : leaders(plan.table.leaders), columns(plan.table.bit_syndromes), vertices(plan.vertices),
          vertex_step(plan.layout == GroupPlan::rows ? plan.degree : 1),
          position_step(plan.layout == GroupPlan::rows ? 1 : plan.vertices),
          syndromes(round_up(vertices, width)), tried(syndromes.size()) {}
};

class Frame {
  public:
    TN_COLD explicit Frame(const Plan &plan)
        : sides{Side(plan.sides[0].groups[0]), Side(plan.sides[1].groups[0])},
          starts_with_rows(plan.sides[0].groups[0].layout == GroupPlan::rows),
          error_bits(round_up(plan.length, 8 * vector_bytes) / 32),
          sweeper(larger(sides[0].vertices, sides[1].vertices)) {}

    TN_APART void add(const List<Change> &errors) {
        Side &rows = sides[!starts_with_rows], &columns = sides[starts_with_rows];
        const Divisor length(columns.vertices);
        u32 *__restrict const by_row = rows.syndromes.data(), *__restrict const by_column =
                                                                  columns.syndromes.data();
        u32 *__restrict const bits = error_bits.data();
        const u32 *const across = rows.columns, *const down = columns.columns;
#pragma GCC unroll 2
        for (const Change &error : errors) {
            const u32 edge = error.edge, row = length.quotient(edge),
                      column = edge - length.times(row);
            by_row[row] ^= across[column], by_column[column] ^= down[row];
            bits[edge / 32] ^= 1u << edge % 32;
        }
    }

    void decode(int steps) {
        for (int step = 0; step < steps; ++step) {
            if (!sweep(sides[step % 2], sides[1 - step % 2]) && step) return;
        }
    }

    // Returns the number of residual bit errors, sets whether they form a codeword, and clears the
    // state for the next frame.
    TN_APART i64 count_and_clear(u8 &is_codeword) {
        Vector<u32> any = {}, unsatisfied = {};
        for (size_t i = 0; i < error_bits.size(); i += width)
            any |= load<Vector<u32>>(&error_bits[i]);
        for (Side &side : sides) {
            for (size_t i = 0; i < side.syndromes.size(); i += width) {
                unsatisfied |= load<Vector<u32>>(&side.syndromes[i]);
                store(&side.syndromes[i], Vector<u32>{}), store(&side.tried[i], Vector<u32>{});
            }
        }
        is_codeword = !nonzero_lanes(unsatisfied);
        i64 count = 0;
        for (size_t i = 0; nonzero_lanes(any) && i < error_bits.size(); ++i)
            count += __builtin_popcount(std::exchange(error_bits[i], 0));
        return count;
    }

  private:
    TN_APART bool sweep(Side &side, Side &other) {
        u32 *__restrict const others = other.syndromes.data(), *__restrict const bits =
                                                                   error_bits.data();
        const u32 *const other_columns = other.columns;
        const u32 vertex_step = side.vertex_step, position_step = side.position_step;
        return sweeper.sweep(side.leaders, side.columns, side.vertices, side.syndromes.data(),
                             side.tried.data(), [&](u32 vertex, u32 position) {
                                 const u32 edge = vertex * vertex_step + position * position_step;
                                 others[position] ^= other_columns[vertex];
                                 bits[edge / 32] ^= 1u << edge % 32;
                             });
    }

    Side sides[2];
    const bool starts_with_rows;
    std::vector<u32> error_bits;
    TableSweeper sweeper;
};

} // namespace

bool is_binary_product(const Plan &plan, const Noise &noise) {
    if (noise.bits != 1 || noise.has_erasures || plan.sides.size() != 2) return false;
    const GroupPlan &first = plan.sides[0].groups[0], &second = plan.sides[1].groups[0];
    // With fewer than 32 vertices on a side, a sweep over one word has too little work. Such codes
    // are left to the general path, which decodes many words at once.
    return !plan.sides[0].owners && !plan.sides[1].owners && first.by_table && second.by_table &&
           first.layout + second.layout == GroupPlan::rows + GroupPlan::columns &&
           first.vertices == second.degree && smaller(first.vertices, second.vertices) >= 32;
}

void run_product_trials(const Plan &plan, int steps, const Noise &noise, Frames frames,
                        const Tallies &out) {
    Frame frame(plan);
    NoiseLister lister(noise);
    List<Change> errors, erasures;
    for (size_t i = 0; i < frames.count; ++i) {
        errors.clear();
        lister.list(frames.first + i, 0, errors, erasures);
        frame.add(errors);
        frame.decode(steps);
        out.wrong_symbols[i] = out.wrong_bits[i] = frame.count_and_clear(out.ok[i]);
    }
}

} // namespace tannery
