// Chase-Pyndiah (turbo product) decoding: the iteration between the two sides of a graph code.
// chase/vertex.cpp decodes each constituent word, and algorithms/chase.h defines the fixed-point
// arithmetic. In each half-iteration,
//   input = channel LLR + extrinsic value from the other side.
//
// Words are decoded one at a time, so that their values stay in the cache. Each side stores the
// values in its own order ("slots"), in which the bits of a vertex are contiguous.
#include <algorithm>

#include "chase/vertex.h"
#include "noise/lanes.h"
#include "transpose.h"

namespace tannery {
namespace {

using Values = std::vector<i16>;

// out[column][row] = in[row][column]. Both dimensions must be at least one vector long.
TN_APART void transpose_values(const i16 *in, u32 rows, u32 columns, i16 *out) {
    constexpr u32 width = Lanes<i16>::width, side = 8;
    for (u32 next_row = 0; next_row < rows; next_row += width) {
        const size_t row = smaller(next_row, rows - width); // the last ones overlap
        for (u32 next = 0; next < columns; next += side) {
            const size_t column = smaller(next, columns - side);
            Vector<i16> square[side];
            TN_UNROLL for (u32 i = 0; i < side; ++i) {
                square[i] = Vector<i16>(Pieces<vector_bytes>::join(
                    [&](int piece) { return in + (row + piece * side + i) * columns + column; }));
            }
            transpose_squares(square);
            TN_UNROLL for (u32 i = 0; i < side; ++i)
                store(out + (column + i) * rows + row, square[i]);
        }
    }
}

class SoftWord {
  public:
    TN_COLD SoftWord(const SoftPlan &plan, const ChaseRule &rule)
        : plan(plan), rule(rule), length(plan.length), sides(plan.sides.size()) {
        for (Values *values : {&channel[0], &channel[1], &inputs, &extrinsic, &beliefs})
            values->resize(length + chase_slack);
        for (size_t side = 0; side < sides.size(); ++side) {
            for (const SoftGroup &group : plan.sides[side])
                sides[side].emplace_back(group.code, rule);
        }
    }

    // Scales a word's LLRs by their median magnitude, quantises them, and stores them in the order
    // of each side. Returns false if one is NaN.
    TN_APART bool read(const float *llrs) {
        using E = VectorEstimates;
        // The padding still holds the previous word's beliefs, which would otherwise grow from word
        // to word.
        std::fill_n(&inputs[length], chase_slack, 0);
        median = median_of(llrs);
        i16 *const out = plan.first_edges ? inputs.data() : channel[0].data();
        E::Whole is_nan = {};
        const auto convert = [&, median = median](u32 first, E::Real values) {
            is_nan |= values != values;
            store(out + first, __builtin_convertvector(channel_value<E>(values, median),
                                                       Vector<i16, vector_bytes / 2>));
        };
        const u32 whole = length / E::width * E::width;
        for (u32 i = 0; i < whole; i += E::width) convert(i, load<E::Real>(llrs + i));
        float rest[E::width] = {};
        std::copy(llrs + whole, llrs + length, rest);
        convert(whole, load<E::Real>(rest));
        if (plan.first_edges) gather(inputs, plan.first_edges, channel[0]);
        if (sides.size() == 2) to_side_order(channel[0], 1, channel[1]);
        return !nonzero_bytes(is_nan);
    }

    // Iterates until the hard decisions satisfy both sides or the steps run out, and leaves the
    // beliefs in the order of side 0. Returns whether they are a codeword.
    TN_APART bool decode(i32 &iterations) {
        for (u32 step = 0;; ++step) {
            const u32 side = step % 2;
            const bool is_done =
                sweep(side, step, step ? inputs : channel[0]) && other_side_is_satisfied(side);
            if (is_done || step + 1 == rule.steps) {
                if (side) to_side_order(beliefs, 0, inputs), std::swap(beliefs, inputs);
                iterations = step / 2 + 1;
                return is_done;
            }
            to_side_order(extrinsic, 1 - side, inputs);
            for (u32 i = 0; i < length; i += Lanes<i16>::width) {
                store(&inputs[i],
                      load<Vector<i16>>(&inputs[i]) + load<Vector<i16>>(&channel[1 - side][i]));
            }
        }
    }

    // Outputs the hard decisions, and the beliefs at the scale of the channel's LLRs. A belief of 0
    // is an erasure.
    TN_APART void write(u8 *__restrict bits, u8 *__restrict erased, float *__restrict llrs) {
        if (plan.first_edges) {
            for (u32 i = 0; i < length; ++i) inputs[plan.first_edges[i]] = beliefs[i];
            std::swap(beliefs, inputs);
        }
        const i16 *const values = beliefs.data();
        const float unit = median / chase_unit;
        for (size_t i = 0, end = length; i < end; ++i)
            bits[i] = values[i] < 0, erased[i] = values[i] == 0, llrs[i] = values[i] * unit;
    }

