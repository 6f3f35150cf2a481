// One iteration of each binary LDPC decoder, run by a whole block for pass_messages.cu. TN_RULE
// selects min-sum, sum-product, Gallager's algorithm B or bit flipping, and TN_LAYERED the layered
// schedule instead of flooding. With TN_ROUNDS the LLRs are quantized. The node rules are in
// algorithms/check_rules.h and algorithms/ldpc.h.
//
// Belief propagation stores the check-to-variable messages R and the posteriors P, and computes
//
//     Q = P - R                      the variable-to-check message
//     R = the check rule, on the Q of the check's other bits
//     P = Q + R                      layered: after each check
//     P = channel + sum of all R     flooding: after all checks
//
// Rows whose degree is in TN_DEGREES are unrolled, and stay in registers.
#pragma once

#include "lanes.cuh"
#include "schedule.cuh"

namespace tannery {

constexpr bool is_hard = TN_RULE == gallager_rule || TN_RULE == flipping_rule;
using Rounded =
    Either<TN_RULE == min_sum_rule, BytePairs<TN_SATURATES, TN_TRIMS_MESSAGES>, Integers<i16>>;
using L = Either<is_hard, Votes, Either<TN_ROUNDS, Rounded, Floats>>;
using Value = L::Value;
using Stored = L::Stored;
using Index = Unsigned<TN_INDEX_BITS>;
using Check = Either<TN_RULE == sum_product_rule,
                     SumProduct<L, Either<TN_ROUNDS, FixedSizes<L>, Odds<L>>>, MinSum<L>>;

struct Decoding {
    Schedule checks;
    // The transpose, unless the decoder is layered. Its indices are the slots of the messages, or
    // for flipping the numbers of the checks.
    Schedule bits;
    u32 columns, slots;
    float scale, offset, limit;
    const i8 *margins;
    void *scratch; // [entry][thread] for each block, if some row's degree is not in TN_DEGREES
    u32 scratch_entries;
};

// A thread's working memory for a row whose degree is not in TN_DEGREES.
struct Scratch {
    Value *first;
    TN_FN Value &operator()(u32 index) const { return first[u64(index) * threads]; }
};

template <int degree> struct Degree {
    static constexpr int value = degree;
};

// Turns a run-time degree into a compile-time one. Calls visit(Degree<row_degree>()) if
// `row_degree` is in the list, and otherwise visit(Degree<0>()).
template <int degree = 0, int... others, class Visit>
TN_FN void by_degree(u32 row_degree, Visit visit) {
    if constexpr (!degree) {
        if constexpr (TN_OTHER_DEGREES) visit(Degree<0>());
    } else if (row_degree == degree || (!sizeof...(others) && !TN_OTHER_DEGREES)) {
        visit(Degree<degree>());
    } else {
        by_degree<others...>(row_degree, visit);
    }
}

// L is a parameter only so that the decoders that are not used need not compile.
template <class L = tannery::L> struct Iterations {
    const Decoding &d;
    Interleaved<typename L::Stored, TN_SHARED_BITS> posterior;
    Interleaved<typename L::Stored, TN_SHARED_MESSAGES> messages;
    Scratch scratch;
    const u8 *syndromes[L::words]; // of this thread's words, if TN_SYNDROMES

    // `posterior` is followed by the channel values, where a decoder reads them again, and for
    // Gallager B by each bit's total of votes.
    static constexpr u32 arrays_by_bit = TN_RULE == gallager_rule ? 3
                                         : TN_LAYERED || is_hard  ? 1
                                                                  : 2;

    TN_FN auto &channel(u32 bit) const { return posterior(d.columns + bit); }
    TN_FN auto &totals(u32 bit) const { return posterior(2 * d.columns + bit); }

    // A check treats its syndrome bit as the sign of one more bit, whose value is certain.
    TN_FN typename L::Stored syndrome_sign(const Row<Index> &row) const {
        typename L::Channel signs[L::words];
        TN_UNROLL for (u32 half = 0; half < L::words; ++half) signs[half] =
            1 - 2 * syndromes[half][row.number()];
        return L::from_channel(signs);
    }

    template <class Rule = Check> TN_FN Rule check() const {
        if constexpr (TN_RULE == sum_product_rule)
            return {};
        else
            return {typename L::Shrink(d.scale, d.offset, d.limit)};
    }

    // Initializes the messages. Call it once the posterior holds the channel values, after a
    // barrier.
    TN_FN void start() const {
        if constexpr (TN_RULE == flipping_rule) {
            for_each_row<Index, false>(d.checks, [&](const Row<Index> &row) {
                messages(row.number()) = failed_words(row) ? -1 : 1;
            });
        } else {
            for_each_index(d.slots, [&](u32 slot) { messages(slot) = L::store(L::splat(0)); });
            for_each_index(arrays_by_bit > 1 ? d.columns : 0, [&](u32 bit) {
                channel(bit) = posterior(bit);
                if constexpr (TN_RULE == gallager_rule) totals(bit) = 0;
            });
        }
        __syncthreads();
    }

    // Runs one iteration, and returns the words that may still make progress. Only bit flipping
    // detects that a word is stuck.
    TN_FN Words iterate() const {
        if constexpr (TN_RULE == flipping_rule)
            return flip_bits();
        else if constexpr (TN_RULE == gallager_rule)
            gallager_b();
        else
            propagate();
        return ~Words(0);
    }

    // Those of the `open` words whose bits are all decided and satisfy every check.
    TN_FN Words satisfied(Words open) const {
        u32 failed = 0;
        const auto test = [&](const Row<Index> &row) { failed |= failed_words(row); };
        // The first rows nearly always show that a word is not done, so about a sixteenth of them
        // are tested before the rest.
        const u32 first_rounds = smaller(d.checks.rounds, d.checks.rounds / 16 + 1);
        for_each_row<Index, false>(d.checks, test, 0, first_rounds);
        if (!(open &= ~flagged_words(failed))) return 0;
        for_each_row<Index, false>(d.checks, test, first_rounds);
        for_each_index(d.columns, [&](u32 bit) { failed |= L::zero_words(posterior(bit)); });
        return open & ~flagged_words(failed);
    }

    // A bit for each of this thread's words whose hard decisions fail the check.
    TN_FN u32 failed_words(const Row<Index> &row) const {
        u32 signs = TN_SYNDROMES ? L::signs(syndrome_sign(row)) : 0;
        by_degree<TN_DEGREES>(row.degree, [&](auto degree) {
            repeat<degree.value>(row.degree, [&](u32 i) { signs ^= L::signs(posterior(row[i])); });
        });
        return L::negative_words(signs);
    }

    // Updates all check nodes. extrinsic(bit, stored message) gives the variable-to-check message.
    template <class Extrinsic> TN_FN void update_checks(Extrinsic extrinsic) const {
        const Check rule = check();
        for_each_row<Index, TN_LAYERED>(d.checks, [&](const Row<Index> &row) {
            const auto row_messages = messages.from(row.first_slot);
            const Value sign = TN_SYNDROMES ? L::load(syndrome_sign(row)) : L::splat(0);
            by_degree<TN_DEGREES>(row.degree, [&](auto degree) {
                constexpr int fixed = degree.value;
                u32 bits[fixed + 1];
                repeat<fixed>(0, [&](u32 i) { bits[i] = row[i]; });
                const auto receive = [&](u32 i) {
                    return extrinsic(fixed ? bits[i] : row[i], row_messages(i * rows_per_slice));
                };
                const auto send = [&](u32 i, Value incoming, Value outgoing) {
                    if constexpr (TN_LAYERED) {
                        L::store_layered(incoming, outgoing, row_messages(i * rows_per_slice),
                                         posterior(fixed ? bits[i] : row[i]));
                    } else {
                        row_messages(i * rows_per_slice) = L::store(outgoing);
                    }
                };
                if constexpr (fixed) {
                    rule.template update<fixed>(fixed,
                                                Registers<Value, Check::scratch_per_edge * fixed>(),
                                                sign, receive, send);
                } else {
                    rule.template update<0>(row.degree, scratch, sign, receive, send);
                }
            });
        });
        if constexpr (!TN_LAYERED) __syncthreads();
    }

    template <class Visit> TN_FN void for_each_bit(Visit visit) const {
        for_each_row<u32, false>(d.bits, visit);
        __syncthreads();
    }

    TN_FN void propagate() const {
        update_checks(
            [&](u32 bit, Stored message) { return L::difference(posterior(bit), message); });
        if constexpr (TN_LAYERED) return;
        // A bit adds its messages in the order of the rows, because rounding and saturation make
        // the sum depend on the order.
        for_each_bit([&](const Row<u32> &slots) {
            Value sum = L::load(channel(slots.number()));
            TN_ROLLED for (u32 i = 0; i < slots.degree; ++i) sum =
                L::add(sum, L::load(messages(slots[i])));
            posterior(slots.number()) = L::store(sum);
        });
    }

    TN_FN auto sum_of_votes(const Row<u32> &slots) const {
        auto sum = L::splat(0);
        TN_ROLLED for (u32 i = 0; i < slots.degree; ++i) sum += messages(slots[i]);
        return sum;
    }

    TN_FN void gallager_b() const {
        update_checks([&](u32 bit, auto message) {
            return gallager_vote<L, int>(channel(bit), totals(bit) - message, d.margins[bit]);
        });
        for_each_bit([&](const Row<u32> &slots) {
            const u32 bit = slots.number();
            posterior(bit) =
                gallager_vote<L, int>(channel(bit), totals(bit) = sum_of_votes(slots), 2);
        });
    }

    // Flips each bit that has more unsatisfied checks than satisfied ones. Here `messages` holds
    // one value for each check: 1 if it is satisfied, and -1 if not.
    TN_FN Words flip_bits() const {
        bool has_flipped = false;
        for_each_row<u32, true>(d.bits, [&](const Row<u32> &checks) {
            if (sum_of_votes(checks) >= 0) return;
            has_flipped = true;
            posterior(checks.number()) *= -1;
            TN_ROLLED for (u32 i = 0; i < checks.degree; ++i) messages(checks[i]) *= -1;
        });
        return flagged_words(has_flipped);
    }
};

} // namespace tannery
