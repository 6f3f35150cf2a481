// The description of a binary LDPC code and of its decoder, and the variable-node rule of
// Gallager's algorithm B. The check-node rules are in check_rules.h, and the iterations in
// kernels/ldpc and host/simd/ldpc.
//
// A value is a log-likelihood ratio: positive for 0, negative for 1, and 0 for a bit that is
// undecided. No rule here treats the two signs differently. L is a lane type, which supplies the
// arithmetic on floats or on integers.
#pragma once

#include "check_rules.h"

namespace tannery {

// A matrix in compressed sparse row form. The columns of row r are in `indices`, from starts[r] up
// to but not including starts[r + 1].
struct SparseRows {
    u32 rows, columns, longest_row;
    const u32 *starts;
    const u32 *indices;
};

// How an LLR becomes an integer: it is multiplied by `gain`, clipped to +-`limit` and rounded.
struct Quantizer {
    float gain, limit;
};

enum RuleKind : int { min_sum_rule, sum_product_rule, gallager_rule, flipping_rule };

// See Rule in backends/sparse.py.
struct Rule {
    int kind;
    int iterations;
    bool layered, early_stop, can_saturate, trims_messages;
    Quantizer channel;
    float scale, offset, limit; // of min-sum's messages, in the units of L
    const i8 *margins;          // by bit: how far Gallager's votes must go against the channel
};

// The variable-node rule of Gallager's algorithm B, on the values -1, 0 and 1. `votes` is the sum
// of the messages from the bit's other checks. The bit repeats the received value unless the votes
// go against it by at least `margin`. An erased bit follows the sign of the votes.
template <class L, class Value = typename L::Value>
TN_FN Value gallager_vote(Value received, Value votes, Value margin) {
    const Value undecided = larger(smaller(votes, L::splat(1)), L::splat(-1));
    const Value kept = L::with_sign(votes, received) > Value(-margin) ? received : Value(-received);
    return received == L::splat(0) ? undecided : kept;
}

} // namespace tannery
