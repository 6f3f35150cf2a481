// Vector arithmetic in GF(2^m) in the polynomial basis, which works for any field. Each lane holds
// one element in 8 or 16 bits. The encoders and the algebraic and peeling decoders are templates
// over such a type, and algorithms/algebraic.h lists the operations that it must provide.
#pragma once

#include "tables.h"

namespace tannery {

// Shift-and-add multiplication, which needs no shuffle instruction:
//   a b = sum_i a_i (x^i b).
// A `Right` operand holds the multiples x^i b, so that they can be reused for many products.
template <class T, int bytes = vector_bytes> struct ShiftField : Lanes<T, bytes> {
    using Value = Vector<T, bytes>;
    using Signed = decltype(Value{} == Value{});
    using Constant = Value;
    // Shifted to the top of its lane, so that its leading coefficient is the sign bit.
    using Left = Value;
    struct Right {
        Value multiples[8 * sizeof(T)];
    };
    static constexpr int chains = 2;
    static constexpr bool searches_by_table = true;

    const FieldTables *tables;
    int bits, spare;

    explicit ShiftField(const FieldTables &tables)
        : tables(&tables), bits(tables.bits), spare(8 * sizeof(T) - bits) {}

    TN_FN Value enter(Value a) const { return a; }
    TN_FN Value leave(Value a) const { return a; }
    TN_FN Constant constant(u32 value) const { return this->splat(value); }

    // Horner's rule over the bits of c, from the highest: sum <- x sum + c_i a.
    TN_FN Value scale(Value a, Constant c) const {
        const Value modulus = this->splat(tables->polynomial << spare);
        Value sum = {};
        a = left(a), c = left(c);
        TN_ROLLED for (int i = 0; i < bits; ++i, c += c) {
            sum = (sum + sum) ^ (Value(Signed(sum) < 0) & modulus) ^ (Value(Signed(c) < 0) & a);
        }
        return Value(Vector<u16, bytes>(sum) >> spare);
    }

    TN_FN Value times_x(Value a) const {
        return (a + a) ^ (Signed(left(a)) < 0 ? this->splat(tables->polynomial) : Value{});
    }

    // The shift is on 16-bit lanes even for bytes. The top `spare` bits of an element are zero, so
    // nothing crosses into the next byte.
    TN_FN Left left(Value a) const { return Value(Vector<u16, bytes>(a) << spare); }

    TN_FN void prepare(Right &right, Value a) const {
        TN_ROLLED for (int i = bits; i-- > 0; a = times_x(a)) right.multiples[i] = a;
    }

    // Takes two bits of `a` per iteration. If m is odd, the last bit examined is a padding zero.
    TN_FN Value product(Left a, const Right &b) const {
        Value sum = {};
        TN_ROLLED for (const Value *next = b.multiples, *end = next + bits; next < end; next += 2) {
            sum ^= Value(Signed(a) < 0) & next[0];
            a += a;
            sum ^= Value(Signed(a) < 0) & next[1];
            a += a;
        }
        return sum;
    }

    TN_APART Value inverse(Value a) const {
        T lanes[lanes_of<Value>];
        store(lanes, a);
        TN_UNROLL for (T &lane : lanes) lane = T(tables->inverses[lane]);
        return load<Value>(lanes);
    }
};

#if defined(TN_HAS_SHUFFLE)

// How many independent chains of constant products are interleaved to hide their latency. The
// registers limit it: a GFNI constant (8 bytes) takes one, and a pair of nibble tables takes two.
constexpr int byte_chains = sizeof(ByteMap) == 8 ? 8 : 4;

// GF(2^m) for m <= 8, where multiplication by a constant is one ByteMap.
template <int bytes = vector_bytes> struct ByteField : ShiftField<u8, bytes> {
    using ShiftField<u8, bytes>::ShiftField;
    using Value = Vector<u8, bytes>;
    using Constant = ByteMap::Loaded<bytes>;
    static constexpr int chains = byte_chains;
    static constexpr bool searches_by_table = false;

    const ByteMap *products = this->tables->products.data();

    TN_FN Constant constant(u32 value) const { return products[value].template loaded<bytes>(); }
    TN_FN Value scale(Value a, const Constant &c) const { return c(a); }
};

// GF(2^m) in 16-bit lanes. Each byte of a product depends linearly on both bytes of the operand, so
// multiplication by a constant takes four ByteMaps.
template <int bytes = vector_bytes> struct WideField : ShiftField<u16, bytes> {
    using ShiftField<u16, bytes>::ShiftField;
    using Value = Vector<u16, bytes>;
    using Constant = const ByteMap *;
    static constexpr int chains = byte_chains / 2;

    const ByteMap *products = this->tables->products.data();

    TN_FN Constant constant(u32 value) const { return products + 4 * value; }
    TN_FN Value scale(Value a, Constant c) const {
        const auto part = [&](int i) {
            return Value(c[i].template loaded<bytes>()(Vector<u8, bytes>(a)));
        };
        return ((part(0) & 0x00FF) ^ (part(3) & 0xFF00)) ^ (part(1) >> 8) ^ (part(2) << 8);
    }
};

#else

template <int bytes = vector_bytes> using ByteField = ShiftField<u8, bytes>;
template <int bytes = vector_bytes> using WideField = ShiftField<u16, bytes>;

#endif

// The quickest type for elements of type T that works in the polynomial basis.
template <class T, int bytes = vector_bytes>
using PlainField = std::conditional_t<sizeof(T) == 1, ByteField<bytes>, WideField<bytes>>;

} // namespace tannery
