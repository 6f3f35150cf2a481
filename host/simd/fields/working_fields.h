// Fields of bytes in a basis in which a general product is quick.
//
// enter() and leave() change between the polynomial basis and this working basis. constant() takes
// the polynomial basis, and everything else the working basis.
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

// A byte is two elements of a field whose logarithms fit a shuffle. A product is three of theirs.
struct TowerField : WorkingField {
    // Of the low half, the high half, and their sum.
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

    // The conjugate, divided by the norm.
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

    // A sum with the logarithm of 0 stays above 127, and so reads a 0.
    TN_FN Value power(Value powers, Value a, Value b) const {
        const Value sum = add_saturated(a, b);
        return shuffle(powers, smaller(sum, sum - period));
    }
};

#if defined(TN_HAS_GFNI)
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
