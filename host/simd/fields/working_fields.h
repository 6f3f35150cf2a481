// Vector arithmetic in GF(2^m), m <= 8, in a "working basis" in which the product of two variables
// is fast. The algebraic decoder (graph/algebraic_group.cpp) prefers these types to those of
// fields.h.
//
// enter() and leave() convert from and to the polynomial basis. constant() takes its argument in
// the polynomial basis, and everything else is in the working basis.
#pragma once

#include "fields.h"

#if defined(TN_HAS_SHUFFLE)

namespace tannery {

struct WorkingField : Lanes<u8> {
    using Constant = ByteMap::Loaded<vector_bytes>;
    static constexpr int chains = byte_chains;
    static constexpr bool searches_by_table = false;

    const WorkingBasis *basis;

    explicit WorkingField(const WorkingBasis &basis) : basis(&basis) {}

    TN_FN Value enter(Value a) const { return basis->inwards.loaded<vector_bytes>()(a); }
    TN_FN Value leave(Value a) const { return basis->outwards.loaded<vector_bytes>()(a); }
    TN_FN Constant constant(u32 value) const {
        return basis->products[value].loaded<vector_bytes>();
    }
    TN_FN Value scale(Value a, const Constant &c) const { return c(a); }
};

// A byte is a0 + a1 y, with y^2 = y + twist and coefficients in a subfield of at most 16 elements,
// whose logarithm table fits one shuffle. Karatsuba's method needs three subfield products:
//   (a0 + a1 y)(b0 + b1 y) = (a0 b0 + twist a1 b1) + ((a0 + a1)(b0 + b1) + a0 b0) y.
struct TowerField : WorkingField {
    // The logarithms of a0, a1 and a0 + a1.
    struct Left {
        Value low, high, sum;
    };
    using Right = Left;

    Value period, logarithms, doubled, twisted, raised;

    explicit TowerField(const FieldTables &tables)
        : WorkingField(tables.tower), period(splat(tables.tower.period)),
          logarithms(table(tables.tower.logarithms)), doubled(table(tables.tower.doubled)),
          twisted(table(tables.tower.twisted)), raised(table(tables.tower.raised)) {}

    using WorkingField::select;
    static TN_FN Left select(Value mask, const Left &a, const Left &b) {
        return {select(mask, a.low, b.low), select(mask, a.high, b.high),
                select(mask, a.sum, b.sum)};
    }

    TN_FN Left left(Value a) const {
        const Value low = a & 15, high = high_half(a);
        return {shuffle(logarithms, low), shuffle(logarithms, high),
                shuffle(logarithms, low ^ high)};
    }

    TN_FN void prepare(Right &right, Value a) const { right = left(a); }

    TN_FN Value product(const Left &a, const Right &b) const {
        return power(doubled, a.low, b.low) ^ power(twisted, a.high, b.high) ^
               power(raised, a.sum, b.sum);
    }

    // The inverse is the conjugate divided by the norm:
    //   1 / (a0 + a1 y) = ((a0 + a1) + a1 y) / (a0 (a0 + a1) + twist a1^2).
    TN_FN Value inverse(Value a) const {
        const Tower &tower = *static_cast<const Tower *>(basis);
        const Left logs = left(a);
        const Value powers = table(tower.powers);
        const Value norm =
            power(powers, logs.low, logs.sum) ^ shuffle(table(tower.twisted_squares), high_half(a));
        const Value divisor = shuffle(table(tower.inverse_logarithms), norm);
        return power(powers, logs.sum, divisor) | power(raised, logs.high, divisor);
    }

  private:
    static TN_FN Value table(const u8 *entries) { return Pieces<vector_bytes>::repeated(entries); }
    static TN_FN Value high_half(Value a) { return Value(Vector<u16>(a) >> 4) & 15; }

    // Looks up the antilogarithm of (a + b) mod period. Below the period, the subtraction wraps
    // around, so the smaller value is the reduced one. A sum with the logarithm of 0 stays above
    // 127, for which the shuffle returns 0.
    TN_FN Value power(Value powers, Value a, Value b) const {
        const Value sum = add_saturated(a, b);
        return shuffle(powers, smaller(sum, sum - period));
    }
};

#if defined(TN_HAS_GFNI)
// GF(256) modulo x^8 + x^4 + x^3 + x + 1 (0x11B), in which GFNI multiplies and inverts directly.
struct GfniField : WorkingField {
    using Left = Value;
    using Right = Value;

    explicit GfniField(const FieldTables &tables) : WorkingField(tables.gfni) {}

    TN_FN Left left(Value a) const { return a; }
    TN_FN void prepare(Right &right, Value a) const { right = a; }
    TN_FN Value product(Left a, Right b) const { return gfni_product(a, b); }
    TN_FN Value inverse(Value a) const { return gfni_inverse(a); }
};
#endif

} // namespace tannery

#endif
