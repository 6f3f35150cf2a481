// Chase decoding of one vertex at a time. The lanes are its positions.
#pragma once

#include "primitives.h"
#include "vector.h"

namespace tannery {

// Arrays of a side's slots are read and written up to so many past their end.
constexpr u32 chase_slack = 64;

// Of the extrinsic values that have a competitor.
struct Contested {
    u64 sum, count;
};

class ChaseVertex {
  public:
    ChaseVertex(const BinaryCode &code, const ChaseRule &rule);

    // Vertices must come in order, as each overwrites the start of the next one's outputs. Returns
    // whether the beliefs are a codeword.
    bool decode(const ChaseWeights &weights, const i16 *inputs, i16 *extrinsic, i16 *beliefs,
                Contested &contested);
    // Whether the signs are a codeword.
    bool is_satisfied(const i16 *values);

    const BinaryCode code;

  private:
    bool read_signs(const i16 *values);
    template <u32 kept> void rank_least(const i16 *inputs);
    template <u32 fixed_radius> u32 weigh_candidates(bool is_odd);
    template <u32 fixed_radius> bool find_margins(u32 best);

    const bool is_normalised;
    const u32 covered, tested, summed, ranked, patterns, padded;
    // The least reliable positions, as reliability << 16 | position.
    u32 least[most_test_positions + 1];
    std::vector<i16> in_word, untestable, sizes, margins;
    // By position, with the two that stand for none and for an impossible one.
    std::vector<u32> costs;
    const u32 pattern_pitch;
    // By pattern. A loss is its metric less the best.
    std::vector<i16> odd_patterns, losses;
    // [part][pattern] and [error][pattern], where the extension bit is the last error.
    std::vector<u16> syndromes, errors, scratch;
    std::vector<u32> metrics;
};

} // namespace tannery
