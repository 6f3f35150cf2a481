// The reference version of every vector primitive, written with the compiler's vector extensions.
// Each target's header in this folder overloads those that its processor does better, and vector.h
// includes the header of the target being built.
#pragma once

#include <cstddef>
#include <cstring>
#include <limits>
#include <type_traits>
#include <utility>

#include "basics.h"

namespace tannery {

template <class T, int bytes> struct PackedOf {
    typedef T type __attribute__((vector_size(bytes)));
};
template <class T, int bytes> using Packed = typename PackedOf<T, bytes>::type;
template <class V> using LaneOf = std::decay_t<decltype(V{}[0])>;
template <class V> constexpr int lanes_of = sizeof(V) / sizeof(LaneOf<V>);

template <class V> TN_FN V load(const void *from) {
    V vector;
    std::memcpy(&vector, from, sizeof vector);
    return vector;
}

template <class V> TN_FN void store(void *to, V vector) { std::memcpy(to, &vector, sizeof vector); }

// Bit i is set where lane i is not zero.
template <class V> TN_FN u64 nonzero_lanes(V vector) {
    u64 bits = 0;
    for (int i = 0; i < lanes_of<V>; ++i) bits |= u64(vector[i] != 0) << i;
    return bits;
}

// table[indices]. Gather instructions are slower than this on many processors.
template <class V> TN_FN V look_up(const LaneOf<V> *table, V indices) {
    LaneOf<V> lanes[lanes_of<V>];
    store(lanes, indices);
    TN_UNROLL for (int i = 0; i < lanes_of<V>; ++i) lanes[i] = table[lanes[i]];
    return load<V>(lanes);
}

// Stores the given lanes side by side, and may write up to a whole vector.
template <class V> TN_FN void compress(V words, u64 lanes, u32 *out) {
    TN_UNROLL for (int lane = 0; lane < lanes_of<V>; ++lane) {
        *out = words[lane];
        out += lanes >> lane & 1;
    }
}

// Appends first + i for each set bit i, and returns the new end. It may write up to a vector past
// that. Bits are taken six at a time without a test, since their number is unpredictable.
template <class T> TN_FN T *list_bits(u64 bits, u32 first, T *out) {
    T *const end = out + __builtin_popcountll(bits);
    do {
        TN_UNROLL for (int i = 0; i < 6; ++i, bits &= bits - 1) {
            // Setting bit 63 keeps the count of trailing zeros defined once the bits have run out.
            *out++ = T(first + __builtin_ctzll(bits | 1ull << 63));
        }
    } while (bits);
    return end;
}

// Assembles a vector from 16-byte pieces, of which piece i is at the address at(i), and splits it
// again. This version is for vectors of one piece, and wider targets specialise it.
template <int bytes> struct Pieces {
    template <class At> static TN_FN Packed<u8, bytes> join(At at) {
        return load<Packed<u8, bytes>>(at(0));
    }
    template <class At> static TN_FN void split(Packed<u8, bytes> vector, At at) {
        store(at(0), vector);
    }
    static TN_FN Packed<u8, bytes> repeated(const void *piece) {
        return load<Packed<u8, bytes>>(piece);
    }
};

template <class V> TN_FN V add_saturated(V a, V b) {
    using Limits = std::numeric_limits<LaneOf<V>>;
    if constexpr (!Limits::is_signed) return smaller(a, V(~b)) + b;
    const V high = Limits::max() - larger(b, V{}), low = Limits::min() - smaller(b, V{});
    return larger(smaller(a, high), low) + b;
}

// If the lanes are signed, b must not be the most negative value.
template <class V> TN_FN V subtract_saturated(V a, V b) {
    if constexpr (std::is_signed_v<LaneOf<V>>) return add_saturated(a, V(-b));
    return larger(a, b) - b;
}

template <class V> TN_FN V negate_where_negative(V a, V sign) { return sign < 0 ? -a : a; }

// The high halves of products of 16-bit lanes.
template <class V> TN_FN V multiply_high(V a, V b) {
    using Wide = Packed<u32, 2 * sizeof(V)>;
    return __builtin_convertvector(
        __builtin_convertvector(a, Wide) * __builtin_convertvector(b, Wide) >> 16, V);
}

// The products of the low halves of 64-bit lanes.
template <class V> TN_FN V multiply_low_halves(V a, V b) {
    return (a & 0xFFFFFFFF) * (b & 0xFFFFFFFF);
}

// a b + c. It may or may not be fused, so callers must allow for one rounding or two.
template <class V> TN_FN V multiply_add(V a, V b, V c) { return a * b + c; }

template <class V> TN_FN V square_roots(V a) {
    for (int i = 0; i < lanes_of<V>; ++i) a[i] = LaneOf<V>(__builtin_sqrt(a[i]));
    return a;
}

// Overloads a primitive by an intrinsic that takes and gives the type Raw.
#define TN_UNARY(name, T, bytes, Raw, intrinsic)                                                   \
    TN_FN Packed<T, bytes> name(Packed<T, bytes> a) { return Packed<T, bytes>(intrinsic(Raw(a))); }
#define TN_BINARY(name, T, bytes, Raw, intrinsic)                                                  \
    TN_FN Packed<T, bytes> name(Packed<T, bytes> a, Packed<T, bytes> b) {                          \
        return Packed<T, bytes>(intrinsic(Raw(a), Raw(b)));                                        \
    }

// A target that defines TN_HAS_SHUFFLE also has shuffle(table, indices) on bytes. Each 16-byte
// piece of `indices` looks up the matching piece of `table`. An index of 128 or more gives 0, and
// all other indices must be below 16.

} // namespace tannery
