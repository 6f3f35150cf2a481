// The CPU lane types for GF(2^m): a lane is a byte or a half-word of a vector.
//
// enter() and leave() change between the polynomial basis and the type's working basis.
// constant() takes the polynomial basis, and everything else the working basis.
#pragma once

#include "field_tables.h"

namespace tannery {

// Shift and add, for any field on any target.
template <class T, int bytes = vector_bytes> struct ShiftField : Lanes<T, bytes> {
    using Value = Vector<T, bytes>;
    using Constant = Value;
    static constexpr int chains = 2;

    const FieldTables *tables;
    int bits;

    explicit ShiftField(const FieldTables &tables) : tables(&tables), bits(tables.bits) {}

    TN_FN Value enter(Value a) const { return a; }
    TN_FN Value leave(Value a) const { return a; }
    TN_FN Constant constant(u32 value) const { return this->splat(value); }
    TN_FN Value scale(Value a, Constant c) const { return multiply(a, c); }

    TN_FN Value multiply(Value a, Value b) const {
        // With elements pushed to the top of their lanes, the leading bit is the sign.
        using Signed = decltype(a == b);
        const int spare = 8 * sizeof(T) - bits;
        const Value modulus = this->splat(tables->polynomial << spare), zero = {};
        a <<= spare;
        b <<= spare;
        Value sum = zero;
        for (int i = 0; i < bits; ++i, b += b) {
            sum = (sum + sum) ^ (Signed(sum) < 0 ? modulus : zero) ^ (Signed(b) < 0 ? a : zero);
        }
        return sum >> spare;
    }

    TN_FN Value inverse(Value a) const {
        T lanes[this->width];
        store(lanes, a);
        for (T &lane : lanes) lane = T(tables->inverses[lane]);
        return load<Value>(lanes);
    }
};

#if defined(TN_TARGET_avx512)

// Some versions of Clang encode the wrong offset when gf2p8affine broadcasts from memory.
template <class V> TN_FN V in_register(V vector) {
#if defined(__clang__)
    asm("" : "+v"(vector));
#endif
    return vector;
}

TN_FN Vector<u8, 64> apply_matrix(Vector<u8, 64> a, Vector<u64, 64> matrix) {
    return Vector<u8, 64>(
        _mm512_gf2p8affine_epi64_epi8(__m512i(a), __m512i(in_register(matrix)), 0));
}

TN_FN Vector<u8, 32> apply_matrix(Vector<u8, 32> a, Vector<u64, 32> matrix) {
    return Vector<u8, 32>(
        _mm256_gf2p8affine_epi64_epi8(__m256i(a), __m256i(in_register(matrix)), 0));
}

// Multiplying by a constant is a matrix over GF(2), whatever the field.
template <int bytes = vector_bytes> struct ByteField : ShiftField<u8, bytes> {
    using ShiftField<u8, bytes>::ShiftField;
    using Value = Vector<u8, bytes>;
    using Constant = Vector<u64, bytes>;
    static constexpr int chains = 8;

    TN_FN Constant constant(u32 value) const {
        return Constant{} + this->tables->product_matrices[value];
    }
    TN_FN Value scale(Value a, Constant c) const { return apply_matrix(a, c); }
};

// The matrix of a half-word is four of bytes: each byte of the product has a part from either byte.
template <int bytes = vector_bytes> struct WideField : ShiftField<u16, bytes> {
    using ShiftField<u16, bytes>::ShiftField;
    using Value = Vector<u16, bytes>;
    using Constant = const u64 *;
    static constexpr int chains = 4;

    TN_FN Constant constant(u32 value) const { return &this->tables->wide_matrices[4 * value]; }
    TN_FN Value scale(Value a, Constant c) const {
        const auto part = [&](int i) {
            return Value(apply_matrix(Vector<u8, bytes>(a), Vector<u64, bytes>{} + c[i]));
        };
        return ((part(0) & 0x00FF) ^ (part(3) & 0xFF00)) ^ (part(1) >> 8) ^ (part(2) << 8);
    }
};

// GF(256) in the basis in which a product is one instruction.
struct Field256 : Lanes<u8> {
    using Constant = Value;
    static constexpr int chains = 8;

    const FieldTables *tables;
    Vector<u64> inwards, outwards;

    explicit Field256(const FieldTables &tables)
        : tables(&tables), inwards(Vector<u64>{} + tables.to_gfni_matrix),
          outwards(Vector<u64>{} + tables.from_gfni_matrix) {}

    TN_FN Value enter(Value a) const { return apply_matrix(a, inwards); }
    TN_FN Value leave(Value a) const { return apply_matrix(a, outwards); }
    TN_FN Constant constant(u32 value) const { return splat(tables->to_gfni[value]); }
    TN_FN Value scale(Value a, Constant c) const { return multiply(a, c); }
    TN_FN Value multiply(Value a, Value b) const {
        return Value(_mm512_gf2p8mul_epi8(__m512i(a), __m512i(b)));
    }
    TN_FN Value inverse(Value a) const {
        const __m512i identity = _mm512_set1_epi64(0x0102040810204080);
        return Value(_mm512_gf2p8affineinv_epi64_epi8(__m512i(a), identity, 0));
    }
};

#elif defined(TN_TARGET_avx2)

// Multiplying by a constant is a table look-up for each half of a byte.
template <int bytes = vector_bytes> struct ByteField : ShiftField<u8, bytes> {
    using ShiftField<u8, bytes>::ShiftField;
    using Value = Vector<u8, bytes>;
    struct Constant {
        __m256i low, high;
    };
    static constexpr int chains = 4;

    TN_FN Constant constant(u32 value) const {
        const auto &products = this->tables->nibble_products[value];
        return {_mm256_broadcastsi128_si256(load<__m128i>(products[0])),
                _mm256_broadcastsi128_si256(load<__m128i>(products[1]))};
    }
    TN_FN Value scale(Value a, const Constant &c) const {
        return Value(_mm256_shuffle_epi8(c.low, __m256i(a & 15)) ^
                     _mm256_shuffle_epi8(c.high, __m256i(a >> 4)));
    }
};
using Field256 = ByteField<>;
template <int bytes> using WideField = ShiftField<u16, bytes>;

#else

template <int bytes = vector_bytes> using ByteField = ShiftField<u8, bytes>;
using Field256 = ByteField<>;
template <int bytes> using WideField = ShiftField<u16, bytes>;

#endif

// The quickest type for elements of type T that works in the polynomial basis.
template <class T, int bytes = vector_bytes>
using PlainField = std::conditional_t<sizeof(T) == 1, ByteField<bytes>, WideField<bytes>>;

} // namespace tannery
