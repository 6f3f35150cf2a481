// The vector types and lane operations on which the rest of host/simd is written, at the width of
// the target being built. The build defines TN_TARGET, the target's header in targets/, and
// TN_VECTOR_BYTES. A "mask" is a vector whose lanes are all ones or all zeros.
#pragma once

#include <vector>

#include TN_TARGET

// Marks a hot function that is never inlined itself, but has everything it calls inlined into it.
#define TN_APART __attribute__((noinline, flatten))
// Marks a set-up function, which is kept out of line.
#define TN_COLD __attribute__((noinline))

namespace tannery {

constexpr int vector_bytes = TN_VECTOR_BYTES;
template <class T, int bytes = vector_bytes> using Vector = Packed<T, bytes>;

constexpr size_t round_up(size_t count, size_t unit) { return (count + unit - 1) / unit * unit; }

// Bit i is set where byte i is not zero.
template <class V> TN_FN u64 nonzero_bytes(V vector) {
    return nonzero_lanes(Vector<u8, sizeof(V)>(vector));
}

// The rounded Q15 product (a b + 2^14) >> 15 of non-negative 16-bit lanes. Targets that have an
// instruction for it overload this.
template <class V> TN_FN V multiply_rounded(V a, V b) {
    using Unsigned = Packed<u16, sizeof(V)>;
    return V((multiply_high(Unsigned(a) << 1, Unsigned(b) << 1) + 1) >> 1);
}

// Calls visit(lane) for each lane in which a mask is set.
template <class Mask, class Visit> TN_FN void for_each_lane(Mask mask, Visit visit) {
    constexpr int size = sizeof(LaneOf<Mask>);
    // The constant keeps one bit for each lane, that of its lowest byte.
    for (u64 bits = nonzero_bytes(mask) & ~0ull / ((1 << size) - 1); bits; bits &= bits - 1) {
        visit(u32(__builtin_ctzll(bits) / size));
    }
}

// Calls visit(index) for each element of a row that is not zero.
template <class T, class Visit>
TN_FN void for_each_nonzero(const T *row, size_t length, Visit visit) {
    constexpr size_t width = vector_bytes / sizeof(T);
    size_t first = 0;
    for (; first + width <= length; first += width) {
        for_each_lane(load<Vector<T>>(row + first) != 0, [&](u32 lane) { visit(first + lane); });
    }
    // The tail is packed into a mask without branching, since its zeros are unpredictable.
    u64 rest = 0;
    TN_ROLLED for (size_t i = length; i > first; --i) rest = 2 * rest + (row[i - 1] != 0);
    for (; rest; rest &= rest - 1) visit(first + __builtin_ctzll(rest));
}

// Bit i of the result is set if lane i of the mask is set.
TN_FN u64 set_lanes(Vector<i16> mask) {
    if constexpr (vector_bytes > 16) {
        return nonzero_bytes(__builtin_convertvector(mask, Vector<i8, vector_bytes / 2>));
    }
    // Each lane gave two bits. Keep the even ones and pack them together.
    u64 bits = nonzero_bytes(mask) & 0x5555;
    bits = (bits | bits >> 1) & 0x3333, bits = (bits | bits >> 2) & 0x0F0F;
    return (bits | bits >> 4) & 0xFF;
}

// Lane i of the result is lane Source::of(i) of the concatenation of a and b.
template <class Source, class V, size_t... i>
TN_FN V permuted(V a, V b, std::index_sequence<i...>) {
#if defined(__clang__)
    return __builtin_shufflevector(a, b, Source::of(i)...);
#else
    return __builtin_shuffle(a, b, decltype(a == b){Source::of(i)...});
#endif
}

template <class Source, class V> TN_FN V permuted(V a, V b) {
    return permuted<Source>(a, b, std::make_index_sequence<lanes_of<V>>());
}

// Lane i of the result is lane sources[i].
template <class V> TN_FN V picked(V lanes, V sources) {
#if defined(__clang__)
    return __builtin_shufflevector(lanes, sources);
#else
    return __builtin_shuffle(lanes, sources);
#endif
}

template <class V, size_t... i> TN_FN V lane_numbers(std::index_sequence<i...>) {
    return V{LaneOf<V>(i)...};
}

template <class T> TN_FN Vector<T> lane_numbers() {
    return lane_numbers<Vector<T>>(std::make_index_sequence<lanes_of<Vector<T>>>());
}

// The lane operations that need no field.
template <class T, int bytes = vector_bytes> struct Lanes {
    using Element = T;
    using Value = Vector<T, bytes>;
    static constexpr int width = bytes / sizeof(T);

    static TN_FN Value splat(u32 value) { return Value{} + T(value); }
    static TN_FN Value equal(Value a, Value b) { return Value(a == b); }
    static TN_FN Value at_most(Value a, Value b) { return Value(a <= b); }
    static TN_FN Value select(Value mask, Value a, Value b) { return b ^ ((a ^ b) & mask); }
    static TN_FN bool any(Value mask) { return nonzero_bytes(mask) != 0; }
};

} // namespace tannery
