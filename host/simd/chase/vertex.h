// The soft-input soft-output Chase decoder of one constituent code, as used by
// chase/soft_words.cpp. It decodes one vertex at a time, with positions or test patterns as the
// SIMD lanes. chase/vertex.cpp describes the steps.
#pragma once

#include "primitives.h"
#include "vector.h"

namespace tannery {

// The arrays of a side's values need this much padding, because whole vectors are read and written
// past their end.
constexpr u32 chase_slack = 64;

// The sum of the magnitudes of the extrinsic values that have a competing codeword, and their
// number. Pyndiah's normalisation divides by their mean.
struct ExtrinsicSum {
    u64 sum, count;
};

class ChaseVertex {
  public:
    ChaseVertex(const BinaryCode &code, const ChaseRule &rule);

    // Vertices must be decoded in order, because each writes whole vectors and so overwrites the
    // start of the next one's outputs. Returns whether the signs of the beliefs are a codeword.
    bool decode(const ChaseWeights &weights, const i16 *inputs, i16 *extrinsic, i16 *beliefs,
                ExtrinsicSum &with_competitor);
    // Returns whether the hard decisions on `values` are a codeword.
    bool is_satisfied(const i16 *values);

    const BinaryCode code;

  private:
    bool read_signs(const i16 *values);
    template <u32 kept> void find_least_reliable(const i16 *inputs);
    template <u32 fixed_radius> u32 score_candidates(bool is_odd);
    template <u32 fixed_radius> bool find_margins(u32 best);

    const bool is_normalised;
    // `covered` positions (all but the overall parity bit) can be test positions, and `tested` of
    // them are. The `summed` smallest reliabilities enter the output of bits with no competitor.
    // `padded` is the length rounded up to whole vectors.
    const u32 covered, tested, summed, ranked, patterns, padded;
    // The least reliable positions, as reliability << 16 | position.
    u32 least[most_test_positions + 1];
    std::vector<i16> in_word, untestable, reliabilities, margins;
    // The cost of flipping each position. Two extra entries stand for no error, which costs 0, and
    // for a decoding failure, which costs no_metric.
    std::vector<u32> costs;
    const u32 pattern_pitch;
    // By test pattern: whether its weight is odd, and its candidate's metric minus the best metric.
    std::vector<i16> odd_patterns, metric_gaps;
    // [part][pattern] and [error][pattern], where the extension bit is the last error.
    std::vector<u16> syndromes, errors, scratch;
    std::vector<u32> metrics;
};

} // namespace tannery
