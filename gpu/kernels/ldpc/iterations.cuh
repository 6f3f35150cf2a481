// One iteration of each LDPC decoder, by a whole block. The rules are those of algorithms/ldpc.h.
//
// Rows whose degree is in TN_DEGREES are unrolled, and stay in registers.
#pragma once

#include "lanes.cuh"
#include "schedule.cuh"

namespace tannery {

constexpr bool is_hard = TN_RULE == gallager_rule || TN_RULE == flipping_rule;
using Rounded =
    Either<TN_RULE == min_sum_rule, BytePairs<TN_SATURATES, TN_TRIMS_MESSAGES>, Wholes<i16>>;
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

// The values of one thread's long row.
struct Scratch {
    Value *first;
    TN_FN Value &operator()(u32 index) const { return first[u64(index) * threads]; }
};

template <int degree> struct Degree {
    static constexpr int value = degree;
};

// Calls visit(Degree<own>()) if `own` is in the list, and else visit(Degree<0>()).
template <int degree = 0, int... others, class Visit> TN_FN void by_degree(u32 own, Visit visit) {
    if constexpr (!degree) {
        if constexpr (TN_OTHER_DEGREES) visit(Degree<0>());
    } else if (own == degree || (!sizeof...(others) && !TN_OTHER_DEGREES)) {
        visit(Degree<degree>());
    } else {
        by_degree<others...>(own, visit);
    }
}

// L is a parameter only so that the decoders that are not used need not compile.
template <class L = tannery::L> struct Iterations {
    const Decoding &d;
    Interleaved<typename L::Stored, TN_SHARED_BITS> posterior;
    Interleaved<typename L::Stored, TN_SHARED_MESSAGES> messages;
    Scratch scratch;
    const u8 *syndromes[L::words]; // of this thread's words, if TN_SYNDROMES

    static constexpr u32 arrays_by_bit = TN_RULE == gallager_rule ? 3
                                         : TN_LAYERED || is_hard  ? 1
                                                                  : 2;

    TN_FN auto &channel(u32 bit) const { return posterior(d.columns + bit); }
    TN_FN auto &totals(u32 bit) const { return posterior(2 * d.columns + bit); }

    // A check takes its syndrome bit as the sign of one more bit, which is certain.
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

    // Once the posterior holds the channel's values, and a barrier has passed.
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

    // Returns the words that it is worth going on with.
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
        // The first rows nearly always show that a word is not done.
        const u32 first_rounds = smaller(d.checks.rounds, d.checks.rounds / 16 + 1);
        for_each_row<Index, false>(d.checks, test, 0, first_rounds);
        if (!(open &= ~words_named(failed))) return 0;
        for_each_row<Index, false>(d.checks, test, first_rounds);
        for_each_index(d.columns, [&](u32 bit) { failed |= L::zero_words(posterior(bit)); });
        return open & ~words_named(failed);
    }

    TN_FN u32 failed_words(const Row<Index> &row) const {
        u32 signs = TN_SYNDROMES ? L::signs(syndrome_sign(row)) : 0;
        by_degree<TN_DEGREES>(row.degree, [&](auto degree) {
            repeat<degree.value>(row.degree, [&](u32 i) { signs ^= L::signs(posterior(row[i])); });
        });
        return L::negative_words(signs);
    }

    // extrinsic(bit, stored message) is what a bit tells a check.
    template <class Extrinsic> TN_FN void update_checks(Extrinsic extrinsic) const {
        const Check rule = check();
        for_each_row<Index, TN_LAYERED>(d.checks, [&](const Row<Index> &row) {
            const auto own = messages.from(row.first_slot);
            const Value sign = TN_SYNDROMES ? L::load(syndrome_sign(row)) : L::splat(0);
            by_degree<TN_DEGREES>(row.degree, [&](auto degree) {
                constexpr int fixed = degree.value;
                u32 bits[fixed + 1];
                repeat<fixed>(0, [&](u32 i) { bits[i] = row[i]; });
                const auto receive = [&](u32 i) {
                    return extrinsic(fixed ? bits[i] : row[i], own(i * rows_a_slice));
                };
                const auto send = [&](u32 i, Value incoming, Value outgoing) {
                    if constexpr (TN_LAYERED) {
                        L::answer(incoming, outgoing, own(i * rows_a_slice),
                                  posterior(fixed ? bits[i] : row[i]));
                    } else {
                        own(i * rows_a_slice) = L::store(outgoing);
                    }
                };
                if constexpr (fixed) {
                    rule.template update<fixed>(fixed,
                                                Registers<Value, Check::held_an_entry * fixed>(),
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
        // A bit adds its messages in the order of the rows, as the order shows in the sum.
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

    // The messages are the checks' parities.
    TN_FN Words flip_bits() const {
        bool has_flipped = false;
        for_each_row<u32, true>(d.bits, [&](const Row<u32> &checks) {
            if (sum_of_votes(checks) >= 0) return;
            has_flipped = true;
            posterior(checks.number()) *= -1;
            TN_ROLLED for (u32 i = 0; i < checks.degree; ++i) messages(checks[i]) *= -1;
        });
        return words_named(has_flipped);
    }
};

} // namespace tannery
