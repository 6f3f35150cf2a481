// What one parity check tells its bits. See ldpc.h for the lane type L.
#pragma once

#include "basics.h"

namespace tannery {

template <class Value, int size> struct Registers {
    Value values[size];
    TN_FN Value &operator()(u32 index) { return values[index]; }
};

// A loop that is unrolled if its length is `fixed`, and not if that is 0.
template <int fixed, class Body> TN_FN void repeat(u32 count, Body body) {
    if constexpr (fixed) {
        TN_UNROLL for (u32 i = 0; i < fixed; ++i) body(i);
    } else {
        TN_ROLLED for (u32 i = 0; i < count; ++i) body(i);
    }
}

// A check rule's update calls receive(entry) and then send(entry, incoming, outgoing) once for each
// entry of a row. Its Memory is called with an index, and has `held_an_entry` values for each
// entry. `sign` is negative where the check's syndrome bit is 1: it then asks for odd parity, and
// negates all its messages.
template <class L> struct MinSum {
    using Value = typename L::Value;
    static constexpr int held_an_entry = 1;
    typename L::Shrink shrink;

    template <int fixed, class Memory, class Receive, class Send>
    TN_FN void update(u32 degree, Memory held, Value sign, Receive receive, Send send) const {
        Value least = L::largest(), second = least;
        Value sizes[fixed + 1];
        repeat<fixed>(degree, [&](u32 i) {
            const Value incoming = held(i) = receive(i);
            const Value size = sizes[fixed ? i : 0] = L::magnitude(incoming);
            const Value loser = larger(least, size);
            second = fixed && i == 0 ? second : fixed && i == 1 ? loser : smaller(second, loser);
            least = fixed && i == 0 ? size : smaller(least, size);
            sign = L::sign_product(sign, incoming);
        });
        const Value usual = L::with_sign(shrink(least), sign);
        const Value to_least = L::with_sign(shrink(second), sign);
        repeat<fixed>(degree, [&](u32 i) {
            const Value incoming = held(i), size = fixed ? sizes[i] : L::magnitude(incoming);
            const Value others = if_equal(size, least, to_least, usual);
            send(i, incoming, L::with_sign(others, incoming));
        });
    }
};

// Sum-product's floats are the odds u = exp(-|LLR|), which combine as (a + b) / (1 + a b) without
// cancellation. The exponential and logarithm are spelled out, so that all back ends round alike.
template <class L> struct Odds {
    using Value = typename L::Value;

    static TN_FN Value certain() { return L::splat(0); }

    static TN_FN Value enter(Value llr) {
        const Value x = smaller(L::magnitude(llr), L::splat(40));
        const Value rounded = x * 1.44269502f + 12582912.0f, halvings = rounded - 12582912.0f;
        const Value rest = (halvings * 0.693359375f - x) - halvings * 2.12194440e-4f;
        Value series = L::splat(1);
        TN_UNROLL for (int term = 6; term > 0; --term) series =
            series * rest * (1.0f / term) + 1.0f;
        return series * L::from_bits((127 - (L::to_bits(rounded) & 0xFF)) << 23);
    }

    static TN_FN Value leave(Value odds) {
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

constexpr int most_fixed_size = 40 * 64;

// Its whole numbers are magnitudes, in 64ths. Two combine as the smaller, less c(difference) and
// plus c(sum). For c(x) = ln(1 + exp(-x)) that would be exact; here it is max(0, 3 - x)^2 / 12.
template <class L> struct FixedSizes {
    using Value = typename L::Value;

    static TN_FN Value certain() { return L::splat(most_fixed_size); }
    static TN_FN Value enter(Value llr) { return smaller(L::magnitude(llr), certain()); }
    static TN_FN Value leave(Value size) { return size; }

    static TN_FN Value combine(Value a, Value b) {
        const Value least = smaller(a, b), near = L::excess(L::splat(3 * 64), larger(a, b) - least);
        const Value step = smaller(near, Value(least + least));
        return least - L::scaled_product(step, near + near - step, 65536 / (12 * 64));
    }
};

// Each entry gets the combination of those before it with those after it.
template <class L, class Sizes> struct SumProduct {
    using Value = typename L::Value;
    static constexpr int held_an_entry = 4;

    // The loops are apart so that the steps of each overlap in the processor.
    template <int fixed, class Memory, class Receive, class Send>
    TN_FN void update(u32 degree, Memory held, Value sign, Receive receive, Send send) const {
        enum : u32 { incoming, own, before, after };
        const auto at = [&](u32 i, u32 what) -> Value & { return held(held_an_entry * i + what); };
        const u32 last = (fixed ? fixed : degree) - 1;
        repeat<fixed>(degree, [&](u32 i) {
            sign = L::sign_product(sign, at(i, incoming) = receive(i));
            at(i, own) = Sizes::enter(at(i, incoming));
        });
        Value forwards = last ? at(0, own) : Sizes::certain(),
              backwards = last ? at(last, own) : forwards;
        repeat<fixed>(degree, [&](u32 i) {
            if (i == 0 || i == last) return;
            at(i, before) = forwards, at(last - i, after) = backwards;
            forwards = Sizes::combine(forwards, at(i, own));
            backwards = Sizes::combine(backwards, at(last - i, own));
        });
        at(0, own) = backwards, at(last, own) = forwards;
        repeat<fixed>(degree, [&](u32 i) {
            if (i != 0 && i != last) at(i, own) = Sizes::combine(at(i, before), at(i, after));
        });
        repeat<fixed>(degree, [&](u32 i) {
            const Value size = Sizes::leave(at(i, own));
            send(i, at(i, incoming), L::with_sign(size, L::sign_product(sign, at(i, incoming))));
        });
    }
};

} // namespace tannery