  private:
    // Estimates the median of the LLRs' magnitudes from a sample. With the sign bit cleared, floats
    // are ordered like their bit patterns, so they are compared as integers.
    TN_FN float median_of(const float *llrs) const {
        constexpr u32 width = Lanes<i32>::width;
        i32 samples[median_samples + width];
        const u32 count = smaller(length, median_samples);
        for (u32 i = 0; i < count; ++i)
            samples[i] = load<i32>(llrs + sampled_position(i, length)) & 0x7FFFFFFF;
        std::fill_n(samples + count, width, 0x7FFFFFFF);
        const u32 bits = median_bits([&](u32 bound) {
            Vector<i32> below = {};
            for (u32 i = 0; i < count; i += width)
                below -= load<Vector<i32>>(samples + i) < i32(bound);
            u32 sum = 0;
            for (u32 lane = 0; lane < width; ++lane) sum += below[lane];
            return sum;
        });
        return load<float>(&bits);
    }

    // Calls visit(decoder, first slot) for each vertex of a side, as long as that returns true.
    template <class Visit> TN_FN bool all_vertices(u32 side, Visit visit) {
        size_t slot = 0;
        for (size_t group = 0; group < sides[side].size(); ++group) {
            ChaseVertex &decoder = sides[side][group];
            for (u32 left = plan.sides[side][group].vertices; left; --left) {
                if (!visit(decoder, slot)) return false;
                slot += decoder.code.length;
            }
        }
        return true;
    }

    // One half-iteration. Returns whether the beliefs satisfy every vertex of this side.
    TN_APART bool sweep(u32 side, u32 step, const Values &in) {
        const auto weights = [&](size_t group) -> const ChaseWeights & {
            const u32 row = u32(group + (side ? sides[0].size() : 0));
            return rule.weights[smaller(row, rule.weight_rows - 1) * rule.weight_columns +
                                smaller(step, rule.weight_columns - 1)];
        };
        ExtrinsicSum with_competitor = {};
        bool is_satisfied = true;
        all_vertices(side, [&](ChaseVertex &vertex, size_t slot) {
            is_satisfied &= vertex.decode(weights(&vertex - sides[side].data()), &in[slot],
                                          &extrinsic[slot], &beliefs[slot], with_competitor);
            return true;
        });
        if (rule.is_normalised) {
            const Normaliser normalised(weights(0), with_competitor.sum, with_competitor.count);
            i16 *const values = extrinsic.data();
            for (size_t i = 0, end = length; i < end; ++i) values[i] = i16(normalised(values[i]));
        }
        return is_satisfied;
    }

    TN_FN bool other_side_is_satisfied(u32 side) {
        if (sides.size() == 1) return true;
        to_side_order(beliefs, 1 - side, inputs);
        return all_vertices(1 - side, [&](ChaseVertex &vertex, size_t slot) {
            return vertex.is_satisfied(&inputs[slot]);
        });
    }

    TN_APART void gather(const Values &from, const u32 *sources, Values &to) const {
        const i16 *__restrict const in = from.data();
        i16 *__restrict const out = to.data();
#pragma GCC unroll 8
        for (size_t i = 0, end = length; i < end; ++i) out[i] = in[sources[i]];
    }

    // Permutes values from the other side's order to that of `side`. For a product code that is
    // large enough, this is a transposition.
    TN_COLD void to_side_order(const Values &from, u32 side, Values &to) const {
        const u32 columns = plan.columns, rows = columns ? length / columns : 0;
        if (smaller(rows, columns) < u32(Lanes<i16>::width))
            return gather(from, plan.crossings + size_t(side) * length, to);
        transpose_values(from.data(), side ? rows : columns, side ? columns : rows, to.data());
    }

    const SoftPlan &plan;
    const ChaseRule &rule;
    const u32 length;
    std::vector<std::vector<ChaseVertex>> sides;
    Values channel[2], inputs, extrinsic, beliefs;
    float median = 1;
};

} // namespace

bool decode_by_chase(const SoftPlan &plan, const ChaseRule &rule, size_t words, const float *llrs,
                     const Decoded<u8> &out, float *beliefs) {
    SoftWord word(plan, rule);
    for (size_t row = 0, first = 0; row < words; ++row, first += plan.length) {
        if (!word.read(llrs + first)) return false;
        out.ok[row] = word.decode(out.steps[row]);
        word.write(out.symbols + first, out.erased + first, beliefs + first);
    }
    return true;
}

} // namespace tannery
