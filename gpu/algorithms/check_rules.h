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

// Each check rule calls send(entry, incoming, outgoing) once for each entry of the row.
template <class L> struct MinSum {
    using Value = typename L::Value;
    static constexpr int held_an_entry = 1;
    typename L::Shrink shrink;

    // The common short rows stay in registers.
    template <int fixed = 8, class Memory, class Receive, class Send>
    TN_FN void operator()(u32 degree, Memory scratch, Receive receive, Send send) const {
        if constexpr (fixed < 4) {
            update<0>(degree, scratch, receive, send);
        } else if (degree == fixed) {
            update<fixed>(degree, Registers<Value, fixed>(), receive, send);
        } else {
            operator()<fixed - 1>(degree, scratch, receive, send);
        }
    }

    template <int fixed, class Memory, class Receive, class Send>
    TN_FN void update(u32 degree, Memory held, Receive receive, Send send) const {
        Value least = L::largest(), second = least, sign = L::splat(0);
        Value sizes[fixed + 1];
        repeat<fixed>(degree, [&](u32 i) {
            const Value incoming = held(i) = receive(i);
            const Value size = sizes[fixed ? i : 0] = L::magnitude(incoming);
            const Value loser = larger(least, size);
            second = i == 0 ? second : i == 1 ? loser : smaller(second, loser);
            least = i == 0 ? size : smaller(least, size);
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

// Works on the odds u = exp(-|LLR|), which combine as (a + b) / (1 + a b) without cancellation.
// The exponential and logarithm are spelled out, so that all back ends round alike.
template <class L> struct SumProduct {
    using Value = typename L::Value;
    static constexpr int held_an_entry = 3;

    static TN_FN Value odds(Value llr) {
        const Value x = smaller(L::magnitude(llr), L::splat(40));
        const Value rounded = x * 1.44269502f + 12582912.0f, halvings = rounded - 12582912.0f;
        const Value rest = (halvings * 0.693359375f - x) - halvings * 2.12194440e-4f;
        Value series = L::splat(1);
        TN_UNROLL for (int term = 6; term > 0; --term) series =
            series * rest * (1.0f / term) + 1.0f;
        return series * L::from_bits((127 - (L::to_bits(rounded) & 0xFF)) << 23);
    }

    static TN_FN Value llr(Value odds) {
        const auto bits =
            L::to_bits(smaller(larger(odds, L::splat(4.25e-18f)), L::splat(1))) + 0x4AFB0D;
        const Value halvings = 12583039.0f - L::from_bits(bits >> 23 | 0x4B400000);
        const Value mantissa = L::from_bits((bits & 0x7FFFFF) + 0x3F3504F3);
        const Value ratio = (1.0f - mantissa) / (1.0f + mantissa), square = ratio * ratio;
        const Value series = ((square * (2.0f / 7) + 2.0f / 5) * square + 2.0f / 3) * square + 2.0f;
        return series * ratio + halvings * 0.693147182f;
    }

    static TN_FN Value combine(Value a, Value b) { return (a + b) / (a * b + 1.0f); }

    template <class Memory, class Receive, class Send>
    TN_FN void operator()(u32 degree, Memory scratch, Receive receive, Send send) const {
        update<0>(degree, scratch, receive, send);
    }

    template <int fixed, class Memory, class Receive, class Send>
    TN_FN void update(u32 degree, Memory scratch, Receive receive, Send send) const {
        Value before = L::splat(0), after = before, sign = L::splat(1);
        repeat<fixed>(degree, [&](u32 i) {
            const Value incoming = scratch(3 * i) = receive(i);
            sign = L::sign_product(sign, incoming);
            scratch(3 * i + 1) = before;
            before = combine(before, scratch(3 * i + 2) = odds(incoming));
        });
        repeat<fixed>(degree, [&](u32 done) {
            const u32 i = (fixed ? fixed : degree) - 1 - done;
            const Value incoming = scratch(3 * i), size = llr(combine(scratch(3 * i + 1), after));
            send(i, incoming, L::with_sign(size, L::sign_product(sign, incoming)));
            after = combine(after, scratch(3 * i + 2));
        });
    }
};

} // namespace tannery
