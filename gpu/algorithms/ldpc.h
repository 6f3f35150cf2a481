// Decoders of binary LDPC codes. A value is a log-likelihood ratio: positive for 0, and 0 for a
// bit that is undecided. No rule here treats the two signs differently.
//
// L is a lane type for floats or for bytes, and a Memory is called with an index to get a value.
#pragma once

#include "check_rules.h"

namespace tannery {

// Row r has the entries from starts[r] to starts[r + 1].
struct SparseRows {
    u32 rows, columns, longest_row;
    const u32 *starts;
    const u32 *indices;
};

// Of a byte. See BYTE_LIMIT in backends/sparse.py.
constexpr int most_channel_value = 31;

enum RuleKind : int { min_sum_rule, sum_product_rule, gallager_rule, flipping_rule };

struct Rule {
    int kind;
    int iterations;
    bool layered, early_stop;
    float scale, offset, limit; // of min-sum's messages, in the units of L
    const i8 *margins;          // by bit: how far Gallager's votes must go against the channel
};

template <class Memory> struct Beliefs {
    Memory posterior, channel, totals, next; // by bit
    Memory messages;                         // by entry, or by row
    Memory silence; // zeros, which stand for the messages before the first iteration
    Memory scratch; // three for each entry of the longest row
};

// They take SparseMatrix.belief_slots values in all.
template <class Memory> TN_FN Beliefs<Memory> lay_out_beliefs(const SparseRows &h, Memory all) {
    const u64 n = h.columns, used = 4 * n + h.starts[h.rows] + h.rows;
    return {all,
            all.from(n),
            all.from(2 * n),
            all.from(3 * n),
            all.from(4 * n),
            all.from(used),
            all.from(used + h.longest_row)};
}

// One pass over the checks. extrinsic(bit, message) is what a bit tells a check, and
// absorb(bit, incoming, outgoing) takes the answer.
template <class Memory, class Check, class Extrinsic, class Absorb>
TN_FN void update_checks(const SparseRows &h, const Beliefs<Memory> b, bool is_first,
                         const Check check, Extrinsic extrinsic, Absorb absorb) {
    using Value = typename Check::Value;
    const u32 *const starts = h.starts, *const indices = h.indices;
    TN_ROLLED for (u32 row = 0, rows = h.rows; row < rows; ++row) {
        const u32 *const bits = indices + starts[row];
        const Memory own = b.messages.from(starts[row]), old = is_first ? b.silence : own;
        check(
            starts[row + 1] - starts[row], b.scratch,
            [&](u32 i) { return extrinsic(bits[i], old(i)); },
            [&](u32 i, Value incoming, Value outgoing) {
                own(i) = outgoing;
                absorb(bits[i], incoming, outgoing);
            });
    }
}

// Those of the `open` lanes whose bits are all decided and satisfy every check.
template <class L, class Memory>
TN_FN typename L::Mask satisfied_lanes(const SparseRows &h, Memory posterior,
                                       typename L::Mask open) {
    TN_ROLLED for (u32 row = 0; row < h.rows; ++row) {
        typename L::Value sign = L::splat(1);
        TN_ROLLED for (u32 i = h.starts[row]; i < h.starts[row + 1]; ++i) {
            sign = L::sign_product(sign, posterior(h.indices[i]));
        }
        open &= ~L::is_negative(sign);
        if (row % 16 == 15 && !L::any(open)) return open;
    }
    TN_ROLLED for (u32 bit = 0; bit < h.columns; ++bit) open &= ~L::is_zero(posterior(bit));
    return open;
}

// Iterates until every lane has ended. finish(lanes, iterations, satisfied) must then keep those
// lanes of the posterior. iterate(is_first) returns the lanes that it is worth going on with.
template <class L, class Memory, class Iterate, class Finish>
TN_FN void run_iterations(const SparseRows &h, const Rule &rule, Memory posterior,
                          typename L::Mask open, Iterate iterate, Finish finish) {
    TN_ROLLED for (int done = 0;; ++done) {
        if (rule.early_stop || done == rule.iterations) {
            const typename L::Mask satisfied = satisfied_lanes<L>(h, posterior, open);
            if (L::any(satisfied)) finish(satisfied, done, true);
            open &= ~satisfied;
        }
        if (!L::any(open)) return;
        const typename L::Mask stuck = done == rule.iterations ? open : open & ~iterate(done == 0);
        if (L::any(stuck)) finish(stuck, done, false);
        open &= ~stuck;
        if (!L::any(open)) return;
    }
}

template <class L, class Memory, class Check, class Finish>
TN_FN void propagate_beliefs(const SparseRows &h, const Rule &rule, const Beliefs<Memory> &b,
                             const Check &check, typename L::Mask open, Finish finish) {
    using Value = typename L::Value;
    const Memory posterior = b.posterior, next = b.next;
    const auto extrinsic = [=](u32 bit, Value message) {
        return L::subtract(posterior(bit), message);
    };
    const auto iterate = [&](bool is_first) {
        if (rule.layered) {
            update_checks(h, b, is_first, check, extrinsic,
                          [=](u32 bit, Value in, Value out) { posterior(bit) = L::add(in, out); });
        } else {
            TN_ROLLED for (u32 bit = 0; bit < h.columns; ++bit) next(bit) = b.channel(bit);
            update_checks(h, b, is_first, check, extrinsic,
                          [=](u32 bit, Value, Value out) { next(bit) = L::add(next(bit), out); });
            TN_ROLLED for (u32 bit = 0; bit < h.columns; ++bit) posterior(bit) = next(bit);
        }
        return open;
    };
    run_iterations<L>(h, rule, posterior, open, iterate, finish);
}

// A bit repeats the channel unless the votes of its other checks go against that by its margin.
template <class L, class Value = typename L::Value>
TN_FN Value gallager_vote(Value received, Value votes, Value margin) {
    const Value undecided = larger(smaller(votes, L::splat(1)), L::splat(-1));
    const Value kept = L::with_sign(votes, received) > Value(-margin) ? received : Value(-received);
    return received == L::splat(0) ? undecided : kept;
}

// Gallager's algorithm B on the values -1, 0 and 1.
template <class L, class Memory, class Finish>
TN_FN void gallager_b(const SparseRows &h, const Rule &rule, const Beliefs<Memory> &b,
                      typename L::Mask open, Finish finish) {
    using Value = typename L::Value;
    const Value zero = L::splat(0);
    const MinSum<L> parity = {typename L::Shrink(1, 0, 1)};
    TN_ROLLED for (u32 bit = 0; bit < h.columns; ++bit) b.totals(bit) = b.next(bit) = zero;
    const auto iterate = [&](bool is_first) {
        update_checks(
            h, b, is_first, parity,
            [&](u32 bit, Value message) {
                return gallager_vote<L>(b.channel(bit), b.totals(bit) - message,
                                        L::splat(rule.margins[bit]));
            },
            [&](u32 bit, Value, Value out) { b.next(bit) += out; });
        TN_ROLLED for (u32 bit = 0; bit < h.columns; ++bit) {
            b.posterior(bit) =
                gallager_vote<L>(b.channel(bit), b.totals(bit) = b.next(bit), L::splat(2));
            b.next(bit) = zero;
        }
        return open;
    };
    run_iterations<L>(h, rule, b.posterior, open, iterate, finish);
}

// Sipser and Spielman's sequential decoder on the values -1 and 1: in turn, flip each bit that is
// in more unsatisfied than satisfied checks. `by_bit` is the transpose of `h`.
template <class L, class Memory, class Finish>
TN_FN void flip_bits(const SparseRows &h, const SparseRows &by_bit, const Rule &rule,
                     const Beliefs<Memory> &b, typename L::Mask open, Finish finish) {
    using Value = typename L::Value;
    const Memory parities = b.messages;
    TN_ROLLED for (u32 row = 0; row < h.rows; ++row) {
        Value parity = L::splat(1);
        TN_ROLLED for (u32 i = h.starts[row]; i < h.starts[row + 1]; ++i) {
            parity = L::with_sign(parity, b.posterior(h.indices[i]));
        }
        parities(row) = parity;
    }
    const auto iterate = [&](bool) {
        typename L::Mask flipped = {};
        TN_ROLLED for (u32 bit = 0; bit < h.columns; ++bit) {
            const u32 first = by_bit.starts[bit], last = by_bit.starts[bit + 1];
            Value votes = L::splat(0);
            TN_ROLLED for (u32 i = first; i < last; ++i) votes += parities(by_bit.indices[i]);
            if (!L::any(L::is_negative(votes))) continue;
            flipped |= L::is_negative(votes);
            b.posterior(bit) = L::with_sign(b.posterior(bit), votes);
            TN_ROLLED for (u32 i = first; i < last; ++i) {
                parities(by_bit.indices[i]) = L::with_sign(parities(by_bit.indices[i]), votes);
            }
        }
        return flipped;
    };
    run_iterations<L>(h, rule, b.posterior, open, iterate, finish);
}

// Decodes the channel values that `b.posterior` holds.
template <class L, class Memory, class Finish>
TN_FN void decode_ldpc(const SparseRows &h, const SparseRows &by_bit, const Rule &rule,
                       const Beliefs<Memory> &b, typename L::Mask open, Finish finish) {
    TN_ROLLED for (u32 i = 0; i < h.longest_row; ++i) b.silence(i) = L::splat(0);
    TN_ROLLED for (u32 bit = 0; !rule.layered && bit < h.columns; ++bit) b.channel(bit) =
        b.posterior(bit);
    if (rule.kind == min_sum_rule) {
        const MinSum<L> check = {typename L::Shrink(rule.scale, rule.offset, rule.limit)};
        propagate_beliefs<L>(h, rule, b, check, open, finish);
    } else if constexpr (L::only_min_sum) {
        return;
    } else if constexpr (sizeof(typename L::Element) > 1) {
        propagate_beliefs<L>(h, rule, b, SumProduct<L>(), open, finish);
    } else if (rule.kind == gallager_rule) {
        gallager_b<L>(h, rule, b, open, finish);
    } else {
        flip_bits<L>(h, by_bit, rule, b, open, finish);
    }
}

} // namespace tannery
