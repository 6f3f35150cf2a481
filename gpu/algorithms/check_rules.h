// The check-node updates of belief propagation: min-sum, and sum-product in floats and in fixed
// point. Each turns the variable-to-check messages of one parity check into its check-to-variable
// messages. The caller supplies the schedule and the storage. See ldpc.h for the lane type L.
#pragma once

#include "basics.h"

namespace tannery {

// Working memory for a check whose degree is known when compiling.
template <class Value, int size> struct Registers {
    Value values[size];
    TN_FN Value &operator()(u32 index) { return values[index]; }
};

// Calls body(i) in a loop. If `fixed` is not 0, it is the length, and the loop is unrolled.
// Otherwise the length is `count`.
template <int fixed, class Body> TN_FN void repeat(u32 count, Body body) {
    if constexpr (fixed) {
        TN_UNROLL for (u32 i = 0; i < fixed; ++i) body(i);
    } else {
        TN_ROLLED for (u32 i = 0; i < count; ++i) body(i);
    }
}

// Every rule has an `update`, which calls receive(entry) and then send(entry, incoming, outgoing)
// once for each entry of a row. Its Memory is called with an index, and has `scratch_per_edge`
// values for each entry. `sign` is negative where the check's syndrome bit is 1: the check then
// asks for odd parity, and negates all its messages.
//
// Min-sum turns the incoming messages Q into
//
//     R_i = prod_(j != i) sign(Q_j) * shrink(min_(j != i) |Q_j|),
//
// where `shrink` applies the scale and offset of normalized and offset min-sum. The minimum is the
// least magnitude of all, except at the entry that has it, where it is the second least.
template <class L> struct MinSum {
    using Value = typename L::Value;
    static constexpr int scratch_per_edge = 1;
    typename L::Shrink shrink;

    template <int fixed, class Memory, class Receive, class Send>
    TN_FN void update(u32 degree, Memory held, Value sign, Receive receive, Send send) const {
        Value least = L::largest(), second = least;
        Value sizes[fixed + 1];
        repeat<fixed>(degree, [&](u32 i) {
            const Value incoming = held(i) = receive(i);
            const Value size = sizes[fixed ? i : 0] = L::magnitude(incoming);
            const Value not_least = larger(least, size);
            second = fixed && i == 0   ? second
                     : fixed && i == 1 ? not_least
                                       : smaller(second, not_least);
            least = fixed && i == 0 ? size : smaller(least, size);
            sign = L::sign_product(sign, incoming);
        });
        const Value to_others = L::with_sign(shrink(least), sign);
        const Value to_least = L::with_sign(shrink(second), sign);
        repeat<fixed>(degree, [&](u32 i) {
            const Value incoming = held(i), size = fixed ? sizes[i] : L::magnitude(incoming);
            const Value others = if_equal(size, least, to_least, to_others);
            send(i, incoming, L::with_sign(others, incoming));
        });
    }
};

// The magnitudes of floating-point sum-product, held as the odds u = exp(-|LLR|). Since tanh(|LLR|
// / 2) = (1 - u) / (1 + u), the tanh rule for two messages becomes
//
//     u = (a + b) / (1 + a b),
//
// which has no cancellation. `enter` converts from an LLR, and `leave` converts back. They spell
// out the exponential and the logarithm, so that all back ends round alike.
template <class L> struct Odds {
    using Value = typename L::Value;

    static TN_FN Value certain() { return L::splat(0); }

    static TN_FN Value enter(Value llr) {
        const Value x = smaller(L::magnitude(llr), L::splat(40));
        // exp(-x) = 2^-h exp(h ln 2 - x), with h = round(x / ln 2) and a Taylor series for the
        // second factor. Adding 1.5 * 2^23 = 12582912 rounds to an integer, which is left in the
        // low bits. ln 2 is split into two constants so that h times the first is exact.
        const Value rounded = x * 1.44269502f + 12582912.0f, halvings = rounded - 12582912.0f;
        const Value rest = (halvings * 0.693359375f - x) - halvings * 2.12194440e-4f;
        Value series = L::splat(1);
        TN_UNROLL for (int term = 6; term > 0; --term) series =
            series * rest * (1.0f / term) + 1.0f;
        return series * L::from_bits((127 - (L::to_bits(rounded) & 0xFF)) << 23);
    }

    static TN_FN Value leave(Value odds) {
        // With odds = 2^-h m and m between sqrt(1/2) and sqrt(2),
        //
        //     -ln(odds) = h ln 2 + 2 artanh((1 - m) / (1 + m)).
        //
        // 0x3F3504F3 is sqrt(1/2), and 0x4AFB0D is the distance from there to the bits of 1.0. The
        // lower limit is exp(-40), which matches the limit in `enter`.
        const auto bits =
            L::to_bits(smaller(larger(odds, L::splat(4.25e-18f)), L::splat(1))) + 0x4AFB0D;
        const Value halvings = 12583039.0f - L::from_bits(bits >> 23 | 0x4B400000);
        const Value mantissa = L::from_bits((bits & 0x7FFFFF) + 0x3F3504F3);
        const Value ratio = (1.0f - mantissa) / (1.0f + mantissa), square = ratio * ratio;
        const Value series = ((square * (2.0f / 7) + 2.0f / 5) * square + 2.0f / 3) * square + 2.0f;
        return series * ratio + halvings * 0.693147182f;
    }

    static TN_FN Value combine(Value a, Value b) { return (a + b) / (a * b + 1.0f); }
};

// An LLR of 40, the same limit as in Odds, in units of 1/64.
constexpr int most_fixed_size = 40 * 64;

// The magnitudes of fixed-point sum-product, in units of 1/64. Two combine by the box-plus rule
//
//     min(a, b) - c(|a - b|) + c(a + b).
//
// That is exact for c(x) = ln(1 + exp(-x)), which is approximated here by max(0, 3 - x)^2 / 12.
template <class L> struct FixedSizes {
    using Value = typename L::Value;

    static TN_FN Value certain() { return L::splat(most_fixed_size); }
    static TN_FN Value enter(Value llr) { return smaller(L::magnitude(llr), certain()); }
    static TN_FN Value leave(Value size) { return size; }

    static TN_FN Value combine(Value a, Value b) {
        const Value least = smaller(a, b), near = L::excess(L::splat(3 * 64), larger(a, b) - least);
        // The correction is (near^2 - (near - step)^2) / 12 = step (2 near - step) / 12.
        const Value step = smaller(near, Value(least + least));
        return least - L::scaled_product(step, near + near - step, 65536 / (12 * 64));
    }
};

// Sum-product by the forward-backward method: each entry gets the combination of the entries before
// it with those after it. Sizes is Odds or FixedSizes.
template <class L, class Sizes> struct SumProduct {
    using Value = typename L::Value;
    static constexpr int scratch_per_edge = 4;

    // The loops are kept separate so that the steps of each overlap in the processor.
    template <int fixed, class Memory, class Receive, class Send>
    TN_FN void update(u32 degree, Memory held, Value sign, Receive receive, Send send) const {
        // The values held for each entry. `magnitude` is first that of the incoming message, and
        // later that of the outgoing one.
        enum : u32 { incoming, magnitude, before, after };
        const auto at = [&](u32 i, u32 what) -> Value & {
            return held(scratch_per_edge * i + what);
        };
        const u32 last = (fixed ? fixed : degree) - 1;
        repeat<fixed>(degree, [&](u32 i) {
            sign = L::sign_product(sign, at(i, incoming) = receive(i));
            at(i, magnitude) = Sizes::enter(at(i, incoming));
        });
        Value forwards = last ? at(0, magnitude) : Sizes::certain(),
              backwards = last ? at(last, magnitude) : forwards;
        repeat<fixed>(degree, [&](u32 i) {
            if (i == 0 || i == last) return;
            at(i, before) = forwards, at(last - i, after) = backwards;
            forwards = Sizes::combine(forwards, at(i, magnitude));
            backwards = Sizes::combine(backwards, at(last - i, magnitude));
        });
        at(0, magnitude) = backwards, at(last, magnitude) = forwards;
        repeat<fixed>(degree, [&](u32 i) {
            if (i != 0 && i != last) at(i, magnitude) = Sizes::combine(at(i, before), at(i, after));
        });
        repeat<fixed>(degree, [&](u32 i) {
            const Value size = Sizes::leave(at(i, magnitude));
            send(i, at(i, incoming), L::with_sign(size, L::sign_product(sign, at(i, incoming))));
        });
    }
};

} // namespace tannery
